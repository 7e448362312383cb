use std::io::Write;

use super::build::fif::{block, channel, floats, ints, start, tag, text};
use super::build::put;
use super::*;

/// A magnetometer, a planar gradiometer and an electrode whose calibrations are `scale` in their reported units.
fn info(scale: f32, extra: &[Vec<u8>]) -> Vec<u8> {
    let channels = [("MEG 0111", 1, 112, 1e-15), ("MEG 0112", 1, 201, 1e-13), ("EEG 001", 2, 107, 1e-6)];
    start(&channels.map(|(name, kind, unit, size)| channel(name, kind, unit, size * scale)), 100.0, extra)
}

/// Four buffers of 50 samples.
fn buffers() -> Vec<Vec<u8>> {
    encoded(1, i16::to_be_bytes).chunks(300).map(|bytes| tag(300, 16, bytes)).collect()
}

fn raw() -> Vec<u8> {
    let buffers = buffers();
    let marks = block(3810, &[floats(3568, &[10.25]), floats(3569, &[10.75]), text(206, "task{COLON} rest")]);
    let data = block(
        102,
        &[ints(208, &[950]), ints(301, &[1]), buffers[..2].concat(), ints(301, &[3]), buffers[2..].concat()],
    );
    [info(1.0, &[block(359, &[text(3507, "MEG0112:EEG 999")])]), marks, data].concat()
}

pub fn example(folder: &Folder) -> PathBuf {
    folder.put("x_raw.fif", raw())
}

pub fn gzipped_example(folder: &Folder) -> PathBuf {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(&raw()).unwrap();
    folder.put("x_raw.fif.gz", encoder.finish().unwrap())
}

pub fn split_example(folder: &Folder) -> PathBuf {
    let part = |buffers: &[Vec<u8>], role, name| {
        [info(1.0, &[]), block(102, buffers), block(118, &[ints(115, &[role]), text(118, name)])].concat()
    };
    folder.put("x_raw-1.fif", part(&buffers()[2..], 1, "/acquired/old_raw.fif"));
    folder.put("x_raw.fif", part(&buffers()[..2], 2, "/acquired/old_raw-1.fif"))
}

fn matrix(values: &[u8], extents: &[i32]) -> Vec<u8> {
    let tail = extents.iter().copied().chain([extents.len() as i32]).flat_map(i32::to_be_bytes);
    tag(302, 0x4000_0004, &values.iter().copied().chain(tail).collect::<Vec<_>>())
}

fn trials() -> Vec<u8> {
    encoded(100, |value| f32::from(value).to_be_bytes())
}

pub fn epochs_example(folder: &Folder) -> PathBuf {
    let events = block(361, &[ints(3561, &[400, 0, 2, 900, 0, 5]), text(206, "left:1;right:2")]);
    let epochs = block(373, &[events, ints(208, &[-20]), matrix(&trials(), &[100, 3, 2])]);
    folder.put("x-epo.fif", [info(0.5, &[]), epochs].concat())
}

#[test]
fn sensors_have_their_kinds_units_positions_and_bad_marks() {
    let recording = opened(&example(&Folder::new()));
    let described: Vec<_> =
        recording.channels.iter().map(|channel| (channel.kind, channel.unit.as_str(), channel.bad)).collect();
    assert_eq!(described, [(Kind::Mag, "fT", false), (Kind::Grad, "fT/cm", true), (Kind::Eeg, "µV", false)]);
    assert_eq!(recording.channels[0].position, Some([0.25, 0.5, 0.75]));
}

#[test]
fn a_skip_is_a_gap_and_annotations_count_from_the_first_sample() {
    let recording = opened(&example(&Folder::new()));
    assert_eq!(
        (segments(&recording), events(&recording)),
        (vec![(0.0, 1.0), (2.5, 1.0)], vec![(0.25, 0.5, "task: rest")])
    );
}

#[test]
fn the_summed_trigger_channel_gives_the_events() {
    let channels = ["STI001", "STI101"].map(|name| channel(name, 3, 107, 2.0));
    let bytes = [start(&channels, 100.0, &[]), block(102, &[ints(300, &[0, 9, 0, 0, 5, 1, 5, 1, 0, 32])])].concat();
    assert_eq!(events(&Folder::new().open("x.fif", bytes)), [(0.02, 0.0, "1"), (0.04, 0.0, "32")]);
}

#[test]
fn epochs_carry_their_condition_at_time_zero() {
    let recording = opened(&epochs_example(&Folder::new()));
    assert_eq!((recording.trial_start_s, events(&recording)), (Some(-0.2), vec![(0.2, 0.0, "right"), (1.2, 0.0, "5")]));
}

