use crate::methods::power;
use std::f64::consts::TAU;

use super::*;
use crate::analysis::testing::{RATE, alone, mentions, noise, recording, study};
use crate::analysis::{Data, spectrum};
use crate::common::progress::Progress;
use crate::numerics::matrix::{self, Matrix};
use crate::numerics::summary;
use crate::recording::simulate::{self, Artefact, ELECTRODES};
use crate::recording::{Event, Kind, Recording, Segment, positions};

fn prepared(data: &Data) -> std::sync::Arc<Prepared> {
    data.prepared(None, &Progress::default()).unwrap().first().clone()
}

fn whole(prepared: &Prepared) -> Matrix {
    prepared.read(prepared.segments[0].samples.clone(), &Progress::default()).unwrap().into_matrix()
}

fn refusal(data: &Data) -> String {
    data.prepared(None, &Progress::default()).err().unwrap().to_string()
}

#[test]
fn a_range_equals_the_same_part_of_the_whole_filtered_segment() {
    for prepare in ["band=0.5:40 notch=50 reference=average", "band=1:20 resample=50"] {
        let prepared = prepared(&alone(recording(noise(40_000, 11, 1).add_scalar(500.0)), prepare));
        let part = prepared.read(7000..7300, &Progress::default()).unwrap().into_matrix();
        assert!((whole(&prepared).rows(7000, 300) - part).amax() < 1e-7, "{prepare}");
    }
}

#[test]
fn filters_and_windows_never_cross_a_gap_and_windows_avoid_bad_spans() {
    let mut x = noise(1280, 3, 2);
    x.rows_mut(640, 640).add_scalar_mut(1e6);
    let mut gapped = recording(x);
    gapped.segments = vec![Segment { start_s: 0.0, duration_s: 5.0 }, Segment { start_s: 60.0, duration_s: 5.0 }];
    let mut data = alone(gapped, "band=1:40 span=0.5:");
    data.members[0].entry.marks.annotations.push(Event::new(61.0, 1.5, "BAD"));
    let prepared = prepared(&data);
    assert!(whole(&prepared).amax() < 10.0, "the step at the gap did not ring");
    let starts: Vec<f64> =
        windows::cut(&prepared.stretches, 256, 256).iter().map(|window| prepared.time_of(window.start)).collect();
    assert_eq!(starts, [0.5, 2.5, 62.5]);
}

#[test]
fn montages_subtract_the_right_electrodes() {
    let x = noise(50, 21, 3);
    let names: Vec<&str> = ELECTRODES.into_iter().chain(["EEG A1-Ref", "EEG A2-Ref"]).collect();
    let read = |prepare: &str| {
        let prepared = prepared(&alone(Recording::from_samples("t", &names, RATE, x.clone()), prepare));
        (prepared.names(), whole(&prepared))
    };
    let (names, banana) = read("reference=double-banana");
    assert_eq!((names.len(), names[1].as_str()), (18, "F7-T7"));
    assert!((banana.column(1) - (x.column(2) - x.column(7))).amax() < 1e-12);
    let (names, transverse) = read("reference=transverse");
    assert_eq!((names.len(), names[1].as_str()), (18, "Fp1-Fp2"));
    assert!((transverse.column(1) - (x.column(0) - x.column(1))).amax() < 1e-12);
    let ears = read("reference=linked-ears channels=cz,T3").1;
    assert!((ears.column(1) - (x.column(7) - (x.column(19) + x.column(20)) / 2.0)).amax() < 1e-12);
    assert!(read("reference=average").1.column_sum().amax() < 1e-12);
    assert!(refusal(&alone(recording(noise(50, 4, 0)), "reference=linked-ears")).contains("A1 and A2"));
}

#[test]
fn unusable_channels_are_named_and_left_out_or_rebuilt() {
    let truth = Matrix::from_fn(600, 19, |t, i| {
        let place = positions::of_label(ELECTRODES[i]).unwrap();
        place.x * (t as f64 / 7.0).sin() + place.y * (t as f64 / 3.0).cos() + place.z * (t as f64 / 5.0).sin()
    });
    let mut x = truth.clone();
    x.column_mut(8).fill(4.0);
    x.column_mut(13).rows_mut(300, 200).fill(f64::NAN);
    x.column_mut(5).copy_from(&noise(600, 1, 4));
    let with = |prepare: &str| {
        let mut data = alone(recording(x.clone()), prepare);
        data.members[0].entry.marks.bad_channels.push("F4".into());
        prepared(&data)
    };
    assert_eq!(with("").channels.len(), 16);
    assert!(mentions(&with("").warnings, &["F4 (marked bad)", "C3 (flat)", "P3 (missing values)"]));
    assert!((whole(&with("interpolate=true")) - truth).amax() < 0.08);
}

