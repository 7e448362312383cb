use super::*;
use crate::analysis::testing::{RATE, alone, mentions, noise, recording, settings};
use crate::numerics::matrix::{Eigen, Matrix};
use crate::numerics::{leading, rotation, summary};
use crate::recording::Event;

const CHANNELS: usize = 19;
const SAMPLES: usize = 256;
const NOISE: f64 = 0.3;

/// Three orthonormal patterns that turn slowly; `time` runs from 0 to 1.
fn patterns(time: f64) -> Matrix {
    let axes = leading::orthonormal(noise(CHANNELS, 6, 99)).unwrap();
    axes.columns(0, 3) * (0.8 * time).cos() + axes.columns(3, 3) * (0.8 * time).sin()
}

/// The first two variances cross halfway.
fn variances(time: f64) -> [f64; 3] {
    [30.0 - 20.0 * time, 10.0 + 20.0 * time, 5.0]
}

fn time_of(sample: usize) -> f64 {
    sample as f64 / SAMPLES as f64
}

fn covariance(sample: usize) -> Matrix {
    let (patterns, variances) = (patterns(time_of(sample)), variances(time_of(sample)));
    &patterns * Matrix::from_partial_diagonal(3, 3, &variances) * patterns.transpose()
        + Matrix::identity(CHANNELS, CHANNELS) * NOISE * NOISE
}

/// Trials end to end, each labelled by `label` and scaled by `gain(trial, sample)`.
fn planted(
    trials: usize,
    seed: u64,
    label: impl Fn(usize) -> &'static str,
    gain: impl Fn(usize, usize) -> f64,
) -> crate::recording::Recording {
    let (mut x, factors) = (noise(trials * SAMPLES, CHANNELS, seed) * NOISE, noise(trials * SAMPLES, 3, seed + 1000));
    for sample in 0..SAMPLES {
        let weights =
            patterns(time_of(sample)) * Matrix::from_partial_diagonal(3, 3, &variances(time_of(sample)).map(f64::sqrt));
        for (trial, row) in (0..trials).map(|trial| (trial, trial * SAMPLES + sample)) {
            x.set_row(row, &((x.row(row) + factors.row(row) * weights.transpose()) * gain(trial, sample)));
        }
    }
    let mut planted = recording(x);
    planted.events = (0..trials).map(|trial| Event::new((trial * SAMPLES) as f64 / RATE, 0.0, label(trial))).collect();
    planted
}

fn analysed(recording: crate::recording::Recording, flags: &str) -> Outcome {
    run(&alone(recording, "band=none"), &settings(&format!("epoch=0:2 {flags}")), &Progress::default()).unwrap()
}

fn plain(trials: usize, seed: u64, flags: &str) -> Outcome {
    analysed(planted(trials, seed, |_| "go", |_, _| 1.0), flags)
}

#[test]
fn three_planted_factors_are_found_and_followed_smoothly_through_a_crossing() {
    for seed in 0..5 {
        let estimate = plain(60, seed, "").main.estimate;
        assert_eq!(estimate.factors(), 3);
        assert!((estimate.explained - 45.27 / 46.71).abs() < 0.005, "{}", estimate.explained);
        let unit = |sample: usize| &estimate.loadings[sample] / (CHANNELS as f64).sqrt();
        let order = rotation::matching(&patterns(0.0), &unit(0));
        for sample in 0..SAMPLES {
            let (found, truth) = (unit(sample), patterns(time_of(sample)));
            assert!((found.tr_mul(&found) - Matrix::identity(3, 3)).amax() < 1e-9);
            assert!((truth.tr_mul(&found).norm_squared() - 3.0).abs() < 0.03, "the loading space at {sample}");
            assert!(
                (0..3).all(|k| found.column(order[k].0).dot(&truth.column(k)) * order[k].1 > 0.97),
                "seed {seed} at {sample}"
            );
            assert!(sample == 0 || (found - unit(sample - 1)).amax() < 0.03, "a jump at {sample}");
        }
        assert!(estimate.variances[(order[0].0, 250)] < 0.6 * estimate.variances[(order[1].0, 250)]);
    }
}

