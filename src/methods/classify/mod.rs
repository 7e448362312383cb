//! Telling classes apart from one vector of features for each case, always tested on unseen subjects.
//!
//! Features are standardised on the training part alone, and all classifiers weigh the classes equally.

mod cases;
mod scoring;

pub use cases::{Candidate, Cases, Params, Validation};
pub use scoring::{Fit, Predictions, fit, predict};
pub(crate) use scoring::{choose, held_out_scores};

pub use crate::numerics::learn::metrics::Roc;
pub use crate::numerics::learn::{Learner, SvmKernel};
