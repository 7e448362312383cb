//! Events in tables and files of their own.

use super::*;
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::recording::Event;

fn with_events(name: &str, contents: impl AsRef<[u8]>, column: Option<&str>) -> Result<Recording> {
    let folder = Folder::new();
    let (events, event_column) = (Some(folder.put(name, contents)), column.map(String::from));
    open(&folder.put("x.edf", edf::plain()), &ReadOptions { events, event_column, ..ReadOptions::default() })
}

#[test]
fn a_table_may_give_durations_ends_milliseconds_or_samples() {
    let expected = [(0.5, 0.25, "go"), (1.0, 0.5, "stop")];
    for table in [
        "onset\tduration\ttrial_type\n0.5\t0.25\tgo\n1\t0.5\tstop\n",
        "Scoring\r\n\r\nStart (s);End (s);Label\r\n0,5;0,75;go\r\n1;1,5;stop\r\n",
        "onset_ms,duration_ms,what\n1000,500,stop\n500,250,go\n",
        "sample,duration,value\n50,0.25,go\n100,0.5,stop\n",
    ] {
        assert_eq!(events(&with_events("e.csv", table, None).unwrap()), expected, "{table}");
    }
    assert_mentions(&with_events("e.csv", "when,what\n1,go\n", None).unwrap_err().to_string(), "no column \"onset\"");
}

#[test]
fn the_column_that_tells_events_apart_names_them_unless_one_is_chosen() {
    let table = "onset,trial_type,rt,face,hand\n0.2,stim,0.31,sad,l\n0.4,stim,0.52,glad,l\n0.6,stim,0.43,sad,l\n";
    let labels = |column| -> Vec<String> {
        with_events("e.csv", table, column).unwrap().events.into_iter().map(|event| event.label).collect()
    };
    assert_eq!(labels(None), ["sad", "glad", "sad"]);
    assert_eq!(labels(Some("Hand")), ["l"; 3]);
    assert_warns(&with_events("e.csv", table, Some("foot")).unwrap(), "no column \"foot\"");
}

#[test]
fn events_outside_the_recording_are_warned_of() {
    assert_warns(&with_events("e.csv", "onset\n1\n500\n900\n", None).unwrap(), "there are 2 events");
}

#[test]
fn written_events_come_back_with_their_text() {
    let marks = [Event::new(0.25, 1.0, "BAD"), Event::new(1.5, 0.0, "=2+2, \"Augen zu\" ü")];
    for name in ["e.csv", "e.tsv"] {
        let bytes = crate::formats::write_events(&marks, Path::new(name)).unwrap();
        assert_mentions(&String::from_utf8_lossy(&bytes), "'=2+2");
        assert_eq!(with_events(name, bytes, None).unwrap().events, marks);
    }
}

#[test]
fn a_hypnogram_counts_from_its_own_start() {
    let signal = build::EdfSignal { unit: b"", ..build::edf_signal("EDF Annotations", 30) };
    let mut bytes = build::edf_header("EDF+C", 1, &[signal]);
    build::put(&mut bytes, 176, "09.00.01");
    bytes.extend(format!("{:\0<60}", "+0\x14\x14\0+0.5\x150.25\x14Sleep stage W\x14").bytes());
    assert_eq!(events(&with_events("h.edf", bytes, None).unwrap()), [(1.5, 0.25, "Sleep stage W")]);
}

#[test]
fn a_sidecar_that_tells_nothing_apart_leaves_the_files_own_codes() {
    let folder = Folder::new();
    let mut own = folder.open("x.edf", edf::plain());
    own.events = vec![Event::new(0.5, 0.0, "left"), Event::new(1.5, 0.0, "right")];
    crate::formats::edf::write(&folder.at("sub-01_eeg.edf"), &own, &Progress::default()).unwrap();
    folder.put("sub-01_events.tsv", "onset\tduration\ttrial_type\n0.5\t0\tStimulus\n1.5\t0\tStimulus\n");
    assert_eq!(opened(&folder.at("sub-01_eeg.edf")).events, own.events);
}

#[test]
fn neighbouring_trials_of_one_condition_stay_apart() {
    let line = |at: usize| {
        format!("{},{},{},{}\n", (at % 50) as f64 / RATE_HZ, at / 50, ["a", "a", "b", "b"][at / 50], value(0, at))
    };
    let table = format!("time,epoch,condition,Fz\n{}", (0..SAMPLES).map(line).collect::<String>());
    let recording = Folder::new().open("x.csv", table);
    let found: Vec<_> = events(&recording).into_iter().map(|(onset_s, _, label)| (onset_s, label)).collect();
    assert_eq!(found, [(0.0, "a"), (0.5, "a"), (1.0, "b"), (1.5, "b")]);
}
