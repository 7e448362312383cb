use super::*;
use crate::common::error::Error;

/// Rows of a time in seconds and the usual values, with commas between them.
fn rows() -> String {
    (0..SAMPLES)
        .map(|at| format!("{:.2},{:.1},{:.1},{:.1}\n", at as f64 / RATE_HZ, value(0, at), value(1, at), value(2, at)))
        .collect()
}

fn clean() -> String {
    format!("Time,Fz,Cz,Pz\n{}", rows())
}

fn without_times(table: &str) -> String {
    table.lines().map(|line| format!("{}\n", line.split_once(',').unwrap().1)).collect()
}

pub fn example(folder: &Folder) -> PathBuf {
    folder.put("x.csv", clean())
}

#[track_caller]
fn assert_reads_as_clean(bytes: impl AsRef<[u8]>) -> Recording {
    let folder = Folder::new();
    let recording = folder.open("x.txt", bytes);
    assert_usual(&recording, SAMPLES);
    assert_eq!(names(&recording), NAMES);
    recording
}

fn question(table: &str) -> String {
    match open(&Folder::new().put("x.csv", table), &ReadOptions::default()) {
        Err(Error::NeedsDetails { reason, preview, .. }) if !preview.is_empty() => reason,
        other => panic!("{other:?}"),
    }
}

#[test]
fn named_channels_of_the_size_of_eeg_are_taken_as_microvolts() {
    assert_warns(&assert_reads_as_clean(clean()), "µV was assumed");
}

#[test]
fn any_common_separator_and_line_ending_will_do() {
    for separator in ["\t", ";", "|", " ", "   ", ", "] {
        assert_reads_as_clean(clean().replace(',', separator));
    }
    for ending in ["\r\n", "\r", "\n\n", ",\n", "\n,,,\n"] {
        assert_reads_as_clean(clean().replace('\n', ending));
    }
}

#[test]
fn a_spreadsheet_may_have_a_title_decimal_commas_and_a_code_page() {
    for separator in [";", " "] {
        let table = clean().replace(',', separator).replace('.', ",");
        assert_reads_as_clean([b"Ruhe-EEG \xdcbung 2\r\n\r\n", table.as_bytes()].concat());
    }
    let quoted = format!("\"{}\"", clean().trim_end().replace(',', "\";\"").replace('\n', "\"\n\""));
    assert_reads_as_clean(quoted.replace(['.', ';'], ","));
}

