//! What every reader promises, for sound files and for damaged ones.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::*;
use crate::formats::format::{Candidate, Format, Storage};
use crate::formats::{files, known, open_study};

/// Writes the usual three channels, and returns the path to open.
pub type Example = fn(&Folder) -> PathBuf;

macro_rules! for_every_format {
    ($($name:ident: $example:expr,)*) => {
        const EXAMPLES: &[Example] = &[$($example,)*];

        $(
        mod $name {
            use super::*;

            #[test]
            fn keeps_the_contract() {
                check_contract($example);
            }

            #[test]
            fn survives_cuts_and_corruption() {
                check_damage($example);
            }
        }
    )*};
}

for_every_format! {
    edf_plus: edf::example,
    bdf: edf::bdf_example,
    brainvision_binary: brainvision::example,
    brainvision_ascii: brainvision::ascii_example,
    eeglab_with_fdt: eeglab::fdt_example,
    eeglab_embedded: eeglab::embedded_example,
    eeglab_compressed: eeglab::compressed_example,
    eeglab_hdf5: eeglab::hdf5_example,
    nihon_kohden: clinic::nihon_kohden_example,
    persyst: clinic::persyst_example,
    egi_mff: egi::mff_example,
    egi_simple: egi::simple_example,
    egi_segmented: egi::segmented_example,
    neuroscan: compumedics::neuroscan_example,
    curry_7: compumedics::curry_7_example,
    curry_8: compumedics::curry_8_example,
    gdf_1: gdf::first_example,
    gdf_2: gdf::second_example,
    xdf_streams: xdf::example,
    fif_raw: fif::example,
    fif_split: fif::split_example,
    fif_gzipped: fif::gzipped_example,
    fif_epochs: fif::epochs_example,
    ctf: meg::ctf_example,
    kit: meg::kit_example,
    mat: matrix::mat_example,
    mat_chunked: matrix::chunked_example,
    npy: matrix::npy_example,
    npz: arrays::npz_example,
    fieldtrip: arrays::fieldtrip_example,
    text_table: table::example,
    bids_sidecars: bids::example,
}

#[test]
fn every_format_in_the_table_has_an_example_that_a_folder_search_finds() {
    let mut seen = Vec::new();
    for example in EXAMPLES {
        let folder = Folder::new();
        let path = example(&folder);
        let head = std::fs::read(&path).unwrap_or_default();
        let storage = if path.is_dir() { Storage::Folder } else { Storage::File };
        let candidate = Candidate { path: &path, head: &head[..head.len().min(Candidate::HEAD_BYTES)] };
        seen.push(known::choose(known::FORMATS, &candidate, storage).unwrap().name);
        assert!(known::is_listed(&path), "{}", path.display());
    }
    for format in known::FORMATS {
        assert!(seen.contains(&format.name), "{} has no example", format.name);
    }
}

#[test]
fn content_decides_between_formats_that_share_an_ending() {
    let format = |name, probe| Format { name, probe, endings: &["cnt"], ..crate::formats::kit::FORMAT };
    let formats = [format("first", |file| file.head == b"one"), format("second", |file| file.head == b"two")];
    let chosen = |name: &str, head: &[u8]| {
        known::choose(&formats, &Candidate { path: Path::new(name), head }, Storage::File).map(|format| format.name)
    };
    assert_eq!([chosen("a.cnt", b"two"), chosen("a.CNT", b"one")], [Some("second"), Some("first")]);
    assert_eq!(
        [chosen("a.cnt", b"damaged"), chosen("a", b"two"), chosen("a", b"?")],
        [Some("first"), Some("second"), None]
    );
}

#[test]
fn a_recording_is_known_by_its_content_under_another_name() {
    for example in [edf::example as Example, fif::example, matrix::mat_example, matrix::npy_example, meg::ctf_example] {
        let folder = Folder::new();
        std::fs::rename(example(&folder), folder.at("renamed")).unwrap();
        assert_usual(&open(&folder.at("renamed"), &details(Orientation::Columns)).unwrap(), SAMPLES);
    }
}

