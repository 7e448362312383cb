//! Windows that differ from the rest of their recording, at its start or anywhere.

use super::{Finding, Item, Kind, times};
use crate::analysis::Exclusion;
use crate::common::words;
use crate::numerics::matrix;
use crate::numerics::summary::{self, Robust};
use crate::recording::{Event, label};

const FEWEST_WINDOWS: usize = 6;
/// A channel stands out at this ln variance ratio (2.5 times the amplitude) and this robust score.
const LOUD: (f64, f64) = (1.83, 5.0);
/// A window's correlations stand out at this multiple of their usual distance and this robust score.
const STRANGE: (f64, f64) = (3.0, 6.0);
/// An early window is unsettled when its median channel is off by this ln variance ratio and this robust score.
const UNSETTLED: (f64, f64) = (0.6, 3.0);

/// An outlying window: how far out, and the channels to blame.
struct Outlier {
    window: usize,
    log_ratio: f64,
    channels: Vec<usize>,
}

pub fn find(item: &Item) -> Vec<Finding> {
    let Item { prepared, result: own } = item;
    let seconds = own.fit.length as f64 / prepared.rate_hz;
    let span = |window: usize| {
        let start_s = prepared.time_of(own.fit.windows[window].start);
        [start_s, start_s + seconds]
    };
    let flat_starts_s = prepared.times_of(&own.fit.flat_starts);
    let over = |kind: Kind, spans_s: Vec<[f64; 2]>, strength: f64, message: String| {
        let marks = spans_s
            .iter()
            .map(|[start, end]| (prepared.member.index, Event::new(*start, end - start, "BAD_quality")))
            .collect();
        Finding {
            spans_s,
            exclusion: Some(Exclusion::Spans(marks)),
            ..Finding::new(kind, &prepared.member, strength, message)
        }
    };
    let mut findings = Vec::new();
    if let Some(first) = flat_starts_s.first() {
        let message = format!(
            "all channels are flat in {}, first at {}.",
            words::count(own.fit.flat_starts.len(), "window"),
            words::seconds(*first)
        );
        findings.push(over(
            Kind::OutlyingWindows,
            flat_starts_s.iter().map(|&start| [start, start + seconds]).collect(),
            f64::MAX,
            message,
        ));
    }
    if own.fit.windows.len() < FEWEST_WINDOWS {
        return findings;
    }
    let (unsettled, log_ratio) = settling(item);
    if unsettled > 0 {
        let whole = [span(0)[0], span(unsettled - 1)[1]];
        let message = format!(
            "the signal settles only after {}; it starts {} than it is later.",
            words::seconds(whole[1]),
            times(log_ratio)
        );
        findings.push(over(Kind::Settling, vec![whole], whole[1] - whole[0], message));
    }
    let strays = Robust::of(own.profile.strays.iter().copied());
    let mut outliers: Vec<Outlier> =
        (unsettled..own.fit.windows.len()).filter_map(|window| outlier(item, window, strays)).collect();
    outliers.sort_by(|a, b| b.log_ratio.abs().total_cmp(&a.log_ratio.abs()));
    if let Some(worst) = outliers.first() {
        let blamed = words::distinct(
            outliers
                .iter()
                .flat_map(|outlier| &outlier.channels)
                .map(|&channel| prepared.channels[channel].name.clone()),
        );
        let how = if worst.log_ratio == 0.0 {
            "is correlated unlike elsewhere".into()
        } else {
            format!("is {} than usual", times(worst.log_ratio))
        };
        let message = format!(
            "{} of {} windows {} out, mostly through {}; at {}, {} {how}.",
            outliers.len(),
            own.fit.windows.len(),
            if outliers.len() == 1 { "stands" } else { "stand" },
            words::list(blamed.iter().take(4).map(|name| label::plain(name))),
            words::seconds(span(worst.window)[0]),
            label::plain(&blamed[0]),
        );
        let strength =
            outliers.iter().map(|outlier| outlier.log_ratio.abs().max(1.0)).sum::<f64>() / own.fit.windows.len() as f64;
        findings.push(Finding {
            channels: blamed,
            ..over(
                Kind::OutlyingWindows,
                outliers.iter().map(|outlier| span(outlier.window)).collect(),
                strength,
                message,
            )
        });
    }
    findings
}

/// How many windows at the start are unsettled (two or more, or none), and how far off the first is.
fn settling(Item { result: own, .. }: &Item) -> (usize, f64) {
    let (n, later) = (own.fit.channels, own.fit.windows.len() / 3);
    let level =
        |window: usize| {
            summary::median((0..n).map(|i| {
                own.fit.windows[window].log_variance(i, n, own.fit.length) - own.profile.log_variances[i].median
            }))
        };
    let settled = Robust::of((later..own.fit.windows.len()).map(level));
    let off = |window: usize| (level(window) - settled.median) * (level(0) - settled.median).signum();
    let unsettled = (0..own.fit.windows.len() / 2)
        .take_while(|&window| off(window) > UNSETTLED.0 && off(window) > UNSETTLED.1 * settled.spread)
        .count();
    (if unsettled >= 2 { unsettled } else { 0 }, level(0) - settled.median)
}

fn outlier(Item { result: own, .. }: &Item, window: usize, strays: Robust) -> Option<Outlier> {
    let (n, profile) = (own.fit.channels, &own.profile);
    let ratios: Vec<f64> = (0..n)
        .map(|i| own.fit.windows[window].log_variance(i, n, own.fit.length) - profile.log_variances[i].median)
        .collect();
    // Rhythms wax and wane, so a fall must be twice as deep as a rise is high.
    let size = |i: usize| if ratios[i] > 0.0 { ratios[i] } else { -ratios[i] / 2.0 };
    let mut channels: Vec<usize> =
        (0..n).filter(|&i| size(i) > LOUD.0 && ratios[i].abs() > LOUD.1 * profile.log_variances[i].spread).collect();
    channels.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
    if let Some(&worst) = channels.first() {
        return Some(Outlier { window, log_ratio: ratios[worst], channels });
    }
    let stray = profile.strays[window];
    (stray > STRANGE.0 * strays.median && strays.score(stray, 1e-3) > STRANGE.1).then(|| {
        let correlation = own.fit.windows[window].correlation(n);
        let change = |i: usize| {
            (0..n)
                .map(|j| matrix::packed_index(i, j, n))
                .map(|k| f64::from(correlation[k] - profile.correlation[k]).powi(2))
                .sum()
        };
        Outlier { window, log_ratio: 0.0, channels: summary::position_of_max((0..n).map(change)).into_iter().collect() }
    })
}
