//! Flat, bridged and noisy channels.

use rayon::prelude::*;

use super::{COHORT, Finding, Item, Kind, times};
use crate::analysis::Exclusion;
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::common::words;
use crate::numerics::matrix::{self, view};
use crate::numerics::summary::{self, Robust};
use crate::recording::{self, label};
use crate::signal::Prepared;
use crate::signal::channels::Defect;
use crate::signal::channels::Defective;

/// ln of the variance ratio below which a channel is as good as flat: a tenth of the usual amplitude.
const FLAT: f64 = -4.6;
/// A bridged pair's difference has less than this share of the variance of a typical neighbouring pair's.
const BRIDGED: f64 = 1.0 / 30.0;
/// The bridge is clear below this share, or if it holds without any filter too: bridged electrodes share their drifts.
const CLEARLY_BRIDGED: f64 = 1.0 / 300.0;
/// A noisy channel is at least this isolated, and this loud and isolated together, with this robust score.
const ISOLATED: f64 = 1.5;
const NOISY: (f64, f64) = (2.8, 3.0);

/// For each channel of one recording, on a logarithmic scale and less the median of its kind.
struct Levels {
    total: Vec<f64>,
    /// (1 - r²) / r² with its best single partner.
    /// Noise raises both this and the variance; a strong rhythm only the variance.
    isolation: Vec<f64>,
    /// The variance of the difference from its most similar channel, and that channel.
    difference: Vec<f64>,
    partner: Vec<usize>,
}

fn levels(Item { prepared, result: covariances }: &Item) -> Levels {
    let (n, profile) = (covariances.fit.channels, &covariances.profile);
    let correlation =
        |a: usize, b: usize| f64::from(profile.correlation[matrix::packed_index(a, b, n)]).clamp(-1.0, 1.0);
    let total: Vec<f64> = profile.log_variances.iter().map(|channel| channel.median).collect();
    let deviations: Vec<f64> = total.iter().map(|log| (log / 2.0).exp()).collect();
    // A montage that repeats a derivation is no bridge.
    let closers = prepared.loop_closers();
    let others = |a: usize| {
        (0..n).map(move |b| (a, b)).filter(|&(a, b)| a != b && !closers.contains(&a) && !closers.contains(&b))
    };
    let difference = |(a, b): (usize, usize)| {
        (deviations[a] - deviations[b]).powi(2)
            + 2.0 * deviations[a] * deviations[b] * (1.0 - correlation(a, b)).max(1e-7)
    };
    let partner: Vec<usize> = (0..n)
        .map(|a| others(a).min_by(|&x, &y| difference(x).total_cmp(&difference(y))).map_or(a, |pair| pair.1))
        .collect();
    let unexplained =
        |a: usize| others(a).map(|(a, b)| 1.0 - correlation(a, b).powi(2)).fold(f64::NAN, f64::min).clamp(1e-7, 0.999);
    let relative = |values: Vec<f64>| {
        let median_of =
            |kind| summary::median((0..n).filter(|&i| prepared.channels[i].kind == kind).map(|i| values[i]));
        let medians: Vec<_> = words::distinct(prepared.channels.iter().map(|channel| channel.kind))
            .into_iter()
            .map(|kind| (kind, median_of(kind)))
            .collect();
        (0..n)
            .map(|i| {
                values[i]
                    - medians.iter().find(|median| median.0 == prepared.channels[i].kind).map_or(0.0, |median| median.1)
            })
            .collect()
    };
    Levels {
        isolation: relative((0..n).map(unexplained).map(|share| (share / (1.0 - share)).ln()).collect()),
        difference: relative(
            (0..n).map(|a| if partner[a] == a { f64::NAN } else { difference((a, partner[a])).ln() }).collect(),
        ),
        total: relative(total),
        partner,
    }
}

/// Each recording's values less what is usual at that channel, where a cohort shows it.
fn beyond_usual(all: &[Levels], pick: impl Fn(&Levels) -> &Vec<f64>) -> Vec<Vec<f64>> {
    let usual = |channel: usize| {
        if all.len() < COHORT { 0.0 } else { summary::median(all.iter().map(|levels| pick(levels)[channel])) }
    };
    let usual: Vec<f64> = (0..all[0].total.len()).map(usual).collect();
    all.iter().map(|levels| pick(levels).iter().zip(&usual).map(|(value, usual)| value - usual).collect()).collect()
}

fn about(prepared: &Prepared, kind: Kind, channels: &[usize], strength: f64, message: String) -> Finding {
    let names: Vec<String> = channels.iter().map(|&channel| prepared.channels[channel].name.clone()).collect();
    let are_recorded = channels.iter().all(|&channel| prepared.channels[channel].source.is_some());
    let exclusion = are_recorded.then(|| Exclusion::Channels(prepared.member.index, names.clone()));
    Finding { channels: names, exclusion, ..Finding::new(kind, &prepared.member, strength, message) }
}

