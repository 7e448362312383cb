//! Which channel's past helps to predict which. In every matrix of links, entry (i, j) is the link j → i.

mod contrast;
mod dependence;
mod fitting;
mod rhythms;

pub(crate) use contrast::{contrast, in_runs};
pub use dependence::dependent_channels;
pub use fitting::{Correction, Criterion, Fit, Params, Pattern, Significance, fit};
pub use rhythms::{Measure, Rhythms};

pub use crate::numerics::var::{Autoregression, Criteria, Reversal, Whiteness};
