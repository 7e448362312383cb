//! Factors over each recording's own time.

use std::sync::Arc;

use serde_json::json;

use super::{Natures, Part, Settings};
use crate::analysis::{Batch, Data};
use crate::common::error::{Error, Fix, Result};
use crate::common::json::Json;
use crate::common::memo::{Key, Weigh};
use crate::common::progress::Progress;
use crate::common::table::{Cell, Table, row};
use crate::common::words;
use crate::form::Choice;
use crate::methods::factors::continuous::{self, Fit, Params};
use crate::numerics::matrix::rows;
use crate::signal::Prepared;

pub struct Continuous {
    pub recordings: Batch<()>,
    /// The first recording's, whose choices hold for all.
    pub first: Arc<Fit>,
    /// One for each recording, with factors like the first one's.
    pub parts: Vec<Part>,
    pub settings: Settings,
}

impl Weigh for Fit {
    fn bytes(&self) -> usize {
        self.estimate.bytes()
    }
}

pub fn run(batch: Batch<()>, data: &Data, settings: &Settings, progress: &Progress) -> Result<Continuous> {
    if settings.dynamic {
        let fix = Fix::new("Cut into 2 s trials", "pieces", "2s").and("continuous", false);
        return Err(Error::fixable("dynamic factors are judged on held-out trials, and there are no trials", fix));
    }
    super::check_count(settings.factors.unwrap_or(1), &batch)?;
    let rate_hz = batch.first().rate_hz;
    let asked = Params {
        step: settings.step.map(|step| step.samples(rate_hz).max(1)),
        bandwidth: super::bandwidth_samples(settings, rate_hz)?,
        kernel: settings.kernel,
        factors: settings.factors,
        varimax: settings.varimax,
    };
    let fit = |prepared: &Prepared, params: Params| {
        let key = Key::of(("continuous factors", prepared.key(), params));
        data.memo.keep_archived(key, || continuous::fit(&prepared.signal(&data.memo), rate_hz, &params, progress))
    };
    progress.begin("Loadings", batch.first().usable_samples());
    let first = fit(batch.first(), asked).map_err(|error| error.about(&batch.first().member.entry.file_name()))?;
    let chosen = Params {
        step: Some(first.step),
        bandwidth: Some(first.bandwidth),
        factors: Some(first.estimate.factors()),
        ..asked
    };
    let patterns = first.estimate.patterns();
    let fitted = batch.each("Loadings", 1, progress, |prepared, ()| {
        let is_first = prepared.member.index == batch.first().member.index;
        let own = if is_first { first.clone() } else { fit(prepared, chosen)? };
        Ok((prepared.times_of(&own.samples), Arc::new(own.estimate.matched_to(&patterns))))
    })?;
    let mut recordings = fitted.each("Loadings", 0, progress, |_, _| Ok(()))?;
    let parts: Vec<Part> = (fitted.items.into_iter())
        .map(|item| Part::new(item.prepared.clone(), item.prepared.member.name.clone(), item.result.0, item.result.1))
        .collect();
    recordings.warn(|prepared, ()| {
        let part = parts.iter().find(|part| part.prepared.member.index == prepared.member.index)?;
        Natures::of(&part.estimate, prepared, &data.prepare).warning()
    });
    if settings.bootstrap > 0 || settings.subtract_evoked || settings.reject.is_some() {
        recordings
            .warnings
            .push("Resampling, rejection and the evoked mean apply to trials, and there are none here.".into());
    }
    Ok(Continuous { recordings, first, parts, settings: settings.clone() })
}

impl Continuous {
    pub fn seconds(&self, samples: f64) -> f64 {
        samples / self.recordings.first().rate_hz
    }

    /// That of the recording in focus, or else the first.
    pub fn shown(&self, data: &Data) -> &Part {
        self.parts.iter().find(|part| part.prepared.member.index == data.focus).unwrap_or(&self.parts[0])
    }
}

impl crate::analysis::Outcome for Continuous {
    fn json(&self) -> Json<'_> {
        let Part { prepared, times_s, estimate, patterns, .. } = &self.parts[0];
        let result = json!({
            "channels": prepared.names(),
            "event": "all trials",
            "trials": 1,
            "cut_off": 0,
            "rejected": 0,
            "bands": null,
            "continuous": true,
            "factors": estimate.factors(),
            "bandwidth_s": self.seconds(self.first.bandwidth),
            "explained": estimate.explained,
            "explained_by_channel": estimate.explained_by_channel,
            "looks_like": super::reporting::looks_like(prepared, patterns),
            "times_s": times_s,
            "eigenvalues": rows(&estimate.eigenvalues.transpose()),
            "variances": rows(&estimate.variances.transpose()),
            "parts": super::reporting::parts(&self.parts),
        });
        Json::with_plain_list(result, "loadings", times_s.len(), |step| rows(&estimate.loadings[step]))
    }

    fn tables(&self) -> Vec<Table> {
        let mut eigenvalues = Table::new("eigenvalues", &["event", "time_s", "factor", "eigenvalue", "variance"], []);
        let Part { times_s, estimate, .. } = &self.parts[0];
        for (step, k) in (0..times_s.len()).flat_map(|step| (0..estimate.factors()).map(move |k| (step, k))) {
            eigenvalues.rows.push(row![
                "all trials",
                times_s[step],
                k + 1,
                estimate.eigenvalues[(k, step)],
                estimate.variances[(k, step)]
            ]);
        }
        let loadings = Table::new("loadings", &["event", "time_s", "factor", "channel", "loading"], []);
        [loadings, eigenvalues].into_iter().chain(super::reporting::parts_table(&self.parts)).collect()
    }

    fn long_rows(&self) -> Box<dyn Iterator<Item = Vec<Cell>> + '_> {
        let Part { prepared, times_s, estimate, .. } = &self.parts[0];
        let n = prepared.channels.len();
        Box::new(times_s.iter().zip(&estimate.loadings).flat_map(move |(&time_s, loadings)| {
            (0..loadings.len()).map(move |cell| {
                row!["all trials", time_s, cell / n + 1, &prepared.channels[cell % n].name, loadings[cell]]
            })
        }))
    }

    fn warnings(&self) -> &[String] {
        &self.recordings.warnings
    }

    fn resolved(&self) -> Vec<(&'static str, String)> {
        let time = |samples: f64| format!("{}s", words::trimmed(self.seconds(samples), 4));
        self.recordings.resolved([
            ("bandwidth", time(self.first.bandwidth)),
            ("step", time(self.first.step as f64)),
            ("factors", self.first.estimate.factors().to_string()),
        ])
    }

    fn method(&self) -> String {
        format!(
            "{} Channel means were removed, and every {} the covariance was averaged with the {} kernel of half-width \
             {}{}. Its leading {} gave the loadings{}.",
            self.recordings.preparation,
            words::seconds(self.seconds(self.first.step as f64)),
            self.settings.kernel.label(),
            words::seconds(self.seconds(self.first.bandwidth)),
            if self.settings.bandwidth.is_none() { ", chosen by predicting held-out blocks" } else { "" },
            words::count(self.first.estimate.factors(), "eigenvector"),
            if self.settings.varimax { ", which were rotated by varimax" } else { "" },
        )
    }
}
