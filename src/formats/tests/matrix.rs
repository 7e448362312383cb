use super::build::{mat, npy_header};
use super::*;
use crate::common::error::Error;

pub fn npy_example(folder: &Folder) -> PathBuf {
    let data = encoded(1, |value| (0.5 * f32::from(value)).to_le_bytes());
    folder.put("x.npy", [npy_header("<f4", false, "200, 3"), data].concat())
}

pub fn mat_example(folder: &Folder) -> PathBuf {
    let fields = vec![("x", mat::matrix(&[SAMPLES, 3], &values(SAMPLES))), ("Fs", mat::number(RATE_HZ))];
    folder.put("x.mat", mat::file(&[("rest", mat::structure(&[fields])), ("t", mat::matrix(&[1, 2], &[0.0, 1.0]))]))
}

pub fn chunked_example(folder: &Folder) -> PathBuf {
    let mut file = hdf5_pure::FileBuilder::new();
    file.create_dataset("x")
        .with_f64_data(&values(SAMPLES))
        .with_shape(&[3, 200])
        .with_chunks(&[2, 64])
        .with_deflate(1);
    folder.put("x.mat", eeglab::version_7_3(file))
}

fn question(path: &Path, options: &ReadOptions) -> (String, Vec<Vec<String>>) {
    match open(path, options) {
        Err(Error::NeedsDetails { reason, preview, .. }) => (reason, preview),
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_bare_matrix_asks_for_what_it_lacks_and_shows_its_corner() {
    let folder = Folder::new();
    for (path, has_rate) in [(npy_example(&folder), false), (mat_example(&folder), true)] {
        let (reason, preview) = question(&path, &ReadOptions::default());
        for part in &["200 rows by 3 columns", "--unit", "--orientation columns|rows"] {
            assert_mentions(&reason, part);
        }
        assert_eq!(reason.contains("--rate"), !has_rate);
        assert_eq!((preview.len(), preview[0][0].as_str(), preview[0][2].as_str()), (8, "-250", "-39"));
    }
}

#[test]
fn rows_may_be_channels_in_either_storage_order() {
    let folder = Folder::new();
    for (is_fortran, length) in [(true, 1), (false, SAMPLES)] {
        let data = encoded(length, |value| (f64::from(value) / 2000.0).to_be_bytes());
        let path = folder.put("x.npy", [npy_header(">f8", is_fortran, "3, 200"), data].concat());
        assert_usual(
            &open(&path, &ReadOptions { unit: Some("mV".into()), ..details(Orientation::Rows) }).unwrap(),
            SAMPLES,
        );
        assert_warns(&open(&path, &details(Orientation::Columns)).unwrap(), "check the orientation");
    }
}

#[test]
fn of_several_matrices_one_must_be_named() {
    let folder = Folder::new();
    let variables = [("noise", mat::matrix(&[2, 2], &[1.0; 4])), ("eeg", mat::matrix(&[3, SAMPLES], &values(1)))];
    let path = folder.put("x.mat", mat::file(&variables));
    assert_mentions(
        &question(&path, &details(Orientation::Rows)).0,
        "(--variable NAME); the file has noise (2 x 2) and eeg (3 x 200)",
    );
    assert_usual(
        &open(&path, &ReadOptions { variable: Some("eeg".into()), ..details(Orientation::Rows) }).unwrap(),
        SAMPLES,
    );
}

#[test]
fn objects_four_dimensions_and_unknown_units_are_refused() {
    let folder = Folder::new();
    assert_refused(&folder.put("x.npy", npy_header("|O", false, "2,")), "plain real numbers");
    assert_refused(
        &folder.put("x.npy", [npy_header("|u1", false, "2, 2, 2, 2"), vec![0; 16]].concat()),
        "more than three dimensions",
    );
    let options = ReadOptions { unit: Some("furlong".into()), ..details(Orientation::Columns) };
    assert_mentions(&open(&npy_example(&folder), &options).unwrap_err().to_string(), "--unit furlong");
}
