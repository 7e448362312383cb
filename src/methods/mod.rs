//! The mathematics, from plain matrices to typed results.
//!
//! Each method is a module with `Params`, a `Fit` and a function `fit`. A matrix has samples in rows and channels in
//! columns, in any one unit; lengths are in samples; channels are counted from zero. Nothing here knows of files,
//! studies or presets, and the analyses of the window and the command line call these same functions.
//!
//! `fit` reports to a [`Progress`](crate::Progress), and returns [`Error::Cancelled`](crate::Error::Cancelled) soon
//! after another thread cancels that. Results do not depend on the number of threads.
//!
//! ```
//! use eigenscope::Progress;
//! use eigenscope::methods::{filter, reference, spectrum, white_noise};
//!
//! let (samples, progress) = (white_noise(5000, 8, 1), Progress::default());
//! let filtered = filter::apply(&samples, 250.0, &filter::Params::band(1.0, 100.0), &progress)?;
//! let referenced = reference::apply(&filtered, &reference::Params::Average)?;
//! let fit = spectrum::fit(&referenced, &spectrum::Params::new(500), &progress)?;
//! assert_eq!(fit.rank, 7, "an average reference costs one dimension");
//! # Ok::<(), eigenscope::Error>(())
//! ```

pub mod background;
pub mod classify;
pub mod covariances;
pub mod factors;
pub mod features;
pub mod filter;
pub mod granger;
pub mod ica;
pub mod map;
pub mod power;
pub mod reference;
pub mod segments;
mod signal;
pub mod spectrum;

pub use signal::{Rows, Signal, Visit, white_noise};
pub(crate) use signal::{excerpt_pieces, windows};

pub use crate::common::error::Unfit;
pub use crate::numerics::matrix::Matrix;
