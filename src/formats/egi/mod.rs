//! EGI's Net Station: the MFF folder, and the simple binary export.

mod mff;
mod sensors;
mod signal;
mod simple;
mod timing;

pub use mff::FORMAT as MFF;
pub use simple::FORMAT as SIMPLE_BINARY;

fn numbered_electrode(index: usize) -> String {
    format!("E{}", index + 1)
}
