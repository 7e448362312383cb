//! Which channels of one recording are wanted, and which of those can be used.

use super::Prepare;
use crate::common::error::{Error, Fix, Result};
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::common::words;
use crate::recording::{Channel, Kind, Member, label};

/// Why a wanted channel cannot be used as it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Defect {
    MarkedBad,
    Flat,
    NotFinite,
}

impl Defect {
    pub fn phrase(self) -> &'static str {
        match self {
            Self::MarkedBad => "marked bad",
            Self::Flat => "flat",
            Self::NotFinite => "missing values",
        }
    }
}

/// The wanted channels of a recording, in order.
#[derive(Debug, Clone)]
pub struct Screened {
    pub channels: Vec<Checked>,
}

#[derive(Debug, Clone, Copy)]
pub struct Checked {
    pub index: usize,
    pub defect: Option<Defect>,
}

/// A channel that cannot be used as it is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Defective {
    pub index: usize,
    pub defect: Defect,
}

impl Weigh for Screened {}

/// The channel of that name; an exact match wins over a loose one.
pub fn find<'a>(names: impl Iterator<Item = &'a str> + Clone, wanted: &str) -> Option<usize> {
    let key = label::key(wanted);
    names.clone().position(|name| name == wanted).or_else(|| names.clone().position(|name| label::key(name) == key))
}

/// The channel of that name, or else all channels of that kind.
fn named(channels: &[Channel], name: &str) -> Vec<usize> {
    let word = name.to_lowercase();
    let of_kind = |kind: Kind| kind.name() == word || (word == "meg" && kind.is_meg());
    match find(channels.iter().map(|channel| channel.name.as_str()), name) {
        Some(index) => vec![index],
        None => (0..channels.len()).filter(|&index| of_kind(channels[index].kind)).collect(),
    }
}

/// The channels that the settings ask for, bad ones included.
pub fn wanted(channels: &[Channel], prepare: &Prepare) -> Vec<usize> {
    let mut chosen = words::distinct(prepare.channels.iter().flat_map(|name| named(channels, name)));
    if prepare.channels.is_empty() {
        let has_meg = channels.iter().any(|channel| channel.kind.is_meg() && !channel.bad);
        chosen = (0..channels.len())
            .filter(|&i| if has_meg { channels[i].kind.is_meg() } else { channels[i].kind == Kind::Eeg })
            .collect();
        let share = |rate: f64| chosen.iter().filter(|&&index| channels[index].rate_hz == rate).count();
        let rates = words::distinct(chosen.iter().map(|&index| channels[index].rate_hz));
        let usual = rates.into_iter().max_by(|&a, &b| share(a).cmp(&share(b)).then(a.total_cmp(&b)));
        chosen.retain(|&index| Some(channels[index].rate_hz) == usual);
    }
    let excluded: Vec<usize> = prepare.exclude.iter().flat_map(|name| named(channels, name)).collect();
    chosen.retain(|index| !excluded.contains(index));
    chosen
}

/// Sentences on channels that the settings pass over or cannot find.
pub fn remarks(channels: &[Channel], prepare: &Prepare) -> Vec<String> {
    let mut remarks = Vec::new();
    let unknown: Vec<_> = prepare.exclude.iter().filter(|name| named(channels, name).is_empty()).collect();
    if !unknown.is_empty() {
        remarks.push(format!("There is no channel {} to leave out.", words::list(unknown)));
    }
    if let (true, Some(&first)) = (prepare.channels.is_empty(), wanted(channels, prepare).first()) {
        let (kind, rate) = (channels[first].kind, channels[first].rate_hz);
        let others: Vec<_> = channels.iter().filter(|c| c.kind == kind && c.rate_hz != rate).map(|c| &c.name).collect();
        if !others.is_empty() {
            remarks.push(format!(
                "Left out because they are not sampled at {} Hz: {}.",
                words::number(rate),
                words::list(others)
            ));
        }
    }
    remarks
}

pub fn screen(member: &Member, prepare: &Prepare, memo: &Memo, progress: &Progress) -> Result<Screened> {
    let recording = member.recording();
    let chosen = wanted(&recording.channels, prepare);
    let unknown: Vec<_> = prepare.channels.iter().filter(|name| named(&recording.channels, name).is_empty()).collect();
    if !unknown.is_empty() || chosen.is_empty() {
        let all = words::list(recording.channels.iter().map(|channel| label::plain(&channel.name)));
        let reason = match (unknown.is_empty(), prepare.channels.is_empty() && prepare.exclude.is_empty()) {
            _ if recording.channels.is_empty() => return Err(Error::settings("this file holds events but no signals")),
            (true, true) => {
                return Err(Error::settings(format!(
                    "there is no EEG or MEG channel; choose channels by name from {all}"
                )));
            }
            (true, false) => "no channel is chosen".into(),
            (false, _) => format!("there is no channel {}; the channels are {all}", words::list(unknown)),
        };
        return Err(Error::fixable(reason, Fix::new("Use the usual channels", "channels", "").and("exclude", "")));
    }
    let (start, end) = prepare.span.map_or((0.0, f64::INFINITY), |span| (span.start, span.end));
    if recording.sample_at(start, 1e6) >= recording.sample_at(end, 1e6) {
        let reason = format!(
            "the span holds no samples: the recording runs from 0 to {}",
            words::seconds(recording.duration_s())
        );
        return Err(Error::fixable(reason, Fix::new("Use the whole recording", "span", "")));
    }
    let found = memo.keep(Key::of(("screened", member.opened.serial(), &chosen, prepare.span)), || {
        let missing = super::missing::find(member, &chosen, memo, progress)?;
        let ruined = missing.ruined(member, &chosen, crate::form::Interval { start, end });
        let checked = |&index: &usize| Checked { index, defect: ruined.contains(&index).then_some(Defect::NotFinite) };
        let varying = recording.varying(&chosen, start, end, progress)?;
        let mut screened = Screened { channels: chosen.iter().map(checked).collect() };
        for (channel, varies) in screened.channels.iter_mut().zip(varying) {
            channel.defect = channel.defect.or((!varies).then_some(Defect::Flat));
        }
        Ok(screened)
    })?;
    let mut screened = Screened::clone(&found);
    for channel in &mut screened.channels {
        if member.entry.marks.is_bad(&recording.channels[channel.index]) {
            channel.defect = Some(Defect::MarkedBad);
        }
    }
    Ok(screened)
}

/// The member with its stored projectors applied, if the settings ask for that. Bad and excluded channels stay out of it.
pub fn projected(member: &Member, prepare: &Prepare) -> Member {
    let recording = member.recording();
    if !prepare.projectors || recording.pending_projectors() == 0 {
        return member.clone();
    }
    let excluded: Vec<usize> = prepare.exclude.iter().flat_map(|name| named(&recording.channels, name)).collect();
    let is_bad = |index: &usize| excluded.contains(index) || member.entry.marks.is_bad(&recording.channels[*index]);
    let bad = (0..recording.channels.len()).filter(is_bad).collect();
    Member { opened: member.opened.projected_without(bad), ..member.clone() }
}
