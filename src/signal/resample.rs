//! Changing the sampling rate by a windowed sinc, for any ratio and any range of the output.

use std::f64::consts::PI;
use std::ops::Range;

use crate::numerics::summary;

/// Half the kernel's length, in samples of the slower rate.
const HALF_LENGTH: f64 = 32.0;
/// The cut-off as a share of the slower Nyquist frequency; the stop band then starts at that frequency.
const CUT_OFF: f64 = 0.91;
/// Positions between two input samples at which the kernel is tabulated.
const PHASES: usize = 256;

pub struct Resampler {
    /// Input samples per output sample.
    step: f64,
    half: usize,
    kernels: Vec<Vec<f64>>,
}

impl Resampler {
    pub fn new(from_hz: f64, to_hz: f64) -> Self {
        let step = from_hz / to_hz;
        let stretch = step.max(1.0);
        let half = (HALF_LENGTH * stretch).ceil() as usize;
        let kernel = |phase: usize| {
            let tap = |k: usize| {
                let offset = k as f64 + 1.0 - half as f64 - phase as f64 / PHASES as f64;
                let (angle, place) = (PI * CUT_OFF * offset / stretch, PI * offset / half as f64);
                let blackman = 0.42 + 0.5 * place.cos() + 0.08 * (2.0 * place).cos();
                blackman * if angle == 0.0 { 1.0 } else { angle.sin() / angle }
            };
            let taps: Vec<f64> = (0..2 * half).map(tap).collect();
            let total: f64 = taps.iter().sum();
            taps.iter().map(|tap| tap / total).collect()
        };
        Self { step, half, kernels: (0..=PHASES).map(kernel).collect() }
    }

    /// The part of an input of `length` samples on which `output` depends.
    pub fn needs(&self, output: &Range<usize>, length: usize) -> Range<usize> {
        let start = ((output.start as f64 * self.step) as usize).saturating_sub(self.half);
        start.min(length.saturating_sub(1))..((output.end as f64 * self.step) as usize + self.half + 1).min(length)
    }

    /// `input` starts at input sample `offset` and `out` at output sample `first`. The ends are held level.
    pub fn apply(&self, input: &[f64], offset: usize, first: usize, out: &mut [f64]) {
        let mut held = Vec::new();
        for (slot, index) in out.iter_mut().zip(first..) {
            let place = index as f64 * self.step;
            let start = place as isize + 1 - self.half as isize - offset as isize;
            let window = usize::try_from(start)
                .ok()
                .and_then(|start| input.get(start..start + 2 * self.half))
                .unwrap_or_else(|| {
                    held = (start..start + 2 * self.half as isize)
                        .map(|k| input[k.clamp(0, input.len() as isize - 1) as usize])
                        .collect();
                    &held
                });
            let phase = place.fract() * PHASES as f64;
            *slot = summary::dot(window, &self.kernels[phase as usize]);
            if phase.fract() > 0.0 {
                *slot += phase.fract() * (summary::dot(window, &self.kernels[phase as usize + 1]) - *slot);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slow_tones_pass_unshifted_and_fast_ones_do_not_alias() {
        for (from, to, tone_hz, gain) in
            [(256.0, 100.0, 40.0, 1.0), (100.0, 256.0, 40.0, 1.0), (256.0, 100.0, 51.0, 0.0)]
        {
            let tone = |index: usize, rate: f64| (2.0 * PI * tone_hz * index as f64 / rate).sin();
            let resampler = Resampler::new(from, to);
            let needed = resampler.needs(&(300..400), 5000);
            let input: Vec<f64> = needed.clone().map(|index| tone(index, from)).collect();
            let mut out = [0.0; 100];
            resampler.apply(&input, needed.start, 300, &mut out);
            assert!(out.iter().zip(300..).all(|(value, index)| (value - gain * tone(index, to)).abs() < 1e-3));
        }
    }
}
