//! Which factors look like something other than the brain, and what would remove them.

use super::Estimate;
use crate::analysis::resemblance::{self, Resemblance};
use crate::common::error::Fix;
use crate::common::words;
use crate::form::{self, Choice};
use crate::numerics::matrix;
use crate::signal::{Prepare, Prepared, Reference, Removal};

pub fn nature(prepared: &Prepared, pattern: &[f64]) -> Option<Resemblance> {
    let channels = &prepared.channels;
    let eyes = resemblance::is_at_the_eyes(channels, pattern).then_some(Resemblance::Eyes);
    let electrode = || resemblance::lone_electrode(channels, pattern).map(Resemblance::Electrode);
    electrode().or(eyes).or_else(|| resemblance::is_common_to_all(channels, pattern).then_some(Resemblance::Reference))
}

pub struct Natures {
    /// For each factor.
    pub resemblances: Vec<Option<Resemblance>>,
    /// Of the total variance.
    shares: Vec<f64>,
    pub fixes: Vec<Fix>,
}

impl Natures {
    pub fn of(estimate: &Estimate, prepared: &Prepared, prepare: &Prepare) -> Self {
        let (patterns, variances) = (estimate.patterns(), estimate.variances.column_sum());
        let resemblances: Vec<_> =
            (0..patterns.ncols()).map(|k| nature(prepared, matrix::column(&patterns, k))).collect();
        let fix = |resemblance: &Resemblance| match resemblance {
            Resemblance::Eyes if prepare.ica == Removal::Off => Some(Fix::new("Remove blinks", "ica", "blinks")),
            Resemblance::Reference => {
                Some(Fix::new("Use the average reference", "reference", Reference::Average.word()))
            }
            Resemblance::Electrode(site) => {
                let names =
                    prepared.plan.channels.iter().map(|&index| &prepared.member.recording().channels[index].name);
                let own = names.filter(|name| resemblance::has_electrode(name, site));
                Some(Fix::new(format!("Leave out {site}"), "exclude", form::join(prepare.exclude.iter().chain(own))))
            }
            Resemblance::Eyes | Resemblance::Muscle => None,
        };
        Self {
            shares: variances.iter().map(|own| estimate.explained * own / variances.sum()).collect(),
            fixes: words::distinct(resemblances.iter().flatten().filter_map(fix)),
            resemblances,
        }
    }

    /// "Factor 1 (62 %) looks like the eyes."
    pub fn sentence(&self) -> Option<String> {
        let named = |(k, own): (usize, &Option<Resemblance>)| {
            Some((k + 1, words::percent(self.shares[k]), own.as_ref()?.phrase()))
        };
        let mut named = self.resemblances.iter().enumerate().filter_map(named);
        let first = named.next().map(|(number, share, what)| format!("Factor {number} ({share}) looks like {what}"))?;
        let others = named.map(|(number, share, what)| format!("factor {number} ({share}) like {what}"));
        Some(words::list([first].into_iter().chain(others)) + ".")
    }

    pub fn warning(&self) -> Option<String> {
        let flags = self.fixes.iter().flat_map(|fix| &fix.changes).map(|(flag, value)| format!("--{flag} {value}"));
        let remedy = if self.fixes.is_empty() {
            String::new()
        } else {
            format!(" That can be removed ({}).", flags.collect::<Vec<_>>().join(" "))
        };
        self.sentence().map(|sentence| sentence + &remedy)
    }
}
