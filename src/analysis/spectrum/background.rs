//! One recording against its background, remembered, and what to say of it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::Settings;
use super::baseline::{self, Baseline, Source};
use super::episodes::{self, Episode};
use crate::analysis::{Batch, Data};
use crate::common::error::{Error, Fix, Result, Unfit};
use crate::common::memo::{Key, Weigh};
use crate::common::progress::Progress;
use crate::common::words;
use crate::methods::background::{self, Fit, Params, SAMPLES_PER_WEIGHT, USUAL_ORDER};
use crate::signal::Prepared;

/// With fewer windows of baseline, what is usual is known only roughly.
const ENOUGH_WINDOWS: usize = 20;

#[derive(Serialize, Deserialize)]
pub struct Background {
    pub fit: Fit,
    /// Those of the fit, in its order.
    pub episodes: Vec<Episode>,
    /// The time that the windows cover.
    pub analysed_s: f64,
}

impl Weigh for Background {
    fn bytes(&self) -> usize {
        self.fit.spectra.bytes() + 16 * self.fit.usual.len() + self.episodes.len() * (200 + 16 * self.fit.spectra.rank)
    }
}

impl Background {
    pub fn of(
        prepared: &Prepared,
        window: usize,
        settings: &Settings,
        data: &Data,
        progress: &Progress,
    ) -> Result<Arc<Self>> {
        let (source, memo) = (Baseline::source(settings.baseline.as_ref(), prepared, data, progress)?, &data.memo);
        let ordinary = match &source {
            Source::Whole | Source::Moving => prepared,
            Source::Part(own) | Source::Other(own) => own,
        };
        let signal = ordinary.signal(memo);
        let baseline = match source {
            Source::Whole => background::Baseline::Whole,
            Source::Moving => {
                background::Baseline::Moving { section: (baseline::SECTION_S * prepared.rate_hz) as usize }
            }
            Source::Part(_) => background::Baseline::Part(&signal),
            Source::Other(_) => background::Baseline::Other(&signal),
        };
        let overlap = settings.overlap.samples(prepared.rate_hz);
        let params = Params { window, overlap, order: settings.order, dependent: prepared.loop_closers() };
        let kind = std::mem::discriminant(&source);
        memo.keep_archived(
            Key::of(("background", prepared.key(), ordinary.key(), kind, &params, prepared.names())),
            || {
                prepared.check_windows(window, settings.overlap)?;
                let fit = background::fit(&prepared.signal(memo), baseline, &params, progress)
                    .map_err(|error| error.worded(|cause| refusal(cause, prepared, settings)))?;
                let covered: usize = fit.spectra.starts.windows(2).map(|pair| (pair[1] - pair[0]).min(window)).sum();
                let episodes = episodes::describe(&fit, prepared, ordinary, progress)?;
                Ok(Self { fit, episodes, analysed_s: (covered + window) as f64 / prepared.rate_hz })
            },
        )
    }

    pub fn episodes_per_hour(&self) -> f64 {
        3600.0 * self.episodes.len() as f64 / self.analysed_s
    }

    /// The share of the analysed time that lies in episodes.
    pub fn episode_share(&self) -> f64 {
        self.episodes.iter().fold(0.0, |sum, episode| sum + episode.duration_s()) / self.analysed_s
    }

    pub fn is_baseline_short(&self) -> bool {
        let Fit { spectra, order, baseline_windows, .. } = &self.fit;
        *baseline_windows < ENOUGH_WINDOWS
            || baseline_windows * spectra.length < SAMPLES_PER_WEIGHT * spectra.rank * order
    }

    /// The largest sustained episode, or else the largest.
    pub fn foremost(&self) -> Option<&Episode> {
        self.episodes.iter().find(|episode| episode.is_sustained()).or(self.episodes.first())
    }

    /// What stands out and when, in one or two sentences. A preview first says how far it has looked.
    pub fn findings(&self, prepared: &Prepared, baseline: Option<&Baseline>) -> Vec<String> {
        let reach = || format!("Only the first {} have been searched.", words::duration(self.analysed_s));
        prepared.is_preview.then(reach).into_iter().chain(self.standing_out(prepared, baseline)).collect()
    }

