//! The power spectrum of each channel, and its power in the classic bands.

use super::{InReport, Procedure, Scope, Stage, Watcher};
use std::sync::Arc;

use serde_json::{Map, json};

use super::{Batch, Data};
use crate::analysis::Item;
use crate::common::error::Result;
use crate::common::json::Json;
use crate::common::memo::{Key, Weigh};
use crate::common::progress::Progress;
use crate::common::table::{Table, row};
use crate::form::{Length, figure, main, settings};
use crate::methods::power::{self, Fit as Power};
use crate::numerics::matrix;
use crate::signal::{Prepared, RHYTHMS};

settings! {
    pub struct Settings {
        /// The length of the windows whose spectra are averaged; longer ones resolve finer detail.
        /// By default 2 s, or what fits.
        window: Option<Length> = None => main("Window").range(32.0, 16_384.0),
        /// Maps each band as a share of the channel's power from 1 to 45 Hz.
        relative: bool = false => figure("Relative power"),
    }
}

pub struct Outcome {
    pub recordings: Batch<Arc<Power>>,
    window: usize,
}

impl Weigh for Outcome {}

impl Weigh for Power {
    fn bytes(&self) -> usize {
        8 * self.density.len()
    }
}

impl Procedure for Settings {
    type Outcome = Outcome;

    const ABOUT: &str = "Power spectra, and the classic bands over the scalp";
    const USUAL_SCOPE: Scope = Scope::Recording;
    const IN_REPORT: InReport = InReport::Always;
    const STAGE: Stage = Stage::Preparing;

    fn run(&self, data: &Data, _: Watcher<Outcome>, progress: &Progress) -> Result<Outcome> {
        run(data, self, progress)
    }

    fn precompute(&self, data: &Data, progress: &Progress) -> Result<()> {
        run(data, self, progress).map(drop)
    }
}

pub fn run(data: &Data, settings: &Settings, progress: &Progress) -> Result<Outcome> {
    let batch = data.prepared_unscaled(None, progress)?;
    let rate = batch.first().rate_hz;
    let usual = || batch.fitting(Length::Seconds(2.0).samples(rate).max(16), Prepared::longest_stretch);
    let window = settings.window.map_or_else(usual, |length| length.samples(rate));
    let recordings = batch.each("Power spectra", 1, progress, |prepared, ()| {
        prepared.check_windows(window, Length::Samples(0))?;
        data.memo.keep_archived(Key::of(("power", prepared.key(), window)), || {
            power::fit(&prepared.signal(&data.memo), rate, &power::Params::new(window), progress)
        })
    })?;
    Ok(Outcome { recordings, window })
}

impl Outcome {
    /// The classic bands that start below half the sampling rate.
    pub fn rhythms(&self) -> impl Iterator<Item = (&'static str, f64, f64)> {
        RHYTHMS.into_iter().filter(|rhythm| rhythm.1 < self.recordings.first().rate_hz / 2.0)
    }
}

impl super::Outcome for Outcome {
    fn json(&self) -> Json<'_> {
        let recording = |Item { prepared, result: power }: &Item<Arc<Power>>| {
            let entry = &prepared.member.entry;
            let bands: Map<_, _> =
                self.rhythms().map(|(name, low, high)| (name.to_owned(), json!(power.in_band(low, high)))).collect();
            let density = matrix::rows(&power.density.transpose());
            json!({
                "file": entry.file_name(),
                "subject": entry.subject,
                "group": entry.group,
                "channels": prepared.names(),
                "windows": power.windows,
                "density": density,
                "bands": bands,
            })
        };
        let power = &self.recordings.items[0].result;
        let frequencies: Vec<f64> = (0..power.density.nrows()).map(|bin| power.frequency(bin)).collect();
        Json::with_list(
            json!({ "frequencies_hz": frequencies }),
            "recordings",
            self.recordings.items.len(),
            move |item| recording(&self.recordings.items[item]),
        )
    }

    fn tables(&self) -> Vec<Table> {
        let mut table = Table::new("bands", &["recording", "subject", "group", "channel", "band", "power", "unit"], []);
        for (Item { prepared, result: power }, (name, low, high)) in
            self.recordings.items.iter().flat_map(|item| self.rhythms().map(move |rhythm| (item, rhythm)))
        {
            for (channel, value) in prepared.channels.iter().zip(power.in_band(low, high)) {
                table.rows.push(prepared.member.row(row![&channel.name, name, value, format!("({})²", channel.unit)]));
            }
        }
        vec![table]
    }

    fn resolved(&self) -> Vec<(&'static str, String)> {
        self.recordings.resolved([("window", self.window.to_string())])
    }

    fn warnings(&self) -> &[String] {
        &self.recordings.warnings
    }

    fn method(&self) -> String {
        let window = self.recordings.first().describe(self.window);
        format!(
            "{} Power spectra were estimated by Welch's method, with Hann windows of {window} overlapping by half.",
            self.recordings.preparation
        )
    }
}
