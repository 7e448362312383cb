//! Episodes as a clinician would describe them: when, where, how fast, and whether they look like an artefact.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::analysis::resemblance::{self, Resemblance};
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::common::words;
use crate::form::Interval;
use crate::methods::{background, power};
use crate::numerics::matrix::Matrix;
use crate::numerics::summary;
use crate::recording::label;
use crate::signal::{Prepared, windows};

/// The usual least length of an electrographic event.
const SUSTAINED_S: f64 = 10.0;
/// Spectra come from at most so many pieces of a second.
const EPISODE_PIECES: usize = 24;
const BASELINE_PIECES: usize = 48;
const SLOW_HZ: f64 = 4.0;
const FAST_HZ: f64 = 20.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Episode {
    pub span: Interval,
    /// The middle of the window with the largest eigenvalue.
    pub peak_s: f64,
    pub size: f64,
    pub times_usual: f64,
    /// The amplitude that it adds to each channel, as a share of the largest. For one too faint to see, its pattern.
    pub reach: Vec<f64>,
    pub leading: Vec<usize>,
    /// Where the leading channels gain the most power, if they gain any.
    pub frequency_hz: Option<f64>,
    pub looks_like: Option<Resemblance>,
}

impl Episode {
    pub fn duration_s(&self) -> f64 {
        self.span.end - self.span.start
    }

    pub fn is_sustained(&self) -> bool {
        self.duration_s() >= SUSTAINED_S
    }

    /// "358–496 s", no more exact than its windows are.
    pub fn when(&self) -> String {
        let steps = if self.duration_s() < 1.0 {
            100.0
        } else if self.is_sustained() {
            1.0
        } else {
            10.0
        };
        let [start, end] = [self.span.start, self.span.end].map(|time_s| (time_s * steps).round() / steps);
        words::span(start, end)
    }

    fn is_widespread(&self) -> bool {
        self.reach.len() > 6 && 2 * self.reach.iter().filter(|&&share| share >= 0.5).count() > self.reach.len()
    }

    /// To follow "is".
    pub fn described(&self, prepared: &Prepared) -> String {
        let rhythm =
            self.frequency_hz.map(|hertz| format!(" near {} Hz", words::trimmed(hertz, 0))).unwrap_or_default();
        let artefact =
            self.looks_like.as_ref().map(|own| format!("; it looks like {}", own.phrase())).unwrap_or_default();
        format!(
            "up to {} times the usual size, {} at {}{rhythm}{artefact}",
            words::trimmed(self.times_usual, 0),
            if self.is_widespread() { "widespread and largest" } else { "mostly" },
            self.channels(prepared)
        )
    }

    pub fn channels(&self, prepared: &Prepared) -> String {
        words::list(self.leading.iter().map(|&channel| label::plain(&prepared.channels[channel].name)))
    }
}

