//! Sensors as directions from the centre of the head, and as points on a flat map of it.

pub use super::projection::{flatten, unflatten};

use nalgebra::{Matrix4, Vector3, Vector4};

use super::positions::{self, Direction};
use super::{Channel, Kind};

/// A direction for each channel that has one: from the file if it places most channels of
/// that kind, else from the label. The two are not mixed, because their spheres differ.
pub fn directions(channels: &[Channel]) -> Vec<Option<Direction>> {
    let mut found = vec![None; channels.len()];
    for family in [&[Kind::Eeg][..], &[Kind::Mag, Kind::Grad]] {
        let members = || channels.iter().enumerate().filter(|(_, channel)| family.contains(&channel.kind));
        let stored = |channel: &Channel| channel.position.map(Vector3::from).filter(|p| p.norm().is_normal());
        let points: Vec<_> = members().filter_map(|(_, channel)| stored(channel)).collect();
        let named = positions::of_labels(&members().map(|(_, channel)| channel.name.as_str()).collect::<Vec<_>>());
        let centre = (2 * points.len() > members().count()).then(|| sphere_centre(&points));
        for ((index, channel), by_name) in members().zip(named) {
            found[index] = match centre {
                Some(centre) => stored(channel).and_then(|point| (point - centre).try_normalize(0.0)),
                None if channel.kind == Kind::Eeg => by_name,
                None => None,
            };
        }
    }
    found
}

/// The centre of the best-fitting sphere, or the origin when the points cannot define one.
fn sphere_centre(points: &[Vector3<f64>]) -> Vector3<f64> {
    let size = points.iter().map(Vector3::norm).sum::<f64>() / points.len() as f64;
    let (mut normal, mut target) = (Matrix4::zeros(), Vector4::zeros());
    for point in points.iter().map(|point| point / size) {
        let row = point.scale(2.0).push(1.0);
        normal += row * row.transpose();
        target += row * point.norm_squared();
    }
    let centre = normal.cholesky().map(|factor| factor.solve(&target).xyz());
    centre.filter(|centre| points.len() >= 8 && centre.norm() < 0.8).unwrap_or_default() * size
}

/// A part of the head, and whether a [`flatten`]ed place lies in it.
type Region = (&'static str, fn([f64; 2]) -> bool);

/// So many of the regions are lobes, and the rest are sides.
pub const LOBES: usize = 5;
pub const REGIONS: [Region; 8] = [
    ("Frontal", |[_, y]| y > 0.3),
    ("Central", |[x, y]| y.abs() <= 0.3 && x.abs() < 0.65),
    ("Temporal", |[x, y]| (-0.55..=0.3).contains(&y) && x.abs() >= 0.63),
    ("Parietal", |[x, y]| (-0.55..-0.3).contains(&y) && x.abs() < 0.63),
    ("Occipital", |[_, y]| y < -0.55),
    ("Left", |[x, _]| x < -0.03),
    ("Midline", |[x, _]| x.abs() <= 0.03),
    ("Right", |[x, _]| x > 0.03),
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stored_positions_are_centred_whatever_their_unit_and_origin() {
        let names = ["Fp1", "Fp2", "Cz", "T7", "T8", "O1", "O2", "Pz", "F3"];
        let place = |name: &str| {
            let position = positions::of_label(name).unwrap() * 95.0 + Vector3::new(0.0, 10.0, 40.0);
            Channel { position: Some(position.into()), ..Channel::new("E", Kind::Eeg, "µV", 1.0, 1) }
        };
        for (name, found) in names.iter().zip(directions(&names.map(place))) {
            let expected = positions::of_label(name).unwrap();
            assert!((unflatten(flatten(&found.unwrap())) - expected).norm() < 1e-6);
        }
    }
}
