//! A Granger result in words, tables and JSON.

use std::sync::Arc;

use serde_json::{Map, Value, json};

use super::{
    Correction, Course, Dropped, Fit, Fits, Measure, Network, Outcome, Pattern, Rhythms, Segment, Settings, Test,
};
use crate::analysis::Batch;
use crate::analysis::Item;
use crate::common::error::Fix;
use crate::common::json::Json;
use crate::common::table::{Cell, Table, row};
use crate::common::words;
use crate::form::Choice;
use crate::numerics::matrix::{Matrix, rows};
use crate::numerics::var;
use crate::signal::Prepared;

/// With fewer samples than this for each weight, the χ² test finds too many links.
const ENOUGH_SAMPLES: f64 = 10.0;

pub const VOLUME_CONDUCTION: &str = "Most links are significant, as on nearly all scalp recordings: Wald's test takes a \
    source that several electrodes share for a link. Time reversal does not";

/// Adds the warnings, and returns the changes of setting that would answer them.
pub(super) fn warn(
    recordings: &mut Batch<Arc<Fits>>,
    segments: &[Segment],
    dropped: &[Dropped],
    settings: &Settings,
) -> Vec<Fix> {
    if !dropped.is_empty() {
        recordings.warnings.push(format!(
            "Dropped because the other channels determine them: {}.",
            words::list(dropped.iter().map(|channel| &channel.name))
        ));
    }
    recordings.warn(|_, fits| {
        fits.skipped
            .first()
            .map(|reason| format!("No model for {}: {reason}.", words::count(fits.skipped.len(), "segment")))
    });
    let placed = || recordings.items.iter().flat_map(|item| &item.result.fits);
    let fits: Vec<&Fit> = placed().map(|placed| &*placed.fit).collect();
    let mut warnings = Vec::new();
    let missing: Vec<_> =
        settings.labels.iter().filter(|label| placed().all(|fit| fit.label.as_ref() != Some(label))).collect();
    if !missing.is_empty() {
        warnings.push(format!("No usable span is labelled {}.", words::list(missing)));
    }
    let mut check = |fails: &dyn Fn(&Fit) -> bool, what: &str| match fits.iter().filter(|fit| fails(fit)).count() {
        0 => {}
        _ if fits.len() == 1 => warnings.push(format!("In this model {what}.")),
        failing => warnings.push(format!("In {failing} of {} models {what}.", fits.len())),
    };
    check(
        &Fit::is_at_highest_order,
        &format!("{} is least at the largest order tried, so the true order may be higher", settings.criterion.label()),
    );
    check(
        &|fit| fit.spectral_radius >= 1.0,
        "the dynamics are unstable, as drifts and artefacts make them, so the tests do not hold",
    );
    let is_wald = settings.test == Test::Wald;
    check(
        &|fit| is_wald && fit.samples_per_parameter() < ENOUGH_SAMPLES,
        "there are under 10 samples per parameter, so false links exceed α",
    );
    check(
        &|fit| !is_wald && fit.reversal.is_none(),
        "there are too few samples for the time-reversed test to find anything; use longer segments or fewer channels",
    );
    check(
        &|fit| fit.reversal.as_ref().is_some_and(|reversal| reversal.order < fit.model.order || reversal.blocks < 10),
        "the time-reversed test had to make do with a lower order or few blocks, and finds only strong links",
    );
    let share = |segment: &Segment| {
        let n = segment.pattern.nrows();
        segment.pattern.iter().filter(|&&link| link).count() as f64 / (n * (n - 1)) as f64
    };
    let (first, mut advice) = (recordings.first(), Vec::new());
    if is_wald && crate::numerics::summary::mean_of(segments.iter().map(share)) > 0.5 {
        warnings.push(format!("{VOLUME_CONDUCTION} (--test time-reversed)."));
    }
    if let Some(band) = first.band.filter(|band| is_wald && band.end < 0.4 * first.rate_hz) {
        warnings.push(
            "A low-pass filter makes false links several times as common as α. Downsample instead, or use no low-pass."
                .into(),
        );
        let (rate, rest) =
            ((2.0 * band.end).ceil(), if band.start > 0.0 { format!("{}:", band.start) } else { "none".into() });
        advice.push(Fix::new(format!("Downsample to {rate} Hz instead"), "resample", rate).and("band", rest));
    }
    recordings.warnings.extend(warnings);
    advice
}

