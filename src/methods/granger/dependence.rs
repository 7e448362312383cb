//! Finding the channels that others determine, which no model can take.

use crate::common::error::{Result, Unfit};
use crate::methods::signal::check_finite;
use crate::numerics::matrix::{self, Matrix, view};
use crate::numerics::var;

/// A channel goes when the kept ones explain all but this share of its variance.
const UNEXPLAINED: f64 = 1e-4;

/// The channels of `samples` (samples x channels) that the others explain to within 10⁻⁴ of their variance, as after
/// an average reference. Leave them out before you [`fit`](super::fit). The `ignored` ones are not considered.
///
/// # Errors
/// [`Unfit::TooFewSamples`] for a model of any order; [`Unfit::NotFinite`].
///
/// ```
/// use eigenscope::methods::{granger, reference, white_noise};
///
/// let referenced = reference::apply(&white_noise(1000, 4, 1), &reference::Params::Average)?;
/// assert_eq!(granger::dependent_channels(&referenced, &[])?, [3]);
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn dependent_channels(samples: &Matrix, ignored: &[usize]) -> Result<Vec<usize>> {
    let n = samples.ncols();
    Unfit::unless_enough(samples.nrows(), var::samples_needed(n, 1))?;
    check_finite(samples)?;
    let mut correlation = matrix::scatter(view(samples));
    matrix::to_unit_diagonal(&mut correlation);
    let mut order: Vec<usize> = (0..n).filter(|channel| !ignored.contains(channel)).collect();
    let found = explained(correlation.clone(), &order);
    if 3 * found.len() <= n {
        return Ok(found);
    }
    // Files list sensors region by region, so after SSS the first few would cover only part of the head.
    order.sort_by_key(|channel| channel.reverse_bits());
    Ok(explained(correlation, &order))
}

/// The channels that those before them in `order` explain.
fn explained(mut residual: Matrix, order: &[usize]) -> Vec<usize> {
    let mut found = Vec::new();
    for &channel in order {
        if residual[(channel, channel)] < UNEXPLAINED {
            found.push(channel);
        } else {
            let shared = residual.column(channel).into_owned();
            residual.ger(-1.0 / shared[channel], &shared, &shared, 1.0);
        }
    }
    found
}
