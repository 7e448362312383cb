//! What each electrode is measured against.

use super::signal::check_finite;
use crate::common::error::{Result, Unfit};
use crate::numerics::matrix::{Matrix, product, view};

/// The new reference.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Params {
    /// The mean of all channels.
    Average,
    /// The mean of some channels, such as both ears.
    Common {
        /// The channels whose mean is the reference.
        reference: Vec<usize>,
        /// The channels from which it is subtracted; the others pass unchanged.
        applies_to: Vec<usize>,
    },
    /// One output channel for each derivation.
    Bipolar(Vec<Derivation>),
}

/// One channel less another.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Derivation {
    /// The channel that is kept.
    pub channel: usize,
    /// The channel that is subtracted; without one the first passes unchanged.
    pub less: Option<usize>,
}

/// Re-references `samples` (samples x channels). The result has their rows and unit, and their columns unless it is
/// bipolar.
///
/// # Errors
/// [`Unfit::Parameter`] for an empty reference or a channel that does not exist; [`Unfit::NotFinite`] for a missing
/// value.
///
/// ```
/// use eigenscope::methods::{Matrix, reference};
///
/// let samples = Matrix::from_row_slice(1, 3, &[1.0, 2.0, 6.0]);
/// assert_eq!(reference::apply(&samples, &reference::Params::Average)?.map(f64::round).as_slice(), [-2.0, -1.0, 3.0]);
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn apply(samples: &Matrix, params: &Params) -> Result<Matrix> {
    check_finite(samples)?;
    Ok(product(view(samples), view(&weights(samples.ncols(), params)?)))
}

/// Channels x outputs.
pub(crate) fn weights(channels: usize, params: &Params) -> Result<Matrix> {
    let exist = |named: &mut dyn Iterator<Item = &usize>| {
        Unfit::unless(named.max().is_some_and(|&last| last < channels), "the reference", "made of channels that exist")
    };
    match params {
        Params::Average => weights(
            channels,
            &Params::Common { reference: (0..channels).collect(), applies_to: (0..channels).collect() },
        ),
        Params::Common { reference, applies_to } => {
            exist(&mut reference.iter())?;
            exist(&mut reference.iter().chain(applies_to))?;
            let share =
                |from: usize| reference.iter().filter(|&&own| own == from).count() as f64 / reference.len() as f64;
            let subtracted = |from: usize, to: usize| if applies_to.contains(&to) { share(from) } else { 0.0 };
            Ok(Matrix::from_fn(channels, channels, |from, to| f64::from(from == to) - subtracted(from, to)))
        }
        Params::Bipolar(outputs) => {
            exist(&mut outputs.iter().flat_map(|output| output.less.iter().chain([&output.channel])))?;
            let weight = |from: usize, to: usize| {
                f64::from(outputs[to].channel == from) - f64::from(outputs[to].less == Some(from))
            };
            Ok(Matrix::from_fn(channels, outputs.len(), weight))
        }
    }
}
