//! Formats that are recognised and not read, and how to get their recordings out.

use super::files;
use super::format::Candidate;

struct Unread {
    what: &'static str,
    advice: &'static str,
    is_shown: fn(&Candidate) -> bool,
}

const UNREAD: &[Unread] = &[
    Unread {
        what: "an ANT Neuro (eego, ASA) recording",
        advice: "export it as BrainVision or EDF+ from eego or asa",
        is_shown: |file| {
            matches!(file.head.get(..4), Some(b"RIFF" | b"RF64"))
                && file.head.windows(4).take(16).any(|word| word == b"CNT ")
        },
    },
    Unread {
        what: "a Micromed recording",
        advice: "export it as EDF+ from SystemPlus or Brain Quick",
        is_shown: |file| file.head.starts_with(b"* MICROMED") || files::ending(file.path) == "trc",
    },
    Unread {
        what: "a Nicolet recording",
        advice: "export it as EDF+ from NicoletOne's reader",
        is_shown: |file| match files::ending(file.path).as_str() {
            "e" | "head" => true,
            "data" => files::sibling(file.path, "head").is_some(),
            _ => false,
        },
    },
    Unread {
        what: "a Natus (XLTEK) recording",
        advice: "export it as EDF+ from NeuroWorks",
        is_shown: |file| ["erd", "etc", "stc", "ent"].contains(&files::ending(file.path).as_str()),
    },
    Unread {
        what: "a Neuroscan file of epochs or averages",
        advice: "open the continuous .cnt file, or save it from EEGLAB as .set",
        is_shown: |file| {
            file.head.starts_with(b"Version ") && ["eeg", "avg"].contains(&files::ending(file.path).as_str())
        },
    },
];

pub fn reason(file: &Candidate) -> Option<String> {
    let found = UNREAD.iter().find(|format| (format.is_shown)(file))?;
    Some(format!("this is {}, which cannot be read; {}", found.what, found.advice))
}
