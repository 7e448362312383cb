//! Eigenvalues in words, tables and JSON.

use serde_json::{Map, Value, json};

use super::{Baseline, Measured, NullKind, Outcome};
use crate::analysis::Item;
use crate::common::json::Json;
use crate::common::table::{Table, row};
use crate::common::words;
use crate::numerics::rmt::{self, Les, MarchenkoPastur};
use crate::numerics::summary;

fn by_les(value: impl Fn(Les) -> Value) -> Map<String, Value> {
    Les::ALL.into_iter().map(|les| (les.key().to_owned(), value(les))).collect()
}

impl crate::analysis::Outcome for Outcome {
    fn json(&self) -> Json<'_> {
        let recording = |Item { prepared, result }: &Item<Measured>| {
            let (spectra, noise) = (result.spectra(), &result.null);
            let mut means = spectra.mean_eigenvalues();
            let above = means.iter().filter(|&&value| value > noise.upper).count();
            let moments = |les: Les| {
                noise.les[les as usize].map_or(Value::Null, |own| json!({ "mean": own.mean, "sd": own.deviation }))
            };
            means.resize(spectra.channels, 0.0);
            let mut fields = json!({
                "file": prepared.member.entry.file_name(),
                "subject": prepared.member.entry.subject,
                "group": prepared.member.entry.group,
                "channels": prepared.names(),
                "rank": spectra.rank,
                "windows": spectra.starts.len(),
                "starts_s": prepared.times_of(&spectra.starts),
                "mp": MarchenkoPastur::new(spectra.channels as f64 / self.window as f64, 1.0),
                "null": { "model": self.null_kind, "lower": noise.lower, "upper": noise.upper, "les": by_les(moments) },
                "mean_eigenvalues": means,
                "above_edge": above,
                "spacing_ratio": summary::mean_of(spectra.windows().flat_map(rmt::gap_ratios)),
                "tracy_widom_p": spectra.windows().map(|values| spectra.tracy_widom_p(values[0])).collect::<Vec<_>>(),
                "les": by_les(|les| json!(spectra.series(les))),
            });
            if let Some(background) = result.background() {
                fields["background"] = background.json(prepared);
            }
            fields
        };
        let mut result = json!({ "window": self.window });
        if self.comparisons.len() == Les::ALL.len() {
            result["anova"] = by_les(|les| json!(self.comparisons[les as usize])).into();
        }
        if let Some([rate, share]) = &self.episode_comparisons {
            result["anova"]["episodes_per_hour"] = json!(rate);
            result["anova"]["episode_share"] = json!(share);
        }
        Json::with_list(result, "recordings", self.recordings.items.len(), move |item| {
            recording(&self.recordings.items[item])
        })
    }

    fn tables(&self) -> Vec<Table> {
        let mut windows = Table::new(
            "windows",
            &["recording", "subject", "group", "start_s", "largest", "lrt", "wasserstein", "nagao", "entropy"],
            [],
        );
        let mut eigenvalues =
            Table::new("eigenvalues", &["recording", "subject", "group", "rank", "mean_eigenvalue"], []);
        for Item { prepared, result } in &self.recordings.items {
            let (member, spectra) = (&prepared.member, result.spectra());
            for (values, start) in spectra.windows().zip(prepared.times_of(&spectra.starts)) {
                windows.rows.push(
                    member
                        .row([start, values[0]].into_iter().chain(Les::ALL.map(|les| les.of(values))).map(Into::into)),
                );
            }
            eigenvalues.rows.extend(
                spectra.mean_eigenvalues().into_iter().enumerate().map(|(k, value)| member.row(row![k + 1, value])),
            );
        }
        [windows, eigenvalues].into_iter().chain(self.episode_tables().into_iter().flatten()).collect()
    }

    fn resolved(&self) -> Vec<(&'static str, String)> {
        let mut resolved = self.recordings.resolved([("window", self.window.to_string())]);
        resolved.extend(self.orders().first().map(|order| ("order", order.clone())));
        resolved
    }

    fn warnings(&self) -> &[String] {
        &self.recordings.warnings
    }

    fn method(&self) -> String {
        let eigenvalues = self.eigenvalue_method();
        let groups = if self.comparisons.is_empty() {
            ""
        } else {
            " Groups were compared by one-way ANOVA on one mean per subject and group."
        };
        format!(
            "{} {eigenvalues} Each window was summarised by four linear eigenvalue statistics (likelihood ratio, \
             Wasserstein, Nagao and entropy), and its unfolded spacings were compared with Wigner's surmise.{groups}{}",
            self.recordings.preparation,
            self.covariates.sentence(),
        )
    }
}

impl Outcome {
    fn eigenvalue_method(&self) -> String {
        let first = self.recordings.first();
        let windows = format!(
            "windows of {} overlapping by {}",
            first.describe(self.window),
            words::count(self.overlap.samples(first.rate_hz), "sample")
        );
        let plain = |against: &str| {
            format!(
                "Eigenvalues of the Pearson correlation matrix were computed in {windows}, and compared with {against}."
            )
        };
        match self.null_kind {
            NullKind::MarchenkoPastur => plain("the Marchenko-Pastur law"),
            NullKind::Surrogate => plain(&format!(
                "{} in which each channel was shifted in time on its own",
                words::count(crate::methods::spectrum::SURROGATES, "surrogate window")
            )),
            NullKind::Background => format!(
                "The data were whitened in time and space against {} by a robustly weighted vector autoregression of \
                 order {}. Eigenvalues of the innovations' covariance were computed in {windows}, and compared with the \
                 Marchenko-Pastur law. An episode was a run of windows whose largest eigenvalue exceeded the baseline's \
                 median by a factor of 3 and by 4 scaled median deviations of its logarithm.",
                Baseline::phrase(self.baseline.as_ref()),
                words::list(self.orders()),
            ),
        }
    }

    /// The preparation and the eigenvalues, without what is made of them.
    pub fn background_method(&self) -> String {
        format!("{} {}", self.recordings.preparation, self.eigenvalue_method())
    }

    fn orders(&self) -> Vec<String> {
        words::distinct(self.backgrounds().map(|(_, background)| background.fit.order.to_string()))
    }

    pub fn episode_tables(&self) -> Option<[Table; 2]> {
        let columns = [
            "recording",
            "subject",
            "group",
            "start_s",
            "end_s",
            "size",
            "times_usual",
            "sustained",
            "channels",
            "frequency_hz",
            "looks_like",
        ];
        let mut episodes = Table::new("episodes", &columns, []);
        let columns = [
            "recording",
            "subject",
            "group",
            "analysed_s",
            "episodes",
            "episodes_per_hour",
            "episode_share",
            "mp_distance",
        ];
        let mut rates = Table::new("episode-rates", &columns, []);
        for (prepared, background) in self.backgrounds() {
            for episode in &background.episodes {
                episodes.rows.push(prepared.member.row(row![
                    episode.span.start,
                    episode.span.end,
                    episode.size,
                    episode.times_usual,
                    usize::from(episode.is_sustained()),
                    episode.channels(prepared),
                    episode.frequency_hz.unwrap_or(f64::NAN),
                    episode.looks_like.as_ref().map_or("", |resemblance| resemblance.word()),
                ]));
            }
            rates.rows.push(prepared.member.row(row![
                background.analysed_s,
                background.episodes.len(),
                background.episodes_per_hour(),
                background.episode_share(),
                background.fit.mp_distance,
            ]));
        }
        (self.null_kind == NullKind::Background).then_some([episodes, rates])
    }
}