#[test]
fn averages_are_trials_and_their_standard_errors_are_not() {
    let aspect = |kind, values: &[u8]| block(105, &[ints(210, &[kind]), matrix(values, &[100, 3])]);
    let evoked =
        |name, values| block(104, &[text(206, name), ints(208, &[-10]), aspect(100, values), aspect(101, values)]);
    let data = trials();
    let folder = Folder::new();
    let recording = folder
        .open("x-ave.fif", [info(0.5, &[]), evoked("left", &data[..1200]), evoked("right", &data[1200..])].concat());
    assert_usual(&recording, SAMPLES);
    assert_eq!(events(&recording), [(0.1, 0.0, "left"), (1.1, 0.0, "right")]);
}

#[test]
fn an_old_average_has_a_tag_for_each_channel_and_may_list_its_own() {
    let plain = |channel| floats(302, &Vec::from_iter((0..SAMPLES).map(|sample| f32::from(stored(channel, sample)))));
    let packed = |channel| {
        let numbers = (0..SAMPLES).flat_map(|sample| (4 * (stored(channel, sample) - 7)).to_be_bytes());
        tag(302, 23, &[7_f32, 0.25].into_iter().flat_map(f32::to_be_bytes).chain(numbers).collect::<Vec<_>>())
    };
    let own = [ints(200, &[3]), NAMES.map(|name| channel(name, 2, 107, 0.5e-6)).concat()].concat();
    let folder = Folder::new();
    for (tags, listing) in [([0, 1, 2].map(plain), Vec::new()), ([0, 1, 2].map(packed), own)] {
        let header =
            if listing.is_empty() { info(0.5, &[]) } else { start(&[channel("other", 1, 112, 1.0)], 100.0, &[]) };
        let recording =
            folder.open("x-ave.fif", [header, block(104, &[listing, ints(208, &[-10]), block(105, &tags)])].concat());
        assert_usual(&recording, SAMPLES);
        assert_eq!(recording.trial_start_s, Some(-0.1));
    }
}

fn projector(is_active: i32, weights: [f32; 3]) -> Vec<u8> {
    let vector = matrix(&weights.map(f32::to_be_bytes).concat(), &[3, 1]);
    let vector = [&3415_i32.to_be_bytes()[..], &vector[4..]].concat();
    block(314, &[ints(3414, &[1]), text(3417, "Fz:Cz:Pz"), vector, ints(3560, &[is_active])])
}

#[test]
fn a_projector_takes_its_pattern_out_of_the_good_channels_once() {
    let twice = block(313, &[projector(0, [1.0; 3]), projector(0, [2.0; 3])]);
    let folder = Folder::new();
    let recording = folder.open(
        "x.fif",
        [start(&NAMES.map(|name| channel(name, 2, 107, 1e-6)), 100.0, &[twice]), block(102, &buffers())].concat(),
    );
    for (bad, good) in [(&[][..], &[0, 1, 2][..]), (&[1], &[0, 2])] {
        let projected = recording.projected_without(bad);
        let mean = |sample| good.iter().map(|&channel| value(channel, sample)).sum::<f64>() / good.len() as f64;
        for channel in 0..3 {
            let expected = |sample| value(channel, sample) - if good.contains(&channel) { mean(sample) } else { 0.0 };
            let found = column(&projected, channel);
            assert!((0..SAMPLES).all(|sample| (found[sample] - expected(sample)).abs() < 1e-4), "{bad:?} {channel}");
        }
        assert!(projected.projected_patterns == 1 && !projected.warnings.concat().contains("projector"));
    }
}

#[test]
fn projectors_that_are_not_applied_and_active_shielding_are_reported() {
    let projectors = block(313, &[projector(0, [1.0, 1.0, 1.0]), projector(1, [1.0, 0.0, -1.0])]);
    let recording = Folder::new().open("x.fif", [info(1.0, &[projectors]), block(119, &buffers())].concat());
    assert_warns(&recording, "1 stored projector (SSP) not applied");
    assert_warns(&recording, "MaxShield");
}

#[test]
fn a_cut_file_keeps_its_whole_buffers() {
    let (folder, bytes) = (Folder::new(), raw());
    let recording = folder.open("x.fif", &bytes[..bytes.len() - 100]);
    assert_usual(&recording, 150);
    assert_warns(&recording, "truncated");
}

#[test]
fn the_parts_of_a_split_file_are_needed_and_are_one_entry_of_a_study() {
    let folder = Folder::new();
    let path = split_example(&folder);
    folder.put("x-cov.fif", "");
    assert_eq!(crate::formats::open_study(&[folder.at("")], &ReadOptions::default()).unwrap().entries.len(), 1);
    assert_warns(&opened(&folder.at("x_raw-1.fif")), "later part");
    std::fs::remove_file(folder.at("x_raw-1.fif")).unwrap();
    assert_refused(&path, "x_raw-1.fif");
}

