//! Zero-phase Butterworth and notch filters, equal to SciPy's `sosfiltfilt`.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use nalgebra::Complex;
use rayon::prelude::*;

use super::signal::check_finite;
use crate::common::error::{Result, Unfit};
use crate::common::progress::Progress;
use crate::numerics::lanes::{self, Lanes, WIDTH, shuffling, vectorised};
use crate::numerics::matrix::{self, Matrix};

const ORDER: usize = 4;
/// Samples that go through all sections while they are in the nearest cache.
const BLOCK: usize = 256;
/// The notch's centre frequency over its width.
const NOTCH_QUALITY: f64 = 30.0;
/// What may be left of an edge's transient where a part of a segment is filtered in place of the whole.
const LEFTOVER: f64 = 1e-9;

/// What to keep and what to remove. The default changes nothing.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Params {
    /// The lower edge in hertz; without one it is a low-pass.
    pub low_hz: Option<f64>,
    /// The upper edge in hertz; without one it is a high-pass.
    pub high_hz: Option<f64>,
    /// The mains frequency in hertz, which is removed with up to seven harmonics.
    pub notch_hz: Option<f64>,
}

impl Params {
    /// A band-pass between two edges in hertz.
    pub fn band(low_hz: f64, high_hz: f64) -> Self {
        Self { low_hz: Some(low_hz), high_hz: Some(high_hz), notch_hz: None }
    }
}

/// Filters each column of `samples` (samples x channels) forward and backward. The result has their shape and unit.
///
/// The band-pass is a fourth-order Butterworth, and the ends are padded as in SciPy's `sosfiltfilt`.
///
/// # Errors
/// [`Unfit::Parameter`] unless all frequencies lie between zero and half of `rate_hz`, with the edges in order;
/// [`Unfit::NotFinite`] for a missing value.
///
/// ```
/// use eigenscope::{Progress, methods::{Matrix, filter}};
///
/// let tone = |hertz: f64, t: usize| (std::f64::consts::TAU * hertz * t as f64 / 250.0).cos();
/// let samples = Matrix::from_fn(2501, 1, |t, _| 100.0 + tone(10.0, t) + tone(60.0, t));
/// let alpha = filter::apply(&samples, 250.0, &filter::Params::band(8.0, 13.0), &Progress::default())?;
/// assert!((alpha[1250] - tone(10.0, 1250)).abs() < 1e-3);
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn apply(samples: &Matrix, rate_hz: f64, params: &Params, progress: &Progress) -> Result<Matrix> {
    let fits = |hertz: Option<f64>| hertz.is_none_or(|hertz| hertz > 0.0 && hertz < rate_hz / 2.0);
    for (name, hertz) in [("low_hz", params.low_hz), ("high_hz", params.high_hz), ("notch_hz", params.notch_hz)] {
        Unfit::unless(fits(hertz), name, "between zero and half the sampling rate")?;
    }
    Unfit::unless(params.low_hz.zip(params.high_hz).is_none_or(|(low, high)| low < high), "low_hz", "below high_hz")?;
    check_finite(samples)?;
    let mut filtered = samples.clone();
    Filter::new(params, rate_hz).run(&mut filtered, 0..samples.nrows(), progress)?;
    Ok(filtered)
}

/// Its numerator is `gain` times (1, `middle`, 1), which saves two multiplications in each step.
#[derive(Debug, Clone, Copy)]
struct Section {
    gain: f64,
    middle: f64,
    a: [f64; 2],
}

/// Second-order sections that are run forward and then backward. With none, it changes nothing.
#[derive(Debug, Clone, Default)]
pub(crate) struct Filter {
    sections: Vec<Section>,
}

impl Filter {
    /// An edge at zero or infinity counts as none.
    pub fn new(params: &Params, rate_hz: f64) -> Self {
        let edge = |hertz: Option<f64>| hertz.map(|hertz| hertz / rate_hz).filter(|edge| edge.is_normal());
        let (filter, high) = (Self::butterworth(edge(params.low_hz), edge(params.high_hz)), edge(params.high_hz));
        match params.notch_hz {
            Some(notch) => filter.with_notches(notch / rate_hz, high.map_or(0.5, |high| 1.5 * high)),
            None => filter,
        }
    }

