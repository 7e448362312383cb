//! Dynamic factors, whose loadings are filters that change over the trial, so that channels may lag one another.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use nalgebra::Complex;
use rayon::prelude::*;
use realfft::RealFftPlanner;
use serde::{Deserialize, Serialize};

use super::covariance::Smoother;
use super::trials::Trials;
use crate::common::error::{Result, Unfit};
use crate::common::memory;
use crate::common::progress::Progress;
use crate::numerics::leading::Tracker;
use crate::numerics::matrix::{self, Matrix, product, view};
use crate::numerics::summary;

/// Trials are held out in so many parts, and there must be as many.
pub const FOLDS: usize = 4;
const FRAME_S: f64 = 0.5;
/// The frequencies that have loadings of their own; higher ones share them in bands, and are not reported.
const FINE_BINS: usize = 33;

/// The leading eigenvectors of the spectral matrix at each time and frequency.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// The middle of each frame, from the trial's first sample.
    pub times_s: Vec<f64>,
    /// From zero up.
    pub frequencies_hz: Vec<f64>,
    /// For each factor, frequencies x times: its eigenvalue, in the data's unit squared per hertz.
    #[serde(with = "matrix::serialised_list")]
    pub strengths: Vec<Matrix>,
    /// For each frequency and then each time, the real parts of the channels above the imaginary ones, by factor.
    #[serde(with = "matrix::serialised_list")]
    vectors: Vec<Matrix>,
    /// The share of variance explained in trials that were not fitted.
    pub held_out: f64,
    /// The same for loadings that differ by frequency but have no delays.
    pub undelayed_held_out: f64,
    /// The same for the static factors, with one loading for all frequencies.
    pub static_held_out: f64,
    /// The least by which `held_out` exceeds `static_held_out` in any one part of the trials.
    pub least_gain: f64,
}

/// How one factor reaches each channel.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Wave {
    /// With a mean square of one; negative where a standing wave has the other polarity.
    pub amplitudes: Vec<f64>,
    /// In seconds from the channels' weighted mean, known only to within a period.
    pub delays_s: Vec<f64>,
}

/// Dynamic factors of `trials` (each samples x channels), the generalisation that Motta and Ombao propose. Of `params`
/// it uses all but the rotation and the resampling.
///
/// # Errors
/// As [`super::fit`], and [`Unfit::Parameter`] for fewer than [`FOLDS`] trials.
///
/// ```
/// use eigenscope::{Progress, methods::{Matrix, factors, white_noise}};
///
/// let trial = |seed: u64| {
///     let source = white_noise(260, 1, seed);
///     Matrix::from_fn(256, 4, |t, channel| source[t + 3 - channel])
/// };
/// let mut params = factors::Params::default();
/// params.factors = Some(1);
/// let fit = factors::dynamic::fit(&Vec::from_iter((0..20).map(trial)), 128.0, &params, &Progress::default())?;
/// assert!(fit.held_out > 0.9 && fit.static_held_out < 0.3);
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn fit(trials: &[Matrix], rate_hz: f64, params: &super::Params, progress: &Progress) -> Result<Fit> {
    let trials = Trials::of(trials, rate_hz, params.subtract_evoked, progress)?;
    let smoother = super::smoother(&trials, params, progress)?;
    Fit::of(&trials, smoother, super::count(&trials, smoother, params, progress)?, progress)
}

/// Sums of squares in each held-out part.
#[derive(Clone, Copy, Default)]
struct Captured {
    total: f64,
    delayed: f64,
    undelayed: f64,
}

struct Cell {
    values: Vec<f64>,
    vectors: Matrix,
}

/// Short transforms under a sine taper that overlap by half, which keep a trial's sum of squares.
struct Frames {
    length: usize,
    count: usize,
    /// For each trial, (real and imaginary parts of the channels) x (bin, frame).
    of_trial: Vec<Vec<f32>>,
    channels: usize,
}

impl Frames {
    fn of(trials: &Trials) -> Self {
        let length = ((FRAME_S * trials.rate_hz) as usize).min(trials.samples / 2).max(4) / 2 * 2;
        let (hop, channels) = (length / 2, trials.channels());
        let (count, transform) =
            (trials.samples.div_ceil(hop) + 1, RealFftPlanner::<f32>::new().plan_fft_forward(length));
        let taper: Vec<f32> = (0..length).map(|k| (PI * (k as f64 + 0.5) / length as f64).sin() as f32).collect();
        let of_trial = |trial: usize| {
            let (mut input, mut output) = (transform.make_input_vec(), transform.make_output_vec());
            let mut all = vec![0.0; 2 * channels * count * (hop + 1)];
            for (frame, channel) in (0..count).flat_map(|frame| (0..channels).map(move |channel| (frame, channel))) {
                for (k, slot) in input.iter_mut().enumerate() {
                    let sample = (frame * hop + k).checked_sub(hop).filter(|&sample| sample < trials.samples);
                    *slot = sample.map_or(0.0, |sample| taper[k] * trials.at(trial, sample)[channel]);
                }
                // It fails only on buffers of the wrong length, and these are the transform's own.
                let _ = transform.process(&mut input, &mut output);
                for (bin, z) in output.iter().enumerate() {
                    let gain = (if bin == 0 || bin == hop { 1.0 } else { 2.0 } / length as f32).sqrt();
                    let at = 2 * channels * (bin * count + frame) + channel;
                    (all[at], all[at + channels]) = (gain * z.re, gain * z.im);
                }
            }
            all
        };
        Self { length, count, of_trial: (0..trials.held).into_par_iter().map(of_trial).collect(), channels }
    }

