//! What channels measure, in which unit, and what they are called.

use std::collections::BTreeMap;

use super::*;
use crate::recording::positions;

fn eeg_of(recording: &Recording) -> Vec<&str> {
    recording.channels.iter().filter(|channel| channel.kind == Kind::Eeg).map(|channel| channel.name.as_str()).collect()
}

/// The usual samples rise in equal steps, as a counter does.
fn irregular(channel: usize, at: usize) -> i16 {
    stored(channel, at * at)
}

fn labelled(labels: &[&str]) -> Recording {
    Folder::new().open("x.edf", edf_of(&signals(labels), irregular))
}

fn one<T>(name: &str, value: T) -> BTreeMap<String, T> {
    [(name.to_owned(), value)].into()
}

#[test]
fn the_body_and_the_device_are_no_eeg() {
    let recording =
        labelled(&["C3", "HEO", "VEO", "Leg L", "Chest", "Airflow", "GyroX", "Battery", "CQ_AF3", "Alpha_TP9"]);
    assert_eq!(kinds(&recording)[..4], [Kind::Eeg, Kind::Eog, Kind::Eog, Kind::Emg]);
    assert_eq!(eeg_of(&recording), ["C3"]);
    assert_warns(&recording, "Not taken for EEG, by their names or signals: Chest, Airflow");
}

#[test]
fn an_unknown_name_is_judged_by_its_company() {
    assert_eq!(eeg_of(&labelled(&["Fz", "Cz", "Pz", "Schnarch", "T1"])), ["Fz", "Cz", "Pz", "T1"]);
    assert_eq!(eeg_of(&labelled(&["EEG left", "EEG right", "Gurt"])), ["EEG left", "EEG right"]);
    assert_eq!(eeg_of(&labelled(&["Fz", "Cz", "LH1", "LH2", "LH3"])).len(), 5, "a depth electrode");
    assert_eq!(eeg_of(&labelled(&["left", "right", "Gurt"])).len(), 3, "there is no better evidence");
}

#[test]
fn a_ramp_or_a_few_levels_are_no_eeg() {
    let sample = |channel, at: usize| match channel {
        2 => (at % 128) as i16,
        3 => 4 * (at / 30 % 3) as i16,
        _ => irregular(channel, at),
    };
    assert_eq!(eeg_of(&Folder::new().open("x.edf", edf_of(&signals(&["a", "b", "c", "d"]), sample))), ["a", "b"]);
}

#[test]
fn the_user_has_the_last_word_on_kinds_and_names() {
    let folder = Folder::new();
    let path = folder.put("x.edf", edf_of(&signals(&["Fz", "Cz", "Stirn"]), stored));
    let options =
        ReadOptions { kinds: one("stirn", Kind::Eeg), names: one("Stirn", "Fpz".into()), ..Default::default() };
    let recording = open(&path, &options).unwrap();
    assert_eq!((eeg_of(&recording), recording.warnings.len()), (vec!["Fz", "Cz", "Fpz"], 0));

    let with = |options: ReadOptions| open(&path, &options);
    assert_warns(&with(ReadOptions { kinds: one("Oz", Kind::Eog), ..Default::default() }).unwrap(), "no channel Oz");
    let clash = with(ReadOptions { names: one("Stirn", "Cz".into()), ..Default::default() });
    assert_mentions(&clash.unwrap_err().to_string(), "two channels would be called Cz");
    let magnetic = with(ReadOptions { kinds: one("Fz", Kind::Mag), ..Default::default() });
    assert_mentions(&magnetic.unwrap_err().to_string(), "Fz is in µV");
}

fn in_unit(unit: &'static [u8]) -> Vec<u8> {
    let signals: Vec<_> = signals(&NAMES).into_iter().map(|signal| build::EdfSignal { unit, ..signal }).collect();
    edf_of(&signals, stored)
}

#[test]
fn a_lost_micro_sign_is_mended() {
    for unit in [&b".V"[..], b"?V", b"\xef\xbf\xbdV"] {
        let recording = Folder::new().open("x.edf", in_unit(unit));
        assert_eq!(eeg_of(&recording), NAMES);
        assert_eq!(recording.channels[0].unit, "µV");
    }
}

#[test]
fn a_blank_unit_comes_from_the_sidecar_or_the_user_or_is_warned_of() {
    let folder = Folder::new();
    let path = folder.put("sub-01_eeg.edf", in_unit(b""));
    assert_warns(&opened(&path), "gives no unit for Fz, Cz and Pz");
    let given = open(&path, &ReadOptions { unit: Some("mV".into()), ..Default::default() }).unwrap();
    assert_near(&column(&given, 1)[..1], &[1e3 * value(1, 0)]);

    folder.put("sub-01_channels.tsv", "name\ttype\tunits\nFz\tEEG\tV\nCz\tEEG\tµV\nPz\tEEG\tmV\n");
    folder.put("sub-01_eeg.json", r#"{"EEGReference": "FCz", "PowerLineFrequency": 60, "SamplingFrequency": 100}"#);
    let recording = opened(&path);
    let firsts = [0, 1, 2].map(|channel| column(&recording, channel)[0]);
    assert_near(&firsts, &[1e6 * value(0, 0), value(1, 0), 1e3 * value(2, 0)]);
    assert_eq!((recording.reference.as_deref(), recording.mains_hz), (Some("FCz"), Some(60.0)));
    assert_eq!(recording.warnings, [""; 0]);
}

#[test]
fn a_status_of_good_clears_the_files_bad_mark() {
    let folder = Folder::new();
    let path = folder.at("sub-01_eeg.fif");
    std::fs::rename(fif::example(&folder), &path).unwrap();
    let marked = opened(&path).channels.into_iter().find(|channel| channel.bad).unwrap();
    folder.put("sub-01_channels.tsv", format!("name\tstatus\n{}\tgood\n", marked.name));
    assert!(opened(&path).channels.iter().all(|channel| !channel.bad));
}

#[test]
fn a_lettered_cap_has_no_ten_twenty_sites() {
    let placed = |names: &[String]| {
        positions::of_labels(&names.iter().map(String::as_str).collect::<Vec<_>>()).iter().flatten().count()
    };
    let series = |letters: &str, count: usize| -> Vec<String> {
        letters.chars().flat_map(|letter| (1..=count).map(move |number| format!("{letter}{number}"))).collect()
    };
    assert_eq!((placed(&series("ABCD", 32)), placed(&series("ABC", 8))), (0, 0));
    assert_eq!(placed(&["A1", "A2", "C3", "C4", "Cz"].map(String::from)), 5);
    assert_eq!(placed(&[series("A", 6), ["Fz", "Cz", "C3"].map(String::from).to_vec()].concat()), 3);
}