    /// Filters every column in place. Only the rows in `keep` are of use afterwards.
    pub fn run(&self, samples: &mut Matrix, keep: Range<usize>, progress: &Progress) -> Result<()> {
        if self.is_identity() || samples.is_empty() {
            return Ok(());
        }
        let mut columns: Vec<_> = matrix::columns_mut(samples).collect();
        columns.par_chunks_mut(WIDTH).try_for_each(|group| progress.check().map(|()| self.apply(group, keep.clone())))
    }

    /// Edges are in cycles per sample, between 0 and 0.5. Leaving one out gives a high- or low-pass.
    pub fn butterworth(low: Option<f64>, high: Option<f64>) -> Self {
        let warp = |edge: f64| (PI * edge).tan();
        let prototype =
            (0..ORDER / 2).map(|k| Complex::from_polar(1.0, PI * (2 * k + 1 + ORDER) as f64 / (2 * ORDER) as f64));
        let (rising, falling) = (-2.0, 2.0);
        let sections = match (low.map(warp), high.map(warp)) {
            (None, None) => Vec::new(),
            (Some(low), None) => prototype.map(|pole| Section::new(low / pole, rising, PI)).collect(),
            (None, Some(high)) => prototype.map(|pole| Section::new(high * pole, falling, 0.0)).collect(),
            (Some(low), Some(high)) => {
                let centre = 2.0 * (low * high).sqrt().atan();
                let pair = |pole: Complex<f64>| {
                    let half = pole * (high - low) / 2.0;
                    let root = (half * half - low * high).sqrt();
                    let (a, b) = (half + root, half - root);
                    let (slow, fast) = if a.norm_sqr() < b.norm_sqr() { (a, b) } else { (b, a) };
                    [Section::new(slow, rising, centre), Section::new(fast, falling, centre)]
                };
                prototype.flat_map(pair).collect()
            }
        };
        Self { sections }
    }

    /// Adds a notch at `frequency` (cycles per sample) and at each harmonic below `up_to`.
    fn with_notches(mut self, frequency: f64, up_to: f64) -> Self {
        const MOST: u32 = 8;
        let gain = 1.0 / (1.0 + (PI * frequency / NOTCH_QUALITY).tan());
        let harmonics = (1..=MOST)
            .map(|k| f64::from(k) * frequency)
            .take_while(|&harmonic| harmonic < up_to.max(1.5 * frequency).min(0.499));
        self.sections.extend(harmonics.map(|harmonic| {
            let middle = -2.0 * (TAU * harmonic).cos();
            Section { gain, middle, a: [gain * middle, 2.0 * gain - 1.0] }
        }));
        self
    }

    fn is_identity(&self) -> bool {
        self.sections.is_empty()
    }

    /// How many samples it takes for an edge to be forgotten.
    pub fn reach(&self) -> usize {
        let slowest = self.sections.iter().map(|section| section.a[1].sqrt()).fold(0.0, f64::max);
        if self.is_identity() { 0 } else { ((LEFTOVER.ln() / slowest.ln()).abs().min(1e12) as usize).max(64) }
    }

