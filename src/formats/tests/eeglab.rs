use std::io::Write;

use super::build::mat::{self, Array, Fields, number, structure, text};
use super::build::put;
use super::*;

fn dataset(trials: usize, data: Array) -> Fields {
    let place = |name, x| vec![("labels", text(name)), ("X", number(x)), ("Y", number(2.0)), ("Z", number(3.0))];
    let event =
        |kind, latency, samples| vec![("type", kind), ("latency", number(latency)), ("duration", number(samples))];
    let mut fields = mat::eeglab([3, SAMPLES / trials, trials], RATE_HZ, data);
    fields.extend([
        ("xmin", number(-0.1)),
        ("chanlocs", structure(&[place("Fz", 1.0), place("Cz", 0.0), place("VEOG", -1.0)])),
        (
            "event",
            structure(&[
                event(text("go"), 11.0, 0.0),
                event(text("boundary"), 50.5, 900.0),
                event(number(7.0), 111.0, 5.0),
            ]),
        ),
    ]);
    fields
}

fn wrapped(fields: Fields) -> Vec<u8> {
    mat::file(&[("EEG", structure(&[fields]))])
}

fn compressed(variables: &[Vec<u8>]) -> Vec<u8> {
    let mut bytes = mat::file(&[]);
    for variable in variables {
        let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(variable).unwrap();
        let packed = encoder.finish().unwrap();
        bytes.extend([[15, packed.len() as u32].map(u32::to_le_bytes).concat(), packed].concat());
    }
    bytes
}

fn fdt() -> Vec<u8> {
    encoded(1, |value| (0.5 * f32::from(value)).to_le_bytes())
}

pub fn fdt_example(folder: &Folder) -> PathBuf {
    folder.put("x.fdt", fdt());
    folder.put("x.set", wrapped(dataset(1, text("x.fdt"))))
}

pub fn embedded_example(folder: &Folder) -> PathBuf {
    folder.put("x.set", wrapped(dataset(2, mat::matrix(&[3, 100, 2], &values(1)))))
}

/// Without the `EEG` wrapper.
pub fn compressed_example(folder: &Folder) -> PathBuf {
    let fields = dataset(1, mat::matrix(&[3, SAMPLES], &values(1)));
    folder.put("x.set", compressed(&fields.iter().map(|(name, value)| value.named(name)).collect::<Vec<_>>()))
}

pub fn hdf5_example(folder: &Folder) -> PathBuf {
    use hdf5_pure::AttrValue;
    let class = |name: &str| AttrValue::AsciiString(name.into());
    let mut file = hdf5_pure::FileBuilder::new();
    let mut referenced = file.create_group("#refs#");
    for name in NAMES {
        let units: Vec<u16> = name.encode_utf16().collect();
        referenced
            .create_dataset(name)
            .with_u16_data(&units)
            .with_shape(&[2, 1])
            .set_attr("MATLAB_class", class("char"));
    }
    file.add_group(referenced.finish());
    let mut set = file.create_group("EEG");
    for (name, value) in [("nbchan", 3.0), ("pnts", 200.0), ("srate", RATE_HZ)] {
        set.create_dataset(name).with_f64_data(&[value]).with_shape(&[1, 1]).set_attr("MATLAB_class", class("double"));
    }
    set.create_dataset("data")
        .with_f64_data(&values(1))
        .with_shape(&[200, 3])
        .set_attr("MATLAB_class", class("double"));
    let mut locations = set.create_group("chanlocs");
    locations.create_dataset("labels").with_path_references(&["#refs#/Fz", "#refs#/Cz", "#refs#/Pz"]);
    set.add_group(locations.finish());
    file.add_group(set.finish());
    folder.put("x.set", version_7_3(file))
}

pub fn version_7_3(mut file: hdf5_pure::FileBuilder) -> Vec<u8> {
    file.with_userblock(512);
    let mut bytes = file.finish().unwrap();
    put(&mut bytes, 0, format!("{:124}\0\x02IM", "MATLAB 7.3 MAT-file"));
    bytes
}

#[test]
fn a_boundary_splits_the_recording_and_latencies_count_from_one() {
    let recording = opened(&fdt_example(&Folder::new()));
    assert_eq!(segments(&recording), [(0.0, 0.5), (0.5, 1.5)]);
    assert_eq!(events(&recording), [(0.1, 0.0, "go"), (0.495, 0.0, "boundary"), (1.1, 0.05, "7")]);
}

#[test]
fn locations_are_turned_so_that_x_points_right() {
    let recording = opened(&compressed_example(&Folder::new()));
    assert_eq!(recording.channels[0].position, Some([-2.0, 1.0, 3.0]));
    assert_eq!(kinds(&recording), [Kind::Eeg, Kind::Eeg, Kind::Eog]);
}

#[test]
fn epochs_are_trials_joined_end_to_end() {
    let recording = opened(&embedded_example(&Folder::new()));
    assert_eq!((segments(&recording), recording.trial_start_s), (vec![(0.0, 1.0), (1.0, 1.0)], Some(-0.1)));
}

#[test]
fn structure_arrays_of_version_7_3_are_followed_through_references() {
    assert_eq!(names(&opened(&hdf5_example(&Folder::new()))), NAMES);
}

#[test]
fn a_dataset_saved_as_mat_opens_as_one() {
    let folder = Folder::new();
    std::fs::rename(embedded_example(&folder), folder.at("x.mat")).unwrap();
    assert_eq!(opened(&folder.at("x.mat")).trials(), 2);
}

#[test]
fn an_fdt_file_of_the_wrong_size_is_reported() {
    let folder = Folder::new();
    let path = fdt_example(&folder);
    folder.put("x.fdt", &fdt()[..1205]);
    assert_usual(&opened(&path), 100);
    assert_warns(&opened(&path), "truncated");
    folder.put("x.fdt", fdt().repeat(2));
    assert_refused(&path, "x.fdt holds something else");
    std::fs::remove_file(folder.at("x.fdt")).unwrap();
    assert_refused(&path, "x.fdt");
}

#[test]
fn deep_nesting_and_huge_compressed_variables_are_refused() {
    let deep = (0..40).fold(number(1.0), |inner, _| structure(&[vec![("EEG", inner)]]));
    assert_refused(&Folder::new().put("x.set", mat::file(&[("EEG", deep)])), "nested more than 32");
    let huge = [14, 0xF000_0000u32].map(u32::to_le_bytes).concat();
    assert_refused(&Folder::new().put("x.set", compressed(&[huge])), "limit of 2 GB");
}

#[test]
fn channels_without_labels_are_numbered_eeg() {
    let fields = mat::eeglab([3, SAMPLES, 1], RATE_HZ, mat::matrix(&[3, SAMPLES], &values(1)));
    let recording = Folder::new().open("x.set", wrapped(fields));
    assert_eq!((names(&recording), kinds(&recording)), (vec!["Ch1", "Ch2", "Ch3"], vec![Kind::Eeg; 3]));
}
