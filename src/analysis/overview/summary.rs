//! The few sentences at the top.

use super::Outcome;
use crate::analysis::Item;
use crate::analysis::quality::{Finding, Kind};
use crate::common::words;
use crate::recording::label;
use crate::signal::{Prepared, dropouts};

pub struct Statement {
    pub text: String,
    pub topic: Topic,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Topic {
    Contents,
    Quality,
    Episodes,
}

fn contents(prepared: &Prepared) -> String {
    let (recording, channels) = (prepared.member.recording(), &prepared.channels);
    let name = |kind: crate::recording::Kind| if kind.is_meg() { "MEG".into() } else { kind.name().to_uppercase() };
    let kinds = words::list(words::distinct(channels.iter().map(|channel| name(channel.kind))));
    let trials = if recording.trials() > 1 { format!(" in {} trials", recording.trials()) } else { String::new() };
    let events = match prepared.events.iter().filter(|event| !event.is_bad()).count() {
        0 => "no events".into(),
        count => words::count(count, "event"),
    };
    format!(
        "{} of {kinds}{trials} from {} at {} Hz, with {events}.",
        words::duration(prepared.usable_samples() as f64 / prepared.rate_hz),
        words::count(channels.len(), "channel"),
        words::trimmed(prepared.rate_hz, 1)
    )
}

/// A clause for the findings of one kind, if that is a fault of channels or of the whole.
fn clause(kind: Kind, findings: &[&Finding]) -> Option<String> {
    const MOST_NAMED: usize = 5;
    let names = words::distinct(findings.iter().flat_map(|finding| &finding.channels).map(|name| label::plain(name)));
    let channels = if names.len() > MOST_NAMED { words::count(names.len(), "channel") } else { words::list(names) };
    Some(match kind {
        Kind::Duplicate => "it duplicates another".into(),
        Kind::UnitError => "its amplitude suggests a wrong unit".into(),
        Kind::WrongSubject => "it is more like another subject".into(),
        Kind::OutlyingRecording => "it is unlike the others".into(),
        Kind::FlatChannel => format!("{channels} flat or missing"),
        Kind::BridgedChannels => format!("{channels} bridged"),
        Kind::NoisyChannel => format!("{channels} noisy"),
        Kind::Unusable | Kind::NoData | Kind::PossibleBridge | Kind::Settling | Kind::OutlyingWindows | Kind::Fill => {
            return None;
        }
    })
}

impl Outcome {
    pub fn faults_in_words(&self, prepared: &Prepared) -> Vec<String> {
        let of_kind =
            |kind: Kind| clause(kind, &Vec::from_iter(self.faults_of(prepared).filter(|own| own.kind == kind)));
        words::distinct(self.faults_of(prepared).map(|finding| finding.kind)).into_iter().filter_map(of_kind).collect()
    }

    fn quality(&self, prepared: &Prepared) -> Option<String> {
        if let Err(reason) = self.faults.as_ref()? {
            return Some(format!("Its quality could not be judged: {reason}."));
        }
        let lost = match dropouts::seconds(&prepared.plan.dropouts) {
            ..0.05 => String::new(),
            seconds => format!("; {} hold no data and are left out", words::duration(seconds)),
        };
        Some(match &self.faults_in_words(prepared)[..] {
            [] => format!("No channel looks faulty{lost}."),
            clauses => format!("Check before use: {}{lost}.", clauses.join("; ")),
        })
    }

    /// At most four.
    pub fn statements(&self, prepared: &Prepared) -> Vec<Statement> {
        let episodes = match (self.searched(prepared), &self.eigenvalues) {
            (Ok(Item { prepared, result }), Ok(all)) => {
                result.background().map(|own| own.findings(prepared, all.baseline.as_ref())).unwrap_or_default()
            }
            (found, _) => {
                let (reason, file) =
                    (found.err().unwrap_or_default(), format!("{}: ", prepared.member.entry.file_name()));
                vec![format!("Unusual activity cannot be looked for: {}.", reason.trim_start_matches(&file))]
            }
        };
        let mut statements = vec![Statement { text: contents(prepared), topic: Topic::Contents }];
        statements.extend(self.quality(prepared).map(|text| Statement { text, topic: Topic::Quality }));
        statements.extend(episodes.into_iter().map(|text| Statement { text, topic: Topic::Episodes }));
        statements
    }

    pub fn study_statements(&self) -> Vec<Statement> {
        let all = || self.recordings.items.iter().map(|item| &*item.prepared);
        let names = |holds: &dyn Fn(&Prepared) -> bool| -> Vec<&String> {
            all().filter(|own| holds(own)).map(|own| &own.member.name).collect()
        };
        let some = |names: &[&String]| {
            if names.len() > 6 { words::count(names.len(), "recording") } else { words::list(names) }
        };
        let faulty = names(&|own| !self.faults_in_words(own).is_empty());
        let unused = match self.recordings.failures.len() {
            0 => String::new(),
            count => format!("; {count} more could not be used"),
        };
        let quality = self.faults.as_ref().map(|faults| match (faults, &faulty[..]) {
            (Err(reason), _) => format!("Their quality could not be judged: {reason}."),
            (_, []) => "No channel or recording looks faulty.".into(),
            (_, faulty) => format!("Check {} before use.", some(faulty)),
        });
        let judged = names(&|own| self.background(own).is_some_and(|background| !background.is_baseline_short())).len();
        let doubt = match self.recordings.items.len() - judged {
            0 => String::new(),
            count => format!("; {count} of them {} too short to be sure", if count == 1 { "is" } else { "are" }),
        };
        let episodes = match &names(&|own| {
            self.background(own).and_then(|own| own.foremost()).is_some_and(|own| own.is_sustained())
        })[..]
        {
            [] => format!("Against its own background, none has sustained unusual activity{doubt}."),
            unusual => {
                format!("Sustained unusual activity in {}, judged by each one's own background{doubt}.", some(unusual))
            }
        };
        let contents = Statement { text: format!("{}{unused}.", self.recordings.census()), topic: Topic::Contents };
        let quality = quality.map(|text| Statement { text, topic: Topic::Quality });
        [contents].into_iter().chain(quality).chain([Statement { text: episodes, topic: Topic::Episodes }]).collect()
    }
}
