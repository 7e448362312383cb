//! Deciding from paths whose recordings they are, where no table says.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use crate::common::words;
use crate::formats::{files, limits};
use crate::recording::{Entry, SubjectSource, label, naming};

const HOW_TO_CORRECT: &str = "set the subjects in the study editor or in a study table";

/// What one recording's path suggests.
struct Guess {
    /// The recording's place among the entries.
    entry: usize,
    stem: String,
    /// The folders above it, nearest first, without those that only count sessions.
    folders: Vec<String>,
    person: String,
    /// A folder that may be this person's own, if there are others like it.
    own_folder: Option<String>,
}

/// Names every subject that comes from a file's name, and returns what was assumed where that is in doubt.
pub fn name_subjects(entries: &mut [Entry]) -> Vec<String> {
    let unnamed = entries.iter().enumerate().filter(|(_, entry)| entry.subject_source == SubjectSource::FileName);
    let mut guesses: Vec<Guess> = unnamed.map(|(index, entry)| Guess::of(index, entry)).collect();
    if words::distinct(guesses.iter().filter_map(|guess| guess.own_folder.as_ref())).len() > 1 {
        for guess in &mut guesses {
            guess.person = guess.own_folder.take().unwrap_or_else(|| guess.person.clone());
        }
    }
    let mut warnings = join_by_first_number(&mut guesses);
    warnings.extend(join_by_word(&mut guesses, entries));
    if by_person(&guesses).values().all(|alike| alike.len() == 1) {
        for guess in &mut guesses {
            guess.person.clone_from(&guess.stem);
        }
    }
    let mut parted = Vec::new();
    for alike in by_person(&guesses).into_values() {
        let names = tell_apart(&alike, entries);
        if names.iter().any(|name| *name != names[0]) {
            parted.extend(words::distinct(names.clone()));
        }
        for (guess, name) in alike.iter().zip(names) {
            entries[guess.entry].subject = name;
        }
    }
    if !parted.is_empty() {
        warnings.push(format!(
            "Files of the same name were taken as different subjects: {}. If they are of one person, {HOW_TO_CORRECT}.",
            words::list(parted)
        ));
    }
    warnings.extend(in_several_groups(entries));
    warnings
}

impl Guess {
    fn of(index: usize, entry: &Entry) -> Self {
        let path = std::path::absolute(&entry.path).unwrap_or_else(|_| entry.path.clone());
        let (stem, group) = (stem(&path), entry.group.as_deref());
        let mut folders: Vec<String> = path.ancestors().skip(1).take(limits::NESTING).map(files::name).collect();
        folders.retain(|name| Some(name.as_str()) == group || naming::person(name, None).is_some() || !has_digit(name));
        // In `p01/run1.edf`, `p01/1.edf` and `chb01/chb01_03.edf` the folder is the person.
        let is_own = |folder: &&String| {
            Some(folder.as_str()) != group
                && (naming::first_number(&stem).as_ref() == Some(folder)
                    || (naming::is_person_code(folder) && naming::is_only_a_number(&stem)))
        };
        let own_folder = folders.iter().take(2).find(is_own).cloned();
        let is_within_group = group.is_some() && folders.get(1).map(String::as_str) == group;
        let by_folder = || {
            let code = folders.iter().take(2).find(|folder| naming::is_person_code(folder));
            code.or(folders.first().filter(|_| is_within_group)).cloned()
        };
        let person = naming::person(&stem, group).or_else(by_folder).unwrap_or_else(|| stem.clone());
        Self { entry: index, stem, folders, person, own_folder }
    }
}

fn has_digit(name: &str) -> bool {
    name.contains(|letter: char| letter.is_ascii_digit())
}

fn stem(path: &Path) -> String {
    let mut stem = path.with_extension("");
    if files::ending(path) == "fif" && files::ending(&stem) == "fif" {
        stem.set_extension("");
    }
    files::name(&stem)
}

fn by_person(guesses: &[Guess]) -> BTreeMap<String, Vec<&Guess>> {
    let mut found = BTreeMap::<String, Vec<&Guess>>::new();
    for guess in guesses {
        found.entry(naming::key(&guess.person)).or_default().push(guess);
    }
    found
}

