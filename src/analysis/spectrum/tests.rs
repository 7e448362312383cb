use serde_json::{Value, json};

use super::*;
use crate::analysis::testing::{alone, mentions, noise, recording, settings, study};
use crate::analysis::{Outcome as _, segments};
use crate::numerics::matrix::Matrix;
use crate::numerics::rmt;

fn json(x: Matrix, prepare: &str, flags: &str) -> (Value, Vec<String>) {
    let outcome = run(&alone(recording(x), prepare), &settings(flags), &Progress::default()).unwrap();
    (outcome.json().into_value()["recordings"][0].clone(), outcome.warnings().to_vec())
}

fn autocorrelated(mut x: Matrix) -> Matrix {
    for t in 1..x.nrows() {
        x.set_row(t, &(x.row(t) + x.row(t - 1) * 0.9));
    }
    x
}

#[test]
fn white_noise_stays_within_the_edges_and_planted_sources_stand_above() {
    let (white, _) = json(noise(20_000, 64, 1), "band=none", "");
    assert_eq!((&white["windows"], &white["above_edge"]), (&json!(100), &json!(0)));
    assert!((white["spacing_ratio"].as_f64().unwrap() - rmt::GOE_GAP_RATIO).abs() < 0.015);
    let (mixed, _) = json(noise(20_000, 64, 1) + noise(20_000, 3, 2) * noise(3, 64, 3) * 0.5, "band=none", "");
    assert_eq!(mixed["above_edge"], 3);
    assert!(mixed["tracy_widom_p"][0].as_f64().unwrap() < 1e-9);
}

#[test]
fn autocorrelation_fools_marchenko_pastur_but_not_the_surrogates() {
    let x = autocorrelated(noise(20_000, 64, 4));
    assert!(json(x.clone(), "band=none", "").0["above_edge"].as_u64().unwrap() >= 7);
    assert_eq!(json(x.clone(), "band=none", "null=surrogate").0["above_edge"], 0);
    let shared = autocorrelated(noise(20_000, 1, 5)) * Matrix::from_element(1, 64, 1.0);
    assert_eq!(json(x + shared, "band=none", "null=surrogate").0["above_edge"], 1);
}

#[test]
fn lost_rank_is_reported_and_its_eigenvalues_are_left_out() {
    let quantised = (noise(4000, 12, 6) * noise(12, 40, 7) * 300.0).map(f64::round);
    for (x, prepare, rank) in
        [(noise(4000, 10, 6), "reference=average", 9), (quantised, "", 12), (noise(4000, 10, 6), "band=8:13", 10)]
    {
        let (result, warnings) = json(x.clone(), prepare, "");
        assert_eq!(result["rank"], rank, "{prepare}");
        assert_eq!(mentions(&warnings, &["span only"]), rank < x.ncols());
        assert!(result["les"]["lrt"][0].as_f64().unwrap() < 60.0);
    }
}

#[test]
fn a_window_shorter_than_the_channel_count_keeps_only_what_is_not_zero() {
    let (result, warnings) = json(noise(600, 50, 8), "band=none", "window=20");
    let means: Vec<f64> = serde_json::from_value(result["mean_eigenvalues"].clone()).unwrap();
    assert!(means[18] > 0.1 && means[19] == 0.0 && (means.iter().sum::<f64>() - 50.0).abs() < 1e-9);
    assert!(mentions(&warnings, &["at most 19"]));
}

#[test]
fn windows_with_a_flat_channel_are_counted_and_left_out() {
    let mut x = noise(1000, 4, 9);
    x.view_mut((200, 2), (400, 1)).fill(3.0);
    let (result, warnings) = json(x, "band=none", "");
    assert!(result["windows"] == 3 && mentions(&warnings, &["2 windows", "F7"]));
}

#[test]
fn groups_are_compared_on_one_value_for_each_subject_and_paired_where_they_can_be() {
    let member = |index: u64| {
        let (subject, is_coupled) = (index / 4, index % 2 == 1);
        let shared = noise(2000, 1, 100 + index) * Matrix::from_element(1, 8, if is_coupled { 0.6 } else { 0.0 });
        (format!("s{subject}"), if is_coupled { "task" } else { "rest" }, recording(noise(2000, 8, index) + shared))
    };
    let outcome = run(&study((0..24).map(member), "band=none"), &Settings::default(), &Progress::default()).unwrap();
    let entropy = &outcome.comparisons[Les::Entropy as usize];
    assert_eq!(entropy.groups[0].subjects.len(), 6);
    let paired = entropy.pairs[0].paired.as_ref().unwrap();
    assert!(entropy.anova.p < 1e-6 && entropy.pairs[0].hedges_g < -3.0);
    assert_eq!((paired.subjects, paired.rank_p), (6, 2.0 / 64.0));
}

#[test]
fn segments_single_out_the_one_channel_at_which_groups_differ() {
    let member = |index: u64| {
        let mut x = noise(5000, 6, index);
        if index % 2 == 1 {
            x.set_column(4, &autocorrelated(noise(5000, 1, 50 + index)).column(0));
        }
        (format!("s{index}"), ["control", "patient"][index as usize % 2], recording(x))
    };
    let outcome = segments::run(&study((0..20).map(member), ""), &Default::default(), &Progress::default()).unwrap();
    assert_eq!((outcome.length, outcome.count), (200, 25));
    let differing: Vec<usize> = (0..6).filter(|&channel| outcome.tests[channel].corrected_p < 0.01).collect();
    assert_eq!(differing, [4]);
    let white = &outcome.recordings.items[0].result.channels[0];
    assert!(white.from_marchenko_pastur < 0.12 && (white.eigenvalues.iter().sum::<f64>() - 25.0).abs() < 1e-9);
}

