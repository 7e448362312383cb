//! Helping a file to open.

pub mod details;
mod unreadable;

pub use unreadable::unreadable;
