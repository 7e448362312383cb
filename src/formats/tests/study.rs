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
    ["merged", "Full paths", "line 7", "Windows-1252"]
        .iter()
        .for_each(|part| assert_mentions(&study.warnings.concat(), part));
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
        back.iter_mut().zip(&entries).for_each(|(back, entry)| {
            assert_eq!(back.path.canonicalize().unwrap(), entry.path.canonicalize().unwrap());
            back.path.clone_from(&entry.path);
        });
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
