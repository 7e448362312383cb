use super::*;
use crate::analysis::testing::{RATE, alone, mentions, noise, recording, settings, study};
use crate::numerics::summary;
use crate::numerics::var::tests::{CHAIN, simulate};
use crate::recording::simulate::{ELECTRODES, LINKS, SEIZURE_LINKS, subjects};
use crate::recording::{Event, Recording};

fn analysed(data: &Data, flags: &str) -> Outcome {
    run(data, &settings(flags), &Progress::default()).unwrap()
}

/// (source, target), by source.
fn links(pattern: &Pattern) -> Vec<(usize, usize)> {
    (0..pattern.len())
        .filter(|&cell| pattern[cell])
        .map(|cell| (cell / pattern.nrows(), cell % pattern.nrows()))
        .collect()
}

#[test]
fn a_chain_is_recovered_without_a_link_from_its_first_to_its_last_channel() {
    let x = simulate(&CHAIN, 4, 8000, 1);
    let segment = &analysed(&alone(recording(x.clone()), ""), "alpha=0.001").segments[0];
    assert_eq!((segment.fit.model.order, links(&segment.pattern)), (3, vec![(0, 1), (1, 2)]));
    let ends_only = analysed(&alone(recording(x), "channels=Fp1,F7"), "alpha=0.001");
    assert!(ends_only.segments[0].pattern[(1, 0)], "without the middle channel the indirect link shows");
}

#[test]
fn false_links_stay_near_alpha_unless_a_low_pass_is_applied() {
    let rate = |prepare: &str, flags: &str| {
        let outcome = analysed(&alone(recording(noise(120_000, 8, 2)), prepare), flags);
        let found =
            summary::mean_of(outcome.segments.iter().map(|segment| links(&segment.pattern).len() as f64 / 56.0));
        (found, mentions(&outcome.recordings.warnings, &["filter", "Downsample"]))
    };
    let (plain, warned) = rate("", "segment=2000 order=5 correction=none");
    assert!((0.04..0.065).contains(&plain) && !warned, "{plain}");
    assert!(rate("", "segment=2000 order=5").0 < 0.005);
    let (filtered, warned) = rate("band=0.5:25", "segment=2000 order=10 correction=none");
    assert!(filtered > 0.1 && warned, "{filtered}");
    let (downsampled, warned) = rate("resample=50", "segment=2000 order=10 correction=none");
    assert!(downsampled < 0.08 && !warned, "{downsampled}");
}

#[test]
fn scaled_wald_and_causality_differ_by_under_two_percent_while_links_are_weak() {
    let gap = |weight: f64| {
        let x = simulate(&[(1, 0, 1, weight), (2, 1, 2, 0.7 * weight), (3, 0, 1, 0.5 * weight)], 6, 6000, 3);
        let scaled = analysed(&alone(recording(x), ""), "order=2").segments[0].fit.scaled_statistics();
        summary::extent(scaled.iter().map(|link| link.gap())).1
    };
    assert!(gap(0.3) < 0.02);
    assert!(gap(1.0) > 0.02, "the paper's bound does not hold for strong links");
}

#[test]
fn sums_and_bipolar_loops_are_dropped_by_name() {
    let x = noise(3000, 5, 4);
    let mut channels = x.clone().insert_column(5, 0.0);
    channels.set_column(2, &(x.column(0) + x.column(1) + x.column(2) * 0.03));
    channels.set_column(5, &(x.column(3) * 2.0 - x.column(4)));
    let names = ["F3-C3", "C3-P3", "F3-P3", "Fz", "Cz", "X"];
    let outcome = analysed(&alone(Recording::from_samples("t", &names, RATE, channels), ""), "order=2");
    let dropped: Vec<_> =
        outcome.dropped.iter().map(|channel| (channel.name.as_str(), channel.reason.contains("loop"))).collect();
    assert_eq!(dropped, [("F3-P3", true), ("X", false)]);
}

#[test]
fn channels_kept_from_data_of_low_rank_come_from_the_whole_list() {
    let names: Vec<String> = (0..40).map(|channel| channel.to_string()).collect();
    let mixed = noise(3000, 10, 4) * noise(10, 40, 5);
    let recording = Recording::from_samples("t", &Vec::from_iter(names.iter().map(String::as_str)), RATE, mixed);
    let dropped = analysed(&alone(recording, ""), "order=1").dropped;
    let is_kept = |name: &String| dropped.iter().all(|channel| channel.name != *name);
    assert_eq!(dropped.len(), 30);
    assert!(names.chunks(10).all(|quarter| quarter.iter().any(is_kept)));
}

