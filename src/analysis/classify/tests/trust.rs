//! That no figure is better than it should be, and that what else could explain it is said.

use rand::RngExt;

use super::*;
use crate::analysis::compare::Comparison;

const QUICK: &str = "features=entropy classifier=svm repeats=10";

/// Different people, alternately in the groups a and b, who differ in size and pattern but not by group.
fn people(count: usize, seed: u64, change: impl Fn(usize, Matrix) -> Matrix) -> Data {
    let person = |index: usize| {
        let own = 1000 * seed + index as u64;
        let samples = noise(800, 6, own) * (Matrix::identity(6, 6) + 0.3 * noise(6, 6, !own));
        (format!("s{index}"), GROUPS[index % 2], recording(change(index, samples)))
    };
    study((0..count).map(person), "")
}

fn with_column(mut data: Data, heading: &str, mut cell: impl FnMut(usize) -> String) -> Data {
    for member in &mut data.members {
        member.entry.columns.insert(heading.into(), cell(member.index));
    }
    data
}

fn differing(data: &Data) -> Vec<String> {
    analysed(data, QUICK).side_facts.names(|fact| fact.differs).into_iter().map(String::from).collect()
}

#[test]
fn clean_studies_raise_a_warning_no_more_often_than_the_two_tests_allow() {
    let is_warned = |seed: &u64| {
        let mut rng = random::stream(*seed, 1);
        let data = with_column(people(24, *seed, |_, own| own), "age", |_| rng.random_range(18..80).to_string());
        let data = with_column(data, "sex", |_| ["F", "M"][rng.random_range(0..2)].into());
        !analysed(&data, "features=entropy classifier=svm repeats=1").warnings().is_empty()
    };
    // Side facts and alike recordings are each tested at 1 %; six or more of 100 has a chance of 1.5 %.
    let warned = (0..100).filter(is_warned).count();
    assert!(warned <= 5, "{warned}");
}

#[test]
fn each_kind_of_side_fact_is_named_when_it_differs() {
    let in_b =
        |change: fn(Matrix) -> Matrix| people(20, 1, move |index, own| if index % 2 == 1 { change(own) } else { own });
    assert_eq!(differing(&in_b(|own| own.rows(0, 500).into_owned())), ["duration"]);
    assert_eq!(differing(&in_b(|own| 2.0 * own)), ["overall amplitude"]);
    let hum = |own: Matrix| {
        own.map_with_location(|t, _, value| value + (std::f64::consts::TAU * 50.0 * t as f64 / RATE).sin())
    };
    assert_eq!(differing(&in_b(hum)), ["mains hum at 50 Hz"]);
    assert_eq!(
        differing(&in_b(|own| own.map_with_location(|_, channel, value| value * f64::from(channel > 0)))),
        ["bad channels"]
    );

    let aged = with_column(people(20, 1, |_, own| own), "Age", |index| (30 + index + 30 * (index % 2)).to_string());
    let outcome = analysed(&aged, QUICK);
    assert!(mentions(outcome.warnings(), &["differ in Age", "a: median 39"]));
    assert!(outcome.side_facts.score.as_ref().unwrap().balanced_accuracy > 0.9);
    assert_eq!(TrainedModel::train(&outcome, "", &aged.prepare).differing_facts, ["Age"]);
}

#[test]
fn columns_that_restate_the_group_or_subject_are_left_out_but_a_site_never_is() {
    let mut data = people(12, 2, |_, own| own);
    data = with_column(data, "label", |index| (index % 2).to_string());
    data = with_column(data, "initials", |index| format!("X{index}"));
    data = with_column(data, "Record No", |index| (100 * (index % 2) + index).to_string());
    data = with_column(data, "dose", |index| if index % 2 == 0 { "n/a".into() } else { index.to_string() });
    assert!(differing(&data).is_empty() && analysed(&data, QUICK).side_facts.left_out.len() == 4);
    let by_site = with_column(data, "site", |index| (index % 2).to_string());
    assert_eq!(differing(&by_site), ["site"]);
    let refusal = run(&by_site, &settings("hold-out=site"), &Progress::default()).err().unwrap().to_string();
    assert!(refusal.contains("cannot tell the group from the site"), "{refusal}");
}

#[test]
fn holding_out_a_site_removes_what_only_the_site_explains() {
    // Each of four sites has its own coupling, and five in six of its subjects are in one group.
    let (site_of, group_of) =
        (|index: usize| index / 12, |index: usize| (index / 12 + usize::from(index % 12 < 2)) % 2);
    let member = |index: usize| (format!("s{index}"), GROUPS[group_of(index)], coupled(site_of(index), index as u64));
    let data = with_column(study((0..48).map(member), ""), "site", |index| format!("S{}", site_of(index)));
    let accuracy =
        |flags: &str| analysed(&data, &format!("features=entropy classifier=knn {flags}")).nested().score.clone();
    let held_out = accuracy("hold-out=site");
    assert!(
        accuracy("repeats=30").balanced_accuracy > 0.7 && held_out.balanced_accuracy < 0.5 && held_out.each.len() == 4
    );
}