#[test]
fn other_contents_circles_and_deep_nesting_are_refused() {
    let folder = Folder::new();
    assert_refused(&folder.put("x-cov.fif", info(1.0, &[])), "holds no recording");
    let mut circle = info(1.0, &[]);
    put(&mut circle, 56 + 12, 56i32.to_be_bytes());
    assert_refused(&folder.put("x.fif", circle), "circle");
    assert_refused(&folder.put("x.fif", [info(1.0, &[]), ints(104, &[1]).repeat(40)].concat()), "nested more than 32");
    assert_refused(&folder.put("x.fif.gz", b"\x1f\x8b\x08\0\0\0\0\xf0"), "limit of 2 GB");
}

#[test]
fn a_pulse_is_one_event_wherever_the_scan_is_divided() {
    let code = |sample: i32| if sample % 8192 >= 8000 || sample % 8192 < 200 { 3 } else { 0 };
    let data = block(102, &[ints(300, &(0..16 * 8192).map(code).collect::<Vec<_>>())]);
    let recording = Folder::new().open("x.fif", [start(&[channel("STI 014", 3, 107, 2.0)], 100.0, &[]), data].concat());
    let expected: Vec<_> = (0..16).map(|pulse| (rounded(80.0 + 81.92 * f64::from(pulse)), 0.0, "3")).collect();
    assert_eq!(events(&recording), expected);
}

#[test]
fn a_bad_channel_with_a_long_name_is_listed_under_its_short_one() {
    let channels = ["Left temporal-0", "Left temporal-1"].map(|name| channel(name, 2, 107, 1e-6));
    let long = ["Left temporal depth 1", "Left temporal depth 2"].map(|name| block(113, &[text(258, name)]));
    let head = start(&channels, 100.0, &[block(359, &[text(3507, "Left temporal-1")]), long.concat()]);
    let recording = Folder::new().open("x.fif", [head, block(102, &[ints(300, &[1, 2])])].concat());
    let described: Vec<_> = recording.channels.iter().map(|channel| (channel.name.as_str(), channel.bad)).collect();
    assert_eq!(described, [("Left temporal depth 1", false), ("Left temporal depth 2", true)]);
}

#[test]
fn annotations_of_a_dated_recording_count_from_their_own_date_or_the_first_sample() {
    let onset_s = |date: Vec<u8>| {
        let marks = block(3810, &[floats(3568, &[10.25]), floats(3569, &[10.25]), text(206, "a"), date]);
        let data = block(102, &[ints(208, &[1000]), buffers().concat()]);
        events(&Folder::new().open("x.fif", [info(1.0, &[ints(204, &[5000, 0])]), marks, data].concat()))[0].0
    };
    let date = |microseconds: f64| tag(204, 5, &[5000.0, microseconds].map(f64::to_be_bytes).concat());
    assert_eq!([date(0.0), date(500_000.0), Vec::new()].map(onset_s), [0.25, 0.75, 10.25]);
}

#[test]
fn a_later_part_begins_where_it_says() {
    let with = |opening: Vec<u8>| {
        let folder = Folder::new();
        let path = split_example(&folder);
        folder.put("x_raw-1.fif", [info(1.0, &[]), block(102, &[opening, buffers()[2..].concat()])].concat());
        let recording = opened(&path);
        (segments(&recording), recording.warnings.concat())
    };
    for opening in [ints(208, &[100]), ints(301, &[2])] {
        assert_eq!(with(opening), (vec![(0.0, 2.0)], String::new()));
    }
    let (found, warning) = with(ints(208, &[300]));
    assert_eq!(found, [(0.0, 1.0), (3.0, 1.0)]);
    assert_mentions(&warning, "starts at sample 300 where 100 was due");
    assert_mentions(&with(ints(208, &[40])).1, "starts at sample 40");
}

#[test]
fn the_sixteenth_trigger_line_does_not_make_a_code_negative() {
    let data = block(102, &[tag(300, 16, &[0, 0x8005u16, 0].map(u16::to_be_bytes).concat())]);
    let recording = Folder::new().open("x.fif", [start(&[channel("STI101", 3, 107, 2.0)], 100.0, &[]), data].concat());
    assert_eq!(events(&recording), [(0.01, 0.0, "32773")]);
}

#[test]
fn the_spectrum_of_an_average_is_not_a_trial() {
    let aspects = [100, 106].map(|kind| block(105, &[ints(210, &[kind]), matrix(&trials()[..1200], &[100, 3])]));
    assert_usual(&Folder::new().open("x-ave.fif", [info(0.5, &[]), block(104, &aspects)].concat()), 100);
}

#[test]
fn a_power_of_ten_on_a_unit_is_reported() {
    let mut electrode = channel("Cz", 2, 107, 2.0);
    put(&mut electrode, 16 + 76, (-6i32).to_be_bytes());
    let bytes = [start(&[electrode], 100.0, &[]), block(102, &[ints(300, &[1, 2])])].concat();
    assert_warns(&Folder::new().open("x.fif", bytes), "unit of Cz has a power of ten");
}
