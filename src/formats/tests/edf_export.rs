use super::*;
use crate::common::progress::Progress;
use crate::formats::edf::write;
use crate::recording::{Event, Samples};

fn simulated(rate_hz: f64, samples: usize) -> Recording {
    Recording::from_samples(
        "simulated",
        &NAMES,
        rate_hz,
        Samples::from_fn(samples, 3, |row, channel| value(channel, row) * 1.2345678),
    )
}

/// What comes back, with the writer's warnings in place of the reader's, of which there must be none.
fn exported(folder: &Folder, recording: &Recording) -> Recording {
    let warnings = write(&folder.at("out.edf"), recording, &Progress::default()).unwrap();
    let back = opened(&folder.at("out.edf"));
    assert!(back.warnings.iter().all(|warning| warning.starts_with("Outside the recording")), "{:?}", back.warnings);
    for channel in 0..recording.channels.len() {
        let written = column(recording, channel);
        let largest = written.iter().fold(0.0, |largest, value| value.abs().max(largest));
        let is_kept = |(was, is): (&f64, f64)| was.is_nan() || (was - is).abs() <= 1.001 * largest / 65535.0;
        assert!(written.iter().zip(column(&back, channel)).all(is_kept), "channel {channel}");
    }
    Recording { warnings, ..back }
}

#[test]
fn every_event_survives_however_long_or_crowded() {
    let mut recording = simulated(RATE_HZ, 300);
    recording.events =
        (0..90).map(|index| Event::new(f64::from(index) / 100.0, 0.5, format!("épisode {index:>70}"))).collect();
    recording.events.insert(0, Event::new(-0.25, 0.0, "before"));
    let back = exported(&Folder::new(), &recording);
    assert_eq!((events(&back), back.warnings.len()), (events(&recording), 0));
}

#[test]
fn the_header_is_plain_text_without_the_patient_and_edfplus_reads_it() {
    let folder = Folder::new();
    let back = exported(&folder, &folder.open("x.edf", edf::plain()));
    let bytes = std::fs::read(&back.path).unwrap();
    let header = std::str::from_utf8(&bytes[..5 * 256]).unwrap();
    assert!(header.bytes().all(|byte| (32..127).contains(&byte)) && header.starts_with("0       X X X X    "));
    assert_near(
        &edfplus::EdfReader::open(&back.path).unwrap().read_physical_samples(1, SAMPLES).unwrap(),
        &column(&back, 1),
    );
}

#[test]
fn records_shorten_to_fit_the_length() {
    let back = exported(&Folder::new(), &simulated(250.0, 1100));
    assert_eq!((back.channels[0].rate_hz, back.channels[0].samples, back.warnings.len()), (250.0, 1100, 0));
}

#[test]
fn a_fractional_rate_is_kept_and_the_filling_of_the_last_record_is_marked_bad() {
    let rate_hz = 600.614990234375;
    let back = exported(&Folder::new(), &simulated(rate_hz, 10_007));
    assert!((back.channels[0].rate_hz / rate_hz - 1.0).abs() < 1e-8);
    assert!(back.events[0].is_bad());
    assert_near(&[back.events[0].onset_s, back.events[0].end_s()], &[10_007.0 / rate_hz, back.duration_s()]);
    assert_warns(&back, "BAD_ACQ_SKIP");
}

#[test]
fn gaps_close_but_stay_boundaries() {
    let folder = Folder::new();
    let back = exported(&folder, &opened(&edf::example(&folder)));
    assert_eq!(segments(&back), [(0.0, 1.0), (1.0, 1.0)]);
    assert_eq!(events(&back), [(0.5, 0.25, "blink"), (1.0, 0.0, "EDGE boundary"), (1.5, 0.0, "a"), (1.5, 0.0, "b")]);
    assert_warns(&back, "2 segments were written end to end");
}

#[test]
fn triggers_are_not_doubled_by_their_annotations() {
    let folder = Folder::new();
    let mut recording = simulated(RATE_HZ, SAMPLES);
    let codes = Samples::from_fn(SAMPLES, 3, |row, _| if row == 30 { 7.0 } else { 0.0 });
    recording.source = std::sync::Arc::new(crate::recording::InMemory(codes));
    (recording.channels[2].name, recording.channels[2].kind) = ("STI 014".into(), Kind::Stim);
    recording.events.push(Event::new(0.3, 0.0, "7"));
    assert_eq!(events(&exported(&folder, &recording)), [(0.3, 0.0, "7")]);
}

#[test]
fn missing_values_long_names_and_extreme_ranges_are_handled_openly() {
    let scales = [1e-3, 0.0, 4321.123456];
    let samples =
        Samples::from_fn(
            SAMPLES,
            3,
            |row, at| if (50..60).contains(&row) { f64::NAN } else { value(at, row) * scales[at] },
        );
    let recording =
        Recording::from_samples("simulated", &["left frontal pole 1", "left frontal pole 2", "Öz"], RATE_HZ, samples);
    let back = exported(&Folder::new(), &recording);
    assert_eq!(names(&back), ["left frontal pol", "left frontal #2", "_z"]);
    assert_eq!(events(&back), [(0.5, 0.1, "BAD_NAN")]);
    for part in &["missing values", "16 plain characters", "range of Öz"] {
        assert_warns(&back, part);
    }
}
