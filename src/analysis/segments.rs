//! One channel at a time: the correlations between its consecutive segments.

use super::{InReport, Procedure, Scope, Stage, Watcher};
use std::sync::Arc;

use serde_json::json;

use super::compare::{Comparison, Covariates};
use super::{Batch, Data};
use crate::analysis::Item;
use crate::common::error::{Error, Fix, Result};
use crate::common::json::Json;
use crate::common::memo::{Key, Weigh};
use crate::common::progress::Progress;
use crate::common::table::{Table, row};
use crate::common::words;
use crate::form::{Length, Names, figure, main, settings};
use crate::methods::segments::{self, SHORTEST};
pub use crate::methods::segments::{Fit as Spectra, Spectrum};
use crate::numerics::rmt::{self, MarchenkoPastur};
use crate::numerics::{hypothesis, summary};
use crate::signal::{Prepared, windows};

const USUAL_LENGTH: usize = 2000;

settings! {
    pub struct Settings {
        /// The length of each segment, in samples (2000) or time (2s). By default 2000 samples, or what fits.
        length: Option<Length> = None => main("Segment length").range(20.0, 10_000.0),
        /// How many consecutive segments each channel is cut into.
        count: usize = 25 => main("Segments").range(3.0, 200.0),
        /// Columns of the study's table, such as age and sex, that the tests between groups adjust for.
        covariates: Vec<String> = Vec::new() => main("Adjust for").names(Names::Columns).unset("nothing"),
        /// The channel to show.
        shown_channel: String = String::new() => figure("Channel"),
        /// The channels to show side by side; by default O2, T4, Fp1 and Fp2.
        shown_channels: Vec<String> = Vec::new() => figure("Channels"),
    }
}

pub struct ChannelTest {
    pub comparison: Option<Comparison>,
    /// For the number of channels.
    pub corrected_p: f64,
}

pub struct Outcome {
    pub recordings: Batch<Arc<Spectra>>,
    pub length: usize,
    pub count: usize,
    pub law: MarchenkoPastur,
    /// For each channel; empty without groups.
    pub tests: Vec<ChannelTest>,
    pub covariates: Covariates,
}

impl Weigh for Spectra {
    fn bytes(&self) -> usize {
        self.channels.iter().map(|channel| 9 * channel.correlation.len()).sum()
    }
}

impl Weigh for Outcome {
    fn bytes(&self) -> usize {
        self.recordings.items.iter().map(|item| item.result.bytes()).sum()
    }
}

fn longest_fit(prepared: &Prepared, count: usize) -> usize {
    segments::longest_fit(&windows::ranges(&prepared.stretches), count)
}

fn measure(prepared: &Prepared, length: usize, count: usize, data: &Data, progress: &Progress) -> Result<Spectra> {
    let fits = longest_fit(prepared, count);
    if length > fits || length < SHORTEST {
        let reason = format!(
            "{count} segments of {} do not work: segments can be from {SHORTEST} samples to {}",
            prepared.describe(length),
            prepared.describe(fits)
        );
        return Err(if fits < SHORTEST {
            Error::settings(format!("there are too few samples for {count} segments"))
        } else {
            Error::fixable(reason, Fix::new("Use what fits", "length", ""))
        });
    }
    segments::fit(&prepared.signal(&data.memo), &segments::Params::new(length, count), progress)
}

impl Procedure for Settings {
    type Outcome = Outcome;

    const ABOUT: &str = "Eigenvalues of each channel's consecutive segments";
    const USUAL_SCOPE: Scope = Scope::Study;
    const IN_REPORT: InReport = InReport::Never;
    const STAGE: Stage = Stage::Recording;

    fn run(&self, data: &Data, _: Watcher<Outcome>, progress: &Progress) -> Result<Outcome> {
        run(data, self, progress)
    }

    fn precompute(&self, data: &Data, progress: &Progress) -> Result<()> {
        run(data, self, progress).map(drop)
    }
}

