//! Two conditions against each other: which links come and go, and which grow and fade.

use super::network::Drawing;
use crate::analysis::Data;
use crate::analysis::granger::{Contrast, Network, Outcome, Test};
use crate::common::error::Fix;
use crate::common::words;
use crate::figure::{Color, ColorScale, Figure, Layer, Page};

fn head(id: &str, network: &Network, color: Color, drawing: &Drawing) -> Figure {
    Figure::new(id, drawing.caption(network), [drawing.head(network, color, network.effects().max())])
}

impl Outcome {
    /// (target, source) of the links that differ on their own, by the size of the change.
    fn changed(&self, contrast: &Contrast) -> Vec<(usize, usize)> {
        let differs =
            |&at: &(usize, usize)| contrast.test.as_ref().is_some_and(|test| test.link_p[at] <= self.settings.alpha);
        let mut changed: Vec<_> = self.pairs().filter(differs).collect();
        changed.sort_by(|&a, &b| contrast.difference[b].abs().total_cmp(&contrast.difference[a].abs()));
        changed
    }

    fn verdict(&self, contrast: &Contrast, names: &[String]) -> String {
        let [first, second] = &contrast.conditions;
        let Some(test) = &contrast.test else {
            return format!(
                "{first} and {second} cannot be compared without at least two segments or subjects in each."
            );
        };
        let (alpha, p) = (self.settings.alpha, words::p_value(test.p));
        match self.changed(contrast)[..] {
            [] if test.least_p > alpha => {
                format!("There are too few {} to tell {first} from {second}.", test.cases.phrase())
            }
            [] if test.p <= alpha => {
                format!(
                    "The networks of {first} and {second} differ as wholes ({p}), but no single link does after correction."
                )
            }
            [] => format!(
                "No link differs between {first} and {second} after correction, nor do the networks as wholes ({p})."
            ),
            ref changed => {
                let (at, verb) = (changed[0], if changed.len() == 1 { "differs" } else { "differ" });
                format!(
                    "{} {verb} between {first} and {second} after correction; {} → {} changes most, and is stronger in {}.",
                    words::count(changed.len(), "link"),
                    names[at.1],
                    names[at.0],
                    if contrast.difference[at] > 0.0 { second } else { first }
                )
            }
        }
    }

    /// A higher order finds more of every link.
    fn unequal_orders(&self, contrast: &Contrast) -> Option<(String, Fix)> {
        let order = |&index: &usize| {
            let fit = &self.segments[index].fit;
            fit.reversal.as_ref().map_or(fit.model.order, |reversal| reversal.order) as f64
        };
        let [a, b] = contrast
            .only
            .each_ref()
            .map(|network| crate::numerics::summary::median(network.segments.iter().map(order)).round());
        (a.max(b) > 1.25 * a.min(b)).then(|| {
            let note = format!("The models differ in order ({a} and {b}), which can itself change a link's strength.");
            (note, Fix::new(format!("Use order {} for both", a.min(b)), "order", a.min(b)))
        })
    }

    /// The paper's comparison: which links the patterns of the conditions have.
    pub(super) fn intersections(&self, contrast: &Contrast, drawing: &Drawing, data: &Data) -> Page {
        // The large figure goes to the second condition, unless only the first has links of its own.
        let led = usize::from(contrast.only[1].links() > 0 || contrast.only[0].links() == 0);
        let (leading, other) = (&contrast.conditions[led], &contrast.conditions[1 - led]);
        let (sets, ids) =
            ([&contrast.only[led], &contrast.only[1 - led], &contrast.both], ["only-first", "only-second"]);
        let figure =
            |(id, network): (&str, &Network)| head(id, network, self.color_of(&network.condition, data), drawing);
        let [in_leading, in_other, in_both] = sets.map(Network::links);
        let headline = format!(
            "Found only in {leading}: {}. Only in {other}: {in_other}. In both: {in_both}.",
            words::count(in_leading, "link")
        );
        let [a, b] = contrast.only.each_ref().map(|network| network.segments.len());
        let uneven =
            (a != b).then(|| format!("Of {a} and {b} segments, the fewer agree on more links for that reason alone."));
        Page::new(headline, [ids[led], ids[1 - led], "both"].into_iter().zip(sets).map(figure))
            .note("A link that is found in one condition and missed in the other need not differ; Contrast tests that.")
            .notes(uneven)
    }

    /// The links whose change survives correction, or else the largest changes, faded.
    pub(super) fn differences(&self, contrast: &Contrast, drawing: &Drawing, data: &Data) -> Page {
        let ([first, second], changed) = (&contrast.conditions, self.changed(contrast));
        let gains = |side: usize| {
            let strength = &contrast.difference * if side == 0 { -1.0 } else { 1.0 };
            let mut pattern = strength.map(|gain| changed.is_empty() && gain > 0.0);
            for &at in &changed {
                pattern[at] = strength[at] > 0.0;
            }
            let condition = format!("stronger in {}", contrast.conditions[side]);
            Network { condition, pattern, strength, ..contrast.both.clone() }
        };
        let gains = [gains(0), gains(1)];
        let led = usize::from(gains[1].effects().sum() >= gains[0].effects().sum());
        let figure = |side: usize| {
            let (id, color) =
                (["stronger-first", "stronger-second"][side], self.color_of(&contrast.conditions[side], data));
            if !changed.is_empty() {
                return head(id, &gains[side], color, drawing);
            }
            let few = Drawing { strongest: drawing.strongest.min(10), ..*drawing };
            let title = format!("Largest gains in {}; none is significant", contrast.conditions[side]);
            Figure { title, ..head(id, &gains[side], color.faded(0.35), &few) }
        };
        let scale = ColorScale::diverging(format!("{second} less {first}"), contrast.difference.iter().copied());
        let mut matrix = drawing.matrix(contrast.difference.clone(), &scale);
        if !changed.is_empty() {
            let cells = || changed.iter().map(|&(target, source)| [source as f64, target as f64]);
            matrix.layers.push(Layer::dots("", Color::PAPER, 2.2, cells()).guide());
            matrix
                .layers
                .push(Layer::dots(format!("Corrected p ≤ {}", self.settings.alpha), Color::TEXT, 1.3, cells()).guide());
        }
        let what = if self.settings.test == Test::Wald { "Granger causality" } else { "time-reversed causality" };
        let figures = [
            figure(led),
            Figure::new("difference", format!("Change in {what}"), [matrix]).color_bar(scale),
            figure(1 - led),
        ];
        let how = contrast.test.as_ref().map(|test| {
            let [a, b] = test.sizes;
            format!(
                "Shuffling {a} and {b} {} gives {} for the networks as wholes.",
                test.cases.phrase(),
                words::p_value(test.p)
            )
        });
        let more = (contrast.test.is_none() && self.segments.len() <= 2)
            .then(|| Fix::new("Cut into 10 s segments", "segment", "10s").and("pool", false));
        let (orders, same_order) = self.unequal_orders(contrast).unzip();
        Page::new(self.verdict(contrast, &drawing.scalp.head.names), figures)
            .notes(how.into_iter().chain(orders))
            .offers(more.into_iter().chain(same_order).chain(self.sliding_on_offer()).chain([self.other_test()]))
    }
}