#[test]
fn the_covariance_error_falls_as_the_root_of_the_number_of_trials() {
    let error = |count: usize| {
        let at: Vec<usize> = (16..240).step_by(8).collect();
        let squared = |seed: u64| {
            let Outcome { main: Condition { trials, .. }, smoother, .. } = plain(count, seed, "bandwidth=6 factors=3");
            let estimates = smoother.matrices(&trials, &trials.instants, &at);
            summary::mean_of(
                estimates
                    .zip(&at)
                    .map(|(found, &sample)| (found * trials.scale.powi(2) - covariance(sample)).norm_squared()),
            )
        };
        summary::mean_of((0..6).map(squared)).sqrt()
    };
    let slope = (error(256) / error(4)).ln() / 64_f64.ln();
    assert!((slope + 0.5).abs() < 0.04, "{slope}");
}

#[test]
fn bootstrap_bands_cover_at_about_their_nominal_rate() {
    let (mut loadings, mut eigenvalues) = (Vec::new(), Vec::new());
    for seed in 0..10 {
        let Condition { estimate, bands, .. } = plain(40, seed, "bandwidth=8 factors=3 bootstrap=100").main;
        let bands = bands.unwrap();
        for (place, &sample) in bands.steps.iter().enumerate().filter(|(_, sample)| (8..248).contains(*sample)) {
            let (found, truth) = (&estimate.loadings[sample], patterns(time_of(sample)) * (CHANNELS as f64).sqrt());
            let miss = &truth * rotation::towards(found, &truth) - found;
            loadings
                .extend(miss.iter().zip(&bands.loadings[place]).map(|(miss, width)| f64::from(miss.abs() <= *width)));
            let values = Eigen::of(&covariance(sample)).values;
            eigenvalues.extend((0..3).map(|k| {
                f64::from(
                    (estimate.eigenvalues[(k, sample)] / values[k]).ln().abs() <= bands.log_eigenvalues[(k, place)],
                )
            }));
        }
    }
    for covered in [summary::mean(&loadings), summary::mean(&eigenvalues)] {
        assert!((0.91..0.98).contains(&covered), "{covered}");
    }
}

#[test]
fn two_kinds_of_trial_differ_only_where_a_difference_is_planted() {
    let label = |trial: usize| ["a", "b"][trial % 2];
    let significant = |seed: u64, gain: f64| {
        let planted = planted(
            60,
            seed,
            label,
            |trial, sample| if trial % 2 == 1 && (100..140).contains(&sample) { gain } else { 1.0 },
        );
        let difference =
            analysed(planted, "event=a versus=b bandwidth=10 factors=3 permutations=199").versus.unwrap().difference;
        difference
            .steps
            .iter()
            .zip(&difference.p)
            .filter(|(_, p)| **p <= 0.05)
            .map(|(step, _)| *step)
            .collect::<Vec<_>>()
    };
    let found = significant(0, 1.6);
    assert!(found.len() >= 8 && found.iter().all(|step| (90..150).contains(step)), "{found:?}");
    assert!((1..=20).filter(|&seed| !significant(seed, 1.0).is_empty()).count() <= 3);
}

#[test]
fn cross_validation_narrows_the_kernel_for_quick_changes() {
    let bandwidth = |gain: &dyn Fn(usize) -> f64| {
        analysed(planted(60, 1, |_| "go", |_, sample| gain(sample)), "").smoother.bandwidth
    };
    let (slow, quick) = (bandwidth(&|_| 1.0), bandwidth(&|sample| 1.5 + (sample as f64 / 6.0).sin()));
    assert!(quick <= 8.0 && slow >= 16.0, "{quick} and {slow}");
}

#[test]
fn every_kernel_keeps_a_constant_variance_up_to_the_edges() {
    let alternating = Matrix::from_fn(512, 2, |t, channel| if t % 2 == 0 { 1.0 } else { -1.0 } * [3.0, 4.0][channel]);
    for kernel in ["epanechnikov", "triangular", "gaussian", "uniform"] {
        let outcome = analysed(
            recording(alternating.clone()),
            &format!("continuous=true bandwidth=40 factors=1 kernel={kernel}"),
        );
        assert!(
            outcome.main.trials.count() == 1
                && outcome.main.estimate.eigenvalues.iter().all(|value| (value - 25.0).abs() < 1e-4),
            "{kernel}"
        );
    }
}

