//! What the heading of a column in a study's table says about it.

const PEOPLE: &[&str] = &[
    "subject",
    "subj",
    "sub",
    "sbj",
    "participant",
    "ppt",
    "patient",
    "pat",
    "pt",
    "person",
    "proband",
    "individual",
    "volunteer",
    "child",
    "infant",
    "animal",
    "mouse",
    "rat",
    "user",
    "sujet",
    "sujeto",
    "soggetto",
    "paciente",
    "paziente",
    "participante",
    "teilnehmer",
    "versuchsperson",
    "vp",
];
const IDENTIFIERS: &[&str] = &["id", "ids", "no", "nr", "num", "number", "code", "identifier", "key", "index", "name"];
const PLACES: &[&str] = &["site", "centre", "center", "hospital", "clinic", "lab", "institution", "country", "batch"];
const OTHER_CIRCUMSTANCES: &[&str] = &[
    "sex",
    "gender",
    "age",
    "hand",
    "handedness",
    "device",
    "amplifier",
    "system",
    "machine",
    "scanner",
    "cap",
    "montage",
    "reference",
    "operator",
    "technician",
    "room",
    "location",
    "source",
    "dataset",
    "cohort",
    "year",
    "medication",
    "medicated",
    "drug",
    "sedation",
    "eyes",
];

/// In lower case, parted at punctuation and where a capital follows a small letter: `PatientID` is "patient", "id".
pub fn words_of(heading: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut follows_small = false;
    for letter in heading.chars() {
        if !letter.is_alphanumeric() || (follows_small && letter.is_uppercase()) {
            spaced.push(' ');
        }
        if letter.is_alphanumeric() {
            spaced.extend(letter.to_lowercase());
        }
        follows_small = letter.is_lowercase();
    }
    spaced.split_whitespace().map(String::from).collect()
}

fn has_word(heading: &str, known: &[&str]) -> bool {
    words_of(heading).iter().any(|word| known.contains(&word.as_str()))
}

pub fn is_person(word: &str) -> bool {
    PEOPLE.contains(&word) || word.strip_suffix('s').is_some_and(|one| PEOPLE.contains(&one))
}

/// How surely a column names the person, if it may: lower is surer.
pub fn subject_rank(heading: &str) -> Option<usize> {
    const SUREST: [&str; 4] = ["subject", "subjectid", "participant", "participantid"];
    let whole = words_of(heading).concat();
    if let Some(rank) = SUREST.iter().position(|name| *name == whole) {
        return Some(rank);
    }
    let beside_identifier = |identifier: &&str| {
        let rest = whole.strip_suffix(identifier).or_else(|| whole.strip_prefix(identifier));
        rest.is_some_and(|rest| is_person(rest) || ["case", "anon", "anonymous"].contains(&rest))
    };
    match whole.as_str() {
        _ if IDENTIFIERS.iter().any(beside_identifier) => Some(4),
        word if is_person(word) => Some(5),
        "pid" | "sid" | "uid" | "mrn" | "pseudonym" | "usubjid" => Some(6),
        // It may as well number the rows.
        "id" => Some(7),
        _ => None,
    }
}

/// Whether its values are names, even if they are written as numbers.
pub fn is_identifier(heading: &str) -> bool {
    let words = words_of(heading);
    subject_rank(heading).is_some()
        || words.last().is_none_or(|last| IDENTIFIERS.contains(&last.as_str()))
        || ["unnamed", "row"].contains(&words[0].as_str())
}

/// Whether it says where a recording was made.
pub fn is_place(heading: &str) -> bool {
    has_word(heading, PLACES)
}

/// Whether it is a circumstance of the recording, and so no other spelling of the group however well the two agree.
pub fn is_circumstance(heading: &str) -> bool {
    is_place(heading) || has_word(heading, OTHER_CIRCUMSTANCES)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ordinary_headings_name_the_subject_and_facts_about_subjects_do_not() {
        for heading in ["patient_id", "PatientID", "Subj", "Subject No.", "ID_patient", "case id", "MRN", "person"] {
            assert!(subject_rank(heading).is_some_and(|rank| Some(rank) < subject_rank("id")), "{heading}");
        }
        for heading in ["patient_age", "subject group", "case", "site_id", "session", "recording_id", ""] {
            assert_eq!(subject_rank(heading), None, "{heading}");
        }
    }
}
