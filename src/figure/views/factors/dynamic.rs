//! Dynamic factors: their strength over time and frequency, and their amplitudes and delays at the cursor.

use std::sync::Arc;

use super::locked::TRIAL_TIME;
use crate::analysis::factors::{Settings, strongest};
use crate::common::words;
use crate::figure::head::Scalp;
use crate::figure::views::moments;
use crate::figure::{Arrangement, Axis, Color, ColorScale, Figure, Gesture, Image, Knob, Layer, Mark, Page, Panel};
use crate::methods::factors::dynamic::Fit;
use crate::numerics::summary;

const MOST_FACTORS: usize = 3;
/// A smaller gain in the held-out share is nothing to speak of.
const WORTHWHILE: f64 = 0.02;
/// A channel with less of the largest amplitude has no delay to speak of.
const FAINT: f64 = 0.1;

fn verdict(fit: &Fit) -> String {
    let [dynamic, undelayed, fixed] = [fit.held_out, fit.undelayed_held_out, fit.static_held_out].map(words::percent);
    let shares = format!("{dynamic} of the variance in held-out trials, against {fixed} for static ones");
    if fit.held_out - fit.static_held_out < WORTHWHILE || fit.least_gain <= 0.0 {
        format!("Dynamic factors add nothing here: they explain {shares}.")
    } else if fit.held_out - fit.undelayed_held_out < WORTHWHILE {
        format!("Dynamic factors explain {shares}. The gain comes from rhythms with different maps, not from delays.")
    } else {
        format!("Dynamic factors explain {shares}. Delays between channels matter: without them it is {undelayed}.")
    }
}

pub fn page(fit: &Fit, start_s: f64, unit: &str, settings: &Settings, scalp: &Scalp) -> Page {
    let times_s: Vec<f64> = fit.times_s.iter().map(|time_s| start_s + time_s).collect();
    let (hertz, factors) = (&fit.frequencies_hz[1..], 0..fit.strengths.len().min(MOST_FACTORS));
    let (frequency, time) = strongest(&fit.strengths[0]);
    let frequency = settings.shown_frequency.map_or(frequency - 1, |wanted| moments::nearest(hertz, wanted));
    let time = settings.shown_time.map_or(time, |wanted| moments::nearest(&times_s, wanted));

    let decibels = |k: usize| fit.strengths[k].rows(1, hertz.len()).map(|density| 10.0 * density.log10());
    let (least, most) = summary::extent(factors.clone().flat_map(|k| Vec::from(decibels(k).data)));
    let scale = ColorScale::sequential(format!("Strength (dB re 1 {unit}²/Hz)"), [least.max(most - 35.0), most]);
    let ends = |values: &[f64], step: f64| [values[0] - step / 2.0, values[values.len() - 1] + step / 2.0];
    let (x, y) = (ends(&times_s, fit.times_s[1]), ends(hertz, hertz[0]));
    let strength = |k: usize| {
        let cells =
            Mark::Cells { image: Arc::new(Image::of(&decibels(k), &scale)), values: Arc::new(decibels(k)), x, y };
        let layers = [
            Layer::new(&scale.title, Color::TEXT, cells).unlisted(),
            Layer::dots("", Color::RED, 3.0, [[times_s[time], hertz[frequency]]]).guide(),
        ];
        Panel::new(Axis::linear(TRIAL_TIME).range(x[0], x[1]), Axis::linear("Frequency (Hz)").range(y[0], y[1]), layers)
            .titled(format!("Factor {}", k + 1))
            .gesture(Gesture::Scrub("shown-time"))
    };
    let strengths: Vec<Panel> = factors.clone().map(strength).collect();

    let (mut amplitudes, mut delays) = (Vec::new(), Vec::new());
    for wave in factors.clone().map(|k| fit.wave(k, frequency + 1, time)) {
        let largest = summary::extent(wave.amplitudes.iter().map(|own| own.abs())).1;
        let known = |(delay_s, amplitude): (&f64, &f64)| {
            if amplitude.abs() < FAINT * largest { f64::NAN } else { 1e3 * delay_s }
        };
        delays.push(wave.delays_s.iter().zip(&wave.amplitudes).map(known).collect::<Vec<f64>>());
        amplitudes.push(wave.amplitudes);
    }
    let at = format!("{} Hz and {}", words::trimmed(hertz[frequency], 1), words::seconds(times_s[time]));
    let maps = |id: &str, title: String, values: &[Vec<f64>], scale: ColorScale| {
        let panels: Vec<Panel> = values
            .iter()
            .zip(1..)
            .map(|(own, number)| scalp.map(own, &scale).titled(format!("Factor {number}")))
            .collect();
        Figure::new(id, title, panels).color_bar(scale)
    };
    // A twentieth of a period keeps the scatter of a standing wave pale.
    let delay_scale =
        ColorScale::diverging("Later by (ms)", delays.concat().into_iter().chain([50.0 / hertz[frequency]]));
    let figures = [
        Figure::new("dynamic", "The strength of each dynamic factor", strengths)
            .columns(factors.len())
            .shared_titles()
            .color_bar(scale)
            .aspect(2.2),
        maps(
            "amplitudes",
            format!("Amplitudes at {at}"),
            &amplitudes,
            ColorScale::diverging("Loading", amplitudes.concat()),
        ),
        maps("delays", format!("Delays at {at}"), &delays, delay_scale),
    ];
    let sliders = [("shown-time", &times_s[..], time), ("shown-frequency", hertz, frequency)];
    Page::new(verdict(fit), figures)
        .arranged(Arrangement::Above)
        .note("A wave travels from blue to red. A delay is known only to within one period.")
        .knobs(sliders.map(|(flag, values, current)| Knob { flag, ..moments::slider(values, Some(current)) }))
}