/// For each pair, the variance of its unfiltered difference over that of a typical nearest pair.
fn unfiltered_differences(prepared: &Prepared, pairs: &[[usize; 2]], progress: &Progress) -> Result<Vec<f64>> {
    let excerpt = prepared.clone().with_band(None).excerpt(20_000, progress)?;
    let (n, scatter) = (excerpt.ncols(), matrix::scatter(view(&excerpt)));
    let difference = |a: usize, b: usize| scatter[(a, a)] + scatter[(b, b)] - 2.0 * scatter[(a, b)];
    let eeg = || (0..n).filter(|&channel| prepared.channels[channel].kind == recording::Kind::Eeg);
    let nearest = |a: usize| eeg().filter(|&b| b != a).map(|b| difference(a, b)).fold(f64::NAN, f64::min);
    let usual = summary::median(eeg().map(nearest));
    Ok(pairs.iter().map(|&[a, b]| difference(a, b) / usual).collect())
}

fn bridges(prepared: &Prepared, levels: &Levels, pairs: &[[usize; 2]], progress: &Progress) -> Result<Vec<Finding>> {
    let unfiltered = if pairs.is_empty() { Vec::new() } else { unfiltered_differences(prepared, pairs, progress)? };
    let finding = |(&[channel, partner], unfiltered): (&[usize; 2], f64)| {
        let log_share = levels.difference[channel];
        let (kind, verdict) = if log_share < CLEARLY_BRIDGED.ln() || unfiltered < BRIDGED {
            (Kind::BridgedChannels, "are almost the same signal")
        } else {
            (Kind::PossibleBridge, "are very alike, but drift apart, so they may or may not be bridged")
        };
        let [first, second] = [channel, partner].map(|channel| label::plain(&prepared.channels[channel].name));
        let message = format!(
            "{first} and {second} {verdict}: their difference is {} than between other neighbours.",
            times(log_share)
        );
        about(prepared, kind, &[channel, partner], -log_share, message)
    };
    Ok(pairs.iter().zip(unfiltered).map(finding).collect())
}

pub fn find(items: &[Item], progress: &Progress) -> Result<Vec<Finding>> {
    let all: Vec<Levels> = items.par_iter().map(levels).collect();
    let (loudness, isolation) =
        (beyond_usual(&all, |levels| &levels.total), beyond_usual(&all, |levels| &levels.isolation));
    let own: Vec<Vec<f64>> =
        loudness.iter().zip(&isolation).map(|(a, b)| a.iter().zip(b).map(|(a, b)| a + b).collect()).collect();
    let cohort_spread = |channel: usize| {
        if all.len() < COHORT { 0.0 } else { Robust::of(own.iter().map(|recording| recording[channel])).spread }
    };
    let spreads: Vec<f64> = (0..own[0].len()).map(cohort_spread).collect();
    let mut findings = Vec::new();
    for (place, Item { prepared, .. }) in items.iter().enumerate() {
        let (levels, own, loudness, isolation) = (&all[place], &own[place], &loudness[place], &isolation[place]);
        let (member, name) = (&prepared.member, |channel: usize| label::plain(&prepared.channels[channel].name));
        for &Defective { index, defect } in prepared.plan.defects.iter().filter(|own| own.defect != Defect::MarkedBad) {
            let channel = &member.recording().channels[index].name;
            let message = format!(
                "{} {}, so no analysis uses it.",
                label::plain(channel),
                if defect == Defect::Flat { "is flat" } else { "has missing values" }
            );
            findings.push(Finding {
                channels: vec![channel.clone()],
                exclusion: None,
                ..Finding::new(Kind::FlatChannel, member, f64::MAX, message)
            });
        }
        let mut alike_pairs = Vec::new();
        let within = Robust::of(own.iter().copied());
        for channel in (0..own.len()).filter(|_| own.len() >= 3) {
            let (partner, is_eeg) = (levels.partner[channel], prepared.channels[channel].kind == recording::Kind::Eeg);
            if levels.total[channel] < FLAT {
                let message = format!(
                    "{} is nearly flat, {} than the other channels.",
                    name(channel),
                    times(levels.total[channel])
                );
                findings.push(about(prepared, Kind::FlatChannel, &[channel], -levels.total[channel], message));
            } else if is_eeg
                && levels.difference[channel] < BRIDGED.ln()
                && levels.total[partner] >= FLAT
                && (channel < partner || levels.partner[partner] != channel)
            {
                alike_pairs.push([channel, partner]);
            } else if isolation[channel] > ISOLATED
                && loudness[channel] > 0.0
                && own[channel] > NOISY.0
                && own[channel] > NOISY.1 * if all.len() < COHORT { within.spread } else { spreads[channel] }
            {
                let message = format!(
                    "{} is noisy: it is {} than usual, and follows the other channels far less closely.",
                    name(channel),
                    times(loudness[channel])
                );
                findings.push(about(prepared, Kind::NoisyChannel, &[channel], own[channel], message));
            }
        }
        findings.extend(bridges(prepared, levels, &alike_pairs, progress)?);
    }
    Ok(findings)
}
