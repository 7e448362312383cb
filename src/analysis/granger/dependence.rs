//! Finding the channels that others determine, which no model can take.

use std::sync::Arc;

use super::Dropped;
use crate::analysis::Batch;
use crate::common::error::{Error, Result};
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::common::words;
use crate::numerics::matrix::{self, Matrix, view};
use crate::numerics::var;
use crate::signal::Prepared;

/// A channel goes when the kept ones explain all but this share of its variance.
const UNEXPLAINED: f64 = 1e-4;

/// Channels, each with why it adds nothing to the others.
pub struct Dependent(Vec<(usize, &'static str)>);

impl Weigh for Dependent {}

pub fn dependent(prepared: &Prepared, memo: &Memo, progress: &Progress) -> Result<Arc<Dependent>> {
    memo.keep(Key::of(("dependent", prepared.key())), || {
        let (n, excerpt) = (prepared.channels.len(), prepared.excerpt(20_000, progress)?);
        if excerpt.nrows() < var::samples_needed(n, 1) {
            return Err(Error::settings(format!(
                "{} are too few for {n} channels at any order; choose fewer channels or a longer span",
                words::count(excerpt.nrows(), "sample")
            )));
        }
        let mut correlation = matrix::scatter(view(&excerpt));
        matrix::to_unit_diagonal(&mut correlation);
        let closers = prepared.loop_closers();
        let mut order: Vec<usize> = (0..n).filter(|channel| !closers.contains(channel)).collect();
        let mut found = explained(correlation.clone(), &order);
        // Files list sensors region by region, so after SSS the first few would cover only part of the head.
        if 3 * found.len() > n {
            order.sort_by_key(|channel| channel.reverse_bits());
            found = explained(correlation, &order);
        }
        let looped = closers.iter().map(|&channel| (channel, "its label closes a loop of bipolar channels"));
        let found = found.into_iter().map(|channel| (channel, "other channels explain more than 99.99 % of it"));
        Ok(Dependent(looped.chain(found).collect()))
    })
}

/// The channels that those before them in `order` explain.
fn explained(mut residual: Matrix, order: &[usize]) -> Vec<usize> {
    let mut found = Vec::new();
    for &channel in order {
        if residual[(channel, channel)] < UNEXPLAINED {
            found.push(channel);
        } else {
            let shared = residual.column(channel).into_owned();
            residual.ger(-1.0 / shared[channel], &shared, &shared, 1.0);
        }
    }
    found
}

/// The channels that are dependent in no recording, so that all matrices line up, and the rest.
pub fn independent<T: Sync>(planned: &Batch<(T, Arc<Dependent>)>) -> Result<(Vec<usize>, Vec<Dropped>)> {
    let (mut kept, mut dropped) = (Vec::new(), Vec::new());
    for (index, channel) in planned.first().channels.iter().enumerate() {
        let reasons = planned.items.iter().filter_map(|(prepared, (_, found))| {
            Some((&prepared.member.name, found.0.iter().find(|entry| entry.0 == index)?.1))
        });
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
