use super::build::{EdfSignal, edf_header, edf_signal, put};
use super::*;

fn signals() -> Vec<EdfSignal> {
    NAMES.map(|name| edf_signal(name, 100)).into()
}

fn file(records: i64, signals: &[EdfSignal]) -> Vec<u8> {
    [edf_header("", records, signals), encoded(100, i16::to_le_bytes)].concat()
}

pub fn plain() -> Vec<u8> {
    file(2, &signals())
}

/// The usual records, each followed by its `extra` bytes as one more signal of 50 values.
fn with_signal(variant: &str, signal: EdfSignal, extra: [&[u8]; 2]) -> Vec<u8> {
    let mut bytes = edf_header(variant, 2, &[signals(), vec![signal]].concat());
    for (record, extra) in encoded(100, i16::to_le_bytes).chunks(600).zip(extra) {
        bytes.extend([record, extra, &vec![0; 100 - extra.len()]].concat());
    }
    bytes
}

/// In the lists, `|` ends a text and `~` comes before a duration.
fn annotated(variant: &str, lists: [&[u8]; 2]) -> Vec<u8> {
    let code = |&byte: &u8| [(b'|', 20), (b'~', 21)].iter().find(|pair| pair.0 == byte).map_or(byte, |pair| pair.1);
    let lists = lists.map(|list| list.iter().map(code).collect::<Vec<u8>>());
    with_signal(variant, edf_signal("EDF Annotations", 50), [&lists[0], &lists[1]])
}

pub fn example(folder: &Folder) -> PathBuf {
    folder.put("x.edf", annotated("EDF+D", [b"+0||\0+0.5~0.25|blink|", b"+60||\0+60.5|a|b|"]))
}

pub fn bdf_example(folder: &Folder) -> PathBuf {
    let low_three = |value: i32| *value.to_le_bytes().first_chunk::<3>().unwrap();
    let mut bytes = edf_header("24BIT", 2, &[signals(), vec![edf_signal("Status", 100)]].concat());
    for (second, record) in encoded(100, |value| low_three(value.into())).chunks(900).enumerate() {
        let code =
            |sample| [(30..35, 7), (120..130, 300)].iter().find(|(on, _)| on.contains(&sample)).map_or(0, |on| on.1);
        // The amplifier's flags change too, at sample 50.
        let status = |sample| low_three(code(sample) | if sample < 50 { 0x90_0000 } else { 0x10_0000 });
        bytes.extend(record);
        bytes.extend((100 * second..100 * second + 100).flat_map(status));
    }
    folder.put("x.bdf", bytes)
}

#[test]
fn a_gap_starts_a_segment_and_events_keep_their_times() {
    let recording = opened(&example(&Folder::new()));
    assert_eq!(segments(&recording), [(0.0, 1.0), (60.0, 1.0)]);
    assert_eq!(events(&recording), [(0.5, 0.25, "blink"), (60.5, 0.0, "a"), (60.5, 0.0, "b")]);
    assert!(recording.source.is_always_finite());
}

#[test]
fn records_that_touch_are_one_segment_and_time_counts_from_the_first_sample() {
    let recording = Folder::new().open("x.edf", annotated("EDF+D", [b"+0.25||", b"+1.25||\0+1.5|spike|"]));
    assert_eq!((segments(&recording), events(&recording)), (vec![(0.0, 2.0)], vec![(1.25, 0.0, "spike")]));
}

#[test]
fn record_times_that_run_backwards_are_reported() {
    let recording = Folder::new().open("x.edf", annotated("EDF+D", [b"+5||", b"+2||"]));
    assert_eq!(segments(&recording), [(0.0, 2.0)]);
    assert_warns(&recording, "out of order");
}

#[test]
fn annotations_may_be_utf8_latin1_or_damaged() {
    let recording =
        Folder::new().open("x.edf", annotated("EDF+C", [b"+0||\0+0|r\xe9veil|\0oops|x|", "+1||\0+1|仰卧|".as_bytes()]));
    assert_eq!(events(&recording), [(0.0, 0.0, "réveil"), (1.0, 0.0, "仰卧")]);
    assert_warns(&recording, "1 annotation that");
}

#[test]
fn a_list_that_nihon_kohden_runs_into_the_record_time_keeps_its_onset() {
    let recording = Folder::new().open("x.edf", annotated("EDF+D", [b"+0||", b"+1||+1.14|A1+A2 OFF|"]));
    assert_eq!(events(&recording), [(1.14, 0.0, "A1+A2 OFF")]);
}