fn check_contract(example: Example) {
    let folder = Folder::new();
    let path = example(&folder);
    let contents =
        || all_files(&folder.at("")).into_iter().map(|file| std::fs::read(file).unwrap()).collect::<Vec<_>>();
    let before = contents();
    let recording = open(&path, &details(Orientation::Columns)).unwrap();
    assert_usual(&recording, SAMPLES);
    assert_eq!(recording.warnings, [""; 0]);
    assert_consistent(&recording);
    assert!(recording.channels[..3].iter().all(|channel| ["µV", "fT", "fT/cm"].contains(&channel.unit.as_str())));
    assert!([Kind::Eeg, Kind::Mag].contains(&recording.channels[0].kind));

    // Any channels in any order, over ranges that cross records, buffers and parts, from several threads.
    std::thread::scope(|scope| {
        for range in [0..1, 199..200, 49..151, 99..101, 100..200, 7..7] {
            let recording = &recording;
            scope.spawn(move || {
                let expected =
                    [2, 0, 2].map(|channel| range.clone().map(|sample| value(channel, sample)).collect::<Vec<_>>());
                assert_usual_values(
                    recording,
                    recording.read(&[2, 0, 2], range).unwrap().as_slice(),
                    expected.into_iter().flatten(),
                );
            });
        }
    });
    assert!(recording.read(&[0], 0..SAMPLES + 1).is_err());
    assert_eq!(contents(), before);
    let mut listed = recording.files.clone();
    listed.sort();
    let mut present = all_files(&folder.at(""));
    present.retain(|file| !["dataset_description.json", "task-other_events.tsv"].contains(&files::name(file).as_str()));
    present.sort();
    assert_eq!(listed, present, "a recording lists every file that it is read from");
}

fn assert_consistent(recording: &Recording) {
    assert!(recording.events.is_sorted_by(|a, b| a.onset_s <= b.onset_s));
    assert!(recording.events.iter().all(|event| event.end_s().is_finite() && event.duration_s >= 0.0));
    assert!(recording.segments.is_sorted_by(|a, b| a.start_s < b.start_s + 1e-9));
    assert_eq!(crate::common::words::distinct(names(recording)).len(), recording.channels.len());
    for channel in &recording.channels {
        assert_eq!(recording.segment_samples(channel.rate_hz).last().unwrap().end, channel.samples);
    }
}

pub fn all_files(folder: &Path) -> Vec<PathBuf> {
    files::list(folder)
        .unwrap()
        .into_iter()
        .flat_map(|path| if path.is_dir() { all_files(&path) } else { vec![path] })
        .collect()
}

/// A damaged file is refused, or else it opens as a consistent recording; it never brings the reader down.
fn check_damage(example: Example) {
    let folder = Folder::new();
    let path = example(&folder);
    let originals: Vec<_> =
        all_files(&folder.at("")).into_iter().map(|file| (std::fs::read(&file).unwrap(), file)).collect();
    let telling = prop::sample::select(&b"\x00\x01\x7f\x80\xff-9e.,;\" \n"[..]);
    let edit = (any::<Index>(), any::<bool>(), prop::collection::vec(prop_oneof![any::<u8>(), telling], 1..5));
    let damage = (any::<Index>(), prop::option::weighted(0.25, any::<Index>()), prop::collection::vec(edit, 0..4));
    let config = Config { rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&damage, |(which, cut, edits)| {
        let (original, file) = which.get(&originals);
        let mut bytes = original.clone();
        // Headers are mostly padding, so half of the edits go to bytes that are in use.
        let used: Vec<_> = (0..bytes.len()).filter(|&at| !b"\0 ".contains(&bytes[at])).collect();
        for (place, aims, replacement) in edits {
            let at = if aims { *place.get(&used) } else { place.index(bytes.len()) };
            for (byte, new) in bytes[at..].iter_mut().zip(replacement) {
                *byte = new;
            }
        }
        bytes.truncate(cut.map_or(bytes.len(), |cut| cut.index(bytes.len())));
        std::fs::write(file, bytes).unwrap();
        if let Ok(recording) = open(&path, &details(Orientation::Columns)) {
            assert_consistent(&recording);
            for (index, channel) in recording.channels.iter().enumerate() {
                let read = recording.read(&[index], 0..channel.samples);
                let is_finite = read.iter().flatten().all(|value| value.is_finite());
                assert!(is_finite || !recording.source.is_always_finite());
            }
        }
        drop(open_study(&[folder.at("")], &ReadOptions::default()));
        std::fs::write(file, original).unwrap();
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn a_file_that_is_no_recording_is_named_for_what_it_is() {
    let folder = Folder::new();
    assert_refused(&folder.put("nothing.edf", ""), "nothing.edf: the file is empty");
    assert_refused(&folder.put("big.fif", "version https://git-lfs.github.com/spec/v1"), "Git LFS");
    assert_refused(&folder.put("book.zip", "PK\x03\x04"), "save the sheet as CSV");
    assert_refused(&folder.put("study.csv", "file,group\na.edf,x\n"), "study table");
    assert_refused(&folder.put("notes.txt", "Slept badly.\n"), "not a table of samples");
    assert_refused(&folder.put("scan.png", b"\x89PNG"), "not a recording in a known format");
    assert_refused(&folder.at(""), "open it as a study");
}

#[test]
fn a_file_that_shrinks_after_opening_fails_to_read() {
    let folder = Folder::new();
    let path = edf::example(&folder);
    let recording = opened(&path);
    std::fs::write(&path, "gone").unwrap();
    assert_mentions(&recording.read(&[0], 0..10).unwrap_err().to_string(), "has changed since it was opened");
}
