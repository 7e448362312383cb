//! The page of the power spectrum.

use super::names;
use crate::analysis::Data;
use crate::analysis::Item;
use crate::analysis::power::{Outcome, Settings};
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::common::words;
use crate::figure::head::Scalp;
use crate::figure::{Arrangement, Axis, Color, ColorScale, Figure, Illustrated, Knob, Layer, Page, Panel};
use crate::numerics::summary;

impl Illustrated for Outcome {
    type Settings = Settings;

    const PRINTED: &[&str] = &[];
    const DIAGNOSTIC: &[&str] = &[];

    fn reading(&self, _: &str) -> &'static str {
        super::reading::POWER
    }

    fn pages(&self) -> Vec<&'static str> {
        vec!["Power"]
    }

    fn page(&self, _: &str, settings: &Settings, data: &Data, _: &Progress) -> Result<Page> {
        let Item { prepared, result: power } = self.recordings.shown(data);
        let (channels, names) = (&prepared.channels, names(&prepared.channels));
        let highest = prepared.band.map_or(f64::INFINITY, |band| 1.25 * band.end).min(prepared.rate_hz / 2.0);
        let bins = || (1..power.density.nrows()).take_while(|&bin| bin < 3 || power.frequency(bin) <= highest);
        let of_kind = |kind| (0..channels.len()).filter(move |&channel| channels[channel].kind == kind);
        let median = |kind, bin: usize| summary::median(of_kind(kind).map(|channel| power.density[(bin, channel)]));
        let panel = |kind| {
            let each = of_kind(kind).map(|channel| {
                Layer::line(
                    &names[channel],
                    Color::MUTED.faded(0.45),
                    bins().map(|bin| [power.frequency(bin), power.density[(bin, channel)]]),
                )
                .width(0.7)
                .unlisted()
            });
            let middle = Layer::line(
                "Median of the channels (each in grey)",
                Color::BLUE,
                bins().map(|bin| [power.frequency(bin), median(kind, bin)]),
            )
            .width(2.0);
            let unit = of_kind(kind)
                .map(|channel| channels[channel].unit.as_str())
                .find(|unit| !unit.is_empty())
                .unwrap_or("a.u.");
            let unit = if unit.contains('/') { format!("({unit})") } else { unit.into() };
            Panel::new(
                Axis::linear("Frequency (Hz)").range(0.0, highest),
                Axis::log(format!("Power ({unit}²/Hz)")),
                each.chain([middle]),
            )
        };
        let spectra = Figure::new(
            "spectrum",
            "Power spectra",
            words::distinct(channels.iter().map(|channel| channel.kind)).into_iter().map(panel),
        );

        // Each kind of channel and each band is shown against its own median, so that all share one scale.
        let total = power.in_band(1.0, 45.0);
        let of_band = |(_, low, high): (&str, f64, f64)| {
            let own = power.in_band(low, high);
            let level = |channel: usize| summary::median(of_kind(channels[channel].kind).map(|other| own[other]));
            (0..channels.len())
                .map(|channel| {
                    if settings.relative {
                        100.0 * own[channel] / total[channel]
                    } else {
                        10.0 * (own[channel] / level(channel)).log10()
                    }
                })
                .collect()
        };
        let bands: Vec<Vec<f64>> = self.rhythms().map(of_band).collect();
        let scale = if settings.relative {
            ColorScale::sequential("Share of power (%)", bands.concat())
        } else {
            ColorScale::diverging("From the median (dB)", bands.concat())
        };
        let scalp = Scalp::of(channels, &data.memo)?;
        let maps: Vec<Panel> = self
            .rhythms()
            .zip(&bands)
            .map(|((name, low, high), values)| scalp.map(values, &scale).titled(format!("{name} {low}–{high} Hz")))
            .collect();
        let maps = (!maps.is_empty()).then(|| {
            Figure::new("bands", "Power in the classic bands", maps)
                .columns(bands.len())
                .color_bar(scale.clone())
                .aspect(4.0)
        });

        let last_bin = bins().count();
        // A rhythm is a peak above the power at two thirds and at one and a half times its frequency.
        let level =
            |bin: usize| if (1..=last_bin).contains(&bin) { median(channels[0].kind, bin).ln() } else { f64::NAN };
        let prominence = |bin: usize| level(bin) - (level(2 * bin / 3) + level(3 * bin / 2)) / 2.0;
        let is_peak = |bin: usize| {
            (3.0..=30.0).contains(&power.frequency(bin)) && level(bin) >= level(bin - 1).max(level(bin + 1))
        };
        let candidates = (0..power.density.nrows()).map(|bin| if is_peak(bin) { prominence(bin) } else { f64::NAN });
        // The logarithm of a mean over k windows wavers by 1/√k, and a short recording has peaks by chance.
        let least = 1.5_f64.ln().max(3.5 * (1.5 / power.windows as f64).sqrt());
        let peak = summary::position_of_max(candidates).filter(|&bin| prominence(bin) > least);
        let headline = peak.map_or("No rhythm between 3 and 30 Hz stands out from the background.".into(), |bin| {
            let strongest =
                summary::position_of_max(of_kind(channels[0].kind).map(|channel| power.density[(bin, channel)]))
                    .and_then(|place| of_kind(channels[0].kind).nth(place))
                    .unwrap_or(0);
            format!(
                "The clearest rhythm is at {} Hz, and is strongest at {}.",
                words::number(power.frequency(bin)),
                names[strongest]
            )
        });
        Ok(Page::new(headline, [spectra].into_iter().chain(maps))
            .arranged(Arrangement::Above)
            .knobs([Knob::own("relative")]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::power::run;
    use crate::analysis::testing::{RATE, alone, noise, recording};

    #[test]
    fn a_tone_is_named_as_a_rhythm_and_white_noise_is_not() {
        let headline = |seed: u64, amplitude: f64| {
            let tone = |t: usize| amplitude * (std::f64::consts::TAU * 10.0 * t as f64 / RATE).sin();
            let data = alone(recording(noise(1280, 3, seed).map_with_location(|t, _, value| value + tone(t))), "");
            let (settings, progress) = (Settings::default(), Progress::default());
            run(&data, &settings, &progress).unwrap().page("", &settings, &data, &progress).unwrap().headline
        };
        assert!((0..20).all(|seed| headline(seed, 0.0).starts_with("No rhythm")));
        assert!(headline(0, 1.0).contains("at 10 Hz"));
    }
}
