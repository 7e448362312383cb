use super::*;
use crate::analysis::Outcome as _;
use crate::analysis::testing::{RATE, alone, mentions, noise, recording, settings, study};
use crate::numerics::matrix::Matrix;
use crate::numerics::{random, summary};
use crate::recording::Recording;

mod trust;

const GROUPS: [&str; 3] = ["a", "b", "c"];

fn analysed(data: &Data, flags: &str) -> Outcome {
    run(data, &settings(flags), &Progress::default()).unwrap()
}

/// Six channels that share a source more strongly the higher the `level`.
fn coupled(level: usize, seed: u64) -> Recording {
    recording(noise(1500, 6, seed) + noise(1500, 1, 5000 + seed) * Matrix::from_element(1, 6, 0.2 + 0.4 * level as f64))
}

fn three_groups() -> Data {
    study((0..30).map(|index| (format!("s{index}"), GROUPS[index % 3], coupled(index % 3, index as u64))), "")
}

#[test]
fn a_planted_three_group_difference_is_found_by_every_classifier() {
    let flags =
        "features=entropy,log-covariance classifier=svm,svm-linear,svm-polynomial,knn,bayes,tree,forest repeats=10";
    let outcome = analysed(&three_groups(), flags);
    for tried @ Tried { score, .. } in &outcome.results {
        assert!(score.balanced_accuracy > 0.7, "{}: {}", outcome.name(tried), score.balanced_accuracy);
    }
    assert!(outcome.comparisons[3].anova.p < 1e-9 && outcome.comparisons[3].pairs.len() == 3);
    let score = &analysed(&three_groups(), "features=auto repeats=2 folds=5 permutations=19").results[0].score;
    assert!(score.balanced_accuracy > 0.9 && score.p == Some(0.05) && score.confusion.sum() == 60.0);
}

#[test]
fn shuffled_labels_score_at_chance_even_when_the_pipeline_is_chosen_automatically() {
    let accuracies = |seed: u64| {
        let order = random::permutation(&mut random::stream(seed, 0), 24);
        let data = study(
            (0..24).map(|index| (format!("s{index}"), GROUPS[order[index] % 2], coupled(index % 2, index as u64))),
            "",
        );
        let results = analysed(&data, "features=auto,entropy classifier=svm repeats=8").results;
        [0, 1].map(|result| results[result].score.balanced_accuracy)
    };
    let all: Vec<[f64; 2]> = (0..16).map(accuracies).collect();
    for result in 0..2 {
        let mean = summary::mean_of(all.iter().map(|pair| pair[result]));
        assert!((mean - 0.5).abs() < 0.08, "{mean}");
    }
}

#[test]
fn features_that_only_identify_the_person_score_at_chance_even_if_the_subjects_are_not_given() {
    let outcome = |cohort: u64, subject_of: fn(u64) -> u64| {
        let member = |index: u64| {
            let person = index / 3;
            (
                format!("s{}", subject_of(index)),
                GROUPS[person as usize % 2],
                recording(noise(1000, 6, index) * noise(6, 6, 1000 * cohort + person)),
            )
        };
        analysed(&study((0..60).map(member), ""), "features=log-covariance classifier=svm repeats=20")
    };
    let accuracy = |subject_of| {
        summary::mean_of((1..=8).map(|cohort| outcome(cohort, subject_of).nested().score.balanced_accuracy))
    };
    for subject_of in [|index| index / 3, |index| index] {
        assert!((accuracy(subject_of) - 0.5).abs() < 0.1);
    }
    let unnamed = outcome(1, |index| index);
    assert!(unnamed.cohort.cases.units.len() == 20 && mentions(unnamed.warnings(), &["r0, r1 and r2;", "same person"]));
    assert!(outcome(1, |index| index / 3).method().contains("60 recordings of 20 subjects"));
}

#[test]
fn identical_recordings_are_flagged_and_stay_together() {
    let data =
        study((0..16).map(|index| (format!("s{index}"), GROUPS[index / 8], coupled(0, index.max(2) as u64))), "");
    let outcome = analysed(&data, "features=entropy classifier=svm repeats=5");
    assert!(mentions(outcome.warnings(), &["r0, r1 and r2", "identical"]));
    assert!(outcome.cohort.cases.units.contains(&vec![0, 1, 2]) && outcome.cohort.cases.units.len() == 14);
}

#[test]
fn one_group_or_too_few_subjects_get_a_sentence_on_what_is_needed() {
    let refusal = |groups: usize| {
        let data =
            study((0..5).map(|index| (format!("s{index}"), GROUPS[index % groups], coupled(0, index as u64))), "");
        run(&data, &Settings::default(), &Progress::default()).err().unwrap().to_string()
    };
    assert!(refusal(1).contains("two or more groups"));
    assert!(refusal(2).contains("at least 3 different subjects") && refusal(2).contains("b has 2"));
}

#[test]
fn the_plain_statistics_of_a_square_wave_are_exact() {
    let data = alone(recording(Matrix::from_fn(400, 2, |t, _| [4.0, -2.0][t % 2])), "band=none");
    let (described, ..) = describe(&data, &settings("features=statistics"), &Progress::default()).unwrap();
    let expected = [8.0 / 3.0, 3.0, 3.0, -2.0, 10_f64.sqrt(), 4.0, 6.0];
    assert!(
        described.items[0].result.vectors[0]
            .0
            .iter()
            .zip(expected)
            .all(|(found, expected)| (found - expected).abs() < 1e-9)
    );
}

#[test]
fn a_model_places_new_recordings_and_refuses_other_channels_by_name() {
    let data = three_groups();
    let model =
        Arc::new(TrainedModel::train(&analysed(&data, "features=entropy classifier=svm repeats=5"), "", &data.prepare));
    let reversed = coupled(2, 777).read(&[5, 4, 3, 2, 1, 0], 0..1500).unwrap();
    let new = [
        ("x", "", coupled(0, 776)),
        ("y", "", Recording::from_samples("y", &["f4", "FZ", "F3", "F7", "Fp2", "EEG Fp1-Ref"], RATE, reversed)),
        ("z", "", recording(noise(1500, 5, 778))),
    ];
    let predictions = model.apply(&study(new, "band=8:13"), &Progress::default()).unwrap();
    let classes: Vec<usize> = predictions.recordings.items.iter().map(|item| item.result.class()).collect();
    assert_eq!(classes, [0, 2]);
    assert_eq!(predictions.percentile(&predictions.recordings.items[0].result, 2), 1.0);
    assert!(mentions(predictions.warnings(), &["Refused", "no channel F4"]));
}

#[test]
fn a_model_says_when_a_recording_is_unlike_all_that_it_was_trained_on() {
    let data = three_groups();
    for features in ["entropy", "log-covariance"] {
        let outcome = analysed(&data, &format!("features={features} classifier=svm repeats=5"));
        let model = Arc::new(TrainedModel::train(&outcome, "", &data.prepare));
        let new = (0..21).map(|k| ("x", "", coupled(if k == 20 { 20 } else { k % 3 }, 900 + k as u64)));
        let predictions = model.apply(&study(new, ""), &Progress::default()).unwrap();
        let unlike: Vec<usize> =
            (0..21).filter(|&k| predictions.recordings.items[k].result.is_unlike_training()).collect();
        assert_eq!(unlike, [20], "{features}");
        assert!(mentions(predictions.warnings(), &["r20: ", "means little"]));
    }
}
