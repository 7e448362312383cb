//! Finding eye artefacts by independent component analysis, and taking components out.

use std::sync::Arc;

use super::{Plan, Prepare, Prepared, Removal};
use crate::common::error::{Error, Fix, Result};
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::common::words;
use crate::form::Interval;
use crate::methods::ica;
use crate::numerics::matrix::{self, Matrix, product, view};
use crate::numerics::summary;
use crate::recording::{Kind, scalp};

/// Slow drifts spoil ICA, so it is fitted on this band; its result then applies to any band.
pub const FITTING_BAND: Interval = Interval { start: 1.0, end: 40.0 };
const SAMPLES_PER_COMPONENT: usize = 20;
const MOST_SAMPLES: usize = 40_000;
/// How closely a component must follow the eyes to be suggested.
const OCULAR: f64 = 0.6;

#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct Decomposition {
    /// In the channels' own units.
    pub components: ica::Fit,
    /// Each component's correlation with the eye channels, or with the forehead if it looks like a blink.
    pub ocular: Vec<f64>,
}

impl Weigh for Decomposition {}

impl Decomposition {
    /// The indices of the components that `removal` names.
    pub fn chosen(&self, removal: &Removal) -> Result<Vec<usize>> {
        let count = self.components.shares.len();
        match removal {
            Removal::Off => Ok(Vec::new()),
            Removal::Blinks => Ok(self.suggested()),
            Removal::Numbered(numbers) if numbers.iter().all(|number| (1..=count).contains(number)) => {
                Ok(words::distinct(numbers.iter().map(|number| number - 1)))
            }
            Removal::Numbered(_) => Err(Error::fixable(
                format!("the components are numbered from 1 to {count}"),
                Fix::new("Remove blinks only", "ica", "blinks"),
            )),
        }
    }

    pub fn suggested(&self) -> Vec<usize> {
        (0..self.components.shares.len()).filter(|&component| self.ocular[component] >= OCULAR).collect()
    }

    pub fn doubt(&self) -> Option<String> {
        (!self.components.converged).then(|| {
            "ICA did not converge, so some components are mixtures that change with the seed; check the maps, or look \
             for fewer components (--ica-components)."
                .into()
        })
    }
}

/// `plain` is unfiltered and as recorded. The whole recording is used, bad spans aside, so that
/// components keep their numbers when the span changes.
pub fn decompose(plain: &Prepared, prepare: &Prepare, memo: &Memo, progress: &Progress) -> Result<Arc<Decomposition>> {
    let for_fitting = |plan: Plan| {
        Prepared::plain(&plain.member, plan, None, memo, progress).map(|all| {
            let band = all.narrowed(FITTING_BAND);
            all.with_band(band)
        })
    };
    let fitted = for_fitting(plain.plan.clone())?;
    memo.keep_archived(Key::of(("ica", fitted.key(), prepare.ica_components, prepare.seed)), || {
        let most = prepare.ica_components.min(fitted.usable_samples() / SAMPLES_PER_COMPONENT);
        if fitted.channels.len() < 2 || fitted.usable_samples() < 2 * SAMPLES_PER_COMPONENT {
            return Err(Error::fixable(
                "ICA needs at least two channels, and twenty samples for each component",
                Fix::new("Do without ICA", "ica", "off"),
            ));
        }
        let fitted = fitted.balanced(progress)?;
        let x = fitted.excerpt(MOST_SAMPLES, progress)?;
        let mut components = ica::fit(&x, &ica::Params { components: most, seed: prepare.seed as u64 }, progress)?;
        let courses = product(view(&x), view(&components.unmixing));

        let channels = &plain.member.recording().channels;
        let eog: Vec<usize> =
            (0..channels.len()).filter(|&index| channels[index].kind == Kind::Eog && !channels[index].bad).collect();
        let eyes = if eog.is_empty() {
            Matrix::zeros(x.nrows(), 0)
        } else {
            for_fitting(Plan { channels: eog, repaired: Vec::new(), ..plain.plan.clone() })?
                .excerpt(MOST_SAMPLES, progress)?
        };
        let score = |component: usize| {
            let course = matrix::column(&courses, component);
            let follows = |signal: &[f64]| summary::correlation(course, signal).abs();
            let peak = components.mixing.column(component).iamax();
            let on_forehead =
                fitted.channels[peak].direction.is_some_and(|direction| scalp::flatten(&direction)[1] > 0.6);
            let is_spiky = summary::kurtosis(course) > 2.0;
            let by_forehead = if on_forehead && is_spiky { follows(matrix::column(&x, peak)) } else { 0.0 };
            (0..eyes.ncols()).map(|eye| follows(matrix::column(&eyes, eye))).fold(by_forehead, f64::max)
        };
        let ocular = (0..courses.ncols()).map(score).collect();
        for (channel, &gain) in fitted.gains.iter().enumerate() {
            components.unmixing.row_mut(channel).scale_mut(gain);
            components.mixing.row_mut(channel).scale_mut(1.0 / gain);
        }
        Ok(Decomposition { components, ocular })
    })
}

/// Takes the components that the settings name out of a plain recording.
pub(super) fn remove(plain: &mut Prepared, prepare: &Prepare, memo: &Memo, progress: &Progress) -> Result<()> {
    let decomposition = decompose(plain, prepare, memo, progress)?;
    let removed = decomposition.chosen(&prepare.ica)?;
    plain.warnings.extend(decomposition.doubt());
    plain.removed_patterns = decomposition.components.mixing.select_columns(&removed);
    if removed.is_empty() {
        plain.warnings.push("ICA found no component that looks like a blink, so nothing was removed.".into());
    } else if removed.len() == plain.inputs.len() {
        return Err(Error::fixable(
            "removing every component leaves nothing",
            Fix::new("Do without ICA", "ica", "off"),
        ));
    } else {
        plain.warnings.push(format!(
            "Removed by ICA: {}.",
            words::list(removed.iter().map(|index| format!("component {}", index + 1)))
        ));
        plain.mix(decomposition.components.without(&removed));
    }
    Ok(())
}

/// Numbers order each recording's own components by variance, so they need not mean the same in two recordings.
/// Fails unless the removed patterns are alike in all.
pub fn check_same_removal<'a>(mut recordings: impl Iterator<Item = &'a Prepared>) -> Result<()> {
    const ALIKE: f64 = 0.8;
    let Some(first) = recordings.next() else { return Ok(()) };
    let is_like_first = |other: &&Prepared| {
        let (ours, theirs) = (&first.removed_patterns, &other.removed_patterns);
        let has_match = |a: &Matrix, b: &Matrix| {
            a.column_iter().all(|a| b.column_iter().any(|b| a.dot(&b).abs() >= ALIKE * a.norm() * b.norm()))
        };
        ours.shape() == theirs.shape() && has_match(ours, theirs) && has_match(theirs, ours)
    };
    let unlike: Vec<&str> =
        recordings.filter(|other| !is_like_first(other)).map(|other| other.member.name.as_str()).collect();
    if unlike.is_empty() {
        return Ok(());
    }
    let reason = format!(
        "each recording numbers its own components, and these numbers would remove something else from {} than from \
         {}; remove blinks, which are found in each, or clean and export the recordings one at a time",
        words::list(unlike),
        first.member.name
    );
    Err(Error::fixable(reason, Fix::new("Remove blinks only", "ica", "blinks")))
}
