//! Tables as headsets write them: known layouts, rough clocks, and rows that are lost.

use super::*;

const ROWS: usize = 2000;
const SINCE_1970_S: f64 = 1.7e9;

fn eeg(channels: usize, at: usize) -> String {
    (0..channels).map(|channel| format!("{:.2}", value(channel, at))).collect::<Vec<_>>().join(",")
}

fn table(header: &str, row: impl Fn(usize) -> String) -> Recording {
    Folder::new().open("x.csv", header.to_owned() + &(0..ROWS).map(|at| row(at) + "\n").collect::<String>())
}

/// When a sample arrives that is sent in packets of `packet`, each late by up to 30 ms.
fn arrival_s(at: usize, rate_hz: f64, packet: usize) -> f64 {
    let late_s = f64::from(stored(0, at / packet * 7) + 500) * 3e-5;
    (at / packet + 1) as f64 * packet as f64 / rate_hz + late_s + (at % packet) as f64 * 2e-5
}

#[track_caller]
fn assert_whole(recording: &Recording, channels: usize, rate_hz: f64) {
    let eeg: Vec<usize> =
        (0..recording.channels.len()).filter(|&at| recording.channels[at].kind == Kind::Eeg).collect();
    assert_eq!((eeg.len(), recording.channels[0].rate_hz, recording.segments.len()), (channels, rate_hz, 1));
    assert_near(&column(recording, eeg[1]), &(0..ROWS).map(|at| value(1, at)).collect::<Vec<_>>());
}

#[test]
fn openbci_opens_without_headings_and_with_times_of_day() {
    let header =
        "%OpenBCI Raw EEG Data\n%Number of channels = 8\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n";
    let row = |at| format!("{},{},0.0,0.0,0.1,12:00:{:06.3}", at % 256, eeg(8, at), arrival_s(at, 250.0, 10));
    assert_whole(&table(header, row), 8, 250.0);
}

#[test]
fn brainflow_and_unicorn_are_known_by_their_layout() {
    let others = ["0.0"; 13].join(",");
    let row = |at| format!("{},{},{others},{:.6},0", at % 256, eeg(8, at), SINCE_1970_S + arrival_s(at, 250.0, 10));
    let brainflow = table("", row);
    assert_whole(&brainflow, 8, 250.0);
    assert_warns(&brainflow, "through BrainFlow");
    assert_whole(&table("", |at| format!("{},0.1,0.9,0.2,1.5,2.5,3.5,93.3,{},1", eeg(8, at), at + 17)), 8, 250.0);
}

#[test]
fn muse_has_notes_among_its_rows_and_a_marker_without_a_heading() {
    let header = "TimeStamp,Alpha_TP9,RAW_TP9,RAW_AF7,Battery,Elements\n";
    let row = |at: usize| {
        let time = format!("2024-05-01 10:00:{:06.3}", at as f64 / 256.0);
        let note = if at == 512 { format!("{time},,,,,/muse/elements/blink\n") } else { String::new() };
        format!("{note}{time},0.5,{},80", eeg(2, at))
    };
    let monitor = table(header, row);
    assert_whole(&monitor, 2, 256.0);
    assert_eq!(events(&monitor), [(2.0, 0.0, "/muse/elements/blink")]);

    let row = |at: usize| format!("{:.4},{},{}", SINCE_1970_S + at as f64 / 256.0, eeg(2, at), u8::from(at == 256) * 2);
    let streamed = table("timestamps,TP9,AF7\n", row);
    assert_whole(&streamed, 2, 256.0);
    assert_eq!(events(&streamed), [(1.0, 0.0, "2")]);
    for start in [12, 200, 900] {
        let late = |at: usize| if at < start { row(at).rsplit_once(',').unwrap().0.to_owned() } else { row(at) };
        assert_whole(&table("timestamps,TP9,AF7\n", late), 2, 256.0);
    }
}

#[test]
fn emotiv_names_its_columns_in_a_line_of_notes() {
    let header = "title:rest, recorded:01.05.24, sampling:128, subject:x, labels:COUNTER AF3 F7 GYROX, chan:4\n";
    assert_whole(&table(header, |at| format!("{},{},1650", at % 129, eeg(2, at))), 2, 128.0);
}

#[test]
fn openvibe_lists_its_events_with_their_own_times() {
    let row = |at: usize| {
        let events = if at == 0 { "769:770,0.1:0.2,0:0.5" } else { ",," };
        format!("{},{},{},{events}", at as f64 / 512.0, at / 32, eeg(2, at))
    };
    let recording = table("Time:512Hz,Epoch,C3,C4,Event Id,Event Date,Event Duration\n", row);
    assert_whole(&recording, 2, 512.0);
    assert_eq!(events(&recording), [(0.1, 0.0, "769"), (0.2, 0.5, "770")]);
}

#[test]
fn a_real_pause_among_late_packets_is_one_gap() {
    let time_s = |at: usize| SINCE_1970_S + arrival_s(at, 250.0, 10) + if at < 1000 { 0.0 } else { 3.0 };
    let recording = table("timestamp,Fz,Cz\n", |at| format!("{:.6},{}", time_s(at), eeg(2, at)));
    assert_eq!((recording.channels[0].rate_hz, recording.segments.len()), (250.0, 2));
    assert!((recording.segments[1].start_s - 7.0).abs() < 0.02);
}

#[test]
fn a_counter_that_skips_and_empty_rows_are_gaps() {
    let counted = table("%fs = 100\nindex,Fz,Cz\n", |at| format!("{},{}", (at + 12 * (at / 1000)) % 256, eeg(2, at)));
    assert_eq!(segments(&counted), [(0.0, 10.0), (10.12, 10.0)]);
    assert_warns(&counted, "The counter skips in 1 place");
    let emptied = table("%fs = 100\nFz,Cz\n", |at| if (500..512).contains(&at) { ",".into() } else { eeg(2, at) });
    assert_eq!(segments(&emptied), [(0.0, 5.0), (5.12, 14.88)]);
}
