//! A factor result in words, tables and JSON.

use super::Versus;
use serde_json::json;

use super::{Condition, Outcome};
use crate::common::json::Json;
use crate::common::table::{Table, row};
use crate::common::words;
use crate::form::Choice;
use crate::numerics::matrix::rows;

impl Condition {
    fn times(&self, steps: impl IntoIterator<Item = usize>) -> Vec<f64> {
        steps.into_iter().map(|step| self.trials.time_s(step)).collect()
    }

    fn json(&self) -> Json<'_> {
        let Self { selection, trials, estimate, .. } = self;
        let bands = self.bands.as_ref().map(|bands| {
            json!({
                "times_s": self.times(bands.steps.iter().copied()),
                "log_eigenvalue_half_widths": rows(&bands.log_eigenvalues.transpose()),
                "loading_half_widths": bands.loadings.iter().map(rows).collect::<Vec<_>>(),
            })
        });
        let result = json!({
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
        Json::with_list(result, "loadings", trials.steps(), |step| json!(rows(&estimate.loadings[step])))
    }
}

impl Outcome {
    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        [&self.main].into_iter().chain(self.versus.as_ref().map(|versus| &versus.condition))
    }

    pub fn bandwidth_s(&self) -> f64 {
        self.smoother.bandwidth / self.main.trials.rate_hz
    }
}

impl crate::analysis::Outcome for Outcome {
    fn json(&self) -> Json<'_> {
        let mut result = self.main.json();
        result.fields["channels"] = json!(self.recordings.first().names());
        result.fields["factors"] = json!(self.main.estimate.factors());
        result.fields["bandwidth_s"] = json!(self.bandwidth_s());
        if let Some(Versus { condition: other, difference }) = &self.versus {
            result.fields["versus"] = other.json().into_value();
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
        vec![eigenvalues, loadings]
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
             gave the loadings{}.{}{}",
            self.recordings.preparation,
            words::count(trials.count(), "trial"),
            selection.name,
            words::seconds(trials.start_s),
            words::seconds(trials.start_s + trials.samples as f64 / trials.rate_hz),
            when(settings.subtract_evoked, " and the evoked mean".into()),
            settings
                .reject
                .map(|limit| format!(" Trials that swung by more than {limit} were rejected ({}).", selection.rejected))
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
