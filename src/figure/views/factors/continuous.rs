//! The pages of factors over a recording's own time.

use super::evidence::Evidence;
use super::{MOST_FACTORS, subjects};
use crate::analysis::factors::{Continuous, Natures, Part, nature, on_offer};
use crate::analysis::{Data, spectrum};
use crate::common::error::{Fix, Result};
use crate::common::progress::Progress;
use crate::common::words;
use crate::figure::head::Scalp;
use crate::figure::views::{TIME, moments};
use crate::figure::{Arrangement, Axis, Color, Figure, Page, Panel};
use crate::numerics::matrix::{self, Matrix};
use crate::numerics::summary;

/// The loadings at one step, each named for what it then looks like.
pub fn maps(part: &Part, step: usize, most: usize, scalp: &Scalp) -> Figure {
    let scale = super::loading_scale([&*part.estimate]);
    let map = |k: usize| {
        let loadings = matrix::column(&part.estimate.loadings[step], k);
        scalp.map(loadings, &scale).titled(super::map_title(k, nature(&part.prepared, loadings).as_ref()))
    };
    let panels: Vec<Panel> = (0..part.estimate.factors().min(most)).map(map).collect();
    Figure::new("maps", format!("Loadings at {} s", words::trimmed(part.times_s[step], 1)), panels)
        .color_bar(scale)
        .aspect(2.2)
}

impl Continuous {
    pub(super) fn pages(&self) -> Vec<&'static str> {
        ["Sources", "Heat maps", "Evidence"].into_iter().chain((self.parts.len() > 1).then_some("Subjects")).collect()
    }

    pub(super) fn page(&self, name: &str, data: &Data, progress: &Progress) -> Result<Page> {
        let part @ Part { prepared, times_s, estimate, .. } = self.shown(data);
        let scalp = Scalp::of(&prepared.channels, &data.memo)?;
        let (scree, validation, used) = (&self.first.scree, &self.first.validation, estimate.factors());
        match name {
            "Evidence" => {
                return Ok(Evidence {
                    scree,
                    validation,
                    used,
                    bandwidth: self.first.bandwidth,
                    prepared,
                    cases: "blocks",
                }
                .page());
            }
            "Subjects" => return Ok(subjects::page(&self.parts, TIME, &scalp, data)),
            _ => {}
        }
        let totals: Vec<f64> = estimate.eigenvalues.row_sum().iter().copied().collect();
        let peak = summary::position_of_max(totals.iter().copied()).unwrap_or(0);
        let step = data.cursor_s.map_or(peak, |time_s| moments::nearest(times_s, time_s));
        let (factors, cursor) = (0..used.min(MOST_FACTORS), || moments::cursor(times_s[step]));
        let natures = Natures::of(estimate, prepared, &data.prepare);
        let mut sentences = vec![format!("{} over the recording.", super::explained(estimate))];
        let rise = totals[peak] / summary::median(totals.iter().copied());
        if rise > 3.0 {
            let subject = if used == 1 { "It is" } else { "They are" };
            sentences.push(format!(
                "{subject} strongest near {} s, at {} times the median.",
                words::trimmed(times_s[peak], 0),
                words::trimmed(rise, 0)
            ));
        }
        sentences.extend(natures.sentence());

        let page = if name == "Heat maps" {
            let (scale, names) = (super::loading_scale([&**estimate]), &scalp.head.names);
            let panel = |k: usize| {
                let values =
                    Matrix::from_fn(names.len(), times_s.len(), |channel, step| estimate.loadings[step][(channel, k)]);
                let layers = [moments::heat(&values, times_s, names, &scale), cursor()];
                moments::panel(prepared, Axis::names(format!("Factor {}", k + 1), names).downward(), layers)
            };
            let panels: Vec<Panel> = factors.clone().map(panel).collect();
            let figure = Figure::new("heat-maps", "Loadings of every channel over time", panels).color_bar(scale);
            Page::new(
                sentences.join(" "),
                [if factors.len() <= 3 { figure.columns(1).shared_titles() } else { figure.columns(2) }],
            )
            .note("A change of colour across many channels at once is a change of pattern.")
        } else {
            let focused = Data { focus: prepared.member.index, ..data.clone() };
            let mut layers = moments::shades(prepared, &spectrum::episodes_in_focus(&focused, progress)?);
            let curve = |k: usize| {
                moments::broken_line(
                    &format!("Factor {}", k + 1),
                    Color::series(k),
                    times_s,
                    estimate.variances.row(k).iter().copied(),
                )
            };
            layers.extend(factors.map(curve).chain([cursor()]));
            let panel = moments::panel(prepared, Axis::log(format!("Variance ({}²)", prepared.unit())), layers);
            let curves = Figure::new("eigenvalues", "The strength of each factor", [panel]).aspect(2.2);
            Page::new(sentences.join(" "), [maps(part, step, MOST_FACTORS, &scalp), curves])
                .arranged(Arrangement::Above)
                .note(format!("The bandwidth is {}.", words::seconds(self.seconds(self.first.bandwidth))))
                .offers(natures.fixes)
                .offers(on_offer(&self.recordings, &[]))
                .offers([Fix::new("Cut into 2 s trials", "pieces", "2s").and("continuous", false)])
        };
        Ok(page
            .notes((self.parts.len() > 1).then(|| format!("Shown: {}.", part.name)))
            .tip("Drag along the plot, or press Play, to move through the recording.")
            .knobs([moments::slider(times_s, Some(step))]))
    }
}