    fn standing_out(&self, prepared: &Prepared, baseline: Option<&Baseline>) -> Vec<String> {
        let against = Baseline::phrase(baseline);
        let Some(foremost) = self.foremost() else {
            let doubt = match baseline {
                _ if self.is_baseline_short() => ", but that is too short to be sure",
                None => "; activity that fills most of it would not",
                Some(_) => "",
            };
            return vec![format!("Nothing stands out against {against}{doubt}.")];
        };
        let (when, described) = (foremost.when(), foremost.described(prepared));
        let sustained = self.episodes.iter().filter(|episode| episode.is_sustained()).count();
        let brief = self.episodes.len() - sustained;
        let also = match brief {
            0 => None,
            1 => Some("There is also one brief episode.".into()),
            _ => Some(format!("There are also {brief} brief episodes.")),
        };
        let calm = || "Nothing sustained stands out.".to_owned();
        let (first, second) = match (sustained, brief) {
            _ if self.episode_share() > 0.8 => {
                (format!("Nearly all of the recording is unusual against {against}: {described}."), None)
            }
            (0, 1) => (calm(), Some(format!("One brief episode, at {when}, is {described}."))),
            (0, _) => (calm(), Some(format!("The largest of {brief} brief episodes, at {when}, is {described}."))),
            (1, _) => (format!("Sustained unusual activity at {when}: {described}."), also),
            _ => (
                format!("Sustained unusual activity in {sustained} episodes, the largest at {when}: {described}."),
                also,
            ),
        };
        [first].into_iter().chain(second).collect()
    }

    pub fn remarks(&self, prepared: &Prepared) -> Vec<String> {
        let (rank, channels) = (self.fit.spectra.rank, prepared.channels.len());
        let lost = (rank < channels).then(|| {
            format!("Of the {channels} channels {rank} are independent, and the background is modelled on those.")
        });
        let short = self.is_baseline_short().then(|| {
            format!(
                "The baseline is short ({} for {rank} channels), so what is usual is known only roughly and episodes \
                 may be missed.",
                words::count(self.fit.baseline_windows, "window")
            )
        });
        lost.into_iter().chain(short).collect()
    }

    pub fn episodes_json(&self, prepared: &Prepared) -> Vec<Value> {
        let episode = |(episode, found): (&Episode, &background::Episode)| {
            json!({
                "start_s": episode.span.start,
                "end_s": episode.span.end,
                "size": episode.size,
                "times_usual": episode.times_usual,
                "sustained": episode.is_sustained(),
                "channels": episode.leading.iter().map(|&channel| &prepared.channels[channel].name).collect::<Vec<_>>(),
                "frequency_hz": episode.frequency_hz,
                "looks_like": episode.looks_like.as_ref().map(|resemblance| resemblance.word()),
                "reach": episode.reach,
                "pattern": found.pattern,
            })
        };
        self.episodes.iter().zip(&self.fit.episodes).map(episode).collect()
    }

    pub fn json(&self, prepared: &Prepared) -> Value {
        json!({
            "order": self.fit.order,
            "baseline_windows": self.fit.baseline_windows,
            "mp_distance": self.fit.mp_distance,
            "ordinary_mp_distance": self.fit.ordinary_mp_distance,
            "largest": self.fit.largest(),
            "threshold": self.fit.thresholds,
            "episodes": self.episodes_json(prepared),
            "episodes_per_hour": self.episodes_per_hour(),
            "episode_share": self.episode_share(),
        })
    }
}

/// Three samples for each independent channel and at least 200, or down to half of that in a short recording.
pub fn usual_window(batch: &Batch<()>, settings: &Settings, data: &Data, progress: &Progress) -> Result<usize> {
    let (rank, lead) =
        (super::spectra::rank(batch.first(), &data.memo, progress)?, settings.order.unwrap_or(USUAL_ORDER));
    let usual = (3 * rank).max(200);
    let fits = |prepared: &Prepared| {
        let wanted = (prepared.usable_samples() / 5).max(usual / 2);
        wanted.min(prepared.longest_stretch().saturating_sub(lead))
    };
    Ok(batch.fitting(usual, fits))
}

fn refusal(cause: &Unfit, prepared: &Prepared, settings: &Settings) -> Option<Error> {
    let plain = Fix::new("Use the plain law instead", "null", "marchenko-pastur");
    let time = |samples: usize| words::seconds(samples as f64 / prepared.rate_hz);
    match cause {
        Unfit::TooFewSamples { needed, found } => {
            let fix = match (&settings.baseline, settings.order, settings.window) {
                (Some(_), ..) => baseline::whole_recording(),
                (_, Some(_), _) | (_, _, Some(_)) => {
                    Fix::new("Use the usual order and window", "order", "").and("window", "")
                }
                _ => plain,
            };
            let reason = format!(
                "a background of {} needs at least {} of baseline in whole windows, and there is {}",
                words::count(prepared.channels.len(), "channel"),
                time(*needed),
                time(*found)
            );
            Some(Error::fixable(reason, fix))
        }
        Unfit::Parameter { name: "window", .. } => {
            let fix = if settings.window.is_some() { Fix::new("Use the usual window", "window", "") } else { plain };
            Some(Error::fixable(
                "against a background, a window needs more samples than there are independent channels",
                fix,
            ))
        }
        Unfit::Parameter { name: "the number of independent channels", .. } => {
            Some(Error::fixable("the channels are all but copies of one, so they have no background to learn", plain))
        }
        Unfit::Flat { .. } | Unfit::Determined => {
            Some(Error::fixable("the baseline is flat or holds pure tones, so it has no background to learn", plain))
        }
        _ => None,
    }
}
