//! The words in a channel's label that tell what it measures.

use super::{Kind, label};

const TRIGGERS: &[&str] = &["STATUS", "STI", "STIM", "EVENT", "EVENTS", "MARKER", "MARKERS", "MK"];
const EYES: &[&str] = &["LOC", "ROC", "HEO", "VEO", "HEOL", "HEOR", "VEOU", "VEOL", "VEOD", "EYE"];
const MUSCLES: &[&str] = &["CHIN", "LEG", "LEGS", "LLEG", "RLEG", "ARM", "TIB", "TIBIALIS", "SUBMENTAL"];
#[rustfmt::skip]
const OTHERS: &[&str] = &[
    // The body.
    "SAO", "SPO", "TEMP", "PULSE", "FLOW", "GSR", "EDA", "IBI", "HR", "PPG", "CHEST", "ABD", "NASAL", "PRES", "CPAP",
    "CANNULA", "THERM", "EFFORT", "POSITION",
    // Motion and the room.
    "ACC", "MOT", "LIGHT", "SOUND", "PHOTIC", "DC", "VNS", "MISC", "AUX",
    // The device's own bookkeeping.
    "CQ", "EQ", "HSI", "QUALITY", "IMPEDANCE", "RESISTANCE", "TIME", "CLOCK", "SYNC", "VALIDATION", "PACKET", "ELEMENTS",
    // What the device computed.
    "BURSTS", "SUPPR", "POW", "DELTA", "THETA", "ALPHA", "BETA", "GAMMA", "ATTENTION", "MEDITATION",
];
#[rustfmt::skip]
const OTHER_STARTS: &[&str] = &[
    "RESP", "PLETH", "AIRFLOW", "SNOR", "THOR", "ABDO", "ACCEL", "GYRO", "MAGNETOM", "BATTERY", "COUNTER", "INTERPOLATED",
    "TIMESTAMP",
];

/// In capitals. A word also ends where a capital follows a small letter, as in `RawCq`.
fn words(label: &str) -> Vec<String> {
    let mut found = Vec::new();
    for run in label.split(|c: char| !c.is_alphabetic()).filter(|run| !run.is_empty()) {
        let letters: Vec<char> = run.chars().collect();
        let parts = letters.chunk_by(|a, b| !(a.is_lowercase() && b.is_uppercase())).map(String::from_iter);
        found.extend([run.to_owned()].into_iter().chain(parts).map(|word| word.to_uppercase()));
    }
    found
}

impl Kind {
    /// The kind that a channel's name gives away, as `VEOG` does; `None` for an electrode or an unknown name.
    pub fn of_label(label: &str) -> Option<Self> {
        kind_from_label(label)
    }
}

/// The kind that a label names outright; `None` for an electrode or an unknown name.
pub fn kind_from_label(label: &str) -> Option<Kind> {
    let (upper, words) = (label::plain(label).to_uppercase(), words(label::plain(label)));
    let has = |names: &[&str]| words.iter().any(|word| names.contains(&word.as_str()));
    let contains = |parts: &[&str]| parts.iter().any(|part| upper.contains(part));
    let has_other_start = || words.iter().any(|word| OTHER_STARTS.iter().any(|start| word.starts_with(start)));
    if contains(&["MARKERINDEX", "MARKERTYPE", "HEADBAND"]) {
        Some(Kind::Misc)
    } else if has(TRIGGERS) || contains(&["TRIG"]) {
        Some(Kind::Stim)
    } else if contains(&["EOG"]) || has(EYES) {
        Some(Kind::Eog)
    } else if contains(&["ECG", "EKG"]) {
        Some(Kind::Ecg)
    } else if contains(&["EMG"]) || has(MUSCLES) {
        Some(Kind::Emg)
    } else if words.first().is_some_and(|word| word == "REF") {
        Some(Kind::Ref)
    } else if has(OTHERS) || has_other_start() || upper.contains('$') || !upper.contains(char::is_alphanumeric) {
        // Nihon Kohden marks its status lines with "$"; CHB-MIT calls unused channels "-".
        Some(Kind::Misc)
    } else {
        None
    }
}
