//! The factors of a study: each subject's curves with the groups' means, and the mean maps.

use crate::analysis::Data;
use crate::analysis::factors::{Part, mean_patterns, nature};
use crate::common::words;
use crate::figure::head::Scalp;
use crate::figure::{Arrangement, Axis, Color, ColorScale, Figure, Layer, Note, Page, Panel};
use crate::numerics::{matrix, summary};

const MOST_FACTORS: usize = 4;

pub fn page(parts: &[Part], time: &str, scalp: &Scalp, data: &Data) -> Page {
    let (patterns, first) = (mean_patterns(parts), &parts[0]);
    let (factors, groups) = (0..patterns.ncols().min(MOST_FACTORS), words::distinct(parts.iter().map(Part::group)));
    let color = |group: Option<&str>| group.map_or(Color::BLUE, |group| Color::series(data.group_index(group)));
    let curves = |k: usize| {
        let mut layers = Vec::new();
        for part in parts {
            let steps = summary::spread_indices(part.times_s.len(), 400);
            let points = steps.into_iter().map(|step| [part.times_s[step], part.estimate.variances[(k, step)]]);
            let name = part.name.clone();
            layers.push(
                Layer::line(&name, color(part.group()).faded(0.3), points)
                    .width(0.8)
                    .unlisted()
                    .notes(move |_| Note::new(&name)),
            );
        }
        for &group in &groups {
            let own: Vec<&Part> = parts.iter().filter(|part| part.group() == group).collect();
            let steps = own.iter().map(|part| part.times_s.len()).min().unwrap_or(0);
            let mean =
                |step: usize| summary::mean_of(own.iter().map(|part| part.estimate.variances[(k, step)].ln())).exp();
            let name = format!("{} (geometric mean of {})", group.unwrap_or("All"), own.len());
            layers.push(
                Layer::line(name, color(group), (0..steps).map(|step| [own[0].times_s[step], mean(step)])).width(2.2),
            );
        }
        Panel::new(Axis::linear(time), Axis::log(format!("Variance ({}²)", first.prepared.unit())), layers)
            .titled(format!("Factor {}", k + 1))
    };
    let scale = ColorScale::diverging("Loading", patterns.iter().copied());
    let map = |k: usize| {
        let pattern = matrix::column(&patterns, k);
        scalp.map(pattern, &scale).titled(super::map_title(k, nature(&first.prepared, pattern).as_ref()))
    };
    // Against the mean of the others, which does not hold the part itself.
    let likeness = |k: usize| {
        summary::median(parts.iter().map(|part| {
            let others = patterns.column(k) * parts.len() as f64 - part.patterns.column(k);
            others.normalize().dot(&part.patterns.column(k).normalize())
        }))
    };
    let each: Vec<String> =
        factors.clone().map(|k| format!("{} for factor {}", words::trimmed(likeness(k), 2), k + 1)).collect();
    let figures = [
        Figure::new("subject-curves", "The strength of each factor, a thin line for each", factors.clone().map(curves))
            .shared_titles(),
        Figure::new("mean-maps", "The mean patterns", factors.map(map).collect::<Vec<_>>())
            .color_bar(scale.clone())
            .aspect(2.5),
    ];
    Page::new(
        format!(
            "Among {} analysed on their own, a typical pattern's likeness to the others' is {}.",
            parts.len(),
            words::list(each)
        ),
        figures,
    )
    .arranged(Arrangement::Above)
    .note("A likeness of 1 is the same map; under about 0.8, the factor is not the same thing in everyone.")
}
