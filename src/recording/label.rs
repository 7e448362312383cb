//! What a channel's label and unit say about it.

use super::Kind;

/// The label without the padding that exporters add: `EEG ` in front, `-Ref` or dots behind.
pub fn plain(label: &str) -> &str {
    let mut text = label.trim().trim_end_matches('.');
    if text.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("eeg ")) {
        let rest = text[4..].trim_start();
        // In "EEG 001" the word is all that tells the channel from "MEG 001" or "EOG 001".
        if !rest.starts_with(|c: char| c.is_ascii_digit()) {
            text = rest;
        }
    }
    let stem = text.len().saturating_sub(4);
    if stem > 0 && text.get(stem..).is_some_and(|end| end.eq_ignore_ascii_case("-ref")) {
        text = &text[..stem];
    }
    if text.is_empty() { label } else { text }
}

/// Equal for labels that mean the same channel, whatever their case, padding or naming system.
pub fn key(label: &str) -> String {
    let upper = plain(label).to_uppercase().replace(' ', "");
    let modern = |site| match site {
        "T3" => "T7",
        "T4" => "T8",
        "T5" => "P7",
        "T6" => "P8",
        other => other,
    };
    upper.split('-').map(modern).collect::<Vec<_>>().join("-")
}

/// The keys of the two electrodes in a bipolar label such as `FP1-F7`.
pub fn bipolar(label: &str) -> Option<(String, String)> {
    let key = key(without_copy_number(label));
    let (from, to) = key.split_once('-')?;
    let is_site = |name: &str| name.starts_with(char::is_alphabetic) && name.chars().all(char::is_alphanumeric);
    (is_site(from) && is_site(to)).then(|| (from.to_owned(), to.to_owned()))
}

/// Undoes [`make_unique`].
pub fn without_copy_number(label: &str) -> &str {
    match label.rsplit_once(" #") {
        Some((stem, number)) if number.parse::<usize>().is_ok() => stem,
        _ => label,
    }
}

/// Numbers the repeats of a label (`T8-P8 #2`), and returns the labels that were repeated.
pub fn make_unique<'a>(labels: impl IntoIterator<Item = &'a mut String>) -> Vec<String> {
    let mut uses = std::collections::HashMap::<String, usize>::new();
    let mut repeated = Vec::new();
    for label in labels {
        let stem = label.clone();
        while uses.contains_key(label.as_str()) {
            let copies = uses.entry(stem.clone()).or_default();
            *copies += 1;
            if *copies == 2 {
                repeated.push(stem.clone());
            }
            *label = format!("{stem} #{copies}");
        }
        uses.insert(label.clone(), 1);
    }
    repeated
}

/// The kind that a label names outright; `None` for an electrode or an unknown name.
pub fn kind_from_label(label: &str) -> Option<Kind> {
    let upper = plain(label).to_uppercase();
    let words: Vec<&str> = upper.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect();
    let has = |names: &[&str]| words.iter().any(|word| names.contains(word));
    let contains = |parts: &[&str]| parts.iter().any(|part| upper.contains(part));
    const OTHER: &[&str] = &[
        "SAO", "SPO", "RESP", "TEMP", "PULSE", "PLETH", "PHOTIC", "AIRFLOW", "FLOW", "SNORE", "THOR", "ABDO", "GSR",
        "EDA", "ACC", "ACCEL", "GYRO", "LIGHT", "SOUND", "DC", "VNS", "IBI", "BURSTS", "SUPPR", "HR", "MISC", "AUX",
    ];
    if has(&["STATUS", "STI", "STIM", "EVENT", "EVENTS", "MARKER", "MARKERS", "MK"]) || contains(&["TRIG"]) {
        Some(Kind::Stim)
    } else if contains(&["EOG"]) || has(&["LOC", "ROC"]) {
        Some(Kind::Eog)
    } else if contains(&["ECG", "EKG"]) {
        Some(Kind::Ecg)
    } else if contains(&["EMG"]) || has(&["CHIN"]) {
        Some(Kind::Emg)
    } else if words.first() == Some(&"REF") {
        Some(Kind::Ref)
    } else if has(OTHER) || upper.contains('$') || !upper.contains(char::is_alphanumeric) {
        // Nihon Kohden marks its status lines with "$"; CHB-MIT calls unused channels "-".
        Some(Kind::Misc)
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_electrode_share_a_key() {
        for label in ["T7", "t7..", "EEG T3-Ref", "EEG T7-REF"] {
            assert_eq!(key(label), "T7");
        }
        assert_ne!(key("EEG 001"), key("001"));
    }

    #[test]
    fn a_repeated_bipolar_label_keeps_its_electrodes() {
        let mut labels = ["T8-P8", "Cz", "T8-P8", "T8-P8 #2"].map(String::from);
        make_unique(&mut labels);
        assert_eq!(labels, ["T8-P8", "Cz", "T8-P8 #2", "T8-P8 #2 #2"]);
        assert_eq!(bipolar(&labels[2]), Some(("T8".into(), "P8".into())));
        assert_eq!(bipolar("EEG Fp1-Ref"), None);
    }
}
