//! The eigenvalues of windowed correlation matrices, and what noise would give.

mod eigenvalues;
mod null;

pub(crate) use eigenvalues::SMALLEST;
pub use eigenvalues::{Fit, Params, fit, rank};
pub use null::{Moments, Null, SURROGATES};

pub use crate::numerics::rmt::{Les, MarchenkoPastur};
