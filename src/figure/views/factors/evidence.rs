//! Why this many factors and this bandwidth.

use crate::analysis::Data;
use crate::analysis::factors::Locked;
use crate::common::error::{Fix, Result};
use crate::common::progress::Progress;
use crate::common::words;
use crate::figure::{Arrangement, Axis, Color, Figure, Layer, Note, Page, Panel};
use crate::methods::factors::{Scree, Validation};
use crate::signal::Prepared;

const SHOWN: usize = 20;
const CURVES: usize = 8;

/// What the choices rest on.
pub struct Evidence<'a> {
    pub scree: &'a Scree,
    pub validation: &'a Validation,
    /// The number of factors and the bandwidth in samples that are in use.
    pub used: usize,
    pub bandwidth: f64,
    pub prepared: &'a Prepared,
    /// What was held out.
    pub cases: &'static str,
}

pub fn page(outcome: &Locked, data: &Data, progress: &Progress) -> Result<Page> {
    let (trials, smoother, used) = (&outcome.main.trials, outcome.smoother, outcome.main.estimate.factors());
    let evidence = Evidence {
        scree: &*outcome.main.selection.scree(smoother, &data.memo, progress)?,
        validation: &*outcome.main.selection.validation(smoother.kernel, &data.memo, progress)?,
        used,
        bandwidth: smoother.bandwidth,
        prepared: outcome.recordings.first(),
        cases: "trials",
    };
    let (mut page, mean_eigenvalue) = (evidence.page(), evidence.axis_title());
    let growth = Scree::growth(trials, smoother, progress)?;
    let curve = |k: usize| {
        let (name, color) = if k < used {
            (format!("Eigenvalue {}", k + 1), Color::series(k))
        } else {
            ("Later ones".into(), Color::MUTED)
        };
        Layer::line(
            name,
            color,
            growth.iter().filter_map(|(channels, values)| Some([*channels as f64, *values.get(k)?])),
        )
    };
    let panel = Panel::new(
        Axis::count("Channels included"),
        Axis::linear(&mean_eigenvalue).starting_at(0.0),
        (0..CURVES.max(used).min(trials.channels())).map(curve),
    );
    let title = "True factors keep growing as channels are added";
    page.figures.extend((growth.len() > 1).then(|| Figure::new("growth", title, [panel])));

    Ok(page)
}

impl Evidence<'_> {
    fn axis_title(&self) -> String {
        format!("Mean eigenvalue ({}²)", self.prepared.unit())
    }

    pub fn page(&self) -> Page {
        let (&Self { scree, validation, used, cases, .. }, mean_eigenvalue) = (self, self.axis_title());
        let dots = |name: &str, color, ranks: std::ops::Range<usize>| {
            let ranks = || {
                ranks
                    .clone()
                    .filter(|&k| scree.eigenvalues.get(k).is_some_and(|value| *value > 1e-6 * scree.eigenvalues[0]))
            };
            let choose = |k: usize| {
                Note::default().sets(Fix::new(format!("Use {}", words::count(k + 1, "factor")), "factors", k + 1))
            };
            Layer::dots(name, color, 2.6, ranks().map(|k| [k as f64 + 1.0, scree.eigenvalues[k]]))
                .noted(ranks().map(choose))
        };
        let layers = [
            Layer::horizontal("Noise edge", Color::TEXT, [scree.noise_edge]),
            dots("Used", Color::RED, 0..used),
            dots("Not used", Color::BLUE, used..SHOWN),
        ];
        let mut figures = vec![Figure::new(
            "scree",
            "Eigenvalues averaged over time",
            [Panel::new(Axis::count("Rank"), Axis::log(&mean_eigenvalue), layers)],
        )];

        let seconds = |samples: f64| samples / self.prepared.rate_hz;
        let mut headline = format!("Eigenvalues above the noise edge: {}.", scree.standing_out);
        if validation.errors.is_empty() {
            headline += " There is too little to hold any out, so the bandwidth could not be chosen from the data.";
        } else {
            let points =
                || validation.errors.iter().map(|&[bandwidth, error]| [seconds(bandwidth), 100.0 * (error - 1.0)]);
            let choose = validation
                .errors
                .iter()
                .map(|[bandwidth, _]| Note::default().sets(Fix::new("Use this bandwidth", "bandwidth", bandwidth)));
            let layers = [
                Layer::line("", Color::BLUE, points()).guide(),
                Layer::dots("Tried", Color::BLUE, 2.4, points()).noted(choose),
                Layer::vertical("In use", Color::RED, [seconds(self.bandwidth)]),
            ];
            figures.push(Figure::new(
                "bandwidth",
                format!("Error in predicting held-out {cases}"),
                [Panel::new(Axis::log("Bandwidth (s)"), Axis::linear("Above the least (%)"), layers)],
            ));
            headline += &format!(
                " A bandwidth of {} predicts held-out {cases} best.",
                words::seconds(seconds(validation.best))
            );
        }
        let note = "The noise edge is what the same total variance would reach if the channels were independent.";
        Page::new(headline, figures).arranged(Arrangement::Even).note(note).tip("Click a point to use that value.")
    }
}
