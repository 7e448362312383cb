//! The channels that a study's models leave out, and why.

use std::sync::Arc;

use super::{Dropped, Planned};
use crate::analysis::{Batch, Item};
use crate::common::error::{Error, Result, Unfit};
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::common::words;
use crate::methods::granger;
use crate::signal::Prepared;

/// Channels, each with why it adds nothing to the others.
pub struct Dependent(Vec<(usize, &'static str)>);

impl Weigh for Dependent {}

impl Dependent {
    pub fn reason(&self, channel: usize) -> Option<&'static str> {
        self.0.iter().find(|(own, _)| *own == channel).map(|(_, reason)| *reason)
    }
}

pub fn dependent(prepared: &Prepared, memo: &Memo, progress: &Progress) -> Result<Arc<Dependent>> {
    memo.keep(Key::of(("dependent", prepared.key())), || {
        let (n, excerpt) = (prepared.channels.len(), prepared.excerpt(20_000, progress)?);
        let too_few = |_: &Unfit| {
            Some(Error::settings(format!(
                "{} are too few for {n} channels at any order; choose fewer channels or a longer span",
                words::count(excerpt.nrows(), "sample")
            )))
        };
        let closers = prepared.loop_closers();
        let found = granger::dependent_channels(&excerpt, &closers).map_err(|error| error.worded(too_few))?;
        let looped = closers.iter().map(|&channel| (channel, "its label closes a loop of bipolar channels"));
        let found = found.into_iter().map(|channel| (channel, "other channels explain more than 99.99 % of it"));
        Ok(Dependent(looped.chain(found).collect()))
    })
}

/// The channels that are dependent in no recording, so that all matrices line up, and the rest.
pub(super) fn independent(planned: &Batch<Planned>) -> Result<(Vec<usize>, Vec<Dropped>)> {
    let (mut kept, mut dropped) = (Vec::new(), Vec::new());
    for (index, channel) in planned.first().channels.iter().enumerate() {
        let reasons = planned
            .items
            .iter()
            .filter_map(|Item { prepared, result }| Some((&prepared.member.name, result.dependent.reason(index)?)));
        let (names, reasons): (Vec<_>, Vec<_>) = reasons.unzip();
        let place =
            if names.len() == planned.items.len() { String::new() } else { format!(" in {}", words::list(&names)) };
        match reasons.first() {
            Some(reason) => dropped.push(Dropped { name: channel.name.clone(), reason: format!("{reason}{place}") }),
            None => kept.push(index),
        }
    }
    if kept.len() < 2 {
        return Err(Error::settings(
            "links need at least two channels that are not copies or sums of each other; choose more channels",
        ));
    }
    Ok((kept, dropped))
}
