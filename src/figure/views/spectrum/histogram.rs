//! The eigenvalue histogram against the noise model.

use crate::analysis::spectrum::{Background, EigenvalueAxis, Null, Spectra};
use crate::figure::{Axis, Color, Layer, Panel};
use crate::numerics::rmt::MarchenkoPastur;
use crate::numerics::summary;

/// Equal bins on the axis, with edges on those of the bulk where there is room, so that no bar straddles one.
struct Bins {
    is_log: bool,
    start: f64,
    width: f64,
    count: usize,
}

impl Bins {
    /// For so many `values` from `least` to `most`.
    fn new(axis: EigenvalueAxis, (least, most): (f64, f64), null: &Null, values: usize) -> Self {
        let scale = Self { is_log: axis == EigenvalueAxis::Log, start: 0.0, width: 1.0, count: 1 };
        let upper = scale.forward(null.upper);
        let (low, high) = match axis {
            EigenvalueAxis::Log => (scale.forward(least.min(null.lower.max(least / 10.0))), scale.forward(most)),
            EigenvalueAxis::Linear => (0.0, most),
            EigenvalueAxis::Bulk => (0.0, 1.25 * null.upper),
        };
        let rough = (high - low) / (2 * values.isqrt()).clamp(24, 70) as f64;
        let bulk = upper - scale.forward(null.lower).max(low);
        let width = if bulk > rough / 2.0 { bulk / (bulk / rough).round().max(1.0) } else { rough };
        let start = upper - width * ((upper - low) / width).ceil();
        Self { start, width, count: ((high - start) / width) as usize + 1, ..scale }
    }

    fn forward(&self, value: f64) -> f64 {
        if self.is_log { value.max(1e-16).log10() } else { value }
    }

    fn back(&self, place: f64) -> f64 {
        if self.is_log { 10_f64.powf(place) } else { place }
    }

    fn edge(&self, bin: f64) -> f64 {
        self.back(self.start + self.width * bin)
    }

    fn density(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let end = self.start + self.width * self.count as f64;
        let shares = summary::histogram(values.map(|value| self.forward(value)), self.start, end, self.count);
        shares.into_iter().map(|share| share / self.width).collect()
    }

    /// The bars whose middle `holds`.
    fn bars(&self, name: &str, color: Color, heights: &[f64], holds: impl Fn(f64) -> bool) -> Layer {
        let own = (0..self.count).filter(|&bin| holds(self.edge(bin as f64 + 0.5)));
        Layer::bars(
            name,
            color.faded(0.85),
            own.map(|bin| [self.edge(bin as f64), self.edge(bin as f64 + 1.0), heights[bin]]),
        )
    }

    fn outline(&self, name: &str, color: Color, heights: &[f64]) -> Layer {
        Layer::line(name, color, heights.iter().enumerate().map(|(bin, &height)| [self.edge(bin as f64 + 0.5), height]))
    }

    fn curve(&self, law: MarchenkoPastur) -> Vec<[f64; 2]> {
        let stretch = |value: f64| if self.is_log { value * std::f64::consts::LN_10 } else { 1.0 };
        let first = self.forward(law.lower).max(self.start).max(if self.is_log { f64::MIN } else { law.upper / 200.0 });
        let values = summary::linspace(first, self.forward(law.upper), 301).map(|place| self.back(place));
        values.map(|value| [value, law.density(value) * stretch(value)]).collect()
    }

    fn axes(&self, title: &str) -> (Axis, Axis) {
        let (x, y) =
            if self.is_log { (Axis::log(title), "Density per decade") } else { (Axis::linear(title), "Density") };
        let x = x.range(if self.is_log { self.edge(-0.5) } else { 0.0 }, self.edge(self.count as f64 + 0.5));
        (x, Axis::linear(y).starting_at(0.0))
    }
}

const LAW: &str = "Marchenko-Pastur";

