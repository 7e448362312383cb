//! Groups side by side: a box and a dot for each subject.

use crate::analysis::Data;
use crate::analysis::compare::Comparison;
use crate::analysis::compare::Group;
use crate::common::table::{Table, row};
use crate::common::words;
use crate::figure::{Axis, Color, Figure, Layer, Mark, Note, Page, Panel};
use crate::numerics::rmt::Les;
use crate::numerics::summary;

/// A box from quartile to quartile at `place`, with whiskers to the last values within 1.5 boxes.
pub fn box_at(place: f64, name: &str, color: Color, values: &[f64]) -> [Layer; 3] {
    let [low, middle, high] = [0.25, 0.5, 0.75].map(|share| summary::quantile(values.iter().copied(), share));
    let reach = low - 1.5 * (high - low)..=high + 1.5 * (high - low);
    let (least, most) = summary::extent(values.iter().copied().filter(|value| reach.contains(value)));
    [
        Layer::new(name, color.faded(0.22), Mark::Bars(vec![[[place - 0.3, low], [place + 0.3, high]]]))
            .unlisted()
            .guide(),
        Layer::line("", color, [[place, least], [place, low], [f64::NAN; 2], [place, high], [place, most]])
            .width(1.0)
            .guide(),
        Layer::line(format!("{name}: median"), color, [[place - 0.3, middle], [place + 0.3, middle]])
            .width(2.0)
            .unlisted(),
    ]
}

/// A sideways offset that keeps dots apart and is the same every time.
pub fn jitter(index: usize) -> f64 {
    0.44 * ((index as f64 * 0.618_034 + 0.5).fract() - 0.5)
}

pub fn boxes(comparison: &Comparison, measure: &str, data: &Data) -> Panel {
    let group = |(place, Group { name, subjects }): (usize, &Group)| {
        let (color, values): (_, Vec<f64>) =
            (Color::series(data.group_index(name)), subjects.iter().map(|subject| subject.value).collect());
        let dots = Layer::dots(
            name,
            color,
            2.0,
            values.iter().enumerate().map(|(k, &value)| [place as f64 + jitter(k), value]),
        );
        let notes = subjects.iter().map(|subject| Note::new(&subject.name).opens(subject.recording, 0.0, 0.0));
        box_at(place as f64, name, color, &values).into_iter().chain([dots.noted(notes)])
    };
    let layers: Vec<Layer> = comparison.groups.iter().enumerate().flat_map(group).collect();
    Panel::new(Axis::names("Group", comparison.groups.iter().map(|group| &group.name)), Axis::linear(measure), layers)
}

/// What was adjusted for `covariates`, if there are any.
pub fn adjustment(covariates: &[String]) -> Option<String> {
    (!covariates.is_empty()).then(|| {
        format!("F, p and η² are adjusted for {}; the dots, rank tests and Hedges' g are not.", words::list(covariates))
    })
}

/// Names comparisons that are those of [`Les::ALL`].
pub fn of_statistics(comparisons: &[Comparison]) -> impl Iterator<Item = (&'static str, &Comparison)> {
    Les::ALL.map(Les::title).into_iter().zip(comparisons)
}

/// Each comparison comes with the name of its measure.
pub fn page(comparisons: &[(&str, &Comparison)], census: &str, data: &Data) -> Page {
    let covariates = comparisons.first().map_or(&[][..], |(_, first)| &first.covariates);
    let adjusted =
        if covariates.is_empty() { String::new() } else { format!(", allowing for {}", words::list(covariates)) };
    let each = || comparisons.iter().copied();
    let panels = each().map(|(measure, comparison)| {
        boxes(comparison, "Mean of the subject", data).titled(format!(
            "{} ({})",
            measure,
            words::p_value(comparison.fitting_p())
        ))
    });
    let differing: Vec<_> = each()
        .filter(|(_, comparison)| comparison.fitting_p() < 0.05)
        .map(|(measure, _)| measure.to_lowercase())
        .collect();
    let tried = words::count(comparisons.len(), "measure");
    let headline = match &differing[..] {
        _ if each().all(|(_, comparison)| comparison.fitting_p().is_nan()) => {
            "There are too few subjects to test the groups; each needs at least two.".into()
        }
        [] => format!("None of the {tried} differs between the groups at the 5 % level{adjusted}."),
        some => {
            format!(
                "The groups differ in {}{adjusted} (p < 0.05, not corrected for trying {tried}).",
                words::list(some)
            )
        }
    };
    let mut table = Table::new(
        "comparisons",
        &["statistic", "groups", "F", "p", "corrected p", "η²", "Hedges' g", "rank p", "paired p", "signed-rank p"],
        [],
    );
    for (measure, Comparison { anova, rank_p, pairs, .. }) in each() {
        let nan = f64::NAN;
        if pairs.len() > 1 {
            table.rows.push(row![measure, "all", anova.f, anova.p, nan, anova.eta_squared, nan, *rank_p, nan, nan]);
        }
        for pair in pairs {
            let (p, paired_rank_p) = pair.paired.as_ref().map_or((nan, nan), |paired| (paired.p, paired.rank_p));
            let share = if pairs.len() == 1 { anova.eta_squared } else { nan };
            table.rows.push(row![
                measure,
                pair.groups.join(" → "),
                pair.f,
                pair.p,
                pair.corrected_p,
                share,
                pair.hedges_g,
                pair.rank_p,
                p,
                paired_rank_p
            ]);
        }
    }
    let are_paired = comparisons
        .iter()
        .any(|(_, comparison)| comparison.fitting_p() != comparison.anova.p && !comparison.anova.p.is_nan());
    let figure = Figure::new("groups", "The groups, with a dot for each subject", panels).shared_titles();
    Page::new(headline, [figure])
        .note(format!("{census}."))
        .notes(adjustment(covariates))
        .notes(
            are_paired.then(|| "The same subjects are in both groups, so the figure gives the paired t-test.".into()),
        )
        .listing(table, Vec::new())
}
