//! Links over time: what each channel sends and receives, and the network at the cursor.

use super::network::Drawing;
use crate::analysis::granger::{Course, Network, Outcome, Settings, Test};
use crate::analysis::{Data, spectrum};
use crate::common::error::{Error, Fix, Result};
use crate::common::progress::Progress;
use crate::common::words;
use crate::figure::views::{TIME, moments};
use crate::figure::{Axis, CURSOR, Color, ColorScale, Figure, Gesture, Knob, Layer, PAGE, Page, Panel};
use crate::form::{Interval, Length, Value};
use crate::numerics::matrix::Matrix;
use crate::numerics::summary;

/// Each row less its mean over the times within `baseline`.
fn relative(flow: &Matrix, times_s: &[f64], baseline: Interval) -> Result<Matrix> {
    let within: Vec<usize> =
        (0..times_s.len()).filter(|&time| (baseline.start..baseline.end).contains(&times_s[time])).collect();
    if within.is_empty() {
        let reason = format!("no segment has its middle within {} s", baseline.text());
        return Err(Error::fixable(reason, Fix::new("Show the sums themselves", "relative-to", "")));
    }
    let usual = flow.select_columns(&within).column_mean();
    Ok(flow.map_with_location(|channel, _, value| value - usual[channel]))
}

impl Outcome {
    pub(super) fn sliding_on_offer(&self) -> Option<Fix> {
        let (first, n) = (self.recordings.first(), self.channels.len());
        let has_trials = self.settings.epoch.is_some() || first.member.recording().trial_start_s.is_some();
        let trial =
            self.settings.epoch.map_or(first.longest_stretch(), |own| ((own.end - own.start) * first.rate_hz) as usize);
        let seconds = (60.0 * n as f64 / first.rate_hz / 10.0).round().max(1.0) * 10.0;
        let (segment, step) = match has_trials {
            true => (Length::Samples(trial / 4), Length::Samples((trial / 32).max(1))),
            false => (Length::Seconds(seconds), Length::Seconds(seconds / 2.0)),
        };
        let fits = has_trials || 2 * segment.samples(first.rate_hz) <= first.longest_stretch();
        (self.settings.step.is_none() && fits).then(|| {
            Fix::new("Follow them over time", "segment", segment.text()).and("step", step.text()).and(PAGE, "Over time")
        })
    }

    fn course_of(&self, network: &Network, data: &Data) -> &Course {
        let merit = |course: &&Course| {
            let first = &self.segments[course.segments[0]];
            (first.recording.member.index != data.focus, first.condition != network.condition)
        };
        self.courses.iter().min_by_key(merit).unwrap_or(&self.courses[0])
    }

