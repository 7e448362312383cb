//! The spacings between neighbouring eigenvalues, against GOE and Poisson.

use crate::common::words;
use crate::figure::{Axis, Color, Figure, Layer, Panel};
use crate::numerics::{rmt, summary};

const WIDEST: f64 = 4.0;

/// `spectra` are sorted eigenvalues.
pub fn figure<'a>(id: &str, spectra: impl Iterator<Item = &'a [f64]> + Clone) -> Figure {
    let spacings: Vec<f64> = spectra.clone().flat_map(rmt::unfolded_spacings).collect();
    let ratio = summary::mean_of(spectra.flat_map(rmt::gap_ratios));
    let layers = [
        Layer::histogram(
            "Observed",
            Color::BLUE,
            spacings.iter().copied(),
            [0.0, WIDEST],
            spacings.len().isqrt().clamp(10, 40),
        ),
        Layer::curve("GOE", Color::RED, 0.0, WIDEST, rmt::wigner_surmise),
        Layer::curve("Poisson", Color::MUTED, 0.0, WIDEST, |s| (-s).exp()).dashed(true),
    ];
    let panel = Panel::new(
        Axis::linear("Spacing (mean spacings)").range(0.0, WIDEST),
        Axis::linear("Density").starting_at(0.0),
        layers,
    );
    let title = format!(
        "Spacings: gap ratio {} (GOE {}, Poisson {})",
        words::number(ratio),
        rmt::GOE_GAP_RATIO,
        rmt::POISSON_GAP_RATIO
    );
    Figure::new(id, title, [panel])
}
