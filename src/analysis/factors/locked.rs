//! Factors over the time of trials that are locked to events.

use std::sync::Arc;

use super::{Bands, Difference, Estimate, Natures, Part, Selection, Settings, SmoothingKernel, cuts, subjects};
use crate::analysis::{Batch, Data};
use crate::common::error::{Error, Fix, Result};
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::common::words;
use crate::methods::factors::{FEWEST_REPLICATES, FEWEST_TRIALS, Scree, Smoother, Trials, Validation, dynamic};

/// The analysis of one set of trials.
pub struct Condition {
    pub selection: Arc<Selection>,
    pub trials: Arc<Trials>,
    pub estimate: Arc<Estimate>,
    pub bands: Option<Arc<Bands>>,
}

pub struct Versus {
    pub condition: Condition,
    pub difference: Arc<Difference>,
}

pub struct Locked {
    pub recordings: Batch<()>,
    pub smoother: Smoother,
    pub main: Condition,
    pub versus: Option<Versus>,
    pub natures: Natures,
    pub dynamic: Option<Arc<dynamic::Fit>>,
    /// Each subject's own factors, if they were asked for.
    pub parts: Vec<Part>,
    pub settings: Settings,
}

impl Weigh for dynamic::Fit {
    fn bytes(&self) -> usize {
        1024 * self.strengths.len() * self.strengths[0].len()
    }
}

impl Weigh for Estimate {
    fn bytes(&self) -> usize {
        8 * self.eigenvalues.len() * (self.explained_by_channel.len() + 2)
    }
}

impl Weigh for Bands {}
impl Weigh for Difference {}
impl Weigh for Validation {}
impl Weigh for Scree {}

impl Selection {
    pub fn validation(&self, kernel: SmoothingKernel, memo: &Memo, progress: &Progress) -> Result<Arc<Validation>> {
        memo.keep_archived(Key::of(("validation", self.key, kernel)), || Validation::of(&self.trials, kernel, progress))
    }

    pub fn scree(&self, smoother: Smoother, memo: &Memo, progress: &Progress) -> Result<Arc<Scree>> {
        memo.keep_archived(Key::of(("scree", self.key, smoother)), || Scree::of(&self.trials, smoother, progress))
    }
}

fn too_few_for_bands(trials: usize, replicates: usize) -> Error {
    let reason = format!(
        "confidence bands need at least {FEWEST_TRIALS} trials and {FEWEST_REPLICATES} resamplings; there are {trials} \
         and {replicates}"
    );
    let (label, bootstrap) =
        if replicates < FEWEST_REPLICATES { ("Resample 200 times", 200) } else { ("Do without bands", 0) };
    Error::fixable(reason, Fix::new(label, "bootstrap", bootstrap))
}

fn check_separate(first: &Selection, second: &Selection) -> Result<()> {
    let sizes = [first, second].map(|set| set.origins.len());
    if sizes.iter().all(|&size| size >= 2) && !first.origins.iter().any(|origin| second.origins.contains(origin)) {
        return Ok(());
    }
    let [first, second] = sizes;
    let reason = format!(
        "a comparison needs two separate sets of at least two trials; there are {first} and {second}, and none may be in \
         both"
    );
    Err(Error::fixable(reason, Fix::new("Do not compare", "versus", "")))
}