    /// Filters up to eight equally long channels in place. Only the samples in `keep` are of use afterwards.
    ///
    /// The channels are interleaved a block at a time, so that one vector instruction takes a step of the recursion in
    /// all eight. Between the two directions, a block stays interleaved in the channels' own memory.
    pub fn apply(&self, channels: &mut [&mut [f64]], keep: Range<usize>) {
        let length = channels[0].len();
        let pad = (3 * (2 * self.sections.len() + 1)).min(length - 1);
        let mut unused = vec![vec![0.0; length]; WIDTH - channels.len()];
        let mut lanes: Vec<&mut [f64]> = channels.iter_mut().map(|own| &mut **own).collect();
        lanes.extend(unused.iter_mut().map(Vec::as_mut_slice));
        let at = |t: usize| Lanes(std::array::from_fn(|lane| lanes[lane][t]));
        // Each end is continued by its mirror image through the end point.
        let mut head: Vec<Lanes> = (1..=pad).rev().map(|k| at(0) + at(0) - at(k)).collect();
        let whole = (length - 1) / BLOCK * BLOCK;
        let mut tail: Vec<Lanes> = (whole..length).map(at).collect();
        tail.extend((1..=pad).map(|k| at(length - 1) + at(length - 1) - at(length - 1 - k)));
        let (mut block, mut forward) =
            ([Lanes::ZERO; BLOCK], Cascade::new(&self.sections, head.first().copied().unwrap_or(at(0))));
        shuffling(
            #[inline(always)]
            || {
                forward.run::<false>(&mut head);
                for start in (0..whole).step_by(BLOCK) {
                    interleave(&lanes, start, &mut block);
                    forward.run::<false>(&mut block);
                    for (lane, part) in lanes.iter_mut().zip(block.chunks(BLOCK / WIDTH)) {
                        for (slot, values) in lane[start..].as_chunks_mut().0.iter_mut().zip(part) {
                            *slot = values.0;
                        }
                    }
                }
                forward.run::<false>(&mut tail);
                let mut backward = Cascade::new(&self.sections, tail[tail.len() - 1]);
                backward.run::<true>(&mut tail);
                for (lane, samples) in lanes.iter_mut().enumerate() {
                    for (slot, values) in samples[whole..].iter_mut().zip(&tail) {
                        *slot = values.0[lane];
                    }
                }
                for start in (keep.start / BLOCK * BLOCK..whole).step_by(BLOCK).rev() {
                    for (lane, part) in lanes.iter().zip(block.chunks_mut(BLOCK / WIDTH)) {
                        for (values, slot) in part.iter_mut().zip(lane[start..].as_chunks().0) {
                            values.0 = *slot;
                        }
                    }
                    backward.run::<true>(&mut block);
                    separate(&block, start, &mut lanes);
                }
            },
        );
    }
}

#[inline(always)]
fn interleave(lanes: &[&mut [f64]], start: usize, block: &mut [Lanes; BLOCK]) {
    let own: [&[f64]; WIDTH] = std::array::from_fn(|lane| &lanes[lane][start..start + BLOCK]);
    for (t, values) in block.iter_mut().enumerate() {
        for (value, samples) in values.0.iter_mut().zip(own) {
            *value = samples[t];
        }
    }
}

#[inline(always)]
fn separate(block: &[Lanes; BLOCK], start: usize, lanes: &mut [&mut [f64]]) {
    for (lane, samples) in lanes.iter_mut().enumerate().take(WIDTH) {
        for (slot, values) in samples[start..start + BLOCK].iter_mut().zip(block) {
            *slot = values.0[lane];
        }
    }
}

/// The sections with their states, in one direction.
struct Cascade(Vec<Pair>);

#[derive(Clone, Copy)]
struct Pair {
    sections: [Section; 2],
    states: [[Lanes; 2]; 2],
}

impl Cascade {
    /// As if `level` had always been there.
    fn new(sections: &[Section], mut level: Lanes) -> Self {
        /// Its zeros cancel its poles exactly.
        const PLAIN: Section = Section { gain: 1.0, middle: 0.0, a: [0.0, 1.0] };
        let pair = |pair: &[Section]| {
            let sections = [pair[0], pair.get(1).copied().unwrap_or(PLAIN)];
            level = level * Lanes::all(sections[0].gain * sections[1].gain);
            Pair { sections, states: sections.map(|section| section.settled(&mut level)) }
        };
        Self(sections.chunks(2).map(pair).collect())
    }

    fn run<const BACKWARD: bool>(&mut self, block: &mut [Lanes]) {
        // Each step waits for the one before it. Where there are the registers, a second pair fills the wait.
        let together = if lanes::fill_one_register() { self.0.len() / 2 * 2 } else { 0 };
        let (twos, singles) = self.0.split_at_mut(together);
        vectorised(
            #[inline(always)]
            || {
                for two in twos.as_chunks_mut().0 {
                    recurse::<BACKWARD, 2>(two, block);
                }
                for single in singles {
                    recurse::<BACKWARD, 1>(std::array::from_mut(single), block);
                }
            },
        );
    }
}

