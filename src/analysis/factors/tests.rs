use super::*;
use crate::analysis::resemblance::Resemblance;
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

fn analysed(recording: crate::recording::Recording, flags: &str) -> Locked {
    run(&alone(recording, "band=none"), &settings(&format!("epoch=0:2 {flags}")), &Progress::default()).unwrap()
}

fn plain(trials: usize, seed: u64, flags: &str) -> Locked {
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
            let Locked { main: Condition { trials, .. }, smoother, .. } = plain(count, seed, "bandwidth=6 factors=3");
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
        let data = alone(recording(alternating.clone()), "band=none");
        for (flags, is_whole) in [("continuous=true", true), ("pieces=512", false)] {
            let flags = format!("{flags} bandwidth=40 factors=1 kernel={kernel}");
            let estimate = if is_whole {
                followed(&data, &flags).parts.remove(0).estimate
            } else {
                locked(&data, &flags).main.estimate
            };
            assert!(
                estimate.eigenvalues.len() == 512
                    && estimate.eigenvalues.iter().all(|value| (value - 25.0).abs() < 1e-4),
                "{flags}"
            );
        }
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

fn run(data: &Data, settings: &Settings, progress: &Progress) -> Result<Locked> {
    match super::run(data, settings, progress)? {
        Outcome::Locked(locked) => Ok(*locked),
        Outcome::Continuous(_) => panic!("there are no trials"),
    }
}

fn followed(data: &Data, flags: &str) -> Continuous {
    match super::run(data, &settings(flags), &Progress::default()).unwrap() {
        Outcome::Continuous(continuous) => *continuous,
        Outcome::Locked(_) => panic!("there are trials"),
    }
}

fn locked(data: &Data, flags: &str) -> Locked {
    run(data, &settings(flags), &Progress::default()).unwrap()
}

#[test]
fn a_pattern_that_changes_midway_is_followed_by_a_bandwidth_shorter_than_a_steady_one_gets() {
    let (source, [before, after]) = (noise(25_600, 1, 1) * 8.0, [0, 2].map(|k| patterns(0.0).column(k).into_owned()));
    let with = |pattern_at: &dyn Fn(usize) -> usize| {
        let x = noise(25_600, CHANNELS, 2)
            .map_with_location(|t, i, own| own + source[t] * [&before, &after][pattern_at(t)][i]);
        followed(&alone(recording(x), "band=none"), "choose-trials=true")
    };
    let (changing, steady) = (with(&|t| t / 12_800), with(&|_| 0));
    let Part { times_s, estimate, .. } = &changing.parts[0];
    for (time_s, loadings) in
        times_s.iter().zip(&estimate.loadings).filter(|(time_s, _)| (**time_s - 100.0).abs() > 4.0)
    {
        let truth = if *time_s < 100.0 { &before } else { &after };
        assert!(loadings.column(0).normalize().dot(truth).abs() > 0.98, "at {time_s}");
    }
    assert!(estimate.factors() == 1 && changing.first.bandwidth < steady.first.bandwidth);
}

#[test]
fn streamed_eigenvalues_equal_the_definition_and_no_kernel_crosses_a_gap() {
    let x = noise(6000, 4, 3).map_with_location(|t, i, own| own * if t < 3000 { 1.0 + i as f64 } else { 20.0 });
    let mut gapped = recording(x.clone());
    gapped.segments =
        [0.0, 100.0].map(|start_s| crate::recording::Segment { start_s, duration_s: 3000.0 / RATE }).into();
    let found = followed(&alone(gapped, "band=none"), "continuous=true step=500 bandwidth=700 factors=2");
    let centred = crate::numerics::matrix::centred(crate::numerics::matrix::view(&x));
    for (step, &at) in found.first.samples.iter().enumerate() {
        let weight =
            |t: usize| (1.0 - (t.abs_diff(at) as f64 / 700.0).powi(2)).max(0.0) * f64::from(t / 3000 == at / 3000);
        let sum: Matrix = (0..6000).map(|t| centred.rows(t, 1).tr_mul(&centred.rows(t, 1)) * weight(t)).sum();
        let expected = Eigen::of(&sum).values[0] / (0..6000).map(weight).sum::<f64>();
        assert!((found.parts[0].estimate.eigenvalues[(0, step)] / expected - 1.0).abs() < 0.005, "at {at}");
    }
    assert_eq!(found.parts[0].times_s[6], 100.0);
}

#[test]
fn factors_that_are_no_brain_are_named_and_their_fix_removes_them() {
    type Weight = fn(usize) -> f64;
    let cases: [(Weight, _); 3] = [
        (|i| [1.0, 1.0, 0.4, 0.4, 0.4, 0.4, 0.4].get(i).copied().unwrap_or(0.05), Resemblance::Eyes),
        (|i| f64::from(i == 9), Resemblance::Electrode("Cz".into())),
        (|_| 1.0, Resemblance::Reference),
    ];
    for (weight, expected) in cases {
        let spikes = noise(8000, 1, 4).map(|own| 3.0 * own.powi(3));
        let mut data =
            alone(recording(noise(8000, CHANNELS, 5).map_with_location(|t, i, own| own + spikes[t] * weight(i))), "");
        let natures = locked(&data, "pieces=2s factors=1").natures;
        assert_eq!(natures.resemblances, [Some(expected.clone())]);
        let (flag, value) = &natures.fixes[0].changes[0];
        crate::form::Form::set(&mut data.prepare, flag, value).unwrap().unwrap();
        assert!(locked(&data, "pieces=2s factors=1").main.estimate.explained < 0.2, "{expected:?}");
    }
}

#[test]
fn chosen_trials_are_the_tasks_without_the_gross_one_and_their_mean_is_the_response() {
    let response = |t: usize| if (32..64).contains(&(t % 512)) && t / 512 % 2 == 1 { 5.0 } else { 0.0 };
    let mut x = noise(20_480, 4, 6).map_with_location(|t, i, own| 0.1 * own + 100.0 + response(t) * i as f64);
    x[(512 * 5 + 70, 0)] = 500.0;
    let mut blocks = recording(x);
    blocks.events = (0..40).map(|k| Event::new(4.0 * k as f64, 4.0, ["T0", "T1", "T0", "T2"][k % 4])).collect();
    let data = alone(blocks, "band=none");
    assert_eq!(locked(&data, "").main.selection.name, "T0");
    let chosen = locked(&data, "choose-trials=true").main.selection;
    assert_eq!((chosen.name.as_str(), chosen.rejected), ("T1", 1));
    assert!((chosen.evoked.mean[(64 + 40, 2)] - 10.0).abs() < 0.15 && chosen.evoked.mean[(64 + 100, 2)].abs() < 0.15);
}

#[test]
fn dynamic_factors_recover_planted_delays_and_gain_nothing_without_them() {
    let mut source = noise(30_000, 1, 7);
    for t in 2..30_000 {
        source[t] += 1.9 * (std::f64::consts::TAU * 6.0 / RATE).cos() * source[t - 1] - 0.9025 * source[t - 2];
    }
    let dynamic = |lag: usize| {
        let x = noise(25_600, 8, 8).map_with_location(|t, i, own| 2.0 * own + source[t + 100 - lag * i]);
        locked(&alone(recording(x), "band=none"), "pieces=2s factors=1 dynamic=true").dynamic.unwrap()
    };
    let (travelling, standing) = (dynamic(2), dynamic(0));
    let (frequency, time) = strongest(&travelling.strengths[0]);
    let delays_s = travelling.wave(0, frequency, time).delays_s;
    assert!((0..8).all(|i| ((delays_s[i] - delays_s[0]) * RATE - 2.0 * i as f64).abs() < 1.0), "{delays_s:?}");
    assert!(travelling.held_out > travelling.static_held_out + 0.3 && travelling.frequencies_hz[frequency] == 6.0);
    assert!((standing.held_out - standing.static_held_out).abs() < 0.01 && standing.static_held_out > 0.9);
}

#[test]
fn each_subjects_factors_take_the_order_and_signs_of_the_others() {
    let member = |subject: u64| {
        let sizes = if subject == 1 { [3.0, 6.0, 0.0] } else { [6.0, 3.0, 0.0] };
        let x = noise(5120, 3, subject) * Matrix::from_partial_diagonal(3, 3, &sizes) * patterns(0.0).transpose();
        (format!("s{subject}"), "", recording(x + noise(5120, CHANNELS, 10 + subject) * NOISE))
    };
    let data = crate::analysis::testing::study((0..3).map(member), "band=none");
    for parts in
        [locked(&data, "pieces=1s factors=2 by-subject=true").parts, followed(&data, "continuous=true factors=2").parts]
    {
        assert!(parts.len() == 3 && (parts[1].patterns.tr_mul(&parts[0].patterns) / 19.0).diagonal().min() > 0.95);
        assert!(parts[1].estimate.variances.row(1).mean() > 3.0 * parts[1].estimate.variances.row(0).mean());
    }
}
