//! BIDS sidecars and files of positions.

use super::*;

pub fn example(folder: &Folder) -> PathBuf {
    folder.put("dataset_description.json", "{}");
    folder.put("task-rest_events.tsv", "onset\tduration\ttrial_type\tvalue\n0.5\tn/a\tgo\t1\n1.5\t0.25\tn/a\t2\n");
    folder.put("task-other_events.tsv", "onset\tduration\n0.1\t0\n");
    let channels = "\u{feff}name\ttype\tstatus\nFz\tEEG\tgood\nCz\tEEG\tbad\nPz\tVEOG\tn/a\n";
    folder.put("sub-01/eeg/sub-01_task-rest_channels.tsv", channels);
    folder.put(
        "sub-01/eeg/sub-01_space-CTF_electrodes.tsv",
        "name\tx\ty\tz\nFz\t1\t2\t3\nCz\t0\t0\t4\nPz\tn/a\tn/a\tn/a\n",
    );
    folder.put("sub-01/eeg/sub-01_space-CTF_coordsystem.json", r#"{"EEGCoordinateSystem": "CTF"}"#);
    folder.put("sub-01/eeg/sub-01_task-rest_eeg.edf", edf::plain())
}

#[test]
fn sidecars_give_kinds_bad_channels_positions_and_inherited_events() {
    let recording = opened(&example(&Folder::new()));
    assert_eq!(kinds(&recording), [Kind::Eeg, Kind::Eeg, Kind::Eog]);
    assert_eq!(recording.channels.iter().map(|channel| channel.bad).collect::<Vec<_>>(), [false, true, false]);
    assert_eq!(recording.channels[0].position, Some([-2.0, 1.0, 3.0]));
    assert_eq!(events(&recording), [(0.5, 0.0, "go"), (1.5, 0.25, "2")]);
}

#[test]
fn the_nearest_sidecar_wins_and_a_broken_one_is_reported() {
    let folder = Folder::new();
    let path = example(&folder);
    folder.put("sub-01/eeg/sub-01_task-rest_events.tsv", "onset\tduration\nsoon\t0\n");
    assert_eq!(events(&opened(&path)), []);
    assert_warns(&opened(&path), "line 2: \"soon\"");
}

fn placed(name: &str, contents: &str) -> crate::common::error::Result<Recording> {
    let folder = Folder::new();
    open(
        &folder.put("x.edf", edf::plain()),
        &ReadOptions { positions: Some(folder.put(name, contents)), ..ReadOptions::default() },
    )
}

#[test]
fn position_files_are_matched_by_name() {
    let files = [
        ("cap.locs", "1\t90\t0.5\tFZ..\n2 0 0 Cz..\n"),
        ("cap.sfp", "FidNz 0 9 0\nfz 1,0 0 0\r\nCz 0 0 1\n"),
        ("cap.csv", "Name;X;Y;Z\nFz;1;0;0\nCz;0;0;1\n"),
    ];
    for (name, contents) in files {
        let recording = placed(name, contents).unwrap();
        assert_near(
            &[0, 1].map(|at| recording.channels[at].position.unwrap()).concat(),
            &[1.0, 0.0, 0.0, 0.0, 0.0, 1.0],
        );
        assert_warns(&recording, "no position for Pz");
    }
}

#[test]
fn a_position_file_that_does_not_fit_is_refused() {
    assert_mentions(&placed("cap.sfp", "E1 1 2 3\n").unwrap_err().to_string(), "places none");
    assert_mentions(&placed("cap.sfp", "Fz 1 2 3\nCz 1 2\n").unwrap_err().to_string(), "line 2");
}

#[test]
fn the_frame_of_positions_is_inherited_and_a_doubtful_one_is_reported() {
    let folder = Folder::new();
    folder.put("dataset_description.json", "{}");
    folder.put("sub-01/eeg/sub-01_run-1_electrodes.tsv", "name\tx\ty\tz\nFz\t1\t2\t3\n");
    folder.put("sub-01/eeg/sub-01_space-CapTrak_coordsystem.json", r#"{"EEGCoordinateSystem": "CapTrak"}"#);
    let path = folder.put("sub-01/eeg/sub-01_run-1_eeg.edf", edf::plain());
    let with = |json: &str| {
        folder.put("sub-01/sub-01_coordsystem.json", json);
        opened(&path)
    };
    assert_eq!(with(r#"{"EEGCoordinateSystem": "EEGLAB"}"#).channels[0].position, Some([-2.0, 1.0, 3.0]));
    assert_warns(&with(r#"{"EEGCoordinateSystem": "Other"}"#), "x was taken to point right");
    assert_eq!(with("{").channels[0].position, None);
    assert_warns(&with("{"), "not valid JSON");
}

#[test]
fn onsets_that_leave_out_a_pause_are_moved_past_it() {
    let folder = Folder::new();
    let path = folder.at("sub-01_eeg.edf");
    std::fs::rename(edf::example(&folder), &path).unwrap();
    let with = |table: &str| {
        folder.put("sub-01_events.tsv", table);
        opened(&path)
    };
    let expected = [(0.5, 0.5, "x"), (60.5, 0.0, "y")];
    assert_eq!(events(&with("onset\tduration\tsample\tvalue\n0.5\t0.5\t50\tx\n1.5\t0\t150\ty\n")), expected);
    assert_eq!(events(&with("onset\tduration\tsample\tvalue\n0.5\t0.5\t50\tx\n60.5\t0\t150\ty\n")), expected);
    assert_warns(&with("onset\tduration\n1.5\t0\n"), "taken to include the gaps");
}

#[test]
fn a_participant_in_two_groups_is_refused() {
    let folder = Folder::new();
    example(&folder);
    folder.put("participants.tsv", "participant_id\tgroup\nsub-01\till\nsub-01\twell\n");
    let error = crate::formats::open_study(&[folder.at("")], &ReadOptions::default()).unwrap_err();
    assert_mentions(&error.to_string(), "sub-01 is in both \"ill\" and \"well\"");
}

#[test]
fn an_event_that_would_never_end_is_an_instant() {
    let folder = Folder::new();
    folder.put("sub-01_events.tsv", "onset\tduration\n1e308\t1e308\n");
    assert_eq!(folder.open("sub-01_eeg.edf", edf::plain()).events[0].duration_s, 0.0);
}
