//! The list of analyses, and one way to run and show any of them.

use std::sync::Arc;

use super::{Preset, Scope};
use crate::analysis::{
    Data, Outcome, Watcher, classify, components, factors, granger, power, quality, segments, spectrum,
};
use crate::common::error::Result;
use crate::common::memo::Key;
use crate::common::progress::Progress;
use crate::figure::{Illustrated, Page};
use crate::form::choice;

choice! {
    /// An analysis; each is also a subcommand and a view of the window.
    #[non_exhaustive]
    pub enum Analysis {
        Power = "power" "Power",
        Ica = "ica" "Cleaning",
        Spectrum = "spectrum" "Spectrum",
        Segments = "segments" "Segments",
        Factors = "factors" "Factors",
        Granger = "granger" "Granger",
        Quality = "quality" "Quality",
        Classify = "classify" "Groups",
    }
}

#[derive(Clone)]
pub enum Finished {
    Power(Arc<power::Outcome>),
    Ica(Arc<components::Outcome>),
    Spectrum(Arc<spectrum::Outcome>),
    Segments(Arc<segments::Outcome>),
    Factors(Arc<factors::Outcome>),
    Granger(Arc<granger::Outcome>),
    Quality(Arc<quality::Outcome>),
    Classify(Arc<classify::Outcome>),
    Prediction(Arc<classify::Predictions>),
}

impl Analysis {
    pub(crate) fn about(self) -> &'static str {
        match self {
            Self::Power => "Power spectra, and the classic bands over the scalp",
            Self::Ica => "Independent components, to find and remove blinks",
            Self::Spectrum => "Eigenvalues of windowed correlation matrices against random-matrix laws",
            Self::Segments => "Eigenvalues of each channel's consecutive segments",
            Self::Factors => "Factors whose loadings change over the trial",
            Self::Granger => "Which channels help to predict which, and how that differs between conditions",
            Self::Quality => "A map of all windows' covariances, and which data to distrust",
            Self::Classify => "Compare groups and classify their subjects",
        }
    }

    /// How much of a study the window analyses until told otherwise.
    pub(crate) fn usual_scope(self) -> Scope {
        match self {
            Self::Power | Self::Ica | Self::Spectrum => Scope::Recording,
            Self::Factors => Scope::Subject,
            Self::Segments | Self::Granger | Self::Quality | Self::Classify => Scope::Study,
        }
    }

    pub(crate) fn run(
        self,
        data: &Data,
        preset: &Preset,
        watcher: Watcher<Finished>,
        progress: &Progress,
    ) -> Result<Finished> {
        let members =
            data.members.iter().map(|member| (member.opened.serial(), member.index, &member.name, &member.entry));
        let unreadable: Vec<_> = data.unreadable.iter().map(|failure| (failure.index, &failure.reason)).collect();
        let key = Key::of((
            self,
            members.collect::<Vec<_>>(),
            unreadable,
            &data.warnings,
            &data.prepare,
            preset.form(Some(self)).essentials(),
        ));
        let memo = &data.memo;
        Ok(match self {
            Self::Power => Finished::Power(memo.keep(key, || power::run(data, &preset.power, progress))?),
            Self::Ica => Finished::Ica(memo.keep(key, || components::run(data, &preset.ica, progress))?),
            Self::Spectrum => Finished::Spectrum(memo.keep(key, || {
                let watch = |partial: &dyn Fn() -> Option<spectrum::Outcome>| {
                    watcher(&|| Some(Finished::Spectrum(Arc::new(partial()?))))
                };
                spectrum::preview(data, &preset.spectrum, &watch, progress);
                spectrum::run(data, &preset.spectrum, progress)
            })?),
            Self::Segments => Finished::Segments(memo.keep(key, || segments::run(data, &preset.segments, progress))?),
            Self::Factors => Finished::Factors(memo.keep(key, || factors::run(data, &preset.factors, progress))?),
            Self::Granger => Finished::Granger(memo.keep(key, || granger::run(data, &preset.granger, progress))?),
            Self::Classify => Finished::Classify(memo.keep(key, || classify::run(data, &preset.classify, progress))?),
            Self::Quality => {
                let watch = |partial: &dyn Fn() -> Option<quality::Outcome>| {
                    watcher(&|| Some(Finished::Quality(Arc::new(partial()?))))
                };
                Finished::Quality(memo.keep(key, || quality::run(data, &preset.quality, &watch, progress))?)
            }
        })
    }

    /// Does the part of the work that needs each recording alone, to leave it in the cache.
    pub(crate) fn precompute(self, data: &Data, preset: &Preset, progress: &Progress) -> Result<()> {
        match self {
            // These pool their recordings, or keep nothing on disk.
            Self::Factors | Self::Ica => Ok(()),
            Self::Granger => granger::fit(data, &preset.granger, progress).map(drop),
            Self::Quality => quality::measure(data, &preset.quality, progress).map(drop),
            Self::Classify => classify::describe(data, &preset.classify, progress).map(drop),
            Self::Power | Self::Spectrum | Self::Segments => self.run(data, preset, &|_| (), progress).map(drop),
        }
    }
}

/// Evaluates `body` with the outcome and its settings, whichever analysis it is from.
macro_rules! with_outcome {
    ($finished:expr, $preset:expr, |$outcome:ident, $settings:pat_param| $body:expr) => {
        with_outcome!($finished, $preset, $outcome, $settings, $body; Power power, Ica ica, Spectrum spectrum, Segments segments, Factors factors, Granger granger, Quality quality, Classify classify)
    };
    ($finished:expr, $preset:expr, $outcome:ident, $settings:pat_param, $body:expr; $($variant:ident $field:ident),*) => {
        match $finished {
            $(Finished::$variant($outcome) => {
                let $settings = &$preset.$field;
                $body
            })*
            Finished::Prediction($outcome) => {
                let $settings = &();
                $body
            }
        }
    };
}

impl Finished {
    pub fn outcome(&self) -> &dyn Outcome {
        with_outcome!(self, Preset::default(), |outcome, _| &**outcome)
    }

    pub fn pages(&self) -> Vec<&'static str> {
        with_outcome!(self, Preset::default(), |outcome, _| outcome.pages())
    }

    pub fn page(&self, name: &str, preset: &Preset, data: &Data, progress: &Progress) -> Result<Page> {
        with_outcome!(self, preset, |outcome, settings| outcome.page(name, settings, data, progress))
    }

    /// The whole result, with its warnings and the version that made it.
    pub fn json(&self) -> crate::common::json::Json<'_> {
        let mut result = self.outcome().json();
        result.fields["warnings"] = self.outcome().warnings().into();
        result.fields["resolved"] = self.outcome().resolved().into_iter().collect();
        result.fields["method"] = self.outcome().method().into();
        result.fields["software"] = super::SOFTWARE.into();
        result
    }
}
