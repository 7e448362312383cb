//! What counts as ordinary activity: the setting, and the samples that it names.

use crate::analysis::Data;
use crate::common::error::{Error, Fix, Result};
use crate::common::progress::Progress;
use crate::common::words;
use crate::form::{Interval, Shape, Value, stored_as_text};
use crate::signal::{Prepare, Prepared, Removal, channels};

/// The length of each section of a moving baseline.
pub const SECTION_S: f64 = 600.0;

#[derive(Debug, Clone, PartialEq)]
pub enum Baseline {
    Moving,
    Span(Interval),
    /// A label of events, or else a recording.
    Named(String),
}
stored_as_text!(Baseline);

impl Value for Baseline {
    const SHAPE: Shape = Shape::Text;

    fn text(&self) -> String {
        match self {
            Self::Moving => "moving".into(),
            Self::Span(span) => span.text(),
            Self::Named(name) => name.clone(),
        }
    }

    fn parse(text: &str) -> Result<Self, String> {
        match text.trim() {
            "moving" => Ok(Self::Moving),
            span if span.contains(':') && !span.contains(char::is_alphabetic) => Interval::parse(span).map(Self::Span),
            name => Ok(Self::Named(name.into())),
        }
    }
}

pub enum Source {
    Whole,
    Moving,
    Part(Prepared),
    Other(Prepared),
}

pub fn whole_recording() -> Fix {
    Fix::new("Use the whole recording as baseline", "baseline", "")
}

impl Baseline {
    /// To follow "against".
    pub fn phrase(baseline: Option<&Self>) -> String {
        match baseline {
            None => "the recording's own background".into(),
            Some(Self::Moving) => format!("the background of the surrounding {} minutes", 2.0 * SECTION_S / 60.0),
            Some(Self::Span(span)) if span.end.is_finite() => {
                format!("the background of {}", words::span(span.start, span.end))
            }
            Some(Self::Span(span)) => format!("the background from {} on", words::seconds(span.start)),
            // A folder's name may be a patient's.
            Some(Self::Named(name)) if std::path::Path::new(name).extension().is_some() => {
                format!("the background of \"{}\"", name.rsplit(['/', '\\']).next().unwrap_or(name))
            }
            Some(Self::Named(name)) => format!("the background of \"{name}\""),
        }
    }

    pub fn source(baseline: Option<&Self>, prepared: &Prepared, data: &Data, progress: &Progress) -> Result<Source> {
        let name = match baseline {
            None => return Ok(Source::Whole),
            Some(Self::Moving) => return Ok(Source::Moving),
            Some(Self::Span(span)) => return Ok(Source::Part(prepared.restricted_to([*span]))),
            Some(Self::Named(name)) => name,
        };
        let spans = || prepared.events.iter().filter(|event| event.duration_s > 0.0 && !event.is_bad());
        if spans().any(|event| event.is_named(name)) {
            let named = spans().filter(|event| event.is_named(name));
            return Ok(Source::Part(
                prepared.restricted_to(named.map(|event| Interval { start: event.onset_s, end: event.end_s() })),
            ));
        }
        let refuse = |reason: String| Error::fixable(reason, whole_recording());
        let other = match &data.baseline {
            Some(Ok(other))
                if channels::projected(other, &data.prepare).opened.serial() == prepared.member.opened.serial() =>
            {
                return Ok(Source::Whole);
            }
            Some(Ok(other)) => other,
            Some(Err(reason)) => return Err(refuse(format!("the baseline cannot be opened: {reason}"))),
            None => {
                let labels = words::list(words::distinct(spans().map(|event| &event.label)));
                return Err(refuse(format!(
                    "no span or recording is called \"{name}\"; the labelled spans are: {labels}"
                )));
            }
        };
        if data.prepare.ica != Removal::Off {
            return Err(refuse(
                "ICA removes something else from each recording, so one cannot be another's baseline".into(),
            ));
        }
        let own = &prepared.member.recording().channels;
        let channels = prepared.plan.channels.iter().map(|&index| own[index].name.clone()).collect();
        let prepare = Prepare { channels, span: None, resample: Some(prepared.rate_hz), ..data.prepare.clone() };
        let batch = Data { members: vec![other.clone()], prepare, ..data.clone() }
            .prepared_unscaled(prepared.band, progress)
            .map_err(
                |error| if let Error::Cancelled = error { error } else { refuse(format!("in the baseline {error}")) },
            )?;
        let keys = |of: &Prepared| -> Vec<String> {
            of.names().iter().map(|name| crate::recording::label::key(name)).collect()
        };
        if keys(batch.first()) != keys(prepared) {
            let usable = keys(batch.first());
            let lacking = words::list(keys(prepared).into_iter().filter(|key| !usable.contains(key)));
            return Err(refuse(format!(
                "the baseline {} has no usable {lacking}; leave that out (--exclude)",
                other.name
            )));
        }
        Ok(Source::Other(batch.first().balanced_like(prepared)))
    }
}
