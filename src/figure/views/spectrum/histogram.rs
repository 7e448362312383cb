//! The eigenvalue histogram against the noise model.

use crate::analysis::spectrum::{EigenvalueAxis, Null, Spectra};
use crate::figure::{Axis, Color, Layer, Panel};
use crate::numerics::summary;

/// The bins and the axis depend on all the recording's windows, so that they hold still while one plays.
pub fn panel<'a>(
    spectra: &Spectra,
    windows: impl Iterator<Item = &'a [f64]> + Clone,
    null: &Null,
    axis: EigenvalueAxis,
) -> Panel {
    let is_log = axis == EigenvalueAxis::Log;
    let forward = |value: f64| if is_log { value.max(1e-16).log10() } else { value };
    let back = |place: f64| if is_log { 10_f64.powf(place) } else { place };
    let (least, most) = summary::extent(spectra.eigenvalues.iter().copied().chain([null.upper]));
    let (low, high) = match axis {
        EigenvalueAxis::Log => (forward(least.min(null.lower.max(least / 10.0))), forward(most)),
        EigenvalueAxis::Linear => (0.0, most),
        EigenvalueAxis::Bulk => (0.0, 1.25 * null.upper),
    };
    // Bin edges fall on the upper edge, and on the lower where there is room, so that no bar straddles one.
    let count = windows.clone().count() * spectra.eigenvalues.nrows();
    let (rough, bulk) =
        ((high - low) / (2 * count.isqrt()).clamp(24, 70) as f64, forward(null.upper) - forward(null.lower).max(low));
    let width = if bulk > rough / 2.0 { bulk / (bulk / rough).round().max(1.0) } else { rough };
    let start = forward(null.upper) - width * ((forward(null.upper) - low) / width).ceil();
    let bins = ((high - start) / width) as usize + 1;
    let edge = |bin: f64| back(start + width * bin);
    let density = |values: &mut dyn Iterator<Item = f64>| {
        summary::histogram(values.map(forward), start, start + width * bins as f64, bins)
            .into_iter()
            .map(move |share| share / width)
    };

    let heights: Vec<f64> = density(&mut windows.flatten().copied()).collect();
    let bars = |name: &str, color: Color, holds: &dyn Fn(f64) -> bool| {
        let own = heights.iter().enumerate().filter(|(bin, _)| holds(edge(*bin as f64 + 0.5)));
        Layer::bars(
            name,
            color.faded(0.85),
            own.map(|(bin, &height)| [edge(bin as f64), edge(bin as f64 + 1.0), height]),
        )
    };
    let law = spectra.law();
    let model = match null.is_surrogate() {
        true => Layer::line(
            "Surrogates",
            Color::TEXT,
            density(&mut null.pooled.iter().copied()).enumerate().map(|(bin, height)| [edge(bin as f64 + 0.5), height]),
        ),
        false => {
            let per_place =
                |value: f64| law.density(value) * if is_log { value * std::f64::consts::LN_10 } else { 1.0 };
            let places = summary::linspace(
                forward(law.lower).max(start).max(if is_log { f64::MIN } else { law.upper / 200.0 }),
                forward(law.upper),
                301,
            );
            Layer::line("Marchenko-Pastur", Color::TEXT, places.map(back).map(|value| [value, per_place(value)]))
        }
    };
    let layers = [
        bars("Signal, below", Color::GREEN, &|value| value < null.lower),
        bars("Noise", Color::BLUE, &|value| (null.lower..=null.upper).contains(&value)),
        bars("Signal, above", Color::RED, &|value| value > null.upper),
        model,
        Layer::vertical("Noise edge", Color::MUTED, [null.lower, null.upper]).unlisted(),
    ];
    let (x, y) =
        if is_log { (Axis::log("Eigenvalue"), "Density per decade") } else { (Axis::linear("Eigenvalue"), "Density") };
    Panel::new(
        x.range(if is_log { edge(-0.5) } else { 0.0 }, edge(bins as f64 + 0.5)),
        Axis::linear(y).starting_at(0.0),
        layers,
    )
}