#[test]
fn adjusting_for_a_covariate_removes_the_difference_that_it_causes() {
    let level_of = |index: usize| index % 2 * 2 + index / 2 % 3;
    let member = |index: usize| (format!("s{index}"), GROUPS[index % 2], coupled(level_of(index), index as u64));
    let data = with_column(study((0..30).map(member), ""), "stage", |index| format!("stage {}", level_of(index)));
    let entropy = |flags: &str| -> Comparison { analysed(&data, &format!("{QUICK} {flags}")).comparisons[3].clone() };
    assert!(entropy("").anova.p < 1e-4 && entropy("covariates=Stage").anova.p > 0.05);
    assert_eq!(entropy("covariates=stage").pairs[0].p, entropy("covariates=stage").anova.p);
    let unknown = run(&data, &settings("covariates=age"), &Progress::default()).err().unwrap().to_string();
    assert!(unknown.contains("no column \"age\"") && unknown.contains("stage"));
}

#[test]
fn on_random_labels_the_leading_and_stored_score_is_at_chance_and_the_best_cell_is_not() {
    let (mut stored, mut best) = (Vec::new(), Vec::new());
    for seed in 0..16 {
        let data = people(20, seed, |_, own| own);
        let outcome = analysed(&data, "classifier=svm,knn,bayes,tree repeats=20");
        let picked = TrainedModel::train(&outcome, &outcome.name(outcome.best()), &data.prepare);
        let model = TrainedModel::train(&outcome, "", &data.prepare);
        assert!(
            model.balanced_accuracy == outcome.nested().score.balanced_accuracy
                && picked.balanced_accuracy <= model.balanced_accuracy
        );
        stored.push(model.balanced_accuracy);
        best.push(outcome.best().score.balanced_accuracy);
    }
    assert!((summary::mean(&stored) - 0.5).abs() < 0.07 && summary::mean(&best) > 0.62, "{stored:?} {best:?}");
}

#[test]
fn the_positive_group_does_not_depend_on_the_order_of_the_groups() {
    let positive = |names: [&'static str; 2], flags: &str| {
        let data = study((0..8).map(|index| (format!("s{index}"), names[index % 2], coupled(0, index as u64))), "");
        let outcome = analysed(&data, &format!("{QUICK} {flags}"));
        let sensitivity = outcome.results[0].score.sensitivity(outcome.positive);
        assert_eq!(outcome.results_table().rows[0][6], sensitivity.into());
        outcome.cohort.classes[outcome.positive].clone()
    };
    for [first, second, expected] in
        [["healthy", "alzheimer", "alzheimer"], ["x", "y", "y"], ["non-responder", "Better", "Better"]]
    {
        assert_eq!([positive([first, second], ""), positive([second, first], "")], [expected; 2]);
    }
    assert_eq!([positive(["case", "noncase"], ""), positive(["AD", "H"], "")], ["case", "AD"]);
    assert_eq!(positive(["healthy", "ill"], "positive=Healthy"), "healthy");
}

#[test]
fn features_see_nothing_outside_a_band_that_was_asked_for() {
    let with_tone = |index: usize, own: Matrix| {
        let tone = |t: usize| {
            (std::f64::consts::TAU * 22.0 * t as f64 / RATE).sin() * (std::f64::consts::PI * t as f64 / 800.0).sin()
        };
        own.map_with_location(|t, channel, value| {
            value + if channel == 0 { 4.0 * (index % 2) as f64 * tone(t) } else { 0.0 }
        })
    };
    for features in ["log-covariance", "power"] {
        let accuracy = |band: &str| {
            let data = Data { prepare: settings(band), ..people(40, 3, with_tone) };
            analysed(&data, &format!("features={features} classifier=svm-linear repeats=20"))
                .nested()
                .score
                .balanced_accuracy
        };
        assert!(accuracy("band=15:30") > 0.9 && accuracy("band=8:13") < 0.7, "{features}");
    }
}

#[test]
fn a_part_of_the_path_that_the_signals_confirm_keeps_a_person_together() {
    let kept_together = |runs: usize, name: &dyn Fn(usize, usize) -> String, is_one_head: bool| {
        let run = |index: usize| {
            let head = if is_one_head { index / runs } else { index } as u64;
            let samples = noise(800, 6, index as u64) * (Matrix::identity(6, 6) + 0.3 * noise(6, 6, !head));
            (format!("r{index}"), GROUPS[index / runs % 2], recording(samples))
        };
        let mut data = study((0..8 * runs).map(run), "");
        for member in &mut data.members {
            member.entry.path = name(member.index / runs, member.index % runs).into();
        }
        analysed(&data, "features=entropy classifier=svm repeats=1").cohort.cases.units.len()
    };
    let letter = |person: usize| char::from(b'a' + person as u8);
    let names: [&dyn Fn(usize, usize) -> String; 4] = [
        &|person, run| format!("{}xyz_s{run:03}_t000.edf", letter(person)),
        &|person, run| format!("202403{run:02}_q{person}.edf"),
        &|person, run| format!("{}/{run}x{person}/raw.edf", letter(person)),
        &|person, run| format!("k{person}_{run}.edf"),
    ];
    for name in names {
        // Too many runs of each for the test on signals alone.
        assert_eq!(kept_together(20, name, true), 8, "{}", name(0, 0));
        assert_eq!(kept_together(3, name, false), 24, "{}", name(0, 0));
    }
}