#[test]
fn a_hypnogram_has_events_and_no_channels() {
    let mut bytes = edf_header("EDF+C", 1, &[edf_signal("EDF Annotations", 8)]);
    put(&mut bytes, 244, "0");
    bytes.extend(b"+0\x14\x14\0+30\x1560\x14N2\x14\0");
    let recording = Folder::new().open("x.edf", bytes);
    assert_eq!((recording.channels.len(), events(&recording)), (0, vec![(30.0, 60.0, "N2")]));
}

#[test]
fn status_codes_are_events_and_amplifier_flags_are_not() {
    assert_eq!(events(&opened(&bdf_example(&Folder::new()))), [(0.3, 0.0, "7"), (1.2, 0.0, "300")]);
}

#[test]
fn each_signal_keeps_its_own_rate() {
    let folder = Folder::new();
    let recording = folder.open("x.edf", with_signal("", edf_signal("ECG", 50), [&[2, 0, 4], &[6]]));
    assert_usual(&recording, SAMPLES);
    let (heart, samples) = (&recording.channels[3], column(&recording, 3));
    assert_eq!((heart.kind, heart.rate_hz, samples[1], samples[50]), (Kind::Ecg, 50.0, 2.0, 3.0));
}

#[test]
fn any_voltage_becomes_microvolts_and_numbers_may_have_decimal_commas() {
    let mut signals = signals();
    signals[0].unit = b"\xb5V";
    (signals[1].unit, signals[1].ranges) = (b"mV", ["-0,5", "0,5", "-1000", "1000"]);
    (signals[2].unit, signals[2].ranges) = (b"V", ["0", "5e-4", "0", "1000"]);
    assert_usual(&Folder::new().open("x.edf", file(2, &signals)), SAMPLES);
}

#[test]
fn a_reversed_physical_range_inverts_the_signal() {
    let mut signals = signals();
    signals[0].ranges = ["500", "-500", "-1000", "1000"];
    assert_eq!(column(&Folder::new().open("x.edf", file(2, &signals)), 0)[1], -value(0, 1));
}

#[test]
fn a_signal_without_a_range_is_not_taken_for_eeg() {
    let mut signals = signals();
    signals[1].ranges = ["0", "0", "-1000", "1000"];
    let recording = Folder::new().open("x.edf", file(2, &signals));
    assert_eq!(kinds(&recording), [Kind::Eeg, Kind::Misc, Kind::Eeg]);
    assert_warns(&recording, "no usable range for Cz");
}

#[test]
fn the_size_of_the_file_overrules_the_count_of_records() {
    let folder = Folder::new();
    for (declared, warning) in [(-1, "does not count"), (99_999_999, "99999999 records"), (1, "gives 2")] {
        let recording = folder.open("x.edf", file(declared, &signals()));
        assert_usual(&recording, SAMPLES);
        assert_warns(&recording, warning);
    }
}

#[test]
fn a_cut_last_record_is_left_out() {
    let (folder, bytes) = (Folder::new(), plain());
    let recording = folder.open("x.edf", &bytes[..bytes.len() - 7]);
    assert_usual(&recording, 100);
    assert_warns(&recording, "truncated");
}

#[test]
fn repeated_and_blank_labels_get_names_of_their_own() {
    let recording = Folder::new().open("x.edf", file(2, &["T8-P8", "", "T8-P8"].map(|name| edf_signal(name, 100))));
    assert_eq!(names(&recording), ["T8-P8", "Ch2", "T8-P8 #2"]);
}

#[test]
fn a_start_time_with_colons_and_an_unusual_ending_do_no_harm() {
    let mut bytes = plain();
    put(&mut bytes, 176, "09:01:17");
    assert_usual(&Folder::new().open("x.eeg", bytes), SAMPLES);
}

#[test]
fn an_eye_tracker_file_is_told_apart() {
    assert_refused(&Folder::new().put("x.edf", "SR_RESEARCH_1000FILE\n"), "EyeLink");
}

#[test]
fn one_channel_of_long_records_reads_as_it_does_among_all() {
    let signals: Vec<_> = (0..40).map(|index| edf_signal(&format!("E{index}"), 1000)).collect();
    let samples = (0..5 * 40_000).flat_map(|index| stored(0, index).to_le_bytes());
    let folder = Folder::new();
    let recording = folder.open("x.edf", edf_header("", 5, &signals).into_iter().chain(samples).collect::<Vec<_>>());
    let expected: Vec<_> =
        (990..4500).map(|sample| value(0, sample / 1000 * 40_000 + 17_000 + sample % 1000)).collect();
    assert_eq!(recording.read(&[17], 990..4500).unwrap().as_slice(), expected);
    assert_eq!(recording.read(&Vec::from_iter(0..40), 990..4500).unwrap().column(17).as_slice(), expected);
}