/// `p01_1` and `p01_2` are one person if there are more such first numbers than files with any one of them.
/// With few, as in `a1_01` to `a2_40`, the first number more likely counts groups or places.
fn join_by_first_number(guesses: &mut [Guess]) -> Vec<String> {
    let mut sharing = BTreeMap::<String, Vec<String>>::new();
    for guess in &*guesses {
        if let Some(start) = naming::first_number(&guess.person) {
            let people = sharing.entry(naming::key(&start)).or_default();
            people.extend((!people.contains(&guess.person)).then(|| guess.person.clone()));
        }
    }
    let Some(largest) = sharing.values().rev().max_by_key(|people| people.len()).filter(|people| people.len() > 1)
    else {
        return Vec::new();
    };
    let example = format!("{} and {}", largest[0], largest[1]);
    if sharing.len() < largest.len().max(3) {
        return vec![format!(
            "Files whose names start alike, such as {example}, were taken as different subjects. If they are of one \
             person, {HOW_TO_CORRECT}."
        )];
    }
    for guess in guesses {
        if let Some(start) = naming::first_number(&guess.person) {
            guess.person = start;
        }
    }
    vec![taken_as_one(largest)]
}

/// `anna_1` and `anna_2` are one person if most such words have several files, and there are more words than files
/// with any one. With few, as in `mci_1` to `ftd_20`, the words more likely name diagnoses.
fn join_by_word(guesses: &mut [Guess], entries: &[Entry]) -> Option<String> {
    let word = |guess: &Guess| naming::before_counter(&guess.person, entries[guess.entry].group.as_deref());
    let mut sharing = BTreeMap::<String, Vec<String>>::new();
    for guess in &*guesses {
        if let Some(word) = word(guess) {
            let people = sharing.entry(naming::key(&word)).or_default();
            people.extend((!people.contains(&guess.person)).then(|| guess.person.clone()));
        }
    }
    let largest = sharing.values().rev().max_by_key(|people| people.len())?;
    let repeated = sharing.values().filter(|people| people.len() > 1).count();
    if sharing.len() <= largest.len().max(3) || 2 * repeated < sharing.len() {
        return None;
    }
    for guess in guesses {
        if let Some(word) = word(guess) {
            guess.person = word;
        }
    }
    Some(taken_as_one(largest))
}

fn taken_as_one(people: &[String]) -> String {
    format!(
        "Files whose names start alike, such as {} and {}, were taken as one subject. If they are of different \
         people, {HOW_TO_CORRECT}.",
        people[0], people[1]
    )
}

/// The subject of each of the recordings that suggest one person. They are one, unless the same stem stands in
/// different folders, which shows that each folder has a numbering of its own.
fn tell_apart(alike: &[&Guess], entries: &[Entry]) -> Vec<String> {
    let at_depth = |depth: usize| -> Vec<String> {
        let name = |guess: &&Guess| {
            let above = guess.folders.iter().filter(|folder| **folder != guess.person).take(depth);
            above.fold(alike[0].person.clone(), |name, folder| format!("{folder}/{name}"))
        };
        alike.iter().map(name).collect()
    };
    let clashes = |names: &[String]| {
        let mut seen = HashMap::new();
        alike.iter().zip(names).any(|(guess, name)| {
            *seen.entry((name, guess.stem.to_lowercase())).or_insert(&guess.folders) != &guess.folders
        })
    };
    let mut names =
        (0..=limits::NESTING).map(at_depth).find(|names| !clashes(names)).unwrap_or_else(|| at_depth(limits::NESTING));
    // What the folders cannot tell apart, such as a.edf and a.bdf or two matrices in one file, its ending or variable does.
    let is_twin = |a: &Guess, b: &Guess| {
        a.entry != b.entry && a.stem == b.stem && entries[a.entry].path.parent() == entries[b.entry].path.parent()
    };
    let has_twin = |guess: &Guess| guess.person == guess.stem && alike.iter().any(|other| is_twin(guess, other));
    let mut renamed = Vec::new();
    for (guess, name) in alike.iter().zip(&mut names).filter(|(guess, _)| has_twin(guess)) {
        let entry = &entries[guess.entry];
        *name = format!("{} {}", entry.file_name(), entry.read.variable.as_deref().unwrap_or_default()).trim().into();
        renamed.push(name);
    }
    label::make_unique(renamed);
    names
}

/// A name from a file that turns up in two groups may be one person in two conditions, or two people.
fn in_several_groups(entries: &[Entry]) -> Option<String> {
    let (mut groups, mut shared) = (HashMap::new(), Vec::new());
    for entry in entries.iter().filter(|entry| entry.group.is_some()) {
        let is_from_name = matches!(entry.subject_source, SubjectSource::FileName | SubjectSource::Bids);
        if *groups.entry(&entry.subject).or_insert(&entry.group) != &entry.group && is_from_name {
            shared.push(&entry.subject);
        }
    }
    (!shared.is_empty()).then(|| {
        format!(
            "Names that stand in more than one group were each taken as one person, recorded in several conditions: \
             {}. If they are different people, {HOW_TO_CORRECT}.",
            words::list(words::distinct(shared))
        )
    })
}