pub fn run(data: &Data, settings: &Settings, progress: &Progress) -> Result<Outcome> {
    let (batch, count) = (data.prepared_unscaled(None, progress)?, settings.count);
    let usual = || batch.fitting(USUAL_LENGTH, |prepared| longest_fit(prepared, count));
    let length = settings.length.map_or_else(usual, |length| length.samples(batch.first().rate_hz));
    let law = segments::Params::new(length, count).law();
    let mut recordings = batch.each("Segment spectra", 1, progress, |prepared, ()| {
        data.memo.keep_archived(Key::of(("segments", prepared.key(), length, count)), || {
            measure(prepared, length, count, data, progress)
        })
    })?;
    recordings.warn(|prepared, spectra| {
        let flat: Vec<_> = prepared
            .channels
            .iter()
            .zip(&spectra.channels)
            .filter(|(_, spectrum)| spectrum.eigenvalues.is_empty())
            .map(|(channel, _)| &channel.name)
            .collect();
        (!flat.is_empty())
            .then(|| format!("No spectrum for channels that are flat in a segment: {}.", words::list(flat)))
    });
    let covariates = Covariates::of(&mut recordings, &settings.covariates)?;
    let comparisons: Vec<_> = (0..batch.first().channels.len())
        .map(|channel| {
            Comparison::of(&recordings, &covariates, |spectra| spectra.channels[channel].from_marchenko_pastur)
        })
        .collect();
    let raw: Vec<f64> =
        comparisons.iter().map(|comparison| comparison.as_ref().map_or(f64::NAN, Comparison::fitting_p)).collect();
    let tests = if comparisons.iter().any(Option::is_some) {
        let corrected = comparisons.into_iter().zip(hypothesis::false_discovery(&raw));
        corrected.map(|(comparison, corrected_p)| ChannelTest { comparison, corrected_p }).collect()
    } else {
        Vec::new()
    };
    Ok(Outcome { recordings, length, count, law, tests, covariates })
}

impl super::Outcome for Outcome {
    fn json(&self) -> Json<'_> {
        let channel = |(name, spectrum): (String, &Spectrum)| {
            json!({
                "name": name,
                "eigenvalues": spectrum.eigenvalues,
                "spacing_ratio": summary::mean_of(rmt::gap_ratios(&spectrum.eigenvalues)),
                "mp_distance": spectrum.from_marchenko_pastur,
                "wigner_distance": spectrum.from_wigner,
            })
        };
        let recording = move |Item { prepared, result: spectra }: &Item<Arc<Spectra>>| {
            let (entry, channels): (_, Vec<_>) =
                (&prepared.member.entry, prepared.names().into_iter().zip(&spectra.channels).map(channel).collect());
            json!({ "file": entry.file_name(), "subject": entry.subject, "group": entry.group, "channels": channels })
        };
        let test = |(name, ChannelTest { comparison, corrected_p }): (String, &ChannelTest)| {
            json!({
                "name": name,
                "anova": comparison,
                "corrected_p": corrected_p,
            })
        };
        let tests: Vec<_> = self.recordings.first().names().into_iter().zip(&self.tests).map(test).collect();
        let fields = json!({ "length": self.length, "count": self.count, "mp": self.law, "tests": tests });
        Json::with_list(fields, "recordings", self.recordings.items.len(), move |item| {
            recording(&self.recordings.items[item])
        })
    }

    fn tables(&self) -> Vec<Table> {
        let mut table = Table::new(
            "channels",
            &["recording", "subject", "group", "channel", "largest", "mp_distance", "wigner_distance"],
            [],
        );
        for Item { prepared, result: spectra } in &self.recordings.items {
            for (channel, spectrum) in prepared.channels.iter().zip(&spectra.channels) {
                let largest = spectrum.eigenvalues.first().copied().unwrap_or(f64::NAN);
                table.rows.push(prepared.member.row(row![
                    &channel.name,
                    largest,
                    spectrum.from_marchenko_pastur,
                    spectrum.from_wigner
                ]));
            }
        }
        vec![table]
    }

    fn resolved(&self) -> Vec<(&'static str, String)> {
        self.recordings.resolved([("length", self.length.to_string())])
    }

    fn warnings(&self) -> &[String] {
        &self.recordings.warnings
    }

    fn method(&self) -> String {
        let groups = if self.tests.is_empty() {
            ""
        } else {
            " Groups were compared on that distance channel by channel, with the false discovery rate controlled over \
             channels."
        };
        format!(
            "{} Each channel was cut into {} consecutive segments of {}. The eigenvalues of their correlation matrix \
             were compared with the Marchenko-Pastur law by the Kolmogorov-Smirnov distance.{groups}{}",
            self.recordings.preparation,
            self.count,
            self.recordings.first().describe(self.length),
            self.covariates.sentence(),
        )
    }
}
