//! XDF: its streams and their clocks.

use super::vendor_files::{xdf_chunk, xdf_header, xdf_samples};
use super::*;

fn offset(stream: u32, time_s: f64, offset_s: f64) -> Vec<u8> {
    xdf_chunk(4, stream, &[time_s, offset_s].map(f64::to_le_bytes).concat())
}

fn eeg(samples: usize, stamp: impl Fn(usize) -> Option<f64>) -> Vec<u8> {
    let frame = |sample| (0..3).flat_map(|channel| (value(channel, sample) as f32).to_le_bytes()).collect();
    let chunks = (0..samples)
        .step_by(50)
        .flat_map(|first| xdf_samples(1, (first..first + 50).map(|own| (stamp(own), frame(own)))));
    [b"XDF:".to_vec(), xdf_header(1, "EEG", "float32", RATE_HZ, &NAMES), chunks.collect()].concat()
}

fn marker(time_s: f64) -> Vec<u8> {
    [
        xdf_header(2, "Markers", "string", 0.0, &["M"]),
        xdf_samples(2, [(Some(time_s), b"\x01\x02go".to_vec())].into_iter()),
    ]
    .concat()
}

pub fn example(folder: &Folder) -> PathBuf {
    let samples = eeg(SAMPLES, |sample| (sample % 70 == 0).then(|| 500.0 + sample as f64 / RATE_HZ));
    folder.put("x.xdf", [samples, offset(1, 501.0, -400.0), marker(31.5), offset(2, 31.0, 70.0)].concat())
}

#[test]
fn markers_from_another_clock_land_on_their_sample() {
    assert_eq!(events(&opened(&example(&Folder::new()))), [(1.5, 0.0, "go")]);
}

#[test]
fn a_reset_of_the_clock_is_no_gap_and_a_stray_offset_is_ignored() {
    let samples = eeg(4000, |sample| Some(sample as f64 / RATE_HZ + if sample < 2000 { 900.0 } else { -15.0 }));
    let before = [(900.0, -900.0), (905.0, -900.0), (910.0, -899.7), (915.0, -900.0), (919.0, -900.0)];
    let offsets = before
        .into_iter()
        .chain([(6.0, 15.0), (11.0, 15.0), (16.0, 15.0)])
        .flat_map(|(time_s, own)| offset(1, time_s, own));
    let recording = Folder::new().open("x.xdf", [samples, offsets.collect(), marker(30.0)].concat());
    assert_eq!((segments(&recording), events(&recording)), (vec![(0.0, 40.0)], vec![(30.0, 0.0, "go")]));
}

#[test]
fn samples_that_come_late_and_catch_up_are_no_gap_and_lost_ones_are() {
    let stamp = |sample: usize| {
        let due_s = sample as f64 / RATE_HZ + if sample < 3000 { 0.0 } else { 0.5 };
        Some(if (1000..1030).contains(&sample) { 10.3 } else { due_s + 0.004 * (sample as f64).sin() })
    };
    let recording = Folder::new().open("x.xdf", eeg(6000, stamp));
    assert_eq!((recording.segments.len(), recording.channels[0].rate_hz), (2, RATE_HZ));
    assert!((recording.segments[1].start_s - 30.5).abs() < 0.01, "{:?}", recording.segments);
}

#[test]
fn a_stream_slower_than_it_says_is_read_at_its_real_rate() {
    let recording = Folder::new().open("x.xdf", [eeg(900, |sample| Some(sample as f64 / 90.0)), marker(5.0)].concat());
    assert_near(&[recording.channels[0].rate_hz, recording.events[0].onset_s], &[90.0, 5.0]);
    assert_warns(&recording, "time stamps give 90 Hz");
}

#[test]
fn the_eeg_stream_is_read_unless_another_is_chosen() {
    let motion = xdf_samples(
        3,
        (0..900_i16).map(|sample| (None, sample.to_le_bytes().to_vec())).collect::<Vec<_>>().into_iter(),
    );
    let folder = Folder::new();
    let path =
        folder.put("x.xdf", [eeg(SAMPLES, |_| None), xdf_header(3, "ACC", "int16", 50.0, &["AccX"]), motion].concat());
    assert_usual(&opened(&path), SAMPLES);
    assert_warns(&opened(&path), "3 (s3, ACC) can be chosen");
    let chosen = |name: &str| open(&path, &ReadOptions { variable: Some(name.into()), ..Default::default() });
    for name in ["3", "s3", "acc"] {
        assert_eq!(column(&chosen(name).unwrap(), 0)[899], 899.0);
    }
    assert_mentions(&chosen("eye").unwrap_err().to_string(), "choose from 1 (s1, EEG) and 3 (s3, ACC)");
}
