//! Where a recording's samples come from.

use std::ops::Range;

use nalgebra::DMatrix;

use crate::common::error::Result;

/// Samples in rows and channels in columns, so that each channel is contiguous.
pub type Samples = DMatrix<f64>;

/// Reads samples by range. A source keeps no file open, because a study may hold thousands.
pub trait Source: Send + Sync {
    /// Fills `out[i]` with `samples` of `channels[i]`, in the channel's unit; a missing value is NaN.
    /// The channels exist and share one rate, and the range is not empty and lies within them.
    fn read(&self, channels: &[usize], samples: Range<usize>, out: &mut [&mut [f64]]) -> Result<()>;

    /// True for integer storage, which spares a pass over the file in search of NaN.
    fn is_always_finite(&self) -> bool {
        false
    }
}

pub struct InMemory(pub Samples);

impl Source for InMemory {
    fn read(&self, channels: &[usize], samples: Range<usize>, out: &mut [&mut [f64]]) -> Result<()> {
        for (&channel, column) in channels.iter().zip(out) {
            column.copy_from_slice(&self.0.column(channel).as_slice()[samples.clone()]);
        }
        Ok(())
    }
}
