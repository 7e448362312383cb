//! A factor result in words, tables and JSON.

use serde_json::{Map, Value, json};

use super::{Condition, Locked, Outcome, Part, Versus, mean_patterns, nature};
use crate::common::json::Json;
use crate::common::table::{Cell, Table, row};
use crate::common::words;
use crate::form::Choice;
use crate::numerics::matrix::{self, Matrix, rows};
use crate::signal::Prepared;

impl Condition {
    fn times(&self, steps: impl IntoIterator<Item = usize>) -> Vec<f64> {
        steps.into_iter().map(|step| self.trials.time_s(step)).collect()
    }

    fn json(&self, names: &[String]) -> Json<'_> {
        let Self { selection, trials, estimate, .. } = self;
        let bands = self.bands.as_ref().map(|bands| {
            json!({
                "times_s": self.times(bands.steps.iter().copied()),
                "log_eigenvalue_half_widths": rows(&bands.log_eigenvalues.transpose()),
                "loading_half_widths": bands.loadings.iter().map(rows).collect::<Vec<_>>(),
            })
        });
        let by_channel = |values: &Matrix| -> Map<String, Value> {
            names.iter().enumerate().map(|(k, name)| (name.clone(), json!(matrix::column(values, k)))).collect()
        };
        let mut result = json!({
            "evoked": null,
            "event": selection.name,
            "trials": trials.count(),
            "cut_off": selection.cut_off,
            "rejected": selection.rejected,
            "explained": estimate.explained,
            "explained_by_channel": estimate.explained_by_channel,
            "times_s": self.times(0..trials.steps()),
            "eigenvalues": rows(&estimate.eigenvalues.transpose()),
            "variances": rows(&estimate.variances.transpose()),
            "bands": bands,
        });
        // Within `json!` it would be copied.
        result["evoked"] = by_channel(&selection.evoked.mean).into();
        Json::with_plain_list(result, "loadings", trials.steps(), |step| rows(&estimate.loadings[step]))
    }
}

impl Locked {
    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        [&self.main].into_iter().chain(self.versus.as_ref().map(|versus| &versus.condition))
    }

    pub fn bandwidth_s(&self) -> f64 {
        self.smoother.bandwidth / self.main.trials.rate_hz
    }
}

impl crate::analysis::Outcome for Locked {
    fn json(&self) -> Json<'_> {
        let names = self.recordings.first().names();
        let mut result = self.main.json(&names);
        result.fields["continuous"] = false.into();
        result.fields["looks_like"] = json!(looks_like(self.recordings.first(), &self.main.estimate.patterns()));
        result.fields["parts"] = parts(&self.parts);
        result.fields["dynamic"] = json!(self.dynamic.as_ref().map(|fit| {
            let wave = |k: usize| {
                let (frequency, time) = strongest(&fit.strengths[k]);
                let wave = fit.wave(k, frequency, time);
                json!({
                    "time_s": self.main.trials.start_s + fit.times_s[time],
                    "frequency_hz": fit.frequencies_hz[frequency],
                    "amplitudes": wave.amplitudes,
                    "delays_s": wave.delays_s,
                })
            };
            json!({
                "held_out": fit.held_out,
                "static_held_out": fit.static_held_out,
                "undelayed_held_out": fit.undelayed_held_out,
                "times_s": fit.times_s.iter().map(|time_s| self.main.trials.start_s + time_s).collect::<Vec<_>>(),
                "frequencies_hz": fit.frequencies_hz,
                "strengths": fit.strengths.iter().map(rows).collect::<Vec<_>>(),
                "peaks": (0..fit.strengths.len()).map(wave).collect::<Vec<_>>(),
            })
        }));
        result.fields["channels"] = json!(names);
        result.fields["factors"] = json!(self.main.estimate.factors());
        result.fields["bandwidth_s"] = json!(self.bandwidth_s());
        if let Some(Versus { condition: other, difference }) = &self.versus {
            result.fields["versus"] = other.json(&names).into_value();
            let times = other.times(difference.steps.iter().copied());
            result.fields["difference"] = json!({ "times_s": times, "score": difference.scores, "p": difference.p });
        }
        result
    }

    fn tables(&self) -> Vec<Table> {
        let mut eigenvalues = Table::new("eigenvalues", &["event", "time_s", "factor", "eigenvalue", "variance"], []);
        let mut loadings = Table::new("loadings", &["event", "time_s", "factor", "channel", "loading"], []);
        for Condition { selection, trials, estimate, .. } in self.conditions() {
            for (step, k) in (0..trials.steps()).flat_map(|step| (0..estimate.factors()).map(move |k| (step, k))) {
                eigenvalues.rows.push(row![
                    &selection.name,
                    trials.time_s(step),
                    k + 1,
                    estimate.eigenvalues[(k, step)],
                    estimate.variances[(k, step)]
                ]);
                let channels = self.recordings.first().channels.iter().enumerate();
                loadings.rows.extend(channels.map(|(i, channel)| {
                    row![&selection.name, trials.time_s(step), k + 1, &channel.name, estimate.loadings[step][(i, k)]]
                }));
            }
        }
        let mut evoked = Table::new("evoked", &["event", "time_s", "channel", "mean", "standard_error"], []);
        for Condition { selection, trials, .. } in self.conditions() {
            for (k, channel) in self.recordings.first().channels.iter().enumerate() {
                evoked.rows.extend((0..trials.samples).map(|t| {
                    let time_s = trials.start_s + t as f64 / trials.rate_hz;
                    row![
                        &selection.name,
                        time_s,
                        &channel.name,
                        selection.evoked.mean[(t, k)],
                        selection.evoked.error[(t, k)]
                    ]
                }));
            }
        }
        [eigenvalues, loadings, evoked].into_iter().chain(parts_table(&self.parts)).collect()
    }

    fn resolved(&self) -> Vec<(&'static str, String)> {
        let Condition { selection, trials, .. } = &self.main;
        let [start, end] =
            [0, trials.samples].map(|sample| words::trimmed(trials.start_s + sample as f64 / trials.rate_hz, 3));
        self.recordings.resolved([
            ("event", selection.name.clone()),
            ("epoch", format!("{start}:{end}")),
            ("bandwidth", format!("{}s", words::trimmed(self.bandwidth_s(), 4))),
            ("factors", self.main.estimate.factors().to_string()),
        ])
    }

    fn warnings(&self) -> &[String] {
        &self.recordings.warnings
    }

    fn method(&self) -> String {
        let (settings, Condition { selection, trials, .. }) = (&self.settings, &self.main);
        let when = |condition: bool, text: String| if condition { text } else { String::new() };
        format!(
            "{} The data were cut into {} ({}) from {} to {}, and each trial's channel means{} were removed.{} The \
             covariance at each time was averaged over trials with the {} kernel of half-width {}{}. Its leading {} \
             gave the loadings{}.{}{}{}",
            self.recordings.preparation,
            words::count(trials.count(), "trial"),
            selection.name,
            words::seconds(trials.start_s),
            words::seconds(trials.start_s + trials.samples as f64 / trials.rate_hz),
            when(settings.subtract_evoked, " and the evoked mean".into()),
            selection
                .limit
                .map(|limit| format!(
                    " Trials that swung by more than {} were rejected ({}).",
                    words::number(limit),
                    selection.rejected
                ))
                .unwrap_or_default(),
            settings.kernel.label(),
            words::seconds(self.bandwidth_s()),
            when(settings.bandwidth.is_none() && trials.count() > 1, ", chosen by cross-validation over trials".into()),
            words::count(self.main.estimate.factors(), "eigenvector"),
            when(settings.varimax, ", which were rotated by varimax".into()),
            when(
                settings.bootstrap > 0,
                format!(" Pointwise 95 % bands came from {} bootstrap resamplings of trials.", settings.bootstrap)
            ),
            when(
                settings.dynamic,
                " Dynamic loadings were the leading eigenvectors of the spectral matrix in tapered frames of \
                 up to half a second, and both models were judged on each quarter of the trials \
                 after fitting the others."
                    .into()
            ),
            self.versus
                .as_ref()
                .map(|versus| format!(
                    " The covariances were compared with those of {} by {} permutations of trials, corrected over \
                     time.",
                    versus.condition.selection.name, settings.permutations
                ))
                .unwrap_or_default(),
        )
    }
}

