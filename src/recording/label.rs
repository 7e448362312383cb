//! What a channel's label and unit say about it.

/// The words behind a dash that name a common reference, and not a second electrode.
const REFERENCES: [&str; 6] = ["REF", "LE", "AVG", "AV", "AR", "CAR"];

/// The label without the padding that exporters add: `EEG ` or `RAW_` in front, `-Ref`, `-LE` or dots behind.
pub fn plain(label: &str) -> &str {
    let mut text = label.trim().trim_end_matches('.');
    // In "EEG 001" the word is all that tells the channel from "MEG 001" or "EOG 001".
    if let Some(rest) = after_eeg_prefix(text).filter(|rest| !rest.starts_with(|c: char| c.is_ascii_digit())) {
        text = rest;
    }
    if let Some((stem, _)) = text.rsplit_once('-').filter(|(stem, _)| !stem.is_empty() && reference(text).is_some()) {
        text = stem;
    }
    if text.is_empty() { label } else { text }
}

/// The rest of a label that says it is EEG, as `EEG Fz`, Emotiv's `EEG.Fz` and Muse's `RAW_TP9` do.
pub fn after_eeg_prefix(label: &str) -> Option<&str> {
    let (start, rest) = label.split_at_checked(4)?;
    ["eeg ", "eeg.", "eeg_", "eeg:", "raw_"].contains(&start.to_lowercase().as_str()).then(|| rest.trim_start())
}

/// The common reference that a label names, such as `LE` for linked ears.
pub fn reference(label: &str) -> Option<&'static str> {
    let (_, end) = label.trim().trim_end_matches('.').rsplit_once('-')?;
    REFERENCES.into_iter().find(|word| word.eq_ignore_ascii_case(end))
}

/// The letters of a label such as `A12` or `LH'3`, which is one of a numbered series.
pub fn series(label: &str) -> Option<String> {
    let key = key(without_copy_number(label));
    let first = key.split('-').next()?;
    let letters = first.trim_end_matches(|c: char| c.is_ascii_digit());
    (letters.len() < first.len() && !letters.contains(|c: char| c.is_ascii_digit())).then(|| letters.to_owned())
}

/// Whether a label numbers an amplifier's spare inputs.
pub fn is_spare_input(label: &str) -> bool {
    series(label).is_some_and(|letters| ["X", "EXG", "BIP", "POLX", "AUX", "DC", "IN"].contains(&letters.as_str()))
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
