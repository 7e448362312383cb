use super::*;
use crate::formats::{open_study, write_study};
use crate::recording::{Entry, Study};

fn with_files(names: &[&str]) -> Folder {
    let folder = Folder::new();
    for name in names {
        folder.put(name, "0");
    }
    folder
}

fn study(input: PathBuf) -> Study {
    open_study(&[input], &ReadOptions::default()).unwrap()
}

/// "file subject group" for each entry.
fn listing(study: &Study) -> Vec<String> {
    let line =
        |entry: &Entry| format!("{} {} {}", entry.file_name(), entry.subject, entry.group.as_deref().unwrap_or("-"));
    study.entries.iter().map(line).collect()
}

#[test]
fn subfolders_are_groups_and_only_recordings_are_listed() {
    let files = [
        "b/s10.edf",
        "b/s2.vhdr",
        "b/s2.eeg",
        "b/._s2.vhdr",
        "a/day/m.ds/m.meg4",
        "a/r.fif.gz",
        "a/notes.txt",
        "a/t.tar.gz",
    ];
    let study = study(with_files(&files).at(""));
    assert_eq!(listing(&study), ["m.ds m a", "r.fif.gz r a", "s2.vhdr s2 b", "s10.edf s10 b"]);
    assert_mentions(&study.warnings.concat(), "notes.txt");
}

#[test]
fn a_flat_folder_of_tables_has_no_groups() {
    let folder = with_files(&["a.csv", "b.csv"]);
    folder.put("list.csv", "file\na.csv\n");
    assert_eq!(listing(&study(folder.at(""))), ["a.csv a -", "b.csv b -"]);
}

#[test]
fn files_of_one_name_stay_different_subjects() {
    let study = study(with_files(&["ill/s1.edf", "well/s1.edf", "well/s2.edf", "well/s2.bdf"]).at(""));
    assert_eq!(
        listing(&study),
        ["s1.edf ill/s1 ill", "s1.edf well/s1 well", "s2.bdf s2.bdf well", "s2.edf s2.edf well"]
    );
    assert_mentions(&study.warnings.concat(), "different subjects");
}

#[test]
fn inputs_keep_their_order_and_a_repeat_counts_once() {
    let folder = with_files(&["b.vhdr", "b.eeg", "a.edf"]);
    let inputs = ["b.vhdr", "gone.edf", "a.edf", "b.eeg", "./a.edf"].map(|name| folder.at(name));
    let study = open_study(&inputs, &ReadOptions::default()).unwrap();
    assert_eq!(listing(&study), ["b.vhdr b -", "gone.edf gone -", "a.edf a -"]);
    assert_mentions(&study.warnings.concat(), "more than once");
}

#[test]
fn a_bids_tree_takes_its_groups_from_the_chosen_column() {
    let folder = with_files(&[
        "sub-01/ses-a/eeg/sub-01_ses-a_eeg.edf",
        "sub-01/ses-b/eeg/sub-01_ses-b_eeg.edf",
        "sub-01/ses-b/eeg/sub-01_ses-b_channels.tsv",
        "sub-02/meg/sub-02_meg.con",
        "sub-02/meg/sub-02_markers.sqd",
        "derivatives/sub-01/eeg/sub-01_eeg.set",
    ]);
    folder.put("participants.tsv", "participant_id\tsex\tGroup\tweight\nsub-01\tF\till\tn/a\nsub-02\tM\twell\tn/a\n");
    let found = study(folder.at(""));
    assert_eq!(
        listing(&found),
        ["sub-01_ses-a_eeg.edf sub-01 ill", "sub-01_ses-b_eeg.edf sub-01 ill", "sub-02_meg.con sub-02 well"]
    );
    assert_eq!((found.group_columns, found.warnings.len()), (vec!["sex".to_owned(), "Group".to_owned()], 0));
    let by = |column: &str| {
        open_study(&[folder.at("")], &ReadOptions { group_column: Some(column.into()), ..ReadOptions::default() })
    };
    assert_eq!(by("sex").unwrap().entries[2].group.as_deref(), Some("M"));
    assert_mentions(&by("age").unwrap_err().to_string(), "can be sex and Group");
}