/// `ordinary` holds the baseline.
pub fn describe(
    fit: &background::Fit,
    prepared: &Prepared,
    ordinary: &Prepared,
    progress: &Progress,
) -> Result<Vec<Episode>> {
    if fit.episodes.is_empty() {
        return Ok(Vec::new());
    }
    // A filter would be run in for every piece, so its band is applied to the spectra instead.
    let (band, is_own_baseline) = (prepared.band.unwrap_or(Interval::WHOLE), std::ptr::eq(prepared, ordinary));
    let (unfiltered, ordinary) = (prepared.clone().with_band(None), ordinary.clone().with_band(None));
    let length = (prepared.rate_hz.round() as usize).max(fit.spectra.length.min(16));
    let length = length.min(prepared.longest_stretch()).min(ordinary.longest_stretch());
    let mut pieces = windows::cut(&ordinary.stretches, length, length);
    // A median shrugs off a few episodes, but not those that fill much of the recording.
    let is_calm = |piece: &Range<usize>| !fit.episodes.iter().any(|episode| episode.samples.contains(&piece.start));
    if is_own_baseline && (fit.usual.len() / 4..2 * fit.usual.len() / 3).contains(&fit.ordinary_windows().len()) {
        pieces.retain(is_calm);
    }
    let pieces = spread(pieces, BASELINE_PIECES);
    let usual = spectra(&ordinary, &pieces, progress)?;
    // The median of exponentially distributed powers is ln 2 of their mean.
    let typical =
        |bin, channel| summary::median(usual.iter().map(|own: &Matrix| own[(bin, channel)])) / std::f64::consts::LN_2;
    let usual = Matrix::from_fn(length / 2 + 1, prepared.channels.len(), typical);

    let one = |found: &background::Episode| {
        let own = spectra(&unfiltered, &pieces_of(&found.samples, length, prepared), progress)?;
        // The fewer the pieces, the further their mean strays by chance.
        let raised = 1.0 + 6.0 / (own.len() as f64).sqrt();
        let hertz = |bin: usize| bin as f64 * prepared.rate_hz / length as f64;
        let added = usual.map_with_location(|bin, channel, before| {
            let during = summary::mean_of(own.iter().map(|spectrum| spectrum[(bin, channel)]));
            let counts = bin > 0 && during > raised * before && (band.start..=band.end).contains(&hertz(bin));
            if counts { during - before } else { 0.0 }
        });
        // The pattern favours fast activity, which the background has little of. The traces show the added power.
        let amplitudes = added.row_sum().map(f64::sqrt);
        let is_seen = amplitudes[resemblance::leading(&found.pattern, 1)[0]] > 0.25 * amplitudes.max();
        let reach: Vec<f64> = match is_seen {
            true => amplitudes.iter().map(|amplitude| amplitude / amplitudes.max()).collect(),
            false => found.pattern.iter().map(|weight| weight.abs()).collect(),
        };
        let leading = resemblance::leading(&reach, 4);
        let gain =
            |bin: usize| Gain { hertz: hertz(bin), power: leading.iter().map(|&channel| added[(bin, channel)]).sum() };
        let gains: Vec<Gain> = (0..added.nrows()).map(gain).filter(|gain| gain.power > 0.0).collect();
        // Power per octave, since slow waves are always the largest.
        let dominant = summary::position_of_max(gains.iter().map(|gain| gain.power * gain.hertz.min(FAST_HZ)));
        let frequency_hz = dominant.map(|place| gains[place].hertz);
        let is_consistent =
            |own: &Resemblance| *own != Resemblance::Eyes || frequency_hz.is_none_or(|hertz| hertz < FAST_HZ);
        Ok(Episode {
            span: prepared.span_of(&found.samples),
            peak_s: prepared.time_of(fit.spectra.starts[found.peak] + fit.spectra.length / 2),
            size: found.size,
            times_usual: found.size / fit.usual[found.peak],
            frequency_hz,
            looks_like: resemblance(prepared, &reach, &gains).filter(is_consistent),
            reach,
            leading,
        })
    };
    fit.episodes.par_iter().map(one).collect()
}

struct Gain {
    hertz: f64,
    power: f64,
}

fn resemblance(prepared: &Prepared, pattern: &[f64], gains: &[Gain]) -> Option<Resemblance> {
    let total = |counts: &dyn Fn(f64) -> bool| {
        gains.iter().filter(|gain| counts(gain.hertz)).map(|gain| gain.power).sum::<f64>()
    };
    let (all, slow, fast) = (total(&|_| true), total(&|hertz| hertz <= SLOW_HZ), total(&|hertz| hertz >= FAST_HZ));
    // Hum is fast too, but narrow.
    let is_broad = gains.iter().all(|gain| gain.hertz < FAST_HZ || gain.power < 0.3 * fast);
    if fast > 0.5 * all && is_broad {
        Some(Resemblance::Muscle)
    } else {
        let is_ocular = slow > 0.6 * all && resemblance::is_at_the_eyes(&prepared.channels, pattern);
        resemblance::lone_electrode(&prepared.channels, pattern)
            .map(Resemblance::Electrode)
            .or(is_ocular.then_some(Resemblance::Eyes))
    }
}

fn spread(pieces: Vec<Range<usize>>, most: usize) -> Vec<Range<usize>> {
    summary::spread_indices(pieces.len(), most).into_iter().map(|piece| pieces[piece].clone()).collect()
}

/// They overlap and reach a little beyond the episode, since a taper hides what happens at their ends.
fn pieces_of(samples: &Range<usize>, length: usize, prepared: &Prepared) -> Vec<Range<usize>> {
    let stretch =
        &prepared.stretches[prepared.stretches.partition_point(|own| own.samples.end <= samples.start)].samples;
    let margin = (length / 2).max(length.saturating_sub(samples.len()));
    let around = samples.start.saturating_sub(margin).max(stretch.start)..stretch.end.min(samples.end + margin);
    spread(crate::methods::windows(&[around], length, (length / 2).max(1)), EPISODE_PIECES)
}

fn spectra(prepared: &Prepared, pieces: &[Range<usize>], progress: &Progress) -> Result<Vec<Matrix>> {
    let one = |piece: &Range<usize>| {
        let samples = prepared.read(piece.clone(), progress)?.into_matrix();
        Ok(power::fit(&samples, prepared.rate_hz, &power::Params::new(piece.len()), &Progress::default())?.density)
    };
    pieces.par_iter().map(one).collect()
}
