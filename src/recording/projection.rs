//! Directions from the centre of the head, and their places on a flat map.

use std::f64::consts::FRAC_PI_2;

use nalgebra::Vector3;

pub type Direction = Vector3<f64>;

/// Azimuthal equidistant projection from above: the vertex at the origin, the equator at radius 1.
pub fn flatten(direction: &Direction) -> [f64; 2] {
    let radius = direction.z.clamp(-1.0, 1.0).acos() / FRAC_PI_2;
    let azimuth = direction.x.atan2(direction.y);
    [radius * azimuth.sin(), radius * azimuth.cos()]
}

/// The inverse of [`flatten`].
pub fn unflatten([x, y]: [f64; 2]) -> Direction {
    let (polar, azimuth) = (x.hypot(y) * FRAC_PI_2, x.atan2(y));
    Vector3::new(polar.sin() * azimuth.sin(), polar.sin() * azimuth.cos(), polar.cos())
}
