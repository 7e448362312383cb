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
        test.by_subject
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