impl Fit {
    /// The model checks in plain words.
    pub fn checks(&self) -> Vec<String> {
        let (radius, white, density) = (self.spectral_radius, self.whiteness, self.samples_per_parameter());
        let stability = if radius < 1.0 { "Stable" } else { "Unstable, so the tests do not hold" };
        let whiteness = match (white.p > 0.05, white.typical_correlation < 0.03) {
            (true, _) => "The residuals are white",
            (false, true) => "The residuals keep a little structure, as with most real EEG",
            (false, false) => "The residuals keep structure that the model missed; try a higher order",
        };
        let plenty = if density < ENOUGH_SAMPLES { "too few; use longer segments or fewer channels" } else { "enough" };
        let mut checks = vec![
            format!("{stability} (largest root {}).", words::trimmed(radius, 3)),
            format!(
                "{whiteness} (typical correlation {}, {}).",
                words::trimmed(white.typical_correlation, 3),
                words::p_value(white.p)
            ),
            format!("{} samples per parameter: {plenty}.", words::trimmed(density, 0)),
        ];
        if !self.criteria.bic.is_empty() {
            let edge = if self.is_at_highest_order() { " The minimum lies at the largest order tried." } else { "" };
            checks.push(format!(
                "BIC prefers order {} and AIC order {}.{edge}",
                var::best_order(&self.criteria.bic),
                var::best_order(&self.criteria.aic)
            ));
        }
        checks
    }
}

fn zeros_and_ones(pattern: &Pattern) -> Vec<Vec<u8>> {
    pattern.row_iter().map(|row| row.iter().map(|&link| u8::from(link)).collect()).collect()
}

fn segment_json(segment: &Segment) -> Value {
    let fit = &segment.fit;
    json!({
        "condition": segment.condition,
        "start_s": segment.start_s,
        "end_s": segment.end_s,
        "order": fit.model.order,
        "samples": fit.model.samples,
        "bic": fit.criteria.bic,
        "aic": fit.criteria.aic,
        "spectral_radius": fit.spectral_radius,
        "whiteness": fit.whiteness,
        "wald": rows(&fit.model.wald),
        "gc": rows(&fit.model.causality),
        "pattern": zeros_and_ones(&segment.pattern),
        "reversal": fit.reversal.as_ref().map(|reversal| json!({
            "order": reversal.order,
            "blocks": reversal.blocks,
            "score": rows(&reversal.score),
            "p": rows(&reversal.p),
            "significant": zeros_and_ones(&segment.significant),
        })),
    })
}

impl Outcome {
    fn by_condition(&self, value: impl Fn(&Network) -> Value) -> Map<String, Value> {
        self.conditions.iter().map(|network| (network.condition.clone(), value(network))).collect()
    }

    fn over_time_json(&self, prepared: &Arc<Prepared>) -> Option<Value> {
        let own =
            || self.courses.iter().filter(|course| Arc::ptr_eq(&self.segments[course.segments[0]].recording, prepared));
        let by_time = |flow: fn(&Course) -> &Matrix| -> Vec<Vec<f64>> {
            own().flat_map(|course| rows(&flow(course).transpose())).collect()
        };
        let conditions: Vec<_> =
            own().flat_map(|course| &course.segments).map(|&index| &self.segments[index].condition).collect();
        Some(json!({
            "within_trials": own().next()?.is_within_trials,
            "starts_s": own().flat_map(|course| &course.starts_s).collect::<Vec<_>>(),
            "conditions": conditions,
            "outflow": by_time(|course| &course.outflow),
            "inflow": by_time(|course| &course.inflow),
        }))
    }