#[test]
fn a_table_may_come_from_a_spreadsheet_on_windows() {
    let folder = with_files(&["data/a.edf", "data/b.edf"]);
    let table = b"Cohort 2;;\r\n\r\n Group ;FILE;Subject\r\nEyes open;Data\\A.EDF;M\xfcller\r\n\
                  eyes  Open ;C:\\lab\\data\\b.edf;\r\nshut;data\\gone.edf;7\r\nshut;;8\r\n";
    let study = study(folder.put("study.csv", table));
    assert_eq!(listing(&study), ["a.edf Müller Eyes open", "b.edf b Eyes open", "gone.edf 7 shut"]);
    assert_eq!(study.entries[1].path, folder.at("data/b.edf"));
    for part in &["merged", "Full paths", "line 7", "Windows-1252"] {
        assert_mentions(&study.warnings.concat(), part);
    }
}

#[test]
fn a_text_recording_is_not_taken_for_a_study_table() {
    let folder = Folder::new();
    let path = folder.put("x.csv", "File,rest.edf\nTime,Fz\n0,1\n0.01,2\n0.02,3\n");
    assert_eq!(listing(&study(path)), ["x.csv x -"]);
}

#[test]
fn an_unusable_table_or_folder_is_refused() {
    let folder = Folder::new();
    let reason = |input| open_study(&[input], &ReadOptions::default()).unwrap_err().to_string();
    assert_mentions(&reason(folder.at("")), "holds no recordings");
    assert_mentions(&reason(folder.put("s.csv", "file,group\n")), "no rows");
    assert_mentions(&reason(folder.put("s.csv", "file,group\na,b.edf,x\n")), "line 2 has more cells");
}

#[test]
fn a_written_table_reads_back_equal_and_holds_no_formula() {
    let folder = with_files(&["data/a, b.edf", "out/=c.npy", "out/#d.edf"]);
    let entry = |file, subject: &str, group: Option<&str>, read| Entry {
        subject: subject.into(),
        group: group.map(String::from),
        columns: [("age".to_owned(), "-1".to_owned()), ("+note".to_owned(), format!("={subject}"))].into(),
        subject_source: crate::recording::SubjectSource::Column("subject".into()),
        ..Entry::new(&folder.at(file), &read)
    };
    let entries = [
        entry("data/a, b.edf", "=cmd()", Some("-20 °C; \"cold\""), ReadOptions::default()),
        entry("out/=c.npy", "'t Hart", None, details(Orientation::Rows)),
        entry("out/#d.edf", "@007", Some("n/a"), ReadOptions::default()),
    ];
    for name in ["out/study.csv", "out/study.tsv"] {
        let bytes = write_study(&entries, &folder.at(name)).unwrap();
        let text = String::from_utf8(bytes.clone()).unwrap();
        assert_mentions(&text, "../data/a, b.edf");
        assert!(!text.split([',', '\t', '\n', '"']).any(|cell| cell.starts_with(['=', '+', '-', '@'])), "{text}");
        let mut back = study(folder.put(name, bytes)).entries;
        for (back, entry) in back.iter_mut().zip(&entries) {
            assert_eq!(back.path.canonicalize().unwrap(), entry.path.canonicalize().unwrap());
            back.path.clone_from(&entry.path);
        }
        assert_eq!(back, entries);
    }
}

#[cfg(unix)]
#[test]
fn a_link_that_leads_in_a_circle_is_followed_once() {
    let folder = with_files(&["a/x.edf"]);
    std::os::unix::fs::symlink(folder.at(""), folder.at("a/back")).unwrap();
    assert_eq!(listing(&study(folder.at(""))), ["x.edf x a"]);
}

fn subjects(study: &Study) -> Vec<&str> {
    study.entries.iter().map(|entry| entry.subject.as_str()).collect()
}

