//! Eigenscope.

mod error;
mod formats;
mod numerics;
mod progress;
mod recording;
mod words;

pub use error::{Error, Fix, Result};
pub use formats::{open, open_study};
pub use progress::{Progress, Status};
pub use recording::{Channel, Entry, Event, Kind, Orientation, ReadOptions, Recording, Segment, Study};
