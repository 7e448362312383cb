//! Two conditions against each other: which links come and go, and which grow and fade.

use super::network::Drawing;
use crate::analysis::Data;
use crate::analysis::granger::{Contrast, Network, Outcome};
use crate::common::error::Fix;
use crate::common::words;
use crate::figure::{Color, ColorScale, Figure, Layer, Page};
use crate::numerics::summary;

fn head(id: &str, network: &Network, color: Color, drawing: &Drawing) -> Figure {
    Figure::new(id, drawing.caption(network), [drawing.head(network, color, network.effects().max())])
}

impl Outcome {
    fn verdict(&self, contrast: &Contrast) -> String {
        let Some(test) = &contrast.test else {
            return "A test of the difference needs at least two segments or subjects in each condition.".into();
        };
        let changed = self.pairs().filter(|&at| test.link_p[at] <= 0.05).count();
        let shuffled =
            if test.by_subject { "subjects" } else { "segments (neighbours are alike, so read it with care)" };
        format!(
            "Shuffling {shuffled} gives {} for the networks as wholes; links that differ on their own: {changed}.",
            words::p_value(test.p)
        )
    }

    fn more_segments(&self, contrast: &Contrast) -> Option<Fix> {
        (contrast.test.is_none() && self.segments.len() <= 2)
            .then(|| Fix::new("Cut into 10 s segments", "segment", "10s"))
    }

    pub(super) fn contrasted(&self, contrast: &Contrast, drawing: &Drawing, data: &Data) -> Page {
        // The large figure goes to the second condition, unless only the first has links of its own.
        let led = usize::from(contrast.only[1].links() > 0 || contrast.only[0].links() == 0);
        let (leading, other) = (&contrast.conditions[led], &contrast.conditions[1 - led]);
        let (sets, ids) =
            ([&contrast.only[led], &contrast.only[1 - led], &contrast.both], ["only-first", "only-second"]);
        let figure =
            |(id, network): (&str, &Network)| head(id, network, self.color_of(&network.condition, data), drawing);
        let [in_leading, in_other, in_both] = sets.map(Network::links);
        let headline = format!(
            "Only in {leading}: {}. Only in {other}: {in_other}. In both: {in_both}.",
            words::count(in_leading, "link")
        );
        Page::new(headline, [ids[led], ids[1 - led], "both"].into_iter().zip(sets).map(figure))
            .note(format!(
                "An arrow means that the past of one channel helps to predict another, reliably in {leading} and not in \
                 {other}."
            ))
            .note(self.verdict(contrast))
            .offers(self.more_segments(contrast))
    }

    /// On real EEG most links are present throughout, and a change of state shows in their strength.
    pub(super) fn strength_changes(&self, contrast: &Contrast, drawing: &Drawing, data: &Data) -> Page {
        let ([first, second], names) = (&contrast.conditions, &drawing.scalp.head.names);
        let gains = |side: usize, sign: f64| {
            let (condition, strength) = (&contrast.conditions[side], &contrast.difference * sign);
            let is_link = contrast.only[side].pattern.zip_map(&contrast.both.pattern, |alone, shared| alone || shared);
            let pattern = is_link.zip_map(&strength, |link, gain| link && gain > 0.0);
            Network { condition: format!("stronger in {condition}"), pattern, strength, ..contrast.both.clone() }
        };
        let gains = [gains(0, -1.0), gains(1, 1.0)];
        // As on the Contrast page, the large figure is never the empty one.
        let led = usize::from(gains[1].links() > 0 || gains[0].links() == 0);
        let figure = |side: usize| {
            let color = self.color_of(&contrast.conditions[side], data);
            head(["stronger-first", "stronger-second"][side], &gains[side], color, drawing)
        };
        let scale = ColorScale::diverging(format!("{second} less {first}"), contrast.difference.iter().copied());
        let mut matrix = drawing.matrix(contrast.difference.clone(), &scale);
        let changed = self.pairs().filter(|&at| contrast.test.as_ref().is_some_and(|test| test.link_p[at] <= 0.05));
        let changed: Vec<_> = changed.map(|(target, source)| [source as f64, target as f64]).collect();
        if !changed.is_empty() {
            matrix.layers.push(Layer::dots("", Color::PAPER, 2.2, changed.clone()).guide());
            matrix.layers.push(Layer::dots("Corrected p ≤ 0.05", Color::TEXT, 1.3, changed).guide());
        }
        let sign = if led == 1 { 1.0 } else { -1.0 };
        let most = summary::position_of_max(contrast.difference.iter().map(|change| sign * change)).unwrap_or(0);
        let (source, target) = (&names[most / names.len()], &names[most % names.len()]);
        let headline = format!(
            "From {first} to {second}, {source} → {target} changes most towards {}, by {}.",
            if led == 1 { "stronger" } else { "weaker" },
            words::number(sign * contrast.difference[most])
        );
        let figures = [
            figure(led),
            Figure::new("difference", "Change in Granger causality", [matrix]).color_bar(scale),
            figure(1 - led),
        ];
        Page::new(headline, figures).note(self.verdict(contrast)).offers(self.more_segments(contrast))
    }
}