#[test]
fn a_mixed_study_is_matched_by_name_and_resampled_and_a_foreign_recording_is_left_out() {
    let tones = |names: &[&str], hertz: &[f64], rate: f64| {
        Recording::from_samples(
            "t",
            names,
            rate,
            Matrix::from_fn(10 * rate as usize, names.len(), |t, i| (TAU * hertz[i] * t as f64 / rate).sin()),
        )
    };
    let members = [
        ("a", "", tones(&["T7", "Cz", "O1"], &[3.0, 5.0, 7.0], 100.0)),
        ("b", "", tones(&["EEG O1-Ref", "t3", "Pz", "CZ"], &[7.0, 3.0, 9.0, 5.0], 256.0)),
        ("c", "", tones(&["X1", "X2"], &[1.0, 2.0], 100.0)),
    ];
    let batch = study(members, "").prepared(None, &Progress::default()).unwrap();
    let [first, second] = [0, 1].map(|item| whole(&batch.items[item].prepared));
    assert!((first - second).rows(50, 900).amax() < 1e-3);
    for said in [&["resampled to 100 Hz"][..], &["matched by name"], &["Pz"], &["r2 was left out", "0 of the"]] {
        assert!(mentions(&batch.warnings, said), "{said:?} in {:?}", batch.warnings);
    }
}

#[test]
fn meg_is_preferred_and_mixed_kinds_share_one_scale() {
    let mut x = noise(4000, 7, 5);
    x.columns_mut(0, 3).scale_mut(300.0);
    let mut mixed = recording(x);
    for (channel, kind) in
        mixed.channels.iter_mut().zip([Kind::Mag, Kind::Mag, Kind::Mag, Kind::Grad, Kind::Grad, Kind::Eeg, Kind::Ecg])
    {
        channel.kind = kind;
    }
    let scaled = whole(&prepared(&alone(mixed.clone(), "")));
    assert!(
        scaled.ncols() == 5
            && scaled.column_iter().all(|channel| (summary::deviation(channel.as_slice()) - 1.0).abs() < 0.06)
    );
    assert!(whole(&prepared(&alone(mixed, "channels=mag"))).variance() > 8e4);
}

#[test]
fn a_usual_band_is_narrowed_and_one_that_was_asked_for_is_refused() {
    let slow = || Recording::from_samples("t", &["Fz", "Cz"], 80.0, noise(800, 2, 6));
    let batch = alone(slow(), "").prepared(spectrum::USUAL_BAND, &Progress::default()).unwrap();
    assert_eq!(batch.first().band.unwrap().end, 36.0);
    assert!(refusal(&alone(slow(), "band=0.1:50")).contains("below 40 Hz"));
}

#[test]
fn ica_removes_a_planted_blink_and_leaves_the_rest() {
    let mut subject = simulate::subjects(0).swap_remove(10);
    let clean = subject.recording();
    subject.artefact = Some(Artefact::Blinks);
    let [truth, dirty, cleaned] = [
        (clean.clone(), "band=1:40"),
        (subject.recording(), "band=1:40"),
        (subject.recording(), "band=1:40 ica=blinks"),
    ]
    .map(|(recording, prepare)| whole(&prepared(&alone(recording, prepare))));
    let error =
        |x: &Matrix, channel: usize| (x.column(channel) - truth.column(channel)).norm() / truth.column(channel).norm();
    assert!(
        error(&dirty, 0) > 1.5 && error(&cleaned, 0) < error(&dirty, 0) / 3.0,
        "{} from {}",
        error(&cleaned, 0),
        error(&dirty, 0)
    );
    assert!(
        (8..19)
            .all(|channel| summary::correlation(matrix::column(&cleaned, channel), matrix::column(&truth, channel))
                > 0.99)
    );
    assert!(mentions(&prepared(&alone(clean, "ica=blinks")).warnings, &["nothing was removed"]));
    let outcome =
        spectrum::run(&alone(subject.recording(), "ica=blinks"), &Default::default(), &Progress::default()).unwrap();
    assert_eq!(outcome.recordings.items[0].result.spectra().rank, 18);
}

#[test]
fn band_power_is_a_tones_variance_and_white_noise_is_level() {
    let mut x = noise(100_000, 2, 7);
    for (t, value) in x.column_mut(0).iter_mut().enumerate() {
        *value = 4.0 * (TAU * 10.3 * t as f64 / RATE).sin();
    }
    let data = alone(recording(x), "");
    let power =
        power::fit(&prepared(&data).signal(&data.memo), RATE, &power::Params::new(256), &Progress::default()).unwrap();
    assert!((power.in_band(8.0, 13.0)[0] - 8.0).abs() < 0.01);
    assert!((power.in_band(13.0, 45.0)[1] - 0.5).abs() < 0.01);
}

