use super::*;
use crate::analysis::testing::{alone, noise, recording, settings, study};
use crate::numerics::matrix::Matrix;
use crate::numerics::random;
use crate::recording::Recording;
use crate::recording::simulate::{Artefact, subjects};

fn analysed(data: &Data, flags: &str) -> Outcome {
    run(data, &settings(flags), &|_| (), &Progress::default()).unwrap()
}

/// Eight simulated controls with nothing planted, each cut into two recordings of 80 s.
fn clean(seed: u64) -> Vec<(String, Matrix)> {
    let halves = |mut subject: crate::recording::simulate::Subject| {
        subject.artefact = None;
        let all = subject.recording().read(&(0..19).collect::<Vec<_>>(), 0..20_480).unwrap();
        [0, 10_240].map(|start| (subject.name.clone(), all.rows(start, 10_240).into_owned()))
    };
    subjects(seed).into_iter().filter(|subject| !subject.is_patient).flat_map(halves).collect()
}

fn findings(recordings: Vec<(String, Matrix)>) -> Arc<[Finding]> {
    analysed(&study(recordings.into_iter().map(|(subject, x)| (subject, "", recording(x))), ""), "iterations=50")
        .findings
}

/// Plants a fault in one recording, and expects that finding and none about any other recording.
fn assert_found(kind: Kind, channels: &[&str], plant: impl Fn(&mut Vec<(String, Matrix)>, usize, u64)) {
    for seed in 0..3 {
        let (mut recordings, target) = (clean(seed), 3 + 4 * seed as usize);
        plant(&mut recordings, target, seed);
        let found = findings(recordings);
        let said: Vec<_> = found.iter().map(|finding| &finding.message).collect();
        let own = found.iter().find(|finding| finding.kind == kind && finding.recordings.contains(&target));
        assert!(
            own.is_some_and(|finding| channels.iter().all(|name| finding
                .channels
                .iter()
                .take(channels.len())
                .any(|own| own == name))),
            "seed {seed}: {said:?}"
        );
        let same_subject = |finding: &Finding| finding.kind == Kind::WrongSubject && kind == Kind::WrongSubject;
        assert!(
            found.iter().all(|finding| finding.recordings.contains(&target) || same_subject(finding)),
            "seed {seed}: {said:?}"
        );
    }
}

fn assert_artefact_found(kind: Kind, channels: &[&str], artefact: Artefact) {
    assert_found(kind, channels, |all, target, seed| artefact.plant(&mut all[target].1, &mut random::stream(seed, 77)));
}

#[test]
fn untouched_recordings_raise_no_finding() {
    assert!((0..5).all(|seed| findings(clean(seed)).is_empty()));
}

#[test]
fn a_noisy_channel_is_found() {
    assert_artefact_found(Kind::NoisyChannel, &["C3"], Artefact::NoisyChannel("C3"));
}

#[test]
fn bridged_channels_are_found() {
    assert_artefact_found(Kind::BridgedChannels, &["F3", "Fz"], Artefact::Bridge("F3", "Fz"));
}

#[test]
fn a_settling_start_is_found() {
    assert_artefact_found(Kind::Settling, &[], Artefact::Settling);
}

#[test]
fn a_burst_is_found_with_its_channel() {
    assert_artefact_found(Kind::OutlyingWindows, &["O2"], Artefact::Burst("O2", 41.0));
}

#[test]
fn flat_and_nearly_flat_channels_are_found() {
    for gain in [0.0, 0.02] {
        assert_found(Kind::FlatChannel, &["Cz"], |all, target, _| all[target].1.column_mut(9).scale_mut(gain));
    }
}

#[test]
fn a_wrong_unit_is_found_in_either_direction() {
    for gain in [1e3, 1e-6] {
        assert_found(Kind::UnitError, &[], |all, target, _| all[target].1 *= gain);
    }
}

#[test]
fn a_rescaled_and_requantised_copy_is_found() {
    assert_found(Kind::Duplicate, &[], |all, target, _| all[target].1 = (&all[0].1 * 20.0).map(f64::round) / 10.0);
}