    fn flows_table(&self) -> Option<Table> {
        let columns = ["recording", "subject", "group", "condition", "start_s", "channel", "outflow", "inflow"];
        let mut table = Table::new("flows", &columns, []);
        for course in &self.courses {
            for (time, segment) in course.segments.iter().map(|&index| &self.segments[index]).enumerate() {
                table.rows.extend(self.channels.iter().enumerate().map(|(k, channel)| {
                    let flows = row![
                        &segment.condition,
                        course.starts_s[time],
                        &channel.name,
                        course.outflow[(k, time)],
                        course.inflow[(k, time)]
                    ];
                    segment.recording.member.row(flows)
                }));
            }
        }
        (!table.rows.is_empty()).then_some(table)
    }

    /// (target, source) of every possible link.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let n = self.channels.len();
        (0..n * n).map(move |k| (k % n, k / n)).filter(|(target, source)| target != source)
    }
}

impl crate::analysis::Outcome for Outcome {
    fn json(&self) -> Json<'_> {
        let recording = |Item { prepared, result: _ }: &Item<Arc<Fits>>| {
            let (entry, own) = (
                &prepared.member.entry,
                self.segments.iter().filter(|segment| Arc::ptr_eq(&segment.recording, prepared)),
            );
            let (channels, own): (Vec<_>, Vec<_>) =
                (self.channels.iter().map(|channel| &channel.name).collect(), own.collect());
            let fields = json!({
                "file": entry.file_name(),
                "subject": entry.subject,
                "group": entry.group,
                "channels": channels,
                "dropped": self.dropped,
                "over_time": self.over_time_json(prepared),
            });
            Json::with_list(fields, "segments", own.len(), move |segment| segment_json(own[segment]))
        };
        let subject = |network: &Network| {
            json!({
                "subject": network.subject,
                "condition": network.condition,
                "pattern": zeros_and_ones(&network.pattern),
            })
        };
        let contrast = self.contrast.as_ref().map(|contrast| {
            json!({
                "conditions": contrast.conditions,
                "only_first": zeros_and_ones(&contrast.only[0].pattern),
                "only_second": zeros_and_ones(&contrast.only[1].pattern),
                "both": zeros_and_ones(&contrast.both.pattern),
                "difference": rows(&contrast.difference),
                "p": contrast.test.as_ref().map(|test| test.p),
                "link_p": contrast.test.as_ref().map(|test| rows(&test.link_p)),
            })
        });
        let bands = |network: &Network, rhythms: &Rhythms, measure| {
            self.by_band(network, rhythms, measure)
                .into_iter()
                .map(|(name, matrix)| (name.to_owned(), json!(rows(&matrix))))
                .collect::<Map<_, _>>()
        };
        let spectral = |(network, rhythms): (&Network, &Arc<Rhythms>)| {
            (
                network.condition.clone(),
                json!({ "gc": bands(network, rhythms, Measure::Causality), "pdc": bands(network, rhythms, Measure::Coherence) }),
            )
        };
        let result = json!({
            "subjects": self.subjects.iter().map(subject).collect::<Vec<_>>(),
            "groups": self.by_condition(|network| json!(zeros_and_ones(&network.pattern))),
            "shares": self.by_condition(|network| json!(rows(&network.share))),
            "contrast": contrast,
            "bands": self.conditions.iter().zip(&self.rhythms).map(spectral).collect::<Map<_, _>>(),
        });
        Json::with_list(result, "recordings", self.recordings.items.len(), move |item| {
            recording(&self.recordings.items[item])
        })
    }

    fn tables(&self) -> Vec<Table> {
        let columns = [
            "recording",
            "subject",
            "group",
            "condition",
            "start_s",
            "order",
            "source",
            "target",
            "wald",
            "gc",
            "p",
            "link",
        ];
        let cells = |network: &Network, at: (usize, usize)| {
            let (source, target) = (&self.channels[at.1].name, &self.channels[at.0].name);
            row![
                &network.condition,
                source,
                target,
                network.strength[at],
                network.share[at],
                usize::from(network.pattern[at])
            ]
        };
        let networks = self.conditions.iter().flat_map(|network| self.pairs().map(move |at| cells(network, at)));
        [
            Table::new("links", &columns, []),
            Table::new(
                "conditions",
                &["condition", "source", "target", "mean_gc", "share_of_segments", "link"],
                networks,
            ),
        ]
        .into_iter()
        .chain(self.flows_table())
        .collect()
    }

    fn long_rows(&self) -> Box<dyn Iterator<Item = Vec<Cell>> + '_> {
        let cells = move |Segment { recording, condition, start_s, fit, pattern, .. }: &Segment, at: (usize, usize)| {
            let (model, source, target) = (&fit.model, &self.channels[at.1].name, &self.channels[at.0].name);
            let link = usize::from(pattern[at]);
            recording.member.row(row![
                condition,
                *start_s,
                model.order,
                source,
                target,
                model.wald[at],
                model.causality[at],
                fit.p[at],
                link
            ])
        };
        Box::new(self.segments.iter().flat_map(move |segment| self.pairs().map(move |at| cells(segment, at))))
    }

    fn resolved(&self) -> Vec<(&'static str, String)> {
        let mut resolved = self.recordings.resolved([]);
        if let [order] = words::distinct(self.segments.iter().map(|segment| segment.fit.model.order))[..] {
            resolved.push(("order", order.to_string()));
        }
        resolved
            .extend((!self.settings.labels.is_empty()).then(|| ("labels", crate::form::join(&self.settings.labels))));
        resolved
    }

    fn warnings(&self) -> &[String] {
        &self.recordings.warnings
    }

    fn method(&self) -> String {
        let settings = &self.settings;
        let highest = self.segments.iter().map(|segment| segment.fit.criteria.bic.len()).max().unwrap_or(0);
        let order = settings.order.map_or_else(
            || format!("with the order chosen by {} from 1 to {highest}", settings.criterion.label()),
            |order| format!("of order {order}"),
        );
        let correction = match settings.correction {
            Correction::None => "uncorrected",
            Correction::Fdr => "controlling the false discovery rate",
            Correction::Bonferroni => "with Bonferroni's correction",
        };
        let mut text = format!(
            "{} Vector autoregressions {order} were fitted by least squares to {} of {} linearly independent channels. \
             Each directed link was tested by the Wald statistic at α = {}, {correction}.",
            self.recordings.preparation,
            words::count(self.segments.len(), "segment"),
            self.channels.len(),
            settings.alpha,
        );
        if settings.test == Test::TimeReversed {
            text += " A significant link was kept if its net causality was positive and exceeded that of the time-reversed \
                     data, by a t test over up to 20 blocks at the same level.";
        }
        if let Some((length, step)) = settings.segment.zip(settings.step) {
            let first = self.recordings.first();
            let [length, step] = [length, step].map(|own| first.describe(own.samples(first.rate_hz)));
            text += &format!(" Segments of {length} slid along in steps of {step}.");
        }
        if settings.threshold > 0.0 {
            text += &format!(" A link also needed a conditional Granger causality of at least {}.", settings.threshold);
        }
        if self.segments.len() > 1 {
            let share = words::percent(settings.agreement);
            text += &format!(
                " A subject's network holds the links found in {share} of their segments, and a condition's those of \
                 {share} of its subjects."
            );
        }
        if let Some(test) = self.contrast.as_ref().and_then(|contrast| contrast.test.as_ref()) {
            text += &format!(
                " Conditions were compared by {} permutations of {}.",
                settings.permutations,
                test.cases.phrase()
            );
        }
        text
    }
}