    /// The sums of products over one part of the trials.
    fn products(&self, bins: &Range<usize>, frame: usize, fold: usize) -> Matrix {
        let (width, mut values) = (2 * self.channels, Vec::new());
        for trial in self.of_trial.iter().skip(fold).step_by(FOLDS) {
            for bin in bins.clone() {
                values
                    .extend(trial[width * (bin * self.count + frame)..][..width].iter().map(|&value| f64::from(value)));
            }
        }
        matrix::gram(faer::MatRef::from_row_major_slice(&values, values.len() / width, width))
    }

    fn bands(&self) -> Vec<Range<usize>> {
        let (mut bands, mut start, bins) = (Vec::new(), 0, self.length / 2 + 1);
        while start < bins {
            let end = bins.min(start + if start < FINE_BINS { 1 } else { start / 4 });
            bands.push(start..end);
            start = end;
        }
        bands
    }
}

/// The real part of the spectral matrix.
fn undelayed(products: &Matrix) -> Matrix {
    let n = products.nrows() / 2;
    products.view((0, 0), (n, n)) + products.view((n, n), (n, n))
}

/// The spectral matrix as a real one of twice the size, which has each eigenvalue twice.
fn hermitian(products: &Matrix) -> Matrix {
    let n = products.nrows() / 2;
    let opposite = |index: usize| (index + n) % (2 * n);
    products.map_with_location(|i, j, own| {
        own + if (i < n) == (j < n) { 1.0 } else { -1.0 } * products[(opposite(i), opposite(j))]
    })
}

fn within(products: &Matrix, basis: &Matrix) -> f64 {
    product(view(products), view(basis)).dot(basis)
}

impl Fit {
    pub(crate) fn of(trials: &Trials, smoother: Smoother, count: usize, progress: &Progress) -> Result<Self> {
        Unfit::unless(trials.held >= FOLDS, "the number of trials", "at least 4")?;
        Unfit::unless((1..=trials.channels()).contains(&count), "factors", "from 1 to the number of channels")?;
        let products =
            64.0 * (FOLDS * trials.channels().pow(2)) as f64 * (4.0 * trials.samples as f64 / trials.rate_hz + 5.0);
        let bytes = 10.0 * (trials.held * trials.samples * trials.channels()) as f64 + products;
        memory::require(bytes, "the dynamic model", "use shorter trials or fewer channels")?;
        let frames = Frames::of(trials);
        let (bands, hop) = (frames.bands(), frames.length / 2);
        let weight = |frame: usize, other: usize| {
            smoother.kernel.weight(frame.abs_diff(other) as f64 / (smoother.bandwidth / hop as f64).max(1.5))
        };
        progress.begin("Dynamic factors", bands.len() * frames.count);
        let of_band = |bins: &Range<usize>| {
            let all: Vec<[Matrix; FOLDS]> =
                (0..frames.count).map(|frame| std::array::from_fn(|fold| frames.products(bins, frame, fold))).collect();
            let (mut cells, mut captured) = (Vec::new(), [Captured::default(); FOLDS]);
            let (mut complex, mut real) = (Tracker::new(2 * count), Tracker::new(count));
            for (frame, own) in all.iter().enumerate() {
                let near = || (0..frames.count).filter(|&other| weight(frame, other) > 0.0);
                let parts: [Matrix; FOLDS] =
                    std::array::from_fn(|fold| near().map(|other| &all[other][fold] * weight(frame, other)).sum());
                let whole: Matrix = parts.iter().sum();
                for (fold, tested) in own.iter().enumerate() {
                    let rest = &whole - &parts[fold];
                    captured[fold].total += tested.trace();
                    captured[fold].delayed += within(tested, &complex.next(&hermitian(&rest)).vectors);
                    captured[fold].undelayed += within(&undelayed(tested), &real.next(&undelayed(&rest)).vectors);
                }
                if bins.start < FINE_BINS {
                    // Frames at the ends hold only part of a taper's worth of samples.
                    let filled = |other: usize| {
                        (trials.samples.min((other + 1) * hop) - (other * hop).saturating_sub(hop).min(trials.samples))
                            as f64
                            / 2.0
                    };
                    let samples =
                        near().map(|other| weight(frame, other) * filled(other)).sum::<f64>() * trials.held as f64;
                    let density = trials.scale.powi(2) * frames.length as f64 / (samples * trials.rate_hz);
                    let eigen = complex.next(&hermitian(&whole));
                    let values = eigen.values.iter().step_by(2).map(|value| value.max(0.0) * density).collect();
                    cells.push(Cell {
                        values,
                        vectors: eigen.vectors.select_columns(&Vec::from_iter((0..2 * count).step_by(2))),
                    });
                }
                progress.advance(1)?;
            }
            Ok((cells, captured))
        };
        let (cells, captured): (Vec<Vec<Cell>>, Vec<[Captured; FOLDS]>) =
            bands.par_iter().map(of_band).collect::<Result<_>>()?;
        let sum = |fold: usize, part: fn(&Captured) -> f64| captured.iter().map(|band| part(&band[fold])).sum::<f64>();
        let total: f64 = (0..FOLDS).map(|fold| sum(fold, |own| own.total)).sum();
        let share = |part: fn(&Captured) -> f64| (0..FOLDS).map(|fold| sum(fold, part)).sum::<f64>() / total;
        let by_static = (0..FOLDS)
            .map(|fold| static_captured(trials, smoother, count, fold, progress))
            .collect::<Result<Vec<_>>>()?;
        let gain = |fold: usize| (sum(fold, |own| own.delayed) - by_static[fold]) / sum(fold, |own| own.total);
        let (bins, times) = (bands.len().min(FINE_BINS), trials.samples / hop + 1);
        Ok(Self {
            times_s: (0..times).map(|frame| (frame * hop) as f64 / trials.rate_hz).collect(),
            frequencies_hz: (0..bins).map(|bin| bin as f64 * trials.rate_hz / frames.length as f64).collect(),
            strengths: (0..count)
                .map(|k| Matrix::from_fn(bins, times, |bin, frame| cells[bin][frame].values[k]))
                .collect(),
            vectors: cells.into_iter().flat_map(|band| band.into_iter().take(times)).map(|cell| cell.vectors).collect(),
            held_out: share(|own| own.delayed),
            undelayed_held_out: share(|own| own.undelayed),
            static_held_out: by_static.iter().sum::<f64>() / total,
            least_gain: summary::extent((0..FOLDS).map(gain)).0,
        })
    }

