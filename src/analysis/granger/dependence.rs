//! Finding the channels that others determine, which no model can take.

use std::sync::Arc;

use super::Dropped;
use crate::analysis::Batch;
use crate::error::{Error, Result};
use crate::memo::{Key, Memo, Weigh};
use crate::numerics::matrix::{self, Matrix, view};
use crate::numerics::var;
use crate::progress::Progress;
use crate::signal::Prepared;
use crate::words;

/// A channel goes when the kept ones explain all but this share of its variance.
const UNEXPLAINED: f64 = 1e-4;

/// Leads, each with why it adds nothing to the others.
pub struct Dependent(Vec<(usize, &'static str)>);

impl Weigh for Dependent {}

pub fn dependent(prepared: &Prepared, memo: &Memo, progress: &Progress) -> Result<Arc<Dependent>> {
    memo.keep(Key::of(("dependent", prepared.key())), || {
        let (n, excerpt) = (prepared.leads.len(), prepared.excerpt(20_000, progress)?);
        if excerpt.nrows() < var::samples_needed(n, 1) {
            return Err(Error::settings(format!(
                "{} are too few for {n} channels at any order; choose fewer channels or a longer span",
                words::count(excerpt.nrows(), "sample")
            )));
        }
        let mut correlation = matrix::scatter(view(&excerpt));
        matrix::to_unit_diagonal(&mut correlation);
        let closers = prepared.loop_closers();
        let mut order: Vec<usize> = (0..n).filter(|lead| !closers.contains(lead)).collect();
        let mut found = explained(correlation.clone(), &order);
        // Files list sensors region by region, so after SSS the first few would cover only part of the head.
        if 3 * found.len() > n {
            order.sort_by_key(|lead| lead.reverse_bits());
            found = explained(correlation, &order);
        }
        let looped = closers.iter().map(|&lead| (lead, "its label closes a loop of bipolar channels"));
        let found = found.into_iter().map(|lead| (lead, "other channels explain more than 99.99 % of it"));
        Ok(Dependent(looped.chain(found).collect()))
    })
}

/// The leads that those before them in `order` explain.
fn explained(mut residual: Matrix, order: &[usize]) -> Vec<usize> {
    let mut found = Vec::new();
    for &lead in order {
        if residual[(lead, lead)] < UNEXPLAINED {
            found.push(lead);
        } else {
            let shared = residual.column(lead).into_owned();
            residual.ger(-1.0 / shared[lead], &shared, &shared, 1.0);
        }
    }
    found
}

/// The leads that are dependent in no recording, so that all matrices line up, and the rest.
pub fn independent<T: Sync>(planned: &Batch<(T, Arc<Dependent>)>) -> Result<(Vec<usize>, Vec<Dropped>)> {
    let (mut kept, mut dropped) = (Vec::new(), Vec::new());
    for (index, lead) in planned.first().leads.iter().enumerate() {
        let reasons = planned.items.iter().filter_map(|(prepared, (_, found))| {
            Some((&prepared.member.name, found.0.iter().find(|entry| entry.0 == index)?.1))
        });
        let (names, reasons): (Vec<_>, Vec<_>) = reasons.unzip();
        let place =
            if names.len() == planned.items.len() { String::new() } else { format!(" in {}", words::list(&names)) };
        match reasons.first() {
            Some(reason) => dropped.push(Dropped { name: lead.name.clone(), reason: format!("{reason}{place}") }),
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