#[test]
fn utf16_and_a_typographic_minus_are_read() {
    let text = format!("\u{feff}{}", clean().replace(',', "\t").replace('-', "−"));
    assert_reads_as_clean(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
}

#[test]
fn thousands_marks_are_read_where_the_table_settles_them_and_refused_where_not() {
    let folder = Folder::new();
    assert_eq!(column(&folder.open("x.csv", "t;Fz\n0;1.234,5\n0,01;2.000\n0,02;1 000\n"), 0), [1234.5, 2000.0, 1000.0]);
    assert_refused(
        &folder.put("x.csv", "t (ms);Fz\n0;987\n4;1,234\n8;12\n"),
        "line 3: \"1,234\" may have decimals or thousands",
    );
}

#[test]
fn units_may_stand_in_the_header_or_under_it() {
    let line = |at: usize| format!("{},{},{},{}\n", at * 10, value(0, at) / 1e3, value(1, at) / 1e6, value(2, at));
    let rows: String = (0..SAMPLES).map(line).collect();
    for header in ["Time (ms),Fz (mV),Cz [V],Pz_uV", "Time,Fz,Cz,Pz\nms,mV,V,µV"] {
        assert_eq!(assert_reads_as_clean(format!("{header}\n{rows}")).warnings, [""; 0]);
    }
    assert_warns(&assert_reads_as_clean(format!("Time,Fz (mV),Cz (V),Pz (uV)\n{rows}")), "taken as milliseconds");
}

#[test]
fn rounded_times_give_the_whole_rate_and_a_jump_gives_a_segment() {
    let line = |at: usize| format!("{:.3},{}\n", at as f64 / 256.0 + if at < 512 { 0.0 } else { 8.0 }, value(0, at));
    let recording = Folder::new().open("x.csv", format!("time,Fz\n{}", (0..768).map(line).collect::<String>()));
    assert_eq!((recording.channels[0].rate_hz, segments(&recording)), (256.0, vec![(0.0, 2.0), (10.0, 1.0)]));
}

#[test]
fn what_the_table_does_not_say_is_asked_for() {
    assert!(question(&without_times(&clean())).ends_with("give the sampling rate (--rate HZ)"));
    assert!(question("Time,Fz\n0,0.00001\n0.01,-0.00002\n").ends_with("give the unit (--unit uV, mV or V)"));
    assert_mentions(&question("Time,Fz\n1,5\n2,-7\n3,9\n"), "--rate");
    let reason = question(&without_times(&rows()));
    for flag in &["--rate", "--unit", "--orientation"] {
        assert_mentions(&reason, flag);
    }
}

#[test]
fn channels_may_run_along_rows() {
    let line = |at: usize| {
        format!("{},{}\n", NAMES[at], (0..SAMPLES).map(|n| value(at, n).to_string()).collect::<Vec<_>>().join(","))
    };
    let (folder, table) = (Folder::new(), [0, 1, 2].map(line).concat());
    let named =
        open(&folder.put("x.csv", &table), &ReadOptions { rate_hz: Some(RATE_HZ), ..ReadOptions::default() }).unwrap();
    assert_usual(&named, SAMPLES);
    assert_eq!(names(&named), NAMES);
    let bare = open(&folder.put("y.csv", without_times(&table)), &details(Orientation::Rows)).unwrap();
    assert_usual(&bare, SAMPLES);
    assert_eq!((names(&bare), kinds(&bare)), (vec!["Ch1", "Ch2", "Ch3"], vec![Kind::Eeg; 3]));
}

#[test]
fn the_numbering_that_pandas_and_r_add_is_not_a_channel() {
    let numbered: String =
        without_times(&rows()).lines().zip(1..).map(|(line, number)| format!("{number},{line}\n")).collect();
    for header in [",0,1,2", "\"Fz\",\"Cz\",\"Pz\"", "# n,Fz,Cz,Pz"] {
        let folder = Folder::new();
        assert_usual(
            &open(&folder.put("x.csv", format!("{header}\n{numbered}")), &details(Orientation::Columns)).unwrap(),
            SAMPLES,
        );
    }
}

#[test]
fn openbci_comments_give_the_rate() {
    let line = |at: usize| {
        format!("{}, {}, {}, {}, 0.02, 1.6e9, 12:00:00\n", at % 64, value(0, at), value(1, at), value(2, at))
    };
    let header = "%OpenBCI Raw EEG Data\n%Number of channels = 3\n%Sample Rate = 100 Hz\n\
                  Sample Index, EXG Channel 0, EXG Channel 1, EXG Channel 2, Accel Channel 0, Timestamp, Timestamp \
                  (Formatted)\n";
    let folder = Folder::new();
    let recording = folder.open("x.txt", header.to_owned() + &(0..SAMPLES).map(line).collect::<String>());
    assert_usual(&recording, SAMPLES);
    assert_eq!(kinds(&recording), [Kind::Eeg, Kind::Eeg, Kind::Eeg, Kind::Misc]);
}

#[test]
fn missing_values_are_reported_and_never_zero() {
    let recording = Folder::new().open("x.csv", "t,Fz,Cz\n0,1,\n0.01,NA,5\n0.02,3,NaN\n0.03,9,8\n");
    assert_eq!(format!("{:?}", column(&recording, 1)), "[NaN, 5.0, NaN, 8.0]");
    assert_warns(&recording, "1 in Fz and 2 in Cz");
}

#[test]
fn a_slip_is_named_with_its_line_even_in_the_first_row() {
    let folder = Folder::new();
    assert_refused(&folder.put("x.csv", clean().replace("0.00,-250.0", "0.00,-25O.0")), "line 2: \"-25O.0\"");
    assert_refused(&folder.put("x.csv", clean().replace("\n0.50,", "\n")), "line 52: it has 3 cells");
    assert_refused(&folder.put("x.csv", clean().replace('.', ",")), "4 names for 8 columns");
}

#[test]
fn a_note_or_a_cut_row_at_the_end_is_left_out() {
    for end in ["Exported on Monday\n", "2.00,17"] {
        assert_warns(&assert_reads_as_clean(clean() + end), "line 202");
    }
}

#[test]
fn marker_columns_are_events() {
    let table = "t,Fz,Trigger,Event\n0,1,0,\n0.01,-4,3,\n0.02,3,0,blink\n0.03,9,0,blink\n";
    assert_eq!(events(&Folder::new().open("x.csv", table)), [(0.01, 0.0, "3"), (0.02, 0.02, "blink")]);
}

#[test]
fn a_missing_time_is_bridged_and_a_spreadsheet_error_is_no_comment() {
    assert_warns(&assert_reads_as_clean(clean().replace("\n0.00,", "\n,").replace("\n0.50,", "\nNaN,")), "2 in Time");
    assert_refused(&Folder::new().put("x.csv", clean().replace("\n0.00,", "\n#DIV/0!,")), "line 2: \"#DIV/0!\"");
}

#[test]
fn a_channel_called_tms_is_not_a_time() {
    assert_eq!(names(&Folder::new().open("x.csv", "t_ms,TMS\n0,5\n4,-9\n8,1\n")), ["TMS"]);
}
