//! False episodes in stationary simulations, and the smallest planted event that is found, beside what a threshold on
//! amplitude finds. With `EIGENSCOPE_STUDY`, the fit and the episodes of that real study instead.

mod common;

use std::f64::consts::TAU;

use common::Result;
use eigenscope::methods::background::{self, Baseline, Params};
use eigenscope::methods::{Matrix, white_noise};
use eigenscope::{Analysis, Preset, Progress};

const RATE_HZ: f64 = 128.0;
const WINDOW: usize = 200;
const TEN_MINUTES: usize = 600 * RATE_HZ as usize;
/// Recordings of ten minutes that make ten hours.
const QUIET: u64 = 60;
const EVENT: std::ops::Range<usize> = 30_000..31_280;

/// Slow and alpha sources that neighbouring channels share, under a little sensor noise. `waxing` is the deviation of
/// each source's log amplitude, which changes over seconds.
fn simulate(channels: usize, waxing: f64, seed: u64) -> Matrix {
    let mut sources = white_noise(TEN_MINUTES, channels, 3 * seed);
    let drifts = white_noise(TEN_MINUTES, channels, 3 * seed + 1);
    for (j, mut source) in sources.column_iter_mut().enumerate() {
        let [one_back, two_back] = if j % 2 == 0 { [0.95, 0.0] } else { [1.9 * (TAU * 10.0 / RATE_HZ).cos(), -0.9025] };
        let mut level = 0.0;
        for t in 2..TEN_MINUTES {
            level = 0.995 * level + 0.1 * waxing * drifts[(t, j)];
            source[t] = source[t] * level.exp() + one_back * source[t - 1] + two_back * source[t - 2];
        }
    }
    let mixing = Matrix::from_fn(channels, channels, |i, j| 0.6_f64.powi(i.abs_diff(j) as i32));
    sources * mixing + white_noise(TEN_MINUTES, channels, 3 * seed + 2) * 0.5
}

fn episodes(x: &Matrix) -> Result<Vec<background::Episode>> {
    Ok(background::fit(x, Baseline::Whole, &Params::new(WINDOW), &Progress::default())?.episodes)
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// For each window, the largest ratio of a channel's amplitude to its median.
fn amplitudes(x: &Matrix) -> Vec<f64> {
    let mut largest = vec![0.0_f64; x.nrows() / WINDOW];
    for channel in x.column_iter() {
        let sizes: Vec<f64> = (0..largest.len()).map(|window| channel.rows(window * WINDOW, WINDOW).norm()).collect();
        let usual = median(sizes.clone());
        for (top, size) in largest.iter_mut().zip(sizes) {
            *top = top.max(size / usual);
        }
    }
    largest
}

/// The event has `size` times the amplitude of the first channel, on `reached` channels.
fn planted(x: &Matrix, hertz: Option<f64>, reached: usize, size: f64) -> Matrix {
    let wave = match hertz {
        Some(hertz) => Matrix::from_fn(EVENT.len(), 1, |t, _| 2_f64.sqrt() * (TAU * hertz * t as f64 / RATE_HZ).sin()),
        None => white_noise(EVENT.len(), 1, 1000),
    };
    let (mut x, gain) = (x.clone(), size * x.column(0).variance().sqrt());
    let mut part = x.view_mut((EVENT.start, 0), (EVENT.len(), reached));
    part += wave * Matrix::from_element(1, reached, gain);
    x
}

/// The least size, in steps of a quarter octave, at which nine in ten events are found.
fn smallest(recordings: &[Matrix], finds: impl Fn(&Matrix, f64) -> Result<bool>) -> Result<f64> {
    let size = |step: i32| 2_f64.powf(f64::from(step) / 4.0);
    let (mut missed, mut found) = (-20, 20);
    while found - missed > 1 {
        let middle = (missed + found) / 2;
        let hits = recordings.iter().map(|x| finds(x, size(middle)).map(usize::from)).sum::<Result<usize>>()?;
        if 10 * hits >= 9 * recordings.len() { found = middle } else { missed = middle }
    }
    Ok(size(found))
}

fn simulated() -> Result<()> {
    for (channels, waxing) in [(4, 0.0), (19, 0.0), (64, 0.0), (19, 0.2), (19, 0.4)] {
        let count =
            (0..QUIET).map(|seed| Ok(episodes(&simulate(channels, waxing, seed))?.len())).sum::<Result<usize>>()?;
        println!("{channels} channels, waxing {waxing}: {count} false episodes in 10 hours");
    }
    let limit = (0..QUIET).flat_map(|seed| amplitudes(&simulate(19, 0.0, seed))).fold(0.0, f64::max);
    println!("No window of those 10 hours passes {limit:.2} times a channel's median amplitude.");
    let recordings: Vec<Matrix> = (100..110).map(|seed| simulate(19, 0.0, seed)).collect();
    for hertz in [Some(3.0), Some(6.0), Some(20.0), None] {
        for reached in [1, 4, 19] {
            let ours = smallest(&recordings, |x, size| {
                let found = episodes(&planted(x, hertz, reached, size))?;
                Ok(found.iter().any(|own| own.samples.start < EVENT.end && EVENT.start < own.samples.end))
            })?;
            let plain = smallest(&recordings, |x, size| {
                let sizes = amplitudes(&planted(x, hertz, reached, size));
                Ok(sizes[EVENT.start / WINDOW..=EVENT.end / WINDOW].iter().any(|&own| own > limit))
            })?;
            let what = hertz.map_or("noise".into(), |hertz| format!("{hertz} Hz"));
            println!("{what} on {reached} of 19 channels: found from {ours:.2}, by amplitude from {plain:.2}");
        }
    }
    Ok(())
}

fn real(path: std::path::PathBuf) -> Result<()> {
    let study = eigenscope::open_study(&[path], &Default::default())?;
    let result = eigenscope::analyse(Analysis::Spectrum, &study, &Preset::recommended(), &Progress::default())?;
    let recordings = result["recordings"].as_array().ok_or("no recordings")?;
    let of = |key: &str| -> Vec<f64> { recordings.iter().filter_map(|own| own["background"][key].as_f64()).collect() };
    for key in ["mp_distance", "ordinary_mp_distance", "episodes_per_hour"] {
        let (least, most) = of(key).into_iter().fold((f64::MAX, 0.0_f64), |(a, b), own| (a.min(own), b.max(own)));
        println!("{key}: median {:.3}, from {least:.3} to {most:.3}", median(of(key)));
    }
    let all = || recordings.iter().filter_map(|own| own["background"]["episodes"].as_array()).flatten();
    let sustained = all().filter(|episode| episode["sustained"] == true).count();
    let count = study.entries.len();
    println!(
        "{} episodes, {sustained} sustained, in {} of {count} recordings analysed",
        all().count(),
        recordings.len()
    );
    Ok(())
}

fn main() -> Result<()> {
    std::env::var_os("EIGENSCOPE_STUDY").map_or_else(simulated, |path| real(path.into()))
}