#[test]
fn a_trigger_channel_that_holds_a_signal_gives_no_events() {
    let recording = Folder::new().open("x.edf", file(2, &["Fz", "Cz", "Trigger"].map(|name| edf_signal(name, 100))));
    assert_eq!(events(&recording), []);
    assert_warns(&recording, "changes too often");
}

#[test]
fn edfplus_reads_the_same_samples_and_annotations() {
    let folder = Folder::new();
    let path = folder.put("x.edf", annotated("EDF+C", [b"+0||\0+0.5~0.25|blink|\0", b"+1||\0"]));
    let (ours, mut theirs) = (opened(&path), edfplus::EdfReader::open(&path).unwrap());
    for channel in 0..NAMES.len() {
        assert_near(&column(&ours, channel), &theirs.read_physical_samples(channel, SAMPLES).unwrap());
    }
    let listed =
        theirs.annotations().iter().map(|a| (a.onset as f64 / 1e7, a.duration as f64 / 1e7, a.description.as_str()));
    assert_eq!(events(&ours), listed.collect::<Vec<_>>());
}

#[test]
fn the_stated_header_size_counts_only_if_the_file_bears_it_out() {
    let (folder, mut bytes) = (Folder::new(), plain());
    put(&mut bytes, 184, "1100");
    assert_usual(&folder.open("x.edf", &bytes), SAMPLES);
    assert_usual(&folder.open("x.edf", [&bytes[..1024], &[b' '; 76], &bytes[1024..]].concat()), SAMPLES);
}

#[test]
fn gaps_and_events_are_found_throughout_a_long_file() {
    let mut bytes = edf_header("EDF+D", 2500, &[edf_signal("Fz", 1), edf_signal("EDF Annotations", 20)]);
    for record in 0..2500 {
        let time = record + record / 1000 * 10;
        let event = if record % 999 == 1 { format!("+{time}\x14mark\x14") } else { String::new() };
        bytes.extend(format!("\0\0{:\0<40}", format!("+{time}\x14\x14\0{event}")).bytes());
    }
    let recording = Folder::new().open("x.edf", bytes);
    assert_eq!(segments(&recording), [(0.0, 1000.0), (1010.0, 1000.0), (2020.0, 500.0)]);
    assert_eq!(events(&recording), [1.0, 1010.0, 2009.0].map(|onset_s| (onset_s, 0.0, "mark")));
}

#[test]
fn a_last_text_that_looks_like_a_time_is_a_text() {
    let folder = Folder::new();
    let recording = folder.open("x.edf", annotated("EDF+C", [b"+0||", b"+1||+5|"]));
    assert_eq!((events(&recording), recording.warnings.len()), (vec![(1.0, 0.0, "+5")], 0));
}

#[test]
fn events_stay_with_their_samples_when_the_times_of_records_drift() {
    // Each record is 4 ms late, which is less than half a sample.
    let mut bytes = edf_header("EDF+D", 501, &[edf_signal("Fz", 100), edf_signal("EDF Annotations", 20)]);
    for record in 0..501 {
        let time = f64::from(record) * 1.004;
        let event = if record == 500 { "+502.25\x14spike\x14" } else { "" };
        bytes.extend([0; 200]);
        bytes.extend(format!("{:\0<40}", format!("+{time:.3}\x14\x14\0{event}")).bytes());
    }
    let recording = Folder::new().open("x.edf", bytes);
    assert_eq!((segments(&recording), events(&recording)), (vec![(0.0, 501.0)], vec![(500.25, 0.0, "spike")]));
    assert_warns(&recording, "drift from the sampling rate by up to 2 s");
}

#[test]
fn microvolts_in_another_code_page_are_microvolts() {
    let mut signals = signals();
    // Shift JIS, the DOS code page, and a conversion to ASCII.
    (signals[0].unit, signals[1].unit, signals[2].unit) = (b"\x83\xcaV", b"\xe6V", b"?V");
    let recording = Folder::new().open("x.edf", file(2, &signals));
    assert!(recording.channels.iter().all(|channel| channel.kind == Kind::Eeg && channel.unit == "µV"));
}

#[test]
fn a_signal_stored_as_logarithms_is_not_scaled_as_if_it_were_linear() {
    let mut bytes = plain();
    put(&mut bytes, 256 + 136 * 3 + 80, "sign*LN[sign*(uV      )/(0.01    )]/(0.002   )");
    let folder = Folder::new();
    let recording = folder.open("x.edf", bytes);
    assert_eq!((recording.channels[1].kind, column(&recording, 1)[0]), (Kind::Misc, stored(1, 0).into()));
    assert_warns(&recording, "no usable range for Cz");
}
