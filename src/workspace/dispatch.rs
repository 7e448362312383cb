//! One way to run and show any analysis.

use std::sync::Arc;

use super::analyses::with_analyses;
use super::{Analysis, Preset};
use crate::analysis::{self, Data, InReport, Outcome, Procedure, Scope, Watcher};
use crate::common::error::Result;
use crate::common::memo::Key;
use crate::common::progress::Progress;
use crate::figure::{Illustrated, Page};
use crate::form::Form;

macro_rules! dispatch {
    ($($variant:ident $field:ident $word:literal $label:literal in $module:ident,)+) => {
        #[derive(Clone)]
        pub enum Finished {
            $($variant(Arc<analysis::$module::Outcome>),)+
            Prediction(Arc<analysis::classify::Predictions>),
        }

        impl Analysis {
            /// What it does, in one line.
            pub fn about(self) -> &'static str {
                match self { $(Self::$variant => analysis::$module::Settings::ABOUT,)+ }
            }

            pub(crate) fn usual_scope(self) -> Scope {
                match self { $(Self::$variant => analysis::$module::Settings::USUAL_SCOPE,)+ }
            }

            #[cfg(feature = "gui")]
            pub(crate) fn stage(self) -> analysis::Stage {
                match self {
                    $(Self::$variant => analysis::$module::Settings::STAGE,)+
                }
            }

            pub(crate) fn in_report(self) -> InReport {
                match self { $(Self::$variant => analysis::$module::Settings::IN_REPORT,)+ }
            }

            pub(crate) fn run(
                self,
                data: &Data,
                preset: &Preset,
                watcher: Watcher<Finished>,
                progress: &Progress,
            ) -> Result<Finished> {
                match self {
                    $(Self::$variant => remembered(self, &preset.$field, Finished::$variant, data, watcher, progress),)+
                }
            }

            pub(crate) fn precompute(self, data: &Data, preset: &Preset, progress: &Progress) -> Result<()> {
                match self { $(Self::$variant => preset.$field.precompute(data, progress),)+ }
            }
        }

        impl Finished {
            pub fn outcome(&self) -> &dyn Outcome {
                match self {
                    $(Self::$variant(outcome) => &**outcome,)+
                    Self::Prediction(outcome) => &**outcome,
                }
            }

            pub fn pages(&self) -> Vec<&'static str> {
                match self {
                    $(Self::$variant(outcome) => outcome.pages(),)+
                    Self::Prediction(outcome) => outcome.pages(),
                }
            }

            pub fn is_diagnostic(&self, name: &str) -> bool {
                match self {
                    $(Self::$variant(_) => analysis::$module::Outcome::DIAGNOSTIC.contains(&name),)+
                    Self::Prediction(_) => false,
                }
            }

            pub fn reading(&self, name: &str) -> &'static str {
                match self {
                    $(Self::$variant(outcome) => outcome.reading(name),)+
                    Self::Prediction(outcome) => outcome.reading(name),
                }
            }

            /// The pages after the first that the command line prints.
            pub fn printed_pages(&self) -> &'static [&'static str] {
                match self {
                    $(Self::$variant(_) => analysis::$module::Outcome::PRINTED,)+
                    Self::Prediction(_) => analysis::classify::Predictions::PRINTED,
                }
            }

            pub fn page(&self, name: &str, preset: &Preset, data: &Data, progress: &Progress) -> Result<Page> {
                match self {
                    $(Self::$variant(outcome) => outcome.page(name, &preset.$field, data, progress),)+
                    Self::Prediction(outcome) => outcome.page(name, &(), data, progress),
                }
            }
        }
    };
}
with_analyses!(dispatch);

/// Runs an analysis unless its outcome for these data and settings is at hand.
fn remembered<P: Procedure>(
    analysis: Analysis,
    settings: &P,
    finished: fn(Arc<P::Outcome>) -> Finished,
    data: &Data,
    watcher: Watcher<Finished>,
    progress: &Progress,
) -> Result<Finished> {
    let members: Vec<_> =
        data.members.iter().map(|member| (member.opened.serial(), member.index, &member.name, &member.entry)).collect();
    let unreadable: Vec<_> = data.unreadable.iter().map(|failure| (failure.index, &failure.reason)).collect();
    let baseline = data.baseline.as_ref().map(|found| found.as_ref().map(|own| (own.opened.serial(), &own.entry)));
    let key = Key::of((
        analysis,
        members,
        unreadable,
        (baseline, data.spectrum.essentials()),
        &data.warnings,
        &data.prepare,
        settings.essentials(),
    ));
    let watch = |partial: &dyn Fn() -> Option<P::Outcome>| watcher(&|| Some(finished(Arc::new(partial()?))));
    data.memo.keep(key, || settings.run(data, &watch, progress)).map(finished)
}

impl Finished {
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
