use super::build::brainvision_header;
use super::*;

fn header(common: &str) -> String {
    brainvision_header(&NAMES, RATE_HZ, common)
}

fn write(folder: &Folder, header: impl AsRef<[u8]>, data: impl AsRef<[u8]>, markers: &[&str]) -> PathBuf {
    let lines: Vec<_> = markers.iter().zip(1..).map(|(marker, number)| format!("Mk{number}={marker}\r\n")).collect();
    folder.put("x.vmrk", format!("[Marker Infos]\r\n{}", lines.concat()));
    folder.put("x.eeg", data);
    folder.put("x.vhdr", header)
}

fn multiplexed() -> Vec<u8> {
    encoded(1, i16::to_le_bytes)
}

pub fn example(folder: &Folder) -> PathBuf {
    let markers = [
        "New Segment,,1,1,0,20240229235959500000",
        "Stimulus,S  1,11,1,0",
        "Bad Interval,Userdefined,21,30,0",
        "New Segment,,101,1,0,20240301000009500000",
        "Comment,eyes\\1 closed,151,1,0",
    ];
    write(folder, header("") + "[Coordinates]\nCh1=1,45,90\nCh2=0,0,0\n", multiplexed(), &markers)
}

pub fn ascii_example(folder: &Folder) -> PathBuf {
    let line = |sample| format!("{sample} {},0 {} {}\n", stored(0, sample), stored(1, sample), stored(2, sample));
    let data: String = (0..SAMPLES).map(line).collect();
    let header = header("DataFormat=ASCII") + "[ASCII Infos]\nDecimalSymbol=,\nSkipLines=1\nSkipColumns=1\n";
    write(folder, header, format!("n Fz Cz Pz\n{data}"), &[])
}

#[test]
fn a_pause_is_a_gap_that_moves_later_markers() {
    let recording = opened(&example(&Folder::new()));
    assert_eq!(segments(&recording), [(0.0, 1.0), (10.0, 1.0)]);
    assert_eq!(events(&recording), [(0.1, 0.0, "S  1"), (0.2, 0.3, "BAD interval"), (10.5, 0.0, "eyes, closed")]);
    assert_near(&recording.channels[0].position.unwrap(), &[0.0, 0.5f64.sqrt(), 0.5f64.sqrt()]);
    assert_eq!(recording.channels[1].position, None);
}

pub fn segmented_example(folder: &Folder) -> PathBuf {
    let header = header("SegmentationType=MARKERBASED\nSegmentDataPoints=100");
    let markers = ["New Segment,,1,1,0", "Time 0,,21,1,0", "Stimulus,S  2,21,1,0", "New Segment,,101,1,0"];
    write(folder, header, multiplexed(), &markers)
}

#[test]
fn marker_based_segments_are_trials() {
    let recording = opened(&segmented_example(&Folder::new()));
    assert_eq!((recording.trials(), recording.trial_start_s), (2, Some(-0.2)));
    assert_eq!(events(&recording), [(0.2, 0.0, "S  2")]);
}

#[test]
fn vectorized_data_may_be_floats_or_text() {
    let (folder, header) = (Folder::new(), header("DataOrientation=VECTORIZED"));
    let floats = encoded(SAMPLES, |value| f32::from(value).to_le_bytes());
    assert_usual(&opened(&write(&folder, header.replace("INT_16", "IEEE_FLOAT_32"), floats, &[])), SAMPLES);
    let line = |channel| (0..SAMPLES).map(|sample| format!("{} ", stored(channel, sample))).collect::<String>();
    assert_usual(
        &opened(&write(&folder, header.replace("=BINARY", "=ASCII"), [0, 1, 2].map(line).join("\n"), &[])),
        SAMPLES,
    );
}