#[cfg(feature = "gui")]
#[test]
fn a_one_sample_spike_survives_zooming_out() {
    use crate::analysis::traces::{Request, load};
    let mut x = noise(500_000, 2, 8);
    x[(123_457, 1)] = -400.0;
    let request = Request {
        span: crate::form::Interval { start: 0.0, end: 4000.0 },
        columns: 500,
        all_channels: false,
        is_first: false,
    };
    let traces = load(&alone(recording(x), "band=none"), request, &|_| (), &Progress::default()).unwrap();
    let points = &traces.traces[1].points;
    assert!(points.len() < 1100 && points.contains(&[123_457.0 / RATE, -400.0]));
}

#[cfg(feature = "gui")]
#[test]
fn a_bad_channel_is_drawn_at_the_gain_of_its_kind() {
    use crate::analysis::traces::{Request, load};
    let mut x = noise(2000, 4, 9);
    x.column_mut(2).scale_mut(50.0);
    let mut data = alone(recording(x), "band=none");
    data.members[0].entry.marks.bad_channels.push(ELECTRODES[2].into());
    let request = Request {
        span: crate::form::Interval { start: 0.0, end: 9.0 },
        columns: 500,
        all_channels: false,
        is_first: false,
    };
    let traces = load(&data, request, &|_| (), &Progress::default()).unwrap().traces;
    assert!(!traces[2].is_used && traces.iter().all(|trace| (trace.typical - 1.0).abs() < 0.1));
}

#[test]
fn an_average_of_bipolar_channels_is_warned_of() {
    let warns = |names: [&str; 3]| {
        let data = alone(Recording::from_samples("t", &names, RATE, noise(500, 3, 10)), "reference=average");
        mentions(&prepared(&data).warnings, &["bipolar"])
    };
    assert!(warns(["FP1-F7", "F7-T7", "T7-P7"]));
    assert!(!warns(["Fp1-A1", "F7-A1", "T7-A1"]) && !warns(["Fp1", "F7", "T7"]));
}

#[test]
fn the_method_names_the_ears_and_the_time_marked_as_bad() {
    let eared = Recording::from_samples("t", &["Cz", "T9", "T10"], RATE, noise(1280, 3, 11));
    let mut data = alone(eared, "reference=linked-ears span=2:");
    data.members[0].entry.marks.annotations.extend([Event::new(1.0, 2.5, "BAD"), Event::new(3.0, 1.0, "bad too")]);
    let method = [data.prepared(None, &Progress::default()).unwrap().preparation];
    assert!(mentions(&method, &["linked ears, T9 and T10", "2 s marked as bad"]), "{method:?}");
}

/// Twenty seconds of unit noise on offsets of 3,000 µV and more, with `hole` in place of the fifth to seventh second.
fn with_hole(hole: impl Fn(usize, usize) -> f64) -> Matrix {
    let value =
        |t, channel, own| if (640..896).contains(&t) { hole(t, channel) } else { own + 3000.0 * (channel + 1) as f64 };
    noise(2560, 6, 3).map_with_location(value)
}

fn dropouts_of(data: &Data) -> Vec<[f64; 2]> {
    prepared(data).plan.dropouts.iter().map(|dropout| [dropout.start, dropout.end]).collect()
}

#[test]
fn no_filter_or_resampler_runs_into_padding_saturation_or_a_skip() {
    let mut skipped = recording(with_hole(|t, channel| (t * channel) as f64));
    skipped.events.push(Event::new(5.0, 2.0, "BAD_ACQ_SKIP"));
    let at_limits = with_hole(|t, channel| if (t / (9 + channel)) % 2 == 0 { 32_767.0 } else { -32_768.0 });
    for recording in [recording(with_hole(|_, _| 0.0)), recording(at_limits), skipped] {
        for prepare in ["band=1:40", "band=1:20 resample=50", "band=1:40 resample=300"] {
            let data = alone(recording.clone(), prepare);
            let batch = data.prepared(None, &Progress::default()).unwrap();
            assert_eq!(dropouts_of(&data), [[5.0, 7.0]]);
            assert!(mentions(&batch.warnings, &["2 s with no data", "5–7 s"]) && batch.preparation.contains("no data"));
            let prepared = batch.first();
            assert_eq!(prepared.usable_samples(), (18.0 * prepared.rate_hz) as usize);
            for stretch in &prepared.stretches {
                let block = prepared.read(stretch.samples.clone(), &Progress::default()).unwrap();
                assert!(block.into_matrix().amax() < 8.0, "{prepare}");
            }
        }
    }
}

#[test]
fn a_dropout_lasts_while_any_channel_is_still_at_its_limit() {
    let staggered = |t: usize, channel: usize, own: f64| {
        if (640 + 2 * channel..881 + 3 * channel).contains(&t) { 20_000.0 } else { own }
    };
    let data = alone(recording(noise(2560, 6, 3).map_with_location(staggered)), "band=1:40");
    assert_eq!(dropouts_of(&data), [[5.0, 7.0]]);
}