mod against_the_background {
    use std::f64::consts::TAU;

    use crate::analysis::Data;
    use crate::analysis::resemblance::Resemblance;
    use crate::analysis::spectrum::{Episode, Outcome, run};
    use crate::analysis::testing::{RATE, alone, noise, recording, settings, study};
    use crate::common::error::Result;
    use crate::common::progress::Progress;
    use crate::recording::simulate::ELECTRODES;
    use crate::recording::{Event, Recording, Segment};

    /// Two minutes of noise, with `wave` on these channels from 60 to 72 s.
    fn with_event(seed: u64, channels: &[&str], wave: impl Fn(usize) -> f64) -> Recording {
        let is_reached =
            |t: usize, channel: usize| (7680..9216).contains(&t) && channels.contains(&ELECTRODES[channel]);
        recording(
            noise(15_360, 19, seed).map_with_location(|t, j, own| if is_reached(t, j) { own + wave(t) } else { own }),
        )
    }

    fn tone(hertz: f64) -> impl Fn(usize) -> f64 {
        move |t| 8.0 * (TAU * hertz * t as f64 / RATE).sin()
    }

    fn outcome(data: &Data, flags: &str) -> Result<Outcome> {
        run(data, &settings(&format!("null=background {flags}")), &Progress::default())
    }

    fn episodes(data: &Data, flags: &str) -> Vec<Episode> {
        outcome(data, flags).unwrap().backgrounds().next().unwrap().1.episodes.clone()
    }

    #[test]
    fn an_episode_has_its_rhythm_and_says_what_it_looks_like() {
        let hiss = noise(15_360, 1, 9);
        let cases = [
            (with_event(1, &["T7", "P7", "C3"], tone(6.0)), Some(6.0), None),
            (with_event(2, &["Fp1", "Fp2"], tone(2.0)), Some(2.0), Some(Resemblance::Eyes)),
            (with_event(3, &["P4"], tone(3.0)), Some(3.0), Some(Resemblance::Electrode("P4".into()))),
            (with_event(4, &["T8", "F8"], |t| 4.0 * hiss[t]), None, Some(Resemblance::Muscle)),
        ];
        for (recording, hertz, looks_like) in cases {
            let found = episodes(&alone(recording, ""), "");
            assert!(found.len() == 1 && found[0].is_sustained() && (found[0].span.start - 60.0).abs() < 1.6);
            assert!(
                found[0].looks_like == looks_like && (hertz.is_none() || found[0].frequency_hz == hertz),
                "{found:?}"
            );
        }
    }

    #[test]
    fn an_episode_ends_at_a_gap_and_avoids_bad_spans() {
        let mut gapped = with_event(5, &["Cz", "Pz"], tone(6.0));
        gapped.segments =
            vec![Segment { start_s: 0.0, duration_s: 66.0 }, Segment { start_s: 500.0, duration_s: 54.0 }];
        let mut data = alone(gapped, "");
        assert!(
            episodes(&data, "").iter().map(Episode::duration_s).all(|own| own < 8.0) && episodes(&data, "").len() == 2
        );
        data.members[0].entry.marks.annotations.push(Event::new(499.0, 8.0, "BAD"));
        assert_eq!(episodes(&data, "").len(), 1);
    }

    #[test]
    fn the_baseline_may_be_a_span_outside_the_analysed_one_a_label_or_another_recording() {
        let mut data = alone(with_event(6, &["Cz", "Pz"], tone(6.0)), "span=60:72");
        assert!(episodes(&data, "").is_empty());
        data.members[0].entry.marks.annotations.push(Event::new(0.0, 50.0, "calm"));
        let names: Vec<&str> = ELECTRODES.into_iter().rev().collect();
        data.baseline =
            Some(Ok(alone(Recording::from_samples("b", &names, RATE, noise(9000, 19, 7)), "").members.remove(0)));
        for baseline in ["baseline=0:50", "baseline=calm", "baseline=b"] {
            assert!(episodes(&data, baseline)[0].duration_s() > 10.0, "{baseline}");
        }
        let refusal = |data: &Data, flags| outcome(data, flags).err().unwrap().to_string();
        assert!(refusal(&data, "baseline=0:2").contains("needs at least 6.25 s of baseline"));
        data.baseline = None;
        assert!(refusal(&data, "baseline=asleep").contains("the labelled spans are: calm"));
    }

    #[test]
    fn groups_are_compared_by_their_episodes() {
        let member = |seed: u64| {
            let channels: &[&str] = if seed < 3 { &["Cz", "Pz"] } else { &[] };
            (format!("s{seed}"), if seed < 3 { "ill" } else { "well" }, with_event(seed, channels, tone(6.0)))
        };
        let [rate, _] = outcome(&study((0..6).map(member), ""), "").unwrap().episode_comparisons.unwrap();
        let per_hour: Vec<f64> =
            rate.groups.iter().flat_map(|group| &group.subjects).map(|own| own.value.round()).collect();
        assert_eq!(per_hour, [30.0, 30.0, 30.0, 0.0, 0.0, 0.0]);
    }
}
