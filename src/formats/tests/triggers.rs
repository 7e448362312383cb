//! Events from trigger channels. Each expected list is what MNE's `find_events` gives.

use super::*;

/// The samples and codes of the events in a channel that holds each code from its sample on.
fn found(steps: &[(usize, i16)]) -> Vec<(usize, i16)> {
    let mut signals = signals(&["Cz", "Trigger"]);
    signals[1] = build::EdfSignal { unit: b"", ranges: ["-32768", "32767", "-32768", "32767"], ..signals[1].clone() };
    let code = |at: usize| steps.iter().rfind(|(from, _)| *from <= at).map_or(0, |(_, code)| *code);
    let sample = |channel, at| if channel == 0 { stored(0, at) } else { code(at) };
    let recording = Folder::new().open("x.edf", edf_of(&signals, sample));
    let events = recording.events.iter();
    events.map(|event| ((event.onset_s * RATE_HZ).round() as usize, event.label.parse().unwrap())).collect()
}

#[test]
fn the_return_to_a_resting_code_is_no_event() {
    assert_eq!(found(&[(0, 128), (20, 129), (25, 128), (90, 130), (95, 128)]), [(20, 129), (90, 130)]);
}

#[test]
fn the_release_of_a_button_during_a_stimulus_is_no_event() {
    assert_eq!(found(&[(20, 1), (30, 33), (40, 1), (50, 0)]), [(20, 1), (30, 33)]);
}

#[test]
fn a_line_that_is_one_sample_late_makes_one_event() {
    assert_eq!(found(&[(20, 1), (21, 5), (30, 4), (31, 0), (60, 2), (70, 0)]), [(21, 5), (60, 2)]);
}

#[test]
fn pulses_of_one_sample_and_long_blocks_are_events() {
    assert_eq!(found(&[(20, 3), (21, 0), (50, 1), (51, 0)]), [(20, 3), (50, 1)]);
    assert_eq!(found(&[(5, 2), (95, 0), (100, 2), (195, 0)]), [(5, 2), (100, 2)]);
}