#[test]
fn some_still_channels_or_coarse_steps_are_no_dropout() {
    assert!(dropouts_of(&alone(recording(with_hole(|t, channel| (t * channel % 7) as f64)), "")).is_empty());
    for seed in 0..20 {
        assert!(dropouts_of(&alone(recording(noise(20_000, 4, seed).map(f64::round)), "")).is_empty());
    }
}

#[test]
fn only_a_short_fill_at_the_signals_own_level_stays_and_only_until_it_is_trimmed() {
    let ending_in_zeros = |offset: f64, zeros: usize, prepare: &str| {
        let mut samples = noise(7680, 6, 1).add_scalar(offset);
        samples.rows_mut(7680 - zeros, zeros).fill(0.0);
        dropouts_of(&alone(recording(samples), prepare))
    };
    assert!(ending_in_zeros(0.0, 64, "").is_empty());
    assert_eq!(ending_in_zeros(0.0, 64, "trim-fill=true"), [[59.5, 60.0]]);
    assert_eq!(ending_in_zeros(50.0, 64, ""), [[59.5, 60.0]]);
    assert_eq!(ending_in_zeros(0.0, 128, ""), [[59.0, 60.0]]);
}

#[test]
fn a_component_number_is_refused_where_it_means_different_things() {
    let with_pattern = |seed: u64, strongest: usize| {
        let gains = Matrix::from_fn(4, 4, |i, j| f64::from(i == j) * if i == strongest { 9.0 } else { 1.0 });
        ("s", "", recording(noise(4000, 4, seed).map(|value| value.powi(3)) * gains))
    };
    assert!(refusal(&study([with_pattern(1, 0), with_pattern(2, 3)], "ica=1")).contains("something else from r1"));
    assert!(study([with_pattern(1, 0), with_pattern(2, 0)], "ica=1").prepared(None, &Progress::default()).is_ok());
}

#[test]
fn ica_says_when_it_has_not_converged() {
    let warns = |samples: Matrix| mentions(&prepared(&alone(recording(samples), "ica=1")).warnings, &["not converge"]);
    assert!(warns(noise(4000, 16, 1)), "Gaussian noise has no independent components to settle on");
    assert!(!warns(noise(4000, 4, 1).map(|value| value.powi(5))));
}

#[test]
fn mixed_compensation_grades_are_named() {
    let at_grade = |grade: u8| {
        let mut recording = Recording { compensation_grade: Some(grade), ..recording(noise(500, 3, grade.into())) };
        for channel in &mut recording.channels {
            channel.kind = Kind::Mag;
        }
        ("s", "", recording)
    };
    let warnings =
        |grades: [u8; 3]| study(grades.map(at_grade), "").prepared(None, &Progress::default()).unwrap().warnings;
    assert!(mentions(&warnings([3, 0, 3]), &["grade (0 in r1; 3 in r0 and r2)"]) && warnings([3; 3]).is_empty());
}

#[test]
fn a_short_loss_costs_only_the_windows_that_it_touches() {
    for lost in [0..1, 0..6] {
        let mut x = noise(7680, 6, 12);
        x.view_mut((1000, 0), (12, lost.len())).fill(f64::NAN);
        let whole = prepared(&alone(recording(x.clone()), "band=1:40"));
        assert_eq!((whole.channels.len(), whole.usable_samples()), (6, 7668));
        for stretch in &whole.stretches {
            assert!(whole.read(stretch.samples.clone(), &Progress::default()).unwrap().into_matrix().amax() < 8.0);
        }
        assert!(dropouts_of(&alone(recording(x), "span=20:")).iter().all(|[_, end_s]| *end_s < 20.0));
    }
}

#[test]
fn the_ears_of_a_lettered_cap_are_not_a1_and_a2() {
    let names: Vec<String> = (1..=16).map(|number| format!("A{number}")).collect();
    let cap = Recording::from_samples("t", &names, RATE, noise(50, 16, 13));
    assert!(refusal(&alone(cap, "reference=linked-ears")).contains("A1 and A2"));
}

#[test]
fn labels_with_different_references_match_and_are_warned_of() {
    let against = |reference: &str| {
        let names = ["Fz", "Cz"].map(|site| format!("EEG {site}-{reference}"));
        ("s", "", Recording::from_samples("t", &names, RATE, noise(500, 2, 14)))
    };
    let batch = |prepare| study(["LE", "REF"].map(against), prepare).prepared(None, &Progress::default()).unwrap();
    assert!(batch("").items.len() == 2 && mentions(&batch("").warnings, &["LE in r0; REF in r1"]));
    assert!(!mentions(&batch("reference=average").warnings, &["differ in their reference"]));
}