#[test]
fn a_cut_file_is_shortened_if_multiplexed_and_refused_if_vectorized() {
    let (folder, cut) = (Folder::new(), &multiplexed()[..600]);
    let recording = opened(&write(&folder, header("DataPoints=200"), cut, &[]));
    assert_usual(&recording, 100);
    assert_warns(&recording, "truncated");
    assert_refused(&write(&folder, header("DataPoints=200\nDataOrientation=VECTORIZED"), cut, &[]), "cut short");
}

#[test]
fn integers_may_be_big_endian_and_the_header_in_a_code_page() {
    let header = header("").replace("INT_16", "INT_16\nUseBigEndianOrder=YES");
    let folder = Folder::new();
    let path = write(&folder, encoding_rs::WINDOWS_1252.encode(&header).0, encoded(1, i16::to_be_bytes), &[]);
    assert_usual(&opened(&path), SAMPLES);
    assert_eq!(opened(&path).channels[0].unit, "µV");
}

#[test]
fn renamed_files_are_found_even_if_another_recording_has_the_old_name() {
    let folder = Folder::new();
    write(&folder, header(""), [0; 60], &["Stimulus,other,1,1,0"]);
    folder.put("y.EEG", multiplexed());
    folder.put("y.vmrk", "[Marker Infos]\nMk1=Stimulus,own,1,1,0");
    let recording = folder.open("y.vhdr", header(""));
    assert_usual(&recording, SAMPLES);
    assert_eq!(events(&recording), [(0.0, 0.0, "own")]);
    assert_warns(&recording, "renaming");
}

#[test]
fn a_missing_marker_file_is_a_warning_and_a_missing_data_file_an_error() {
    let folder = Folder::new();
    let path = example(&folder);
    std::fs::remove_file(folder.at("x.vmrk")).unwrap();
    assert_warns(&opened(&folder.at("x.eeg")), "x.vmrk");
    std::fs::remove_file(folder.at("x.eeg")).unwrap();
    assert_refused(&path, "x.eeg");
}

#[test]
fn spectra_and_absurd_channel_counts_are_refused() {
    assert_refused(&write(&Folder::new(), header("DataType=FREQUENCYDOMAIN"), multiplexed(), &[]), "time-domain");
    assert_refused(
        &write(&Folder::new(), header("NumberOfChannels=4000000000"), multiplexed(), &[]),
        "from 1 to 10000",
    );
}

#[test]
fn a_stimulus_and_a_response_with_one_description_are_different_events() {
    let markers = ["Stimulus,1,11,1,0", "Response,1,21,1,0", "Stimulus,2,31,1,0"];
    let recording = opened(&write(&Folder::new(), header(""), multiplexed(), &markers));
    assert_eq!(events(&recording), [(0.1, 0.0, "Stimulus/1"), (0.2, 0.0, "Response/1"), (0.3, 0.0, "2")]);
}

#[test]
fn a_segmented_file_that_ends_within_a_trial_keeps_its_whole_trials() {
    let (folder, header) = (Folder::new(), header("SegmentationType=MARKERBASED\nSegmentDataPoints=80"));
    let markers = ["New Segment,,1,1,0", "Time 0,,21,1,0", "New Segment,,81,1,0", "New Segment,,161,1,0"];
    let recording = opened(&write(&folder, &header, multiplexed(), &markers));
    assert_usual(&recording, 160);
    assert_eq!((recording.trials(), recording.trial_start_s), (2, Some(-0.2)));
    assert_warns(&recording, "only 40 of 80 samples");
    assert_warns(&opened(&write(&folder, &header, multiplexed(), &["New Segment,,101,1,0"])), "read as continuous");
}

#[test]
fn a_resolution_of_zero_does_not_flatten_a_channel() {
    let folder = Folder::new();
    let recording = opened(&write(&folder, header("").replace("Cz,,0.5", "Cz,,0"), multiplexed(), &[]));
    assert_eq!((recording.channels[1].kind, column(&recording, 1)[0]), (Kind::Misc, stored(1, 0).into()));
    assert_warns(&recording, "no usable resolution for Cz");
}