#[test]
fn dropped_trials_are_counted_and_unknown_events_are_listed() {
    let loud = || planted(10, 2, |trial| ["go", "stop"][trial / 8], |trial, _| if trial == 4 { 30.0 } else { 1.0 });
    let mut data = alone(loud(), "band=none");
    data.members[0].entry.marks.annotations.push(Event::new(13.0, 0.1, "BAD"));
    let outcome = run(&data, &settings("event=go epoch=-0.5:1 reject=100"), &Progress::default()).unwrap();
    assert_eq!(
        (outcome.main.trials.count(), outcome.main.selection.cut_off, outcome.main.selection.rejected),
        (5, 1, 2)
    );
    assert!(
        mentions(&outcome.recordings.warnings, &["Rejected 2 trials"])
            && mentions(&outcome.recordings.warnings, &["Dropped 1 trial"])
    );
    let error = run(&data, &settings("event=went"), &Progress::default()).err().unwrap().to_string();
    assert!(error.contains("no event went") && error.contains("go and stop"), "{error}");
}

#[test]
fn subtracting_the_evoked_mean_removes_what_every_trial_shares() {
    let evoked = Matrix::from_fn(20 * SAMPLES, 4, |t, _| 50.0 * (std::f64::consts::TAU * t as f64 / 32.0).sin());
    let largest =
        |flags: &str| analysed(recording(&evoked + noise(20 * SAMPLES, 4, 3)), flags).main.estimate.eigenvalues.max();
    assert!(largest("pieces=2s bandwidth=32") > 4000.0 && largest("pieces=2s bandwidth=32 subtract-evoked=true") < 1.4);
}

#[test]
fn trials_that_only_pass_through_memory_count_like_those_that_are_held() {
    let trials =
        |flags: &str| plain(500, 4, &format!("bandwidth=8 factors=3 subtract-evoked=true {flags}")).main.trials;
    let (streamed, held) = (trials(""), trials("bootstrap=20"));
    assert!(streamed.held < 250 && held.held == 500 && streamed.count() == 500);
    assert!((&streamed.instants - &held.instants).amax() < 1e-5 * held.instants.amax());
    assert_eq!(streamed.at(7, 9), held.at(7, 9));
}

#[test]
fn an_epoched_file_is_locked_to_the_event_that_is_asked_for() {
    // Trials from -0.5 to 1.5 s, with a burst at a response that comes 40 to 59 samples after time zero.
    let delay = |trial: usize| 40 + 7 * trial % 20;
    let burst = |t: usize, _, value: f64| value * if t % 256 == 64 + delay(t / 256) { 30.0 } else { 1.0 };
    let mut epoched = recording(noise(40 * 256, 5, 1).map_with_location(burst));
    epoched.trial_start_s = Some(-0.5);
    epoched.segments =
        (0..40).map(|trial| crate::recording::Segment { start_s: 2.0 * f64::from(trial), duration_s: 2.0 }).collect();
    let event = |trial: usize, offset: usize, label| {
        crate::recording::Event::new((256 * trial + 64 + offset) as f64 / 128.0, 0.0, label)
    };
    epoched.events = (0..40).flat_map(|trial| [event(trial, 0, "cue"), event(trial, delay(trial), "rt")]).collect();
    let peak_s = |label: &str| {
        let flags = settings(&format!("event={label} bandwidth=2 factors=1"));
        let outcome = run(&alone(epoched.clone(), "band=none"), &flags, &Progress::default()).unwrap();
        let trials = &outcome.main.trials;
        let power = |sample| {
            (0..trials.count()).flat_map(|trial| trials.at(trial, sample)).map(|&value| f64::from(value * value)).sum()
        };
        assert!(trials.count() >= 32);
        trials.time_s(crate::numerics::summary::position_of_max((0..trials.samples).map(power)).unwrap())
    };
    assert!(peak_s("rt") == 0.0 && peak_s("cue") > 0.3);
}