    pub(super) fn over_time(
        &self,
        network: &Network,
        settings: &Settings,
        drawing: &Drawing,
        data: &Data,
        progress: &Progress,
    ) -> Result<Page> {
        let (course, names) = (self.course_of(network, data), &drawing.scalp.head.names);
        let prepared = &self.segments[course.segments[0]].recording;
        let length_s = settings.segment.map_or(0.0, |own| own.samples(prepared.rate_hz) as f64 / prepared.rate_hz);
        let times_s: Vec<f64> = course.starts_s.iter().map(|start_s| start_s + length_s / 2.0).collect();
        let totals: Vec<f64> = course.outflow.row_sum().iter().copied().collect();
        let peak = summary::position_of_max(totals.iter().copied()).unwrap_or(0);
        let (flag, cursor_s) =
            if course.is_within_trials { ("trial-time", settings.trial_time) } else { (CURSOR, data.cursor_s) };
        let now = cursor_s.map_or(peak, |time_s| moments::nearest(&times_s, time_s));

        let over_time = |y: Axis, mut layers: Vec<Layer>| {
            layers.push(moments::cursor(times_s[now]));
            let x = Axis::linear(TIME).range(course.starts_s[0], times_s[times_s.len() - 1] + length_s / 2.0);
            Panel::new(x, y, layers).gesture(Gesture::Scrub(flag))
        };
        let mut marks = vec![Layer::vertical("Event", Color::MUTED, [0.0])];
        if !course.is_within_trials {
            let focused = Data { focus: prepared.member.index, ..data.clone() };
            marks = [
                moments::shades(prepared, &spectrum::episodes_in_focus(&focused, progress)?),
                moments::events(prepared, 0.0),
            ]
            .concat();
        }
        marks.push(moments::broken_line("Total", Color::BLUE, &times_s, totals.iter().copied()).width(1.6).unlisted());
        let mut panels = vec![over_time(Axis::linear("Total"), marks)];
        let mut flows = [course.outflow.clone(), course.inflow.clone()];
        for flow in &mut flows {
            if let Some(baseline) = settings.relative_to {
                *flow = relative(flow, &times_s, baseline)?;
            }
        }
        let all = || flows.iter().flatten().copied();
        let scale = match settings.relative_to {
            Some(_) => {
                ColorScale::diverging("Change in summed causality", [summary::quantile(all().map(f64::abs), 0.995)])
            }
            None => {
                ColorScale::sequential("Summed causality", [0.0, 0.995].map(|share| summary::quantile(all(), share)))
            }
        };
        for (title, flow) in ["Outflow", "Inflow"].into_iter().zip(&flows) {
            panels.push(over_time(
                Axis::names(title, names).downward(),
                vec![moments::heat(flow, &times_s, names, &scale)],
            ));
        }

        let moment = words::seconds(times_s[now]);
        let single =
            Network { condition: format!("at {moment}"), ..Network::of_segment(&self.segments, course.segments[now]) };
        let strongest = |&index: &usize| Network::of_segment(&self.segments, index).widest();
        let sampled = summary::spread_indices(course.segments.len(), 200)
            .into_iter()
            .map(|time| strongest(&course.segments[time]));
        let widest = summary::quantile(sampled, 0.9).max(single.widest());
        let figures = [
            Figure::new("over-time", "Granger causality over time", panels)
                .columns(1)
                .shared_titles()
                .color_bar(scale)
                .aspect(1.1),
            Figure::new("links-at", drawing.caption(&single), [drawing.head_of_both(&single, widest)]),
            drawing.all_links("matrix-at", &single, widest),
        ];
        let (usual, sender) = (summary::median(totals.iter().copied()), course.outflow.column(peak).imax());
        let headline = match totals[peak] / usual {
            ..1.25 => format!(
                "Total causality stays within {} of its median.",
                words::percent(totals.iter().map(|total| (total / usual - 1.0).abs()).fold(0.0, f64::max))
            ),
            ratio => format!(
                "Total causality is highest near {}, at {} times its median; {} then sends the most.",
                words::seconds(times_s[peak]),
                words::trimmed(ratio, 1),
                names[sender]
            ),
        };
        let conditions = (course.is_within_trials && self.conditions.len() > 1).then(|| {
            let names = self.conditions.iter().map(Network::name).collect();
            Knob::one_of("shown-network", names, &self.segments[course.segments[0]].condition)
        });
        Ok(Page::new(headline, figures)
            .note("The sums take every pair, volume conduction and artefacts included. The channel that sends most need not be where anything starts.")
            .notes((self.settings.test == Test::TimeReversed).then(|| "Few links survive time reversal in a short segment; grey ones are only significant.".into()))
            .notes((self.recordings.items.len() > 1).then(|| format!("Shown: {}.", prepared.member.name)))
            .tip("Drag along the plots to move through time.")
            .knobs([Knob { flag, ..moments::slider(&times_s, Some(now)) }, Knob::own("relative-to")].into_iter().chain(conditions))
            .offers([Fix::new("Back to one model", "step", "").and("segment", "")]))
    }
}
