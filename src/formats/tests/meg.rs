//! CTF and KIT.

use super::build::{ctf_resources, kit_header};
use super::*;

const SENSORS: [(&str, i16); 3] = [("MLC11-606", 5), ("BG1-606", 0), ("EEG001", 9)];

/// Two trials of 100 samples, the second in a file of its own.
fn ctf(folder: &Folder, samples_before_trigger: i32) -> PathBuf {
    let data = encoded(100, |value| i32::from(value).to_be_bytes());
    folder.put("x.ds/old.res4", ctf_resources(&SENSORS, RATE_HZ, [100, 2, samples_before_trigger]));
    folder.put("x.ds/old.meg4", [b"MEG41CP\0", &data[..1200]].concat());
    folder.put("x.ds/old.1_meg4", [b"MEG41CP\0", &data[1200..]].concat());
    folder.put("x.ds/BadChannels", "MLC11\n");
    let list = "LIST OF SAMPLES:\nTRIAL NUMBER\t\tTIME FROM SYNC POINT (in seconds)\n  +1\t\t+0.25\n";
    folder.put("x.ds/MarkerFile.mrk", format!("NAME:\ntone\nNUMBER OF SAMPLES:\n1\n{list}\nCLASSGROUPID:\n3\n"));
    folder.at("x.ds")
}

pub fn ctf_example(folder: &Folder) -> PathBuf {
    ctf(folder, 0)
}

#[test]
fn ctf_trials_without_a_trigger_are_one_continuous_run() {
    let folder = Folder::new();
    folder.put("x.ds/bad.segments", "1\t0.5\t0.75\n");
    let recording = opened(&ctf(&folder, 0).join("old.meg4"));
    assert_eq!(segments(&recording), [(0.0, 2.0)]);
    assert_eq!(events(&recording), [(0.5, 0.25, "BAD segment"), (1.25, 0.0, "tone")]);
    assert_eq!(kinds(&recording), [Kind::Mag, Kind::Ref, Kind::Eeg]);
    assert_eq!(recording.channels.iter().map(|channel| channel.bad).collect::<Vec<_>>(), [true, false, false]);
    assert_near(&recording.channels[0].position.unwrap(), &[0.0, 2f64.sqrt(), -20.0]);
}

#[test]
fn ctf_trials_around_a_trigger_have_their_classes() {
    let folder = Folder::new();
    folder.put(
        "x.ds/ClassFile.cls",
        "NAME:\nBAD\nLIST OF TRIALS:\nTRIAL NUMBER\n +0\n\nNAME:\nleft\nLIST OF TRIALS:\n +1\n",
    );
    let recording = opened(&ctf(&folder, 20));
    assert_eq!((recording.trials(), recording.trial_start_s), (2, Some(-0.2)));
    assert_eq!(events(&recording), [(0.0, 1.0, "BAD"), (1.2, 0.0, "left"), (1.45, 0.0, "tone")]);
}

#[test]
fn a_ctf_run_ends_where_its_clock_stops() {
    let folder = Folder::new();
    folder.put("x.ds/x.res4", ctf_resources(&[("SCLK01-177", 17), ("UPPT001", 20)], RATE_HZ, [6, 1, 0]));
    let data = [1, 2, 3, 4, 0, 0, 0, 0, 8, 8, 0, 0].map(i32::to_be_bytes).concat();
    let recording = folder.open("x.ds/x.meg4", [b"MEG41CP\0", &data[..]].concat());
    assert_eq!((column(&recording, 0), events(&recording)), (vec![1.0, 2.0, 3.0, 4.0], vec![(0.02, 0.0, "8")]));
    std::fs::remove_file(folder.at("x.ds/x.meg4")).unwrap();
    assert_refused(&folder.at("x.ds"), "lacks x.meg4");
}

fn kit(acquisition: [i32; 5]) -> Vec<u8> {
    [kit_header(&[2, 2, 0x101], RATE_HZ, acquisition), encoded(1, i16::to_le_bytes)].concat()
}

pub fn kit_example(folder: &Folder) -> PathBuf {
    folder.put("x.con", kit([1, 0, 200, 0, 0]))
}

#[test]
fn kit_epochs_start_before_their_trigger_and_sensors_face_the_nose() {
    let recording = Folder::new().open("x.sqd", kit([3, 50, 10, 1, 4]));
    assert_eq!((recording.trials(), recording.trial_start_s), (4, Some(-0.1)));
    assert_eq!(
        (kinds(&recording), recording.channels[0].position),
        (vec![Kind::Mag, Kind::Mag, Kind::Ref], Some([0.0, 1.0, 0.0]))
    );
}

#[test]
fn a_kit_trigger_is_a_spare_line_leaving_its_resting_level() {
    let frames = [[0, 30_000, 0], [0, 30_000, 30_000], [0, 10, 30_000], [0, 30_000, 0]];
    let data: Vec<u8> = frames.into_iter().flatten().flat_map(i16::to_le_bytes).collect();
    let recording = Folder::new().open("x.con", [kit_header(&[2, -4, 0], RATE_HZ, [1, 0, 9, 0, 0]), data].concat());
    assert_eq!(events(&recording), [(0.01, 0.0, "MISC 003"), (0.02, 0.0, "MISC 002")]);
    assert_warns(&recording, "truncated");
}
