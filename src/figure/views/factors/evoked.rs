//! The evoked response: all channels, the field power, the map at the cursor, and one channel with its band.

use super::locked::TRIAL_TIME;
use crate::analysis::factors::{Condition, Locked, Settings};
use crate::common::error::Fix;
use crate::common::words;
use crate::figure::head::Scalp;
use crate::figure::views::{channels_named, moments};
use crate::figure::{
    Arrangement, Axis, Color, ColorScale, Figure, Gesture, Knob, Layer, Mark, Note, PAGE, Page, Panel, Span,
};
use crate::methods::factors::Evoked;
use crate::numerics::hypothesis;

/// The sample and channel of the largest deflection after the event that is beyond chance, by Bonferroni's correction
/// for all of them; with whether there is one. Otherwise the largest.
fn peak(evoked: &Evoked, times_s: &[f64], channels: &[usize]) -> (usize, usize, bool) {
    let first = times_s.partition_point(|&time_s| time_s < 0.0).min(times_s.len() - 1);
    let mut cells: Vec<(usize, usize)> =
        channels.iter().flat_map(|&channel| (first..times_s.len()).map(move |t| (t, channel))).collect();
    cells.sort_by(|&a, &b| evoked.mean[b].abs().total_cmp(&evoked.mean[a].abs()));
    let is_clear = |at: &&(usize, usize)| {
        let t = evoked.mean[**at] / evoked.error[**at];
        t.abs() > 3.0 && hypothesis::t_tails(t, evoked.trials as f64 - 1.0) * (cells.len() as f64) < 0.05
    };
    let clear = cells.iter().find(is_clear);
    let (sample, channel) = *clear.unwrap_or(&cells[0]);
    (sample, channel, clear.is_some())
}

fn with_band(name: &str, color: Color, times_s: &[f64], value: impl Fn(usize) -> [f64; 2]) -> [Layer; 2] {
    let points = || times_s.iter().enumerate().map(|(t, &time_s)| (time_s, value(t)));
    let band = points()
        .filter(|(_, [_, half])| half.is_finite())
        .map(|(time_s, [mean, half])| [time_s, mean - half, mean + half]);
    [
        Layer::new(format!("{name}: 95 % band"), color.faded(0.2), Mark::Band(band.collect())).unlisted(),
        Layer::line(name, color, points().map(|(time_s, [mean, _])| [time_s, mean])),
    ]
}

pub fn page(outcome: &Locked, settings: &Settings, scalp: &Scalp, span: Span) -> Page {
    let (Condition { selection, trials, .. }, prepared) = (&outcome.main, outcome.recordings.first());
    let (evoked, names) = (&selection.evoked, &scalp.head.names);
    let times_s: Vec<f64> = (0..trials.samples).map(|t| trials.start_s + t as f64 / trials.rate_hz).collect();
    let named = channels_named(&prepared.channels, [&settings.shown_channel]).first().copied();
    // Kinds of sensor differ in their unit, so one is drawn at a time.
    let kinds = || prepared.channels.iter().map(|channel| channel.kind);
    let usual = kinds().find(|kind| *kind == crate::recording::Kind::Mag).unwrap_or(prepared.channels[0].kind);
    let kind = named.map_or(usual, |channel| prepared.channels[channel].kind);
    let alike: Vec<usize> = (0..names.len()).filter(|&channel| prepared.channels[channel].kind == kind).collect();
    let (peak_sample, peak_channel, is_clear) = peak(evoked, &times_s, &alike);
    let now = settings.shown_time.map_or(peak_sample, |time_s| moments::nearest(&times_s, time_s));
    let (channel, unit) = (named.unwrap_or(peak_channel), &prepared.channels[alike[0]].unit);

    let panel = |layers: Vec<Layer>| {
        let guides = [Layer::vertical("", Color::MUTED, [0.0]).guide(), moments::cursor(times_s[now])];
        let x = Axis::linear(TRIAL_TIME).range(times_s[0], times_s[times_s.len() - 1]);
        Panel::new(x, Axis::linear(format!("Amplitude ({unit})")), layers.into_iter().chain(guides))
            .gesture(Gesture::Scrub("shown-time"))
    };
    let line = |&own: &usize| {
        let name = names[own].clone();
        let points = times_s.iter().enumerate().map(|(t, &time_s)| [time_s, evoked.mean[(t, own)]]);
        Layer::line(&name, Color::BLUE.faded(0.45), points).width(0.8).unlisted().notes(move |_| Note::new(&name))
    };
    let power = Layer::line(
        "Global field power",
        Color::TEXT,
        times_s.iter().zip(evoked.field_power(&alike)).map(|(&x, y)| [x, y]),
    );
    let butterfly = panel(alike.iter().map(line).chain([power.width(2.0)]).collect());

    let (mut layers, all) = (Vec::new(), outcome.conditions().map(|own| &own.selection).collect::<Vec<_>>());
    let half = |own: &Evoked, t: usize| hypothesis::t_95(own.trials as f64 - 1.0) * own.error[(t, channel)];
    for (place, own) in all.iter().enumerate() {
        layers.extend(with_band(&own.name, Color::series(place), &times_s, |t| {
            [own.evoked.mean[(t, channel)], half(&own.evoked, t)]
        }));
    }
    if let [a, b] = all[..] {
        let difference = |t: usize| {
            [a.evoked.mean[(t, channel)] - b.evoked.mean[(t, channel)], half(&a.evoked, t).hypot(half(&b.evoked, t))]
        };
        layers.extend(with_band(&format!("{} less {}", a.name, b.name), Color::GREEN, &times_s, difference));
    }
    let values: Vec<f64> =
        (0..names.len()).map(|own| if alike.contains(&own) { evoked.mean[(now, own)] } else { f64::NAN }).collect();
    let scale = ColorScale::diverging(unit, evoked.mean.select_columns(&alike).iter().copied());
    let count = words::count(evoked.trials, "trial");
    let figures = [
        Figure::new("evoked", format!("The mean of {count} ({}), all channels", selection.name), [butterfly]),
        Figure::new("evoked-map", format!("At {}", words::seconds(times_s[now])), [scalp.map(&values, &scale)])
            .color_bar(scale),
        Figure::new("evoked-channel", format!("{}, with 95 % bands", names[channel]), [panel(layers)]).aspect(2.5),
    ];
    let headline = match is_clear {
        true => format!(
            "The response to {} is largest at {}, at {} ({} {unit}), in {count}.",
            selection.name,
            words::seconds(times_s[peak_sample]),
            names[peak_channel],
            words::number(evoked.mean[(peak_sample, peak_channel)])
        ),
        false => format!("In {count} no response to {} stands clear of the noise.", selection.name),
    };
    let subtract = match settings.subtract_evoked {
        false => Fix::new("Factor only what is not locked to the event", "subtract-evoked", true),
        true => Fix::new("Keep the response in the factors", "subtract-evoked", false),
    };
    let span = if let Span::Steps { first, last, step, .. } = span {
        Span::Steps { first, last, step, current: times_s[now] }
    } else {
        span
    };
    Page::new(headline, figures)
        .arranged(Arrangement::OverStrip)
        .notes((times_s[0] < 0.0).then(|| "Each trial's mean before the event is removed.".into()))
        .knobs([Knob { flag: "shown-time", span }, Knob::one_of("shown-channel", names.clone(), &names[channel])])
        .offers([subtract.and(PAGE, "Sources")])
}