/// The stages of [`crate::methods::factors::fit`], each remembered.
pub fn run(mut recordings: Batch<()>, data: &Data, settings: &Settings, progress: &Progress) -> Result<Locked> {
    let mut settings = settings.clone();
    if let Some(relocking) = cuts::Relocking::of(&recordings, &settings) {
        settings.epoch.get_or_insert(relocking.epoch);
        recordings.warnings.push(relocking.warning);
    }
    let settings = &settings;
    let selection = Selection::of(&recordings, &settings.event, settings, &data.memo, progress)?;
    let trials = selection.trials.clone();
    let bandwidth = match super::bandwidth_samples(settings, trials.rate_hz)? {
        Some(samples) => samples,
        None => selection.validation(settings.kernel, &data.memo, progress)?.best,
    };
    let smoother = Smoother::new(settings.kernel, bandwidth)?;
    let count = match settings.factors {
        Some(count) => count,
        None => selection.scree(smoother, &data.memo, progress)?.suggested(),
    };
    super::check_count(count, &recordings)?;
    let analyse = |selection: Arc<Selection>, like: Option<&Condition>| -> Result<Condition> {
        let trials = selection.trials.clone();
        let key = Key::of((
            "factors",
            selection.key,
            smoother,
            count,
            settings.varimax,
            like.map(|other| other.selection.key),
        ));
        let estimate = data.memo.keep_archived(key, || {
            Estimate::of(&trials, smoother, count, settings.varimax, like.map(|other| &*other.estimate), progress)
        })?;
        let resample = || {
            Bands::of(&trials, &estimate, smoother, settings.bootstrap, data.seed(), progress)
                .map_err(|error| error.worded(|_| Some(too_few_for_bands(trials.count(), settings.bootstrap))))
        };
        let bands = (settings.bootstrap > 0)
            .then(|| data.memo.keep_archived(Key::of((key, settings.bootstrap, data.seed())), resample))
            .transpose()?;
        Ok(Condition { selection, trials, estimate, bands })
    };
    let main = analyse(selection, None)?;
    let mut versus = None;
    if !settings.versus.is_empty() {
        let other =
            analyse(Selection::of(&recordings, &settings.versus, settings, &data.memo, progress)?, Some(&main))?;
        check_separate(&main.selection, &other.selection)?;
        let key = Key::of((
            "difference",
            main.selection.key,
            other.selection.key,
            smoother,
            settings.permutations,
            data.seed(),
        ));
        let difference = data.memo.keep_archived(key, || {
            Difference::of([&main.trials, &other.trials], smoother, settings.permutations, data.seed(), progress)
        })?;
        recordings.warnings.extend(other.selection.warnings.clone());
        versus = Some(Versus { condition: other, difference });
    }
    recordings.warnings.extend(main.selection.warnings.clone());
    let mut parts = Vec::new();
    if recordings.subjects() > 1 && settings.by_subject {
        let labelled = Settings { event: main.selection.labels.clone(), ..settings.clone() };
        let times_s: Vec<f64> = (0..trials.steps()).map(|step| trials.time_s(step)).collect();
        parts = subjects::each(&mut recordings, &times_s, progress, |own| {
            let selection = Selection::of(own, &labelled.event, &labelled, &data.memo, progress)?;
            let key =
                Key::of(("subject's factors", selection.key, smoother, count, settings.varimax, main.selection.key));
            data.memo.keep_archived(key, || {
                Estimate::of(&selection.trials, smoother, count, settings.varimax, Some(&main.estimate), progress)
            })
        })?;
    }
    if recordings.subjects() > 1 {
        let advice = if settings.by_subject {
            "Subjects has each one's own factors"
        } else {
            "each can have its own (--by-subject)"
        };
        recordings
            .warnings
            .push(format!("Trials of {} subjects were pooled, though heads differ; {advice}.", recordings.subjects()));
    }
    let natures = Natures::of(&main.estimate, recordings.first(), &data.prepare);
    recordings.warnings.extend(natures.warning());
    let dynamic = settings.dynamic.then(|| dynamic_factors(&main, smoother, &data.memo, progress)).transpose()?;
    Ok(Locked { recordings, smoother, main, versus, natures, dynamic, parts, settings: settings.clone() })
}

fn dynamic_factors(
    main: &Condition,
    smoother: Smoother,
    memo: &Memo,
    progress: &Progress,
) -> Result<Arc<dynamic::Fit>> {
    if main.trials.held < dynamic::FOLDS {
        let found = words::count(main.trials.held, "trial");
        let reason =
            format!("dynamic factors are judged on held-out trials, and need {}; here are {found}", dynamic::FOLDS);
        return Err(Error::fixable(reason, Fix::new("Do without them", "dynamic", false)));
    }
    let count = main.estimate.factors();
    let key = Key::of(("dynamic", main.selection.key, main.trials.held, smoother, count));
    memo.keep_archived(key, || dynamic::Fit::of(&main.trials, smoother, count, progress))
}