/// The frequency above zero and the time, by index, at which a dynamic factor is strongest. Of a broad peak it is the
/// low end, where delays are least ambiguous.
pub fn strongest(strengths: &Matrix) -> (usize, usize) {
    let (peak, time) = strengths.rows(1, strengths.nrows() - 1).iamax_full();
    let is_near = |&frequency: &usize| strengths[(frequency, time)] > 0.7 * strengths[(peak + 1, time)];
    ((1..=peak + 1).rev().take_while(is_near).last().unwrap_or(peak + 1), time)
}

pub(super) fn looks_like(prepared: &Prepared, patterns: &Matrix) -> Vec<Option<&'static str>> {
    (0..patterns.ncols()).map(|k| Some(nature(prepared, matrix::column(patterns, k))?.word())).collect()
}

pub(super) fn parts(parts: &[Part]) -> Value {
    let each = || parts.iter().map(Part::json).collect::<Vec<_>>();
    json!((parts.len() > 1).then(|| json!({ "each": each(), "mean_patterns": rows(&mean_patterns(parts)) })))
}

pub(super) fn parts_table(parts: &[Part]) -> Option<Table> {
    let mut table = Table::new("parts", &["recording", "subject", "group", "time_s", "factor", "variance"], []);
    for Part { prepared, times_s, estimate, .. } in parts.iter().filter(|_| parts.len() > 1) {
        for (step, k) in (0..times_s.len()).flat_map(|step| (0..estimate.factors()).map(move |k| (step, k))) {
            table.rows.push(prepared.member.row(row![times_s[step], k + 1, estimate.variances[(k, step)]]));
        }
    }
    (parts.len() > 1).then_some(table)
}

impl Outcome {
    fn inner(&self) -> &dyn crate::analysis::Outcome {
        match self {
            Self::Locked(locked) => &**locked,
            Self::Continuous(continuous) => &**continuous,
        }
    }
}

impl crate::analysis::Outcome for Outcome {
    fn json(&self) -> Json<'_> {
        self.inner().json()
    }

    fn tables(&self) -> Vec<Table> {
        self.inner().tables()
    }

    fn long_rows(&self) -> Box<dyn Iterator<Item = Vec<Cell>> + '_> {
        self.inner().long_rows()
    }

    fn warnings(&self) -> &[String] {
        self.inner().warnings()
    }

    fn resolved(&self) -> Vec<(&'static str, String)> {
        self.inner().resolved()
    }

    fn method(&self) -> String {
        self.inner().method()
    }
}
