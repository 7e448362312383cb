//! Neuroscan and Curry.

use super::vendor_files::{curry_list, curry_parameters, neuroscan_header};
use super::*;

const START: usize = 900 + 3 * 75;

/// Entries are a stimulus, the byte of button and state, and the number of samples written.
fn cnt(data: &[u8], announced: usize, frame_bytes: usize, entries: &[(u16, u8, usize)]) -> Vec<u8> {
    let mut bytes = [neuroscan_header(&NAMES, 100, announced, START + data.len()), data.to_vec(), vec![2]].concat();
    bytes.extend([19 * entries.len() as u32, 0].map(u32::to_le_bytes).concat());
    for &(stimulus, state, written) in entries {
        bytes.extend(
            [
                &stimulus.to_le_bytes()[..],
                &[0, state],
                &((START + written * frame_bytes) as u32).to_le_bytes(),
                &[0; 11],
            ]
            .concat(),
        );
    }
    bytes
}

pub fn neuroscan_example(folder: &Folder) -> PathBuf {
    let entries = [(7, 0, 11), (0, 2, 31), (0, 0xC0, 51), (0, 0xD0, 76), (0, 0xE0, 150), (0, 0xE0, 200)];
    folder.put("x.cnt", cnt(&encoded(1, |own| (own + 3).to_le_bytes()), 0, 6, &entries))
}

#[test]
fn neuroscan_events_are_stimuli_responses_rejections_and_pauses() {
    let recording = opened(&neuroscan_example(&Folder::new()));
    assert_eq!(events(&recording), [(0.1, 0.0, "7"), (0.3, 0.0, "Response 2"), (0.5, 0.25, "BAD_rejected")]);
    assert_eq!(segments(&recording), [(0.0, 1.5), (1.5, 0.5)]);
}

#[test]
fn the_width_and_the_number_of_neuroscan_samples_are_told_from_the_signal() {
    let folder = Folder::new();
    let noise = crate::methods::white_noise(3, 4000, 1);
    for (width, size) in [(2, 2.0), (2, 40.0), (2, 1000.0), (4, 2.0), (4, 1000.0), (4, 30_000.0)] {
        let stored: Vec<i32> = noise.iter().map(|value| (value * size) as i32).collect();
        let data: Vec<u8> = stored.iter().flat_map(|own| own.to_le_bytes()[..width].to_vec()).collect();
        let followed = [data.clone(), b"other matter".repeat(700), vec![1]].concat();
        for (data, announced) in [(&data, 0), (&data, 4000), (&data, 1700), (&followed, 4000)] {
            let recording = folder.open("x.cnt", cnt(data, announced, 3 * width, &[]));
            let expected: Vec<f64> = stored.iter().step_by(3).map(|&own| 0.5 * f64::from(own - 3)).collect();
            assert_eq!(recording.channels[0].samples, 4000, "{width} {size} {announced}");
            assert_near(&column(&recording, 0), &expected);
        }
    }
}

#[test]
fn early_neuroscan_files_hold_blocks_of_each_channel() {
    let mut bytes = cnt(&encoded(20, |own| (own + 3).to_le_bytes()), SAMPLES, 6, &[]);
    build::put(&mut bytes, 894, 40_i32.to_le_bytes());
    assert_usual(&Folder::new().open("x.cnt", bytes), SAMPLES);
}

fn floats(length: usize) -> Vec<u8> {
    encoded(length, |own| (0.5 * f32::from(own)).to_le_bytes())
}

pub fn curry_8_example(folder: &Folder) -> PathBuf {
    let lists = curry_list("LABELS", &NAMES) + &curry_list("SENSORS", &["10 -90 110", "0 -20 150", "0 50 140"]);
    folder.put("x.cdt.dpo", curry_parameters(3, SAMPLES, RATE_HZ, "") + &lists);
    let rows = curry_list("NUMBER_LIST", &["10 0 4 -1 10 10 0", "50 0 700010 -1 50 75 0"]);
    folder.put("x.cdt.ceo", rows + &curry_list("REMARK_LIST", &["", "Impedance Check"]));
    folder.put("x.cdt", floats(1))
}

pub fn curry_7_example(folder: &Folder) -> PathBuf {
    let more = "DataFormat = ASCII\nDataSampOrder = CHAN\nNumSamples = 100\nNumTrials = 2\nTriggerOffsetUsec = -200000";
    let rows: Vec<String> =
        values(100).chunks(100).map(|row| row.iter().map(|value| format!("{value}\t")).collect()).collect();
    folder.put("x.dat", rows.join("\r\n"));
    folder.put("x.rs3", curry_list("LABELS", &NAMES));
    folder.put("x.dap", curry_parameters(3, 0, RATE_HZ, more) + &curry_list("EPOCH_LABELS", &["left", "right"]))
}

#[test]
fn curry_has_events_positions_and_epochs_and_opens_by_any_of_its_files() {
    let (folder, other) = (Folder::new(), Folder::new());
    curry_8_example(&folder);
    let recording = opened(&folder.at("x.cdt.dpo"));
    assert_eq!(events(&recording), [(0.1, 0.0, "4"), (0.5, 0.25, "Impedance Check")]);
    assert_eq!(recording.channels[0].position, Some([-10.0, 90.0, 110.0]));
    curry_7_example(&other);
    let trials = opened(&other.at("x.dat"));
    assert_eq!((trials.trial_start_s, events(&trials)), (Some(-0.2), vec![(0.2, 0.0, "left"), (1.2, 0.0, "right")]));
    folder.put("x.cdt.dpo", curry_parameters(3, SAMPLES, RATE_HZ, "DataGuid = {2912E8D8-F5C8-4E25-A8E7-A1385967DA09}"));
    assert_refused(&folder.at("x.cdt"), "compressed Curry recording");
}
