//! Archives of arrays, arrays of trials, and workbooks.

use std::io::{Cursor, Write};

use super::build::{mat, npy_header};
use super::*;
use crate::common::words;
use crate::formats::open_study;

fn archive(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        writer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn npy(shape: &str, values: &[f64]) -> Vec<u8> {
    [npy_header("<f8", false, shape), values.iter().flat_map(|value| value.to_le_bytes()).collect()].concat()
}

pub fn npz_example(folder: &Folder) -> PathBuf {
    let letters = NAMES.concat().chars().flat_map(|letter| u32::from(letter).to_le_bytes()).collect();
    let members = [
        ("data.npy", npy("200, 3", &values(1))),
        ("sfreq.npy", npy("", &[RATE_HZ])),
        ("ch_names.npy", [npy_header("<U2", false, "3,"), letters].concat()),
    ];
    folder.put("x.npz", archive(&members))
}

pub fn fieldtrip_example(folder: &Folder) -> PathBuf {
    let trials: Vec<_> = values(1).chunks(300).map(|trial| mat::matrix(&[3, 100], trial)).collect();
    let fields = vec![
        ("label", mat::cells(&NAMES.map(mat::text))),
        ("trial", mat::cells(&trials)),
        ("fsample", mat::number(RATE_HZ)),
    ];
    folder.put("x.mat", mat::file(&[("data", mat::structure(&[fields]))]))
}

#[test]
fn names_and_a_rate_beside_the_samples_are_used() {
    for example in [npz_example, fieldtrip_example] {
        let folder = Folder::new();
        let recording =
            open(&example(&folder), &ReadOptions { unit: Some("uV".into()), ..Default::default() }).unwrap();
        assert_usual(&recording, SAMPLES);
        assert_eq!(names(&recording), NAMES);
    }
}

#[test]
fn three_dimensions_are_trials_along_the_usual_axis_or_a_chosen_one() {
    let folder = Folder::new();
    let cases = [
        (folder.put("a.npy", npy("4, 3, 50", &values(50))), None),
        (folder.put("b.npy", npy("3, 4, 50", &values(SAMPLES))), Some(2)),
        (folder.put("c.mat", mat::file(&[("x", mat::matrix(&[3, 50, 4], &values(1)))])), None),
    ];
    for (path, trial_axis) in cases {
        let recording = open(&path, &ReadOptions { trial_axis, ..details(Orientation::Rows) }).unwrap();
        assert_usual(&recording, SAMPLES);
        assert_eq!(segments(&recording), [0.0, 0.5, 1.0, 1.5].map(|start_s| (start_s, 0.5)));
        assert_eq!(recording.warnings.concat().contains("4 trials of 3 channels"), trial_axis.is_none());
    }
}

#[test]
fn a_ced_file_names_and_places_the_columns_of_a_matrix() {
    let folder = Folder::new();
    let ced = "Number\tlabels\ttheta\tradius\tX\tY\tZ\n1\tFz\t0\t0.25\t0.7\t0\t0.7\n2\tT7\t-90\t0.5\t0\t1\t0\n\
               3\tHEOG\t\t\t\t\t\n";
    let options = ReadOptions { positions: Some(folder.put("cap.ced", ced)), ..details(Orientation::Columns) };
    let recording = open(&matrix::npy_example(&folder), &options).unwrap();
    assert_eq!((names(&recording), kinds(&recording)[2]), (vec!["Fz", "T7", "HEOG"], Kind::Eog));
    assert_eq!(recording.channels[1].position, Some([-1.0, 0.0, 0.0]));
}

fn workbook(sheets: [&[&[&str]]; 2]) -> Vec<u8> {
    let sheet = |rows: &[&[&str]]| {
        let cell = |text: &&str| match text.parse::<f64>() {
            Ok(_) => format!("<c><v>{text}</v></c>"),
            Err(_) => format!("<c t=\"inlineStr\"><is><t>{text}</t></is></c>"),
        };
        let rows: String =
            rows.iter().map(|row| format!("<row>{}</row>", row.iter().map(cell).collect::<String>())).collect();
        format!("<worksheet><sheetData>{rows}</sheetData></worksheet>").into_bytes()
    };
    let both = |part: &dyn Fn(usize) -> String| part(1) + &part(2);
    let relations = |inner: String| format!("<Relationships>{inner}</Relationships>").into_bytes();
    let relation = |id: usize, kind: &str, target: &str| {
        let kind = format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!("<Relationship Id=\"r{id}\" Type=\"{kind}\" Target=\"{target}\"/>")
    };
    let listed = both(&|n| format!("<sheet name=\"S{n}\" sheetId=\"{n}\" r:id=\"r{n}\"/>"));
    archive(&[
        ("_rels/.rels", relations(relation(1, "officeDocument", "xl/workbook.xml"))),
        ("xl/workbook.xml", format!("<workbook><sheets>{listed}</sheets></workbook>").into_bytes()),
        (
            "xl/_rels/workbook.xml.rels",
            relations(both(&|n| relation(n, "worksheet", &format!("worksheets/sheet{n}.xml")))),
        ),
        ("xl/worksheets/sheet1.xml", sheet(sheets[0])),
        ("xl/worksheets/sheet2.xml", sheet(sheets[1])),
    ])
}

#[test]
fn a_workbook_is_a_study_table_on_whichever_sheet_lists_files() {
    let folder = Folder::new();
    let notes: &[&[&str]] = &[&["Notes"]];
    let rows: &[&[&str]] = &[&["Ward 3"], &["File", "Subject", "Group"], &["a.edf", "7", "ill, \"acute\""]];
    let study = |sheets| open_study(&[folder.put("study.xlsx", workbook(sheets))], &ReadOptions::default());
    let entry = study([notes, rows]).unwrap().entries.remove(0);
    assert_eq!((entry.subject.as_str(), entry.group.as_deref()), ("7", Some("ill, \"acute\"")));
    assert_mentions(&study([notes, notes]).unwrap_err().to_string(), "no sheet has a column \"file\"");
}

#[test]
fn matrices_that_all_need_the_same_details_give_one_message() {
    let folder = Folder::new();
    let refusal = |samples: usize| {
        let path = folder.put(&format!("{samples}.npy"), npy(&format!("{samples}, 3"), &values(1)[..3 * samples]));
        open(&path, &ReadOptions::default()).unwrap_err().to_string()
    };
    let refusals: Vec<String> = (50..171).map(refusal).collect();
    let gathered = words::gathered(refusals.iter().map(String::as_str));
    assert_eq!(gathered.len(), 1);
    assert_mentions(&gathered[0], "more: give the sampling rate");
}