#[test]
fn a_recording_with_shuffled_channels_is_outlying() {
    assert_found(Kind::OutlyingRecording, &[], |all, target, seed| {
        all[target].1 = all[target].1.select_columns(&random::permutation(&mut random::stream(seed, 5), 19))
    });
}

#[test]
fn a_recording_under_another_subjects_name_is_found() {
    assert_found(Kind::WrongSubject, &[], |all, target, _| all[target].0 = all[0].0.clone());
}

#[test]
fn a_recording_that_is_too_short_is_a_finding_and_the_rest_go_on() {
    assert_found(Kind::Unusable, &[], |all, target, _| all[target].1 = all[target].1.rows(0, 300).into_owned());
}

#[test]
fn normalisations_match_their_definitions() {
    // The two channels have sums of squares 8 and 32 and a sum of products -16.
    let x = Matrix::from_fn(8, 2, |t, channel| 5.0 + if t % 2 == 0 { 1.0 } else { -1.0 } * [1.0, -2.0][channel]);
    let measured = measure(&alone(recording(x), "band=none"), &settings("window=8"), &Progress::default()).unwrap();
    let expected = [
        (Normalization::Norm, [0.2, -0.4, 0.8]),
        (Normalization::Trace, [-12.0, -36.0, 12.0]),
        (Normalization::Geomean, [-8.0, -32.0, 16.0]),
        (Normalization::LogTrace, [8.0_f64, 16.0, 32.0].map(|entry| entry.ln() - 40_f64.ln() / 2.0)),
    ];
    for (normalization, entries) in expected {
        let mut found = [0.0; 3];
        measured.items[0].result.fit.windows[0].normalised(normalization, 2, 0..3, &mut found);
        assert!(found.iter().zip(entries).all(|(a, b)| (a - b).abs() < 1e-5), "{normalization:?}: {found:?}");
    }
}

#[test]
fn subjects_cluster_and_a_new_recording_or_perplexity_reads_no_other_again() {
    let mixed = |seed: u64| -> Recording { recording(noise(12_000, 10, seed) * noise(10, 10, 100 + seed)) };
    let mut data = study((0..5).map(|seed| (format!("s{seed}"), "", mixed(seed))), "");
    let added = data.members.pop().unwrap();
    let before = analysed(&data, "");
    assert!(before.evaluation().unwrap().by_subject.after.silhouette > 0.7);
    data.members.push(added);
    let watched = std::sync::atomic::AtomicUsize::new(0);
    let watcher = |partial: &dyn Fn() -> Option<Outcome>| {
        watched.fetch_add(partial().unwrap().map.nrows(), std::sync::atomic::Ordering::Relaxed)
    };
    let after = run(
        &data,
        &settings("perplexity=10 dimensions=3 iterations=100"),
        &|partial| _ = watcher(partial),
        &Progress::default(),
    )
    .unwrap();
    assert!(
        (0..4).all(|item| Arc::ptr_eq(&before.recordings.items[item].result, &after.recordings.items[item].result))
    );
    assert_eq!(watched.into_inner(), 303, "each map is offered at its start and at every step");
}

#[test]
fn padding_is_reported_as_no_data() {
    assert_found(Kind::NoData, &[], |all, target, _| all[target].1.rows_mut(10_000, 240).fill(7.0));
}

#[test]
fn alike_channels_that_drift_apart_are_only_a_possible_bridge() {
    assert_found(Kind::PossibleBridge, &[], |all, target, seed| {
        let (samples, extra) = (&mut all[target].1, noise(10_240, 1, seed));
        for t in 0..samples.nrows() {
            samples[(t, 4)] = samples[(t, 3)] + 0.7 * extra[t] + 20.0 * (t as f64 / 2000.0).sin();
        }
    });
}

#[test]
fn nobody_is_accused_where_subjects_cannot_be_told_apart() {
    // Every recording has a close twin, but never of its own subject.
    let mut recordings = clean(0);
    let names: Vec<String> = recordings.iter().map(|(subject, _)| subject.clone()).collect();
    for (place, (subject, _)) in recordings.iter_mut().enumerate() {
        subject.clone_from(&names[(place + 1) % names.len()]);
    }
    assert!(findings(recordings).is_empty());
}
