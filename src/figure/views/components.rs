//! The pages of the independent components.

use super::{names, stacked};
use crate::analysis::Data;
use crate::analysis::Item;
use crate::analysis::components::{EXCERPT_S, Outcome, Settings};
use crate::common::error::{Fix, Result};
use crate::common::progress::Progress;
use crate::common::words;
use crate::figure::head::Scalp;
use crate::figure::{Arrangement, Axis, Color, ColorScale, Figure, Illustrated, Knob, Layer, Mark, Note, Page, Span};
use crate::form::Value;
use crate::numerics::matrix::{self, Matrix};
use crate::numerics::summary;
use crate::signal::Removal;

const MOST_TRACES: usize = 16;

impl Illustrated for Outcome {
    type Settings = Settings;

    const PRINTED: &[&str] = &[];
    const DIAGNOSTIC: &[&str] = &["Before and after"];

    fn reading(&self, name: &str) -> &'static str {
        super::reading::cleaning(name)
    }

    fn pages(&self) -> Vec<&'static str> {
        vec!["Components", "Before and after"]
    }

    fn page(&self, name: &str, settings: &Settings, data: &Data, progress: &Progress) -> Result<Page> {
        let Item { prepared, result: found } = self.recordings.shown(data);
        let (decomposition, marked) = (&found.decomposition, found.highlighted());
        let excerpt = found.excerpt(prepared, settings.shown_time, progress)?;
        let time = |sample: usize| excerpt.start_s + sample as f64 / prepared.rate_hz;
        let listed = format!(
            "component{} {}",
            if marked.len() == 1 { "" } else { "s" },
            words::list(marked.iter().map(|index| (index + 1).to_string()))
        );
        let share = words::percent(marked.iter().map(|&index| decomposition.components.shares[index]).sum());
        let headline = match (found.removed.is_empty(), marked.is_empty()) {
            (false, _) => format!("Every analysis now runs without {listed} ({share} of the variance)."),
            (true, false) => format!("The eyes show in {listed} ({share} of the variance). Nothing is removed yet."),
            (true, true) => "No component looks like blinks or eye movements.".into(),
        };
        let offer = if found.removed.is_empty() {
            (!marked.is_empty()).then(|| Fix::new("Remove them", "ica", "blinks"))
        } else {
            Some(Fix::new("Put them back", "ica", "off"))
        };
        let last = (prepared.member.recording().duration_s() - EXCERPT_S).max(0.0).ceil();
        let slider = Knob {
            flag: "shown-time",
            span: Span::Steps { first: 0.0, last, step: 1.0, current: excerpt.start_s.round() },
        };

        let page = if name == "Components" {
            let (scalp, scale) =
                (Scalp::of(&prepared.channels, &data.memo)?, ColorScale::diverging("Weight (largest is 1)", [1.0]));
            let map =
                |k: usize| {
                    let pattern = matrix::column(&decomposition.components.mixing, k);
                    let peak = summary::extent(pattern.iter().map(|weight| weight.abs())).1;
                    let mut panel = scalp.map(&pattern.iter().map(|weight| weight / peak).collect::<Vec<_>>(), &scale);
                    let is_removed = found.removed.contains(&k);
                    let toggled = (0..decomposition.components.shares.len())
                        .filter(|other| found.removed.contains(other) != (*other == k))
                        .map(|index| index + 1)
                        .collect();
                    let verb = if is_removed { "Put back" } else { "Remove" };
                    let note = Note::new(format!("Click to {} component {}", verb.to_lowercase(), k + 1))
                        .sets(Fix::new(verb, "ica", Removal::Numbered(toggled).text()));
                    for layer in &mut panel.layers {
                        *layer = layer.clone().linked(note.link.clone());
                    }
                    panel.layers.insert(
                        0,
                        Layer::new(
                            "",
                            Color::RED.faded(if marked.contains(&k) { 0.25 } else { 0.0 }),
                            Mark::Shades(vec![[-9.0, 9.0]]),
                        )
                        .noted([note]),
                    );
                    let state = if is_removed {
                        " removed"
                    } else if marked.contains(&k) {
                        " eyes"
                    } else {
                        ""
                    };
                    panel.titled(format!("{}{state}: {}", k + 1, words::percent(decomposition.components.shares[k])))
                };
            let count = decomposition.components.shares.len();
            let only = |is_marked: bool| {
                Matrix::from_fn(excerpt.courses.nrows(), count, |t, k| {
                    if marked.contains(&k) == is_marked { excerpt.courses[(t, k)] } else { f64::NAN }
                })
            };
            let (kept, ocular) = (only(false), only(true));
            let sets = [
                ("Kept", Color::TEXT, &kept),
                (if found.removed.is_empty() { "Suggested" } else { "Removed" }, Color::RED, &ocular),
            ];
            let courses = stacked(
                Axis::names("Component (8 deviations apart)", (1..=count).map(|number| number.to_string())),
                time,
                8.0,
                &sets,
            );
            let maps =
                Figure::new("maps", "Component maps, with each one's share of the variance", (0..count).map(map))
                    .color_bar(scale.clone());
            Page::new(headline, [maps, Figure::new("courses", "Time courses", [courses])])
                .arranged(Arrangement::Even)
                .tip("Click a map to remove that component or put it back.")
        } else {
            let channels = &prepared.channels;
            let change = |channel: usize| (excerpt.before.column(channel) - excerpt.after.column(channel)).norm();
            let most_changed = summary::position_of_max((0..channels.len()).map(change)).unwrap_or(0);
            let alike: Vec<usize> =
                (0..channels.len()).filter(|&channel| channels[channel].kind == channels[most_changed].kind).collect();
            let chosen = words::distinct(
                [most_changed]
                    .into_iter()
                    .chain(summary::spread_indices(alike.len(), MOST_TRACES).into_iter().map(|place| alike[place])),
            );
            let (before, after, names) =
                (excerpt.before.select_columns(&chosen), excerpt.after.select_columns(&chosen), names(channels));
            let spacing =
                6.0 * summary::median(before.column_iter().map(|channel| summary::deviation(channel.as_slice())));
            let rows = Axis::names(
                format!("Channel ({} {} apart)", words::number(spacing), channels[most_changed].unit),
                chosen.iter().map(|&channel| &names[channel]),
            );
            let panel =
                stacked(rows, time, spacing, &[("Before", Color::RED, &before), ("After", Color::TEXT, &after)]);
            Page::new(
                headline,
                [Figure::new("before-and-after", "With and without the marked components, 1–40 Hz", [panel])],
            )
        };
        Ok(page.knobs([slider]).offers(offer))
    }
}
