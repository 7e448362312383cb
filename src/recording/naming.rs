//! What the name of a file or folder says about whose recording it is.

use std::path::Path;

use super::columns;

/// With a number or a letter behind them, these count one person's recordings.
const OCCASIONS: &[&str] = &[
    "run",
    "ses",
    "sess",
    "session",
    "visit",
    "block",
    "day",
    "night",
    "week",
    "month",
    "part",
    "take",
    "repeat",
    "rep",
    "timepoint",
    "tp",
    "acq",
    "split",
    "segment",
    "seg",
    "epoch",
    "trial",
];
/// These do so only behind another number, as in `S001R02`; `control_rec2` is the second control.
const AMBIGUOUS_OCCASIONS: &[&str] = &["r", "v", "t", "rec", "recording", "scan", "eeg", "meg", "task", "file"];
const STATES: &[&str] = &[
    "pre",
    "post",
    "before",
    "after",
    "baseline",
    "followup",
    "retest",
    "rest",
    "resting",
    "task",
    "eo",
    "ec",
    "eyes",
    "open",
    "closed",
    "eyesopen",
    "eyesclosed",
    "raw",
    "epo",
    "eeg",
    "meg",
    "ieeg",
];
/// Words that describe a recording and name nobody.
const IMPERSONAL: &[&str] = &[
    "data",
    "rec",
    "recording",
    "file",
    "signal",
    "control",
    "controls",
    "ctrl",
    "healthy",
    "normal",
    "hc",
    "case",
    "cases",
    "group",
    "sleep",
    "clean",
    "cleaned",
    "filtered",
    "export",
    "test",
];

/// A run of letters or of digits, with the punctuation before it.
#[derive(Clone, Copy)]
struct Token<'a> {
    before: &'a str,
    text: &'a str,
}

impl Token<'_> {
    fn is_number(&self) -> bool {
        self.text.starts_with(|letter: char| letter.is_ascii_digit())
    }

    fn is_one_of(&self, words: &[&str]) -> bool {
        words.iter().any(|word| word.eq_ignore_ascii_case(self.text))
    }
}

fn tokens(name: &str) -> Vec<Token<'_>> {
    let (mut found, mut rest) = (Vec::new(), name);
    while let Some(start) = rest.find(char::is_alphanumeric) {
        let (before, onward) = rest.split_at(start);
        let mut pairs = onward.char_indices().skip(1).zip(onward.chars());
        let ends = |&((_, letter), previous): &((usize, char), char)| {
            !letter.is_alphanumeric()
                || letter.is_ascii_digit() != previous.is_ascii_digit()
                || (previous.is_lowercase() && letter.is_uppercase())
        };
        let (text, after) = onward.split_at(pairs.find(ends).map_or(onward.len(), |((end, _), _)| end));
        found.push(Token { before, text });
        rest = after;
    }
    found
}

fn joined(tokens: &[Token]) -> String {
    tokens.iter().flat_map(|token| [token.before, token.text]).skip(1).collect()
}

/// Without its runs, sessions and states.
fn without_occasions(name: &str) -> Vec<Token<'_>> {
    let all = tokens(name);
    let (mut kept, mut next) = (Vec::<Token>::new(), 0);
    while let Some(token) = all.get(next) {
        let follows_number = kept.iter().any(Token::is_number);
        let counter = all.get(next + 1);
        let is_counted = match counter {
            Some(number) if number.is_number() => {
                token.is_one_of(OCCASIONS) || (follows_number && token.is_one_of(AMBIGUOUS_OCCASIONS))
            }
            Some(letter) if letter.text.len() == 1 && all.get(next + 2).is_none_or(|after| !after.is_number()) => {
                token.is_one_of(OCCASIONS)
            }
            // BIDS writes any label behind a dash.
            Some(label) => label.before == "-" && token.is_one_of(&["ses", "task", "acq"]),
            None => false,
        };
        // In `rest_07` the word is all that tells this 7 from another group's.
        let is_state = token.is_one_of(STATES) && (follows_number || counter.is_none_or(|next| !next.is_number()));
        if !is_counted && !is_state {
            kept.push(*token);
        }
        next += if is_counted { 2 } else { 1 };
    }
    kept
}

/// The part of a name that stands for the person: `p01` in `p01_run2`, but all of `patient_1`.
/// `None` if it names nobody, as `run2` and `eeg` do not, nor the name of the recording's `group`.
pub fn person(name: &str, group: Option<&str>) -> Option<String> {
    if let Some(label) = name.split('_').next().filter(|first| first.starts_with("sub-") && first.len() > 4) {
        return Some(label.to_owned());
    }
    let (kept, of_group) = (without_occasions(name), columns::words_of(group.unwrap_or_default()));
    let is_impersonal = |token: &Token| {
        let word = token.text.to_lowercase();
        !token.is_number() && (token.is_one_of(IMPERSONAL) || columns::is_person(&word) || of_group.contains(&word))
    };
    (!kept.iter().all(is_impersonal)).then(|| joined(&kept))
}

