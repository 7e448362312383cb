use super::*;
use crate::analysis::testing::{alone, noise, recording, study};
use crate::recording::simulate::subjects;

fn sentences(data: &Data) -> Vec<String> {
    let outcome = Settings::default().run(data, &|_| (), &Progress::default()).unwrap();
    serde_json::from_value(crate::analysis::Outcome::json(&outcome).fields["summary"].take()).unwrap()
}

fn of_subject(number: usize) -> Vec<String> {
    sentences(&alone(subjects(0)[number].recording(), ""))
}

#[test]
fn a_quiet_recording_says_so_and_a_seizure_and_a_fault_are_named() {
    let quiet = [
        "2 min 40 s of EEG from 19 channels at 128 Hz, with 80 events.",
        "No channel looks faulty.",
        "Nothing stands out against the recording's own background; activity that fills most of it would not.",
    ];
    assert_eq!(of_subject(8), quiet);
    let seizure = of_subject(0);
    assert!(seizure[2].starts_with("Sustained unusual activity at 100–14") && seizure[2].contains("T7"), "{seizure:?}");
    assert_eq!(of_subject(9)[1], "Check before use: F8 noisy.");
}

#[test]
fn a_recording_too_short_for_a_background_still_says_what_it_is() {
    let said = sentences(&alone(recording(noise(256, 19, 1)), ""));
    assert!(
        said[0].starts_with("2 s of EEG") && said[2].starts_with("Unusual activity cannot be looked for"),
        "{said:?}"
    );
}

#[test]
fn a_study_names_the_recordings_to_look_at() {
    let members = [0, 8, 9].map(|number| (format!("s{number}"), "", subjects(0)[number].recording()));
    assert_eq!(
        sentences(&study(members, ""))[1..],
        ["Check r2 before use.", "Sustained unusual activity in r0, judged by each one's own background."]
    );
}

#[test]
fn a_preview_says_how_little_it_has_searched() {
    let (data, previews) = (alone(recording(noise(780_000, 8, 1)), ""), std::sync::Mutex::new(Vec::new()));
    let said = |outcome: Outcome| -> Vec<String> {
        outcome.statements(outcome.recordings.first()).into_iter().map(|statement| statement.text).collect()
    };
    let watcher = |partial: &dyn Fn() -> Option<Outcome>| previews.lock().unwrap().extend(partial().map(said));
    let whole = said(Settings::default().run(&data, &watcher, &Progress::default()).unwrap());
    let [beginning, before_faults] = &previews.into_inner().unwrap()[..] else { panic!("not two previews") };
    assert_eq!(beginning[0], whole[0]);
    assert!(beginning[1].starts_with("Only the first 8 min") && beginning[2].starts_with("Nothing"), "{beginning:?}");
    assert!(before_faults.iter().chain(&whole).all(|sentence| !sentence.contains("searched")));
}