#[test]
fn too_few_samples_are_explained_and_the_fix_works() {
    let (data, mut asked) = (alone(recording(noise(300, 6, 5)), ""), settings::<Settings>("order=60"));
    let error = run(&data, &asked, &Progress::default()).err().unwrap();
    assert!(
        error.to_string().contains("order 60 on 6 channels needs at least 428 samples and there are 300"),
        "{error}"
    );
    for (flag, value) in &error.fix().unwrap().changes {
        crate::form::Form::set(&mut asked, flag, value).unwrap().unwrap();
    }
    assert_eq!(run(&data, &asked, &Progress::default()).unwrap().segments[0].fit.model.order, 1);
}

#[test]
fn thresholds_change_the_pattern_without_fitting_again() {
    let data = alone(recording(simulate(&CHAIN, 4, 8000, 6)), "");
    let first = analysed(&data, "");
    let strengths = &first.segments[0].fit.model.causality;
    let between = (strengths[(1, 0)] + strengths[(2, 1)]) / 2.0;
    let second = analysed(&data, &format!("alpha=0.01 correction=bonferroni threshold={between}"));
    assert!(Arc::ptr_eq(&first.segments[0].fit, &second.segments[0].fit));
    assert_eq!(links(&second.segments[0].pattern).len(), 1);
}

#[test]
fn agreement_relaxes_the_intersection_and_short_spans_can_be_pooled() {
    let mut x = simulate(&[(1, 0, 1, 0.5)], 3, 8000, 7);
    x.rows_mut(0, 2000).copy_from(&noise(2000, 3, 8));
    let mut labelled = recording(x);
    labelled.events = (0..40).map(|k| Event::new(20.0 + f64::from(k), 0.25, "burst")).collect();
    let data = alone(labelled, "");
    let strict = analysed(&data, "segment=2000 order=1 alpha=0.001");
    assert!(links(&strict.conditions[0].pattern).is_empty() && strict.conditions[0].share[(1, 0)] == 0.75);
    assert_eq!(
        links(&analysed(&data, "segment=2000 order=1 alpha=0.001 agreement=0.75").conditions[0].pattern),
        [(0, 1)]
    );
    let pooled = analysed(&data, "labels=burst pool=true order=1 alpha=0.001");
    assert_eq!(
        (pooled.segments.len(), pooled.segments[0].fit.model.samples, links(&pooled.segments[0].pattern)),
        (1, 40 * 31, vec![(0, 1)])
    );
}

#[test]
fn the_simulated_seizure_links_are_found_only_in_the_seizure() {
    let data =
        study(subjects(0).into_iter().map(|subject| (subject.name.clone(), subject.group(), subject.recording())), "");
    let contrast = analysed(&data, "labels=normal,seizure segment=20s agreement=0.7").contrast.unwrap();
    let planted = |links: [(&str, &str); 4]| {
        let index = |name: &str| ELECTRODES.iter().position(|electrode| *electrode == name).unwrap();
        let mut places = links.map(|(source, target)| (index(source), index(target)));
        places.sort_unstable();
        places
    };
    assert_eq!(links(&contrast.only[1].pattern), planted(SEIZURE_LINKS));
    assert_eq!(links(&contrast.both.pattern), planted(LINKS));
    let test = contrast.test.unwrap();
    assert!(
        test.cases == contrast::Cases::Subjects
            && test.p < 0.01
            && planted(SEIZURE_LINKS).iter().all(|&(source, target)| test.link_p[(target, source)] < 0.05)
    );
}

#[test]
fn the_permutation_test_holds_its_level_when_conditions_are_alike() {
    let p = |seed: u64| {
        let member = |index: u64| {
            (
                format!("s{index}"),
                ["a", "b"][index as usize % 2],
                recording(simulate(&CHAIN, 4, 400, 100 * seed + index)),
            )
        };
        analysed(&study((0..12).map(member), ""), "order=3 permutations=99").contrast.unwrap().test.unwrap().p
    };
    let values: Vec<f64> = (0..100).map(p).collect();
    assert!(summary::distribution_distance(&values, |p| p) < 0.14);
}

/// Independent rhythms that neighbouring channels share, under sensor noise. `link` drives source 5 by source 1.
fn mixed(samples: usize, seed: u64, link: impl Fn(usize) -> f64) -> crate::numerics::matrix::Matrix {
    let mut sources = noise(samples, 8, 2 * seed);
    for t in 2..samples {
        for j in 0..8 {
            sources[(t, j)] += 1.6 * (0.2 + j as f64 / 8.0).cos() * sources[(t - 1, j)] - 0.64 * sources[(t - 2, j)];
        }
        sources[(t, 5)] += link(t) * sources[(t - 2, 1)];
    }
    sources * noise(8, 8, 0).map_with_location(|i, j, _| 0.4_f64.powi(i.abs_diff(j) as i32))
        + noise(samples, 8, 2 * seed + 1)
}