/// Whether a name only numbers a recording, as `2` and `eeg_2` do, so that its folder may name the person.
pub fn is_only_a_number(name: &str) -> bool {
    let is_plain = |token: &Token| token.is_one_of(&["eeg", "meg", "rec", "recording", "data", "file", "rest", "task"]);
    without_occasions(name).iter().all(|token| token.is_number() || is_plain(token))
}

/// Whether a folder's name is a usual code for a person, such as `p01`, `sub-3` or `Patient 12`.
pub fn is_person_code(name: &str) -> bool {
    match tokens(name)[..] {
        [number] => number.is_number() && first_number(name).is_some(),
        [word, number] => {
            let is_personal = word.is_one_of(&["p", "s", "c", "h", "id", "hc", "control"])
                || columns::is_person(&word.text.to_lowercase());
            is_personal && number.is_number()
        }
        _ => false,
    }
}

/// A name up to the end of its first number, which is often the person's: `chb01` in `chb01_03`.
/// `None` if that number is a date or counts places.
pub fn first_number(name: &str) -> Option<String> {
    let all = tokens(name);
    let place = all.iter().position(Token::is_number)?;
    let counts_others = match all[..place].last() {
        Some(word) => {
            columns::is_place(word.text) || word.is_one_of(&["group", "g", "study", "cohort", "exp", "class"])
        }
        None => {
            [6, 8].contains(&all[0].text.len()) || all[0].text.parse().is_ok_and(|year| (1950..2100).contains(&year))
        }
    };
    (!counts_others).then(|| joined(&all[..=place]))
}

/// The name before a small counter, if that is no usual word for a person or a recording: `anna` in `anna_2`.
pub fn before_counter(name: &str, group: Option<&str>) -> Option<String> {
    let all = tokens(name);
    let (counter, before) = all.split_last()?;
    let is_counter =
        counter.text.parse::<u8>().is_ok_and(|number| number <= 20) && !before.iter().any(Token::is_number);
    person(&joined(before), group).filter(|word| is_counter && word.chars().count() > 2)
}

/// The parts of a path that might stand for the person, one for each way of reading it, in a fixed order.
pub fn clues(path: &Path) -> Vec<Option<String>> {
    const MOST_TOKENS: usize = 6;
    let stem = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    let all = tokens(&stem);
    let mut found: Vec<_> = path.ancestors().skip(1).take(3).map(|folder| Some(folder.display().to_string())).collect();
    found.resize(3, None);
    for length in 1..=MOST_TOKENS {
        let parts = all.split_at_checked(length);
        let names_no_place =
            |part: &&[Token]| !part.is_empty() && !part.iter().any(|token| columns::is_place(token.text));
        found.push(parts.map(|(start, _)| start).filter(names_no_place).map(joined));
        // The start may be a date.
        found.push(parts.map(|(_, end)| end).filter(names_no_place).map(joined));
    }
    // In Sleep-EDF's `SC4011E0` the last digit of a long number counts the nights.
    let long = all.iter().position(Token::is_number).filter(|&place| (4..6).contains(&all[place].text.len()));
    found.push(long.map(|place| joined(&all[..=place])).map(|start| start[..start.len() - 1].to_owned()));
    found
}

/// Equal for two spellings of one person's name, such as `P01` and `p-01`.
pub fn key(person: &str) -> String {
    tokens(person).iter().map(|token| token.text.to_lowercase()).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_sessions_and_states_are_not_part_of_the_person() {
        let of_p01 = [
            "p01_run1",
            "p01-Run-02",
            "p01 session 3",
            "p01_sesA",
            "p01R07",
            "run2_p01",
            "p01_visit2_eyesOpen",
            "p01_post",
            "p01_night1_part2",
            "p01_ses-baseline_raw",
            "p01_rec2",
            "p01_EC",
        ];
        for name in of_p01 {
            assert_eq!(person(name, None).as_deref(), Some("p01"), "{name}");
        }
        assert_eq!(person("Müller_run2", None).as_deref(), Some("Müller"));
        assert_eq!(person("sub-A7_task-rest_run-1", None).as_deref(), Some("sub-A7"));
    }

    #[test]
    fn a_number_that_counts_people_stays() {
        for name in ["patient_1", "control_rec2", "healthy_s2", "rest_07", "r01", "12", "eeg3", "sim-p1"] {
            assert_eq!(person(name, None).as_deref(), Some(name));
        }
        for name in ["run1", "eeg", "control_run2", "ill_session1", ""] {
            assert_eq!(person(name, Some("ill")), None, "{name}");
        }
    }
}
