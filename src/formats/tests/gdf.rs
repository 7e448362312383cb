//! GDF of both versions.

use super::vendor_files::gdf_header;
use super::*;

pub fn first_example(folder: &Folder) -> PathBuf {
    let header = gdf_header("1.25", &NAMES.map(|name| (name, 3)), 100, 2, &[]);
    let table = [&[1, 100, 0, 0, 1, 0, 0, 0][..], &51_u32.to_le_bytes(), &769_u16.to_le_bytes()].concat();
    folder.put("x.gdf", [header, encoded(100, i16::to_le_bytes), table].concat())
}

/// Each channel has another type.
pub fn second_example(folder: &Folder) -> PathBuf {
    let header = gdf_header("2.22", &[("Fz", 279), ("Cz", 17), ("Pz", 7)], 100, 2, b"\x01\x0a\0\0\0go\0stop\0\0");
    let encode = |(channel, sample)| match (channel, stored(channel, sample)) {
        (0, own) => i32::from(own).to_le_bytes()[..3].to_vec(),
        (1, own) => f64::from(own).to_le_bytes().to_vec(),
        (_, own) => i64::from(own).to_le_bytes().to_vec(),
    };
    let places = [101_u32, 301].map(u32::to_le_bytes).concat();
    let table =
        [&[3, 2, 0, 0][..], &200_f32.to_le_bytes(), &places, &[2, 0, 0, 3], &[0; 4], &[50, 0, 0, 0, 0, 0, 0, 0]]
            .concat();
    folder.put("x.gdf", [header, order(100).flat_map(encode).collect(), table].concat())
}

#[test]
fn gdf_events_have_their_own_rate_and_perhaps_names_and_durations() {
    assert_eq!(events(&opened(&first_example(&Folder::new()))), [(0.5, 0.0, "769")]);
    assert_eq!(events(&opened(&second_example(&Folder::new()))), [(0.5, 0.25, "stop"), (1.5, 0.0, "768")]);
}

#[test]
fn gdf_records_may_be_single_samples_and_a_cut_file_keeps_the_whole_ones() {
    let mut header = gdf_header("2.10", &NAMES.map(|name| (name, 16)), 1, 300, &[]);
    build::put(&mut header, 248, 100_u32.to_le_bytes());
    let folder = Folder::new();
    let recording = folder.open("x.gdf", [header, encoded(1, |own| f32::from(own).to_le_bytes()), vec![0; 5]].concat());
    assert_usual(&recording, SAMPLES);
    assert_warns(&recording, "announces 300 samples");
}