#[test]
fn shared_sources_make_wald_links_that_do_not_survive_time_reversal() {
    let (mut wald, mut with_any, mut uncorrected) = (0, 0, 0);
    for seed in 0..100 {
        let data = alone(recording(mixed(6000, seed, |_| 0.0)), "");
        let segment = &analysed(&data, "order=4 test=time-reversed").segments[0];
        wald += links(&segment.significant).len();
        with_any += usize::from(!links(&segment.pattern).is_empty());
        uncorrected += segment.fit.reversal.as_ref().unwrap().p.iter().filter(|&&p| p < 0.05).count();
    }
    assert!(
        wald > 1000 && with_any <= 8 && (0.03..0.065).contains(&(uncorrected as f64 / 5600.0)),
        "{wald} {with_any} {uncorrected}"
    );
}

#[test]
fn a_planted_direction_survives_and_the_bands_follow_the_pattern() {
    let outcome = analysed(&alone(recording(mixed(12_000, 1, |_| 0.3)), ""), "test=time-reversed spectral=true");
    let (pattern, bands) = (
        &outcome.segments[0].pattern,
        outcome.by_band(&outcome.conditions[0], &outcome.rhythms[0], Measure::Causality),
    );
    assert!(pattern[(5, 1)] && !pattern[(1, 5)] && bands[0].1[(5, 1)] > 0.0 && bands[0].1[(1, 5)] == 0.0);
    let short = analysed(&alone(recording(mixed(120, 1, |_| 0.3)), ""), "test=time-reversed");
    assert!(mentions(&short.recordings.warnings, &["too few samples for the time-reversed test"]));
}

#[test]
fn a_link_that_switches_on_is_placed_within_a_step() {
    let data = alone(recording(mixed(25_600, 2, |t| if t < 12_800 { 0.0 } else { 0.4 })), "");
    let outcome = analysed(&data, "segment=10s step=2s");
    let (course, orders) = (&outcome.courses[0], outcome.segments.iter().map(|segment| segment.fit.model.order));
    let sent: Vec<f64> = course.outflow.row(1).iter().copied().collect();
    let (before, after) = (summary::mean(&sent[..40]), summary::mean(&sent[55..]));
    // Causality grows with the square of the share of a segment that has the link.
    let halfway = before + (after - before) / 4.0;
    let middle_s = course.starts_s[sent.iter().position(|&own| own > halfway).unwrap()] + 5.0;
    assert!((middle_s - 100.0).abs() <= 2.0 && crate::common::words::distinct(orders).len() == 1, "{middle_s}");
}

#[test]
fn within_trials_a_link_is_placed_by_its_time_from_the_event() {
    let mut trials = recording(mixed(25_600, 3, |t| if t % 256 < 128 { 0.0 } else { 0.4 }));
    trials.events = (0..99).map(|trial| Event::new(2.0 * f64::from(trial) + 0.5, 0.0, "go")).collect();
    let outcome =
        analysed(&alone(trials, ""), "labels=go epoch=-0.5:1.5 segment=32 step=32 order=3 test=time-reversed");
    let has_link: Vec<bool> = outcome.segments.iter().map(|segment| segment.pattern[(5, 1)]).collect();
    assert_eq!((outcome.courses[0].starts_s[4], has_link), (0.5, [[false; 4], [true; 4]].concat()));
}

#[test]
fn two_halves_of_a_recording_whose_link_waxes_and_wanes_differ_no_more_often_than_stated() {
    for flags in ["segment=250", "test=time-reversed"] {
        let differ = |seed: u64| {
            // The link forgets its strength over a few segments.
            let mut drift = noise(16_000, 1, 1000 + seed);
            for t in 1..16_000 {
                drift[t] = 0.998 * drift[t - 1] + 0.01 * drift[t];
            }
            let mut halves = recording(mixed(16_000, seed, |t| 0.3 + drift[t]));
            halves.events = vec![Event::new(0.0, 62.5, "a"), Event::new(62.5, 62.5, "b")];
            let outcome = analysed(&alone(halves, ""), &format!("labels=a,b order=2 permutations=199 {flags}"));
            let test = outcome.contrast.unwrap().test.unwrap();
            [test.p <= 0.05, test.link_p.iter().any(|&p| p <= 0.05)]
        };
        let found: Vec<[bool; 2]> = (0..100).map(differ).collect();
        let counts = [0, 1].map(|kind| found.iter().filter(|own| own[kind]).count());
        assert!(counts.iter().all(|&count| count <= 10), "{flags}: {counts:?}");
    }
}

#[test]
fn one_labelled_state_is_compared_with_the_rest_and_its_link_leads() {
    let mut labelled = recording(mixed(25_600, 4, |t| if (8960..16_640).contains(&t) { 0.4 } else { 0.0 }));
    labelled.events = vec![Event::new(70.0, 60.0, "unusual")];
    let contrast = analysed(&alone(labelled, ""), "test=time-reversed find-conditions=true").contrast.unwrap();
    assert_eq!(contrast.conditions, ["elsewhere", "unusual"]);
    assert!(contrast.difference.iamax_full() == (5, 1) && contrast.test.unwrap().link_p[(5, 1)] < 0.05);
}