#[inline(always)]
fn recurse<const BACKWARD: bool, const PAIRS: usize>(stored: &mut [Pair; PAIRS], block: &mut [Lanes]) {
    let mut pairs = *stored;
    for k in 0..block.len() {
        let sample = &mut block[if BACKWARD { block.len() - 1 - k } else { k }];
        let mut value = *sample;
        for Pair { sections: [first, second], states: [early, late] } in &mut pairs {
            value = second.step(first.step(value * Lanes::all(first.gain * second.gain), early), late);
        }
        *sample = value;
    }
    *stored = pairs;
    // Decaying states would otherwise become subnormal on a flat stretch, which is very slow.
    for state in stored.iter_mut().flat_map(|pair| pair.states.as_flattened_mut()) {
        *state = state.map(|value| if value.abs() < 1e-100 { 0.0 } else { value });
    }
}

impl Section {
    /// The bilinear transform of an analogue pole and its conjugate, with gain one at `unit_gain_at` radians.
    fn new(analogue: Complex<f64>, middle: f64, unit_gain_at: f64) -> Self {
        let pole = (1.0 + analogue) / (1.0 - analogue);
        let a = [-2.0 * pole.re, pole.norm_sqr()];
        let z = Complex::new(unit_gain_at.cos(), -unit_gain_at.sin());
        let gain = ((1.0 + z * (middle + z)) / (1.0 + z * (a[0] + z * a[1]))).norm_sqr().sqrt();
        Self { gain: 1.0 / gain, middle, a }
    }

    /// The state after a constant input `level`, which has had the gain and is replaced by the constant output.
    fn settled(&self, level: &mut Lanes) -> [Lanes; 2] {
        let (input, gain) = (*level, (2.0 + self.middle) / (1.0 + self.a[0] + self.a[1]));
        *level = input * Lanes::all(gain);
        [input * Lanes::all(gain - 1.0), input * Lanes::all(1.0 - self.a[1] * gain)]
    }

    #[inline(always)]
    fn step(&self, x: Lanes, state: &mut [Lanes; 2]) -> Lanes {
        let y = x + state[0];
        state[0] = Lanes::all(self.middle) * x + state[1] - Lanes::all(self.a[0]) * y;
        state[1] = x - Lanes::all(self.a[1]) * y;
        y
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filtered(filter: &Filter, x: &[f64]) -> Vec<f64> {
        let mut y = x.to_vec();
        filter.apply(&mut [&mut y], 0..x.len());
        y
    }

    /// The response to a cosine at one of its peaks, which is the gain only if there is no phase shift.
    fn gain(filter: &Filter, frequency: f64) -> f64 {
        let x: Vec<f64> = (-10_000..10_000).map(|t| (TAU * frequency * f64::from(t)).cos()).collect();
        filtered(filter, &x)[10_000]
    }

    #[test]
    fn the_gain_is_butterworths_squared() {
        let warp = |frequency: f64| (PI * frequency).tan();
        let (low, high) = (warp(0.01), warp(0.2));
        for frequency in [0.004, 0.01, 0.05, 0.2, 0.3] {
            let w = warp(frequency);
            let cases = [
                (Some(0.01), Some(0.2), (w * w - low * high) / (w * (high - low))),
                (Some(0.01), None, low / w),
                (None, Some(0.2), w / high),
            ];
            for (from, to, distance) in cases {
                assert!(
                    (gain(&Filter::butterworth(from, to), frequency) - 1.0 / (1.0 + distance.powi(8))).abs() < 1e-8
                );
            }
        }
    }

    #[test]
    fn the_edges_equal_scipys() {
        // sosfiltfilt(butter(4, [0.05, 0.2], "band", fs=1, output="sos"), [t * t % 17 for t in range(60)])
        let x: Vec<f64> = (0..60).map(|t| f64::from(t * t % 17)).collect();
        let y = filtered(&Filter::butterworth(Some(0.05), Some(0.2)), &x);
        for (t, expected) in [(0, -0.16774331647), (7, -0.14082161693), (59, 0.55260831719)] {
            assert!((y[t] - expected).abs() < 1e-9, "{}", y[t]);
        }
    }

    #[test]
    fn a_notch_removes_mains_and_its_harmonic_only() {
        let filter = Filter::default().with_notches(0.1, 0.25);
        assert!(gain(&filter, 0.1).abs() < 1e-6 && gain(&filter, 0.2).abs() < 1e-6);
        assert!(gain(&filter, 0.05) > 0.99 && gain(&filter, 0.3) > 0.99);
    }
}
