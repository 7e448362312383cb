//! The model of one segment.

use super::network::{Drawing, STRENGTH};
use crate::analysis::granger::Segment;
use crate::common::error::Fix;
use crate::common::words;
use crate::figure::{Arrangement, Axis, Color, ColorScale, Figure, Layer, Link, Note, Page, Panel};
use crate::numerics::summary;

fn whose(segment: &Segment) -> String {
    let label = segment.label.as_ref().map(|label| format!(" ({label})")).unwrap_or_default();
    format!(
        "{} from {} to {}{label}",
        segment.recording.member.name,
        words::seconds(segment.start_s),
        words::seconds(segment.end_s)
    )
}

pub fn page(segment: &Segment, drawing: &Drawing) -> Page {
    let (fit, model, n) = (&segment.fit, &segment.fit.model, segment.pattern.nrows());
    let criterion = |name: &str, color, values: &[f64]| {
        Layer::line(name, color, values.iter().enumerate().map(|(k, &value)| [k as f64 + 1.0, value]))
    };
    let layers = [
        criterion("BIC", Color::BLUE, &fit.criteria.bic),
        criterion("AIC", Color::GREEN, &fit.criteria.aic),
        Layer::vertical("Chosen", Color::RED, [model.order as f64]),
    ];
    let orders = (!fit.criteria.bic.is_empty()).then(|| {
        Figure::new(
            "order",
            "Choosing the order",
            [Panel::new(Axis::count("Order (samples back)"), Axis::linear("Criterion per sample"), layers)],
        )
    });
    let heat = |id: &str, title: &str, values: &crate::numerics::matrix::Matrix| {
        let scale = ColorScale::sequential(title, values.iter().copied().chain([0.0]));
        Figure::new(id, title, [drawing.matrix(values.clone(), &scale)]).color_bar(scale)
    };
    let mut pattern =
        drawing.matrix(segment.pattern.map(f64::from), &ColorScale::presence("Link (1) or none (0)", 1.0));
    let open = Link::Traces {
        recording: segment.recording.member.index,
        start_s: segment.start_s,
        duration_s: segment.end_s - segment.start_s,
    };
    pattern.layers = pattern.layers.into_iter().map(|layer| layer.linked(Some(open.clone()))).collect();
    let matrices = [
        Figure::new("zero-pattern", "Zero pattern: a dark cell is a link", [pattern]),
        heat("wald", "Wald statistic", &model.wald),
        heat("causality", STRENGTH, &model.causality),
    ];
    let links = segment.pattern.iter().filter(|&&link| link).count();
    let headline =
        format!("At order {}, {links} of {} links are significant in {}.", model.order, n * (n - 1), whose(segment));
    let higher = fit
        .is_at_highest_order()
        .then(|| Fix::new(format!("Try orders up to {}", 2 * model.order), "max-order", 2 * model.order));
    Page::new(headline, orders.into_iter().chain(matrices))
        .arranged(Arrangement::Even)
        .note(fit.checks().join(" "))
        .offers(higher)
}

/// The paper's comparison of the two statistics, each scaled to run from 0 to 1.
pub fn agreement(segment: &Segment, drawing: &Drawing) -> Page {
    let (model, names) = (&segment.fit.model, &drawing.scalp.head.names);
    let scaled = segment.fit.scaled_statistics();
    let notes = || scaled.iter().map(|link| Note::new(format!("{} → {}", names[link.source], names[link.target])));
    let gaps = || scaled.iter().map(|link| link.gap());
    let unit = |title: &str| Axis::linear(title).range(-0.02, 1.02);
    let layers = [
        Layer::line("Equal", Color::MUTED, [[0.0; 2], [1.0; 2]]).dashed(true).guide(),
        Layer::dots("Pair of channels", Color::BLUE, 1.8, scaled.iter().map(|link| [link.wald, link.causality]))
            .noted(notes()),
    ];
    let differences =
        Layer::dots("Difference", Color::BLUE, 1.6, gaps().enumerate().map(|(k, gap)| [k as f64 + 1.0, 100.0 * gap]))
            .unlisted()
            .noted(notes());
    let figures = [
        Figure::new(
            "scaled",
            "Scaled Granger causality against scaled Wald",
            [Panel::new(unit("Scaled Wald statistic"), unit("Scaled Granger causality"), layers).square()],
        ),
        Figure::new(
            "scaled-difference",
            "Their difference for each pair",
            [Panel::new(Axis::count("Pair"), Axis::linear("|F − W| (% of the range)").starting_at(0.0), [differences])],
        ),
    ];
    let headline = format!(
        "Scaled from 0 to 1, the two statistics differ by at most {} in {} samples of {}.",
        words::percent(summary::extent(gaps()).1),
        model.samples,
        whose(segment)
    );
    Page::new(headline, figures)
        .arranged(Arrangement::Even)
        .note("F = ln(1 + W / (T − k)), so the two agree while links are weak and part as they grow strong.")
}