    /// One `factor` at one of the `frequencies_hz` and one of the `times_s`, all by their index.
    ///
    /// # Panics
    /// If there is no such factor, frequency or time.
    pub fn wave(&self, factor: usize, frequency: usize, time: usize) -> Wave {
        /// With less of its power out of phase, a wave stands, and half a cycle is a change of polarity.
        const STANDING: f64 = 0.03;
        let vector = matrix::column(&self.vectors[frequency * self.times_s.len() + time], factor);
        let (real, imaginary) = vector.split_at(vector.len() / 2);
        let gain = (real.len() as f64).sqrt();
        let weights: Vec<Complex<f64>> =
            real.iter().zip(imaginary).map(|(&re, &im)| Complex::new(re, im) * gain).collect();
        let squared: Complex<f64> = weights.iter().map(|z| z * z).sum();
        let stands = (1.0 - squared.norm() / gain.powi(2)) / 2.0 < STANDING;
        let centre = if stands { squared.sqrt() } else { weights.iter().map(|z| z * z.norm()).sum() };
        let turned: Vec<Complex<f64>> = weights.iter().map(|z| z * Complex::from_polar(1.0, -centre.arg())).collect();
        let polarity = |z: &Complex<f64>| if stands { z.re.signum() } else { 1.0 };
        let amplitudes: Vec<f64> = turned.iter().map(|z| z.norm() * polarity(z)).collect();
        let sign = crate::numerics::rotation::sign_of_peak(&amplitudes);
        let delay_s = |z: &Complex<f64>| {
            if frequency == 0 { 0.0 } else { -(z * polarity(z)).arg() / (TAU * self.frequencies_hz[frequency]) }
        };
        Wave {
            amplitudes: amplitudes.iter().map(|own| own * sign).collect(),
            delays_s: turned.iter().map(delay_s).collect(),
        }
    }
}

/// The sum of squares of one part of the trials that the static factors of the others explain.
fn static_captured(trials: &Trials, smoother: Smoother, count: usize, fold: usize, progress: &Progress) -> Result<f64> {
    const PLACES: usize = 64;
    let (tested, others): (Vec<usize>, Vec<usize>) = (0..trials.held).partition(|trial| trial % FOLDS == fold);
    let (own, rest) = (trials.instants_of(&tested, progress)?, trials.instants_of(&others, progress)?);
    let steps: Vec<usize> = (0..trials.steps()).collect();
    let of_steps = |steps: &[usize]| {
        let weighted = |&step: &usize| own.column(step) * (trials.samples_of(step).len() * tested.len()) as f32;
        let products =
            matrix::unpacked(steps.iter().map(weighted).sum::<nalgebra::DVector<f32>>().as_slice(), trials.channels());
        let fitted = smoother.matrices(trials, &rest, &[steps[steps.len() / 2]]);
        fitted.map(|covariance| within(&products, &Tracker::new(count).next(&covariance).vectors)).sum::<f64>()
    };
    Ok(steps.par_chunks(steps.len().div_ceil(PLACES)).map(of_steps).collect::<Vec<_>>().iter().sum())
}