#[test]
fn one_persons_runs_share_a_subject_however_they_are_filed() {
    let layouts = [
        ["a/p01_run1.edf", "a/p01_run2.edf", "b/p02_run1.edf", "b/p02_run2.edf"],
        ["a/p01/run1.edf", "a/p01/run2.edf", "b/p02/run1.edf", "b/p02/run2.edf"],
        ["a/p01/ses1/eeg.edf", "a/p01/ses2/eeg.edf", "b/p02/ses1/eeg.edf", "b/p02/ses2/eeg.edf"],
        ["a/p01/1.edf", "a/p01/2.edf", "b/p02/1.edf", "b/p02/2.edf"],
        ["a/p01/p01_03.edf", "a/p01/p01_04.edf", "b/p02/p02_03.edf", "b/p02/p02_04.edf"],
        ["a/visit1/p01.edf", "a/visit2/p01.edf", "b/visit1/p02.edf", "b/visit2/p02.edf"],
        ["p01R01.edf", "p01R02.edf", "p02R01.edf", "p02R02.edf"],
    ];
    for files in layouts {
        let study = study(with_files(&files).at(""));
        assert_eq!((subjects(&study), &study.warnings), (vec!["p01", "p01", "p02", "p02"], &Vec::new()), "{files:?}");
    }
}

#[test]
fn numbered_people_stay_apart() {
    for stems in [["patient_1", "patient_2"], ["control_rec1", "control_rec2"], ["site1_01", "site1_02"]] {
        let files = stems.map(|stem| format!("a/{stem}.edf"));
        let study = study(with_files(&[&files[0], &files[1]]).at(""));
        assert_eq!((subjects(&study), &study.warnings), (stems.to_vec(), &Vec::new()));
    }
}

#[test]
fn a_doubtful_name_is_decided_aloud() {
    let decided = |files: &[&str], expected: &[&str], said: &str| {
        let study = study(with_files(files).at(""));
        assert_eq!(subjects(&study), expected);
        assert_mentions(&study.warnings.concat(), said);
    };
    decided(&["p1_a.edf", "p1_b.edf", "p2_a.edf", "p3_a.edf"], &["p1", "p1", "p2", "p3"], "taken as one subject");
    decided(&["x1_1.edf", "x1_2.edf", "x1_3.edf"], &["x1_1", "x1_2", "x1_3"], "taken as different subjects");
    decided(&["a/sub-01.edf", "b/sub-01.edf"], &["a/sub-01", "b/sub-01"], "taken as different subjects");
    decided(&["a/sub-01_eeg.edf", "b/sub-01_eeg.edf"], &["sub-01", "sub-01"], "taken as one person");
    decided(&["a/p1_run1.edf", "a/p1_run2.edf", "b/p1_run1.edf"], &["a/p1", "a/p1", "b/p1"], "different subjects");
    let named = ["anna_1.edf", "anna_2.edf", "bert1.edf", "bert2.edf", "cleo_1.edf", "dirk_1.edf"];
    decided(&named, &["anna", "anna", "bert", "bert", "cleo", "dirk"], "taken as one subject");
    decided(&["001.edf", "1.edf"], &["001", "1"], "leading zeros");
    decided(&["post/p1_post.edf", "pre/p1_pre.edf"], &["p1", "p1"], "taken as one person");
}

#[test]
fn the_subject_column_is_recognised_chosen_or_suspected() {
    let folder = Folder::new();
    let table = |heading: &str| {
        let rows: String = (0..12).map(|row| format!("{row},f{row}.edf,k{},{}\n", row / 2, 20 + row)).collect();
        folder.put("s.csv", format!("ID,file,{heading},age\n{rows}"))
    };
    let recognised = study(table("Patient ID"));
    assert_eq!((&subjects(&recognised)[..3], recognised.warnings.len()), (&["k0", "k0", "k1"][..], 0));
    assert_eq!(recognised.entries[3].columns["age"], "23");
    assert_mentions(&study(table("who")).warnings.concat(), "\"who\" has 6 different values");
    let by = |name: &str| {
        open_study(&[table("who")], &ReadOptions { subject_column: Some(name.into()), ..ReadOptions::default() })
    };
    assert_eq!(subjects(&by("Who").unwrap())[..3], ["k0", "k0", "k1"]);
    assert_mentions(&by("whom").unwrap_err().to_string(), "the table has ID, file, who and age");
}