/// The bins and the axis depend on all the recording's windows, so that they hold still while one plays.
pub fn panel<'a>(
    spectra: &Spectra,
    windows: impl Iterator<Item = &'a [f64]> + Clone,
    null: &Null,
    axis: EigenvalueAxis,
) -> Panel {
    let extent = summary::extent(spectra.eigenvalues.iter().copied().chain([null.upper]));
    let bins = Bins::new(axis, extent, null, windows.clone().count() * spectra.eigenvalues.nrows());
    let heights = bins.density(windows.flatten().copied());
    let model = match null.is_surrogate() {
        true => bins.outline("Surrogates", Color::TEXT, &bins.density(null.pooled.iter().copied())),
        false => Layer::line(LAW, Color::TEXT, bins.curve(spectra.law())),
    };
    let layers = [
        bins.bars("Signal, below", Color::GREEN, &heights, |value| value < null.lower),
        bins.bars("Noise", Color::BLUE, &heights, |value| (null.lower..=null.upper).contains(&value)),
        bins.bars("Signal, above", Color::RED, &heights, |value| value > null.upper),
        model,
        Layer::vertical("Noise edge", Color::MUTED, [null.lower, null.upper]).unlisted(),
    ];
    let (x, y) = bins.axes("Eigenvalue");
    Panel::new(x, y, layers)
}

const AGAINST: &str = "Eigenvalue against the background";

/// All ordinary windows, with those of the episodes as a line.
pub fn pooled(background: &Background, null: &Null, axis: EigenvalueAxis) -> Panel {
    const MOST_WINDOWS: usize = 5000;
    let fit = &background.fit;
    let scaled = |windows: Vec<usize>| -> Vec<f64> {
        fit.scaled(summary::spread_indices(windows.len(), MOST_WINDOWS).into_iter().map(|place| windows[place]))
            .collect()
    };
    let ordinary = scaled(fit.ordinary_windows());
    let unusual = scaled(fit.episodes.iter().flat_map(|episode| episode.windows.clone()).collect());
    let [least, most] = [0.002, 0.998].map(|share| summary::quantile(ordinary.iter().chain(&unusual).copied(), share));
    let extent = (least.clamp(null.lower / 10.0, null.lower / 1.3), most.max(1.5 * null.upper));
    let bins = Bins::new(axis, extent, null, ordinary.len() + unusual.len());
    let own = (!ordinary.is_empty())
        .then(|| bins.bars("Ordinary windows", Color::BLUE, &bins.density(ordinary.into_iter()), |_| true));
    let during =
        (!unusual.is_empty()).then(|| bins.outline("During episodes", Color::RED, &bins.density(unusual.into_iter())));
    let law = Layer::line(LAW, Color::TEXT, bins.curve(fit.spectra.law())).width(2.0);
    let (x, y) = bins.axes(AGAINST);
    Panel::new(x, y, own.into_iter().chain(during).chain([law]))
}

/// One window, on axes that hold still while one plays.
pub fn of_window(background: &Background, window: usize, null: &Null, axis: EigenvalueAxis) -> Panel {
    let fit = &background.fit;
    let values: Vec<f64> = fit.scaled([window]).collect();
    let peaks = fit.episodes.iter().take(10).flat_map(|episode| episode.windows.clone().take(500));
    let most = summary::extent(fit.scaled(peaks).chain([values[0], 4.0 * null.upper])).1;
    let least = (null.lower / 10.0).min(values[values.len() - 1]).max(null.lower / 100.0);
    let bins = Bins::new(axis, (least, most), null, values.len());
    let (heights, curve) = (bins.density(values.iter().copied()), bins.curve(fit.spectra.law()));
    let top =
        summary::extent(curve.iter().map(|point| 1.8 * point[1]).chain(heights.iter().map(|height| 1.03 * height))).1;
    let layers = [
        bins.bars("Up to the edge", Color::BLUE, &heights, |value| value <= null.upper),
        bins.bars("Beyond it", Color::RED, &heights, |value| value > null.upper),
        Layer::line(LAW, Color::TEXT, curve).width(2.0),
        Layer::dots("Eigenvalue", Color::TEXT, 1.5, values.iter().map(|&value| [value, 0.015 * top])).unlisted(),
    ];
    let (x, y) = bins.axes(AGAINST);
    Panel::new(x, y.range(0.0, top), layers)
}
