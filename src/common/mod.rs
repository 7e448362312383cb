//! What every layer shares.

pub mod error;
pub mod json;
pub mod memo;
pub mod memory;
pub mod progress;
pub mod table;
pub mod words;
