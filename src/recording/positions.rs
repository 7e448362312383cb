//! The 10-20, 10-10 and 10-05 electrode positions, constructed on a unit sphere.
//!
//! Nasion, inion and the ear points lie on the equator; x points to the right ear, y to the nose, z up.

use std::collections::HashMap;
use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::LazyLock;

use nalgebra::{Rotation3, Unit, Vector3};

use super::label;
pub use super::projection::Direction;
use super::projection::{flatten, unflatten};

/// The rows from front to back in steps of 5 %, each with its name near the midline and at the temple.
const ROWS: [(&str, &str); 15] = [
    ("AFP", "AFP"),
    ("AF", "AF"),
    ("AFF", "AFF"),
    ("F", "F"),
    ("FFC", "FFT"),
    ("FC", "FT"),
    ("FCC", "FTT"),
    ("C", "T"),
    ("CCP", "TTP"),
    ("CP", "TP"),
    ("CPP", "TPP"),
    ("P", "P"),
    ("PPO", "PPO"),
    ("PO", "PO"),
    ("POO", "POO"),
];
/// The angle from the vertex of the ring through Fpz, T7 and Oz.
const RING: f64 = 0.4 * PI;

static TABLE: LazyLock<HashMap<String, Direction>> = LazyLock::new(construct);

/// The position of an electrode, or the midpoint of a bipolar pair.
pub fn of_label(name: &str) -> Option<Direction> {
    let Some((from, to)) = label::bipolar(name) else {
        return TABLE.get(&label::key(label::without_copy_number(name))).copied();
    };
    let from = *TABLE.get(&from)?;
    match TABLE.get(&to).filter(|_| !["A1", "A2", "M1", "M2"].contains(&to.as_str())) {
        // The shortest way from one side to the other, as in FT9-FT10, would lead over the face.
        Some(to) if from.dot(to) < 0.0 => {
            let [a, b] = [&from, to].map(flatten);
            Some(unflatten([0, 1].map(|axis| (a[axis] + b[axis]) / 2.0)))
        }
        Some(to) => (from + to).try_normalize(1e-9),
        None => Some(from),
    }
}

/// The position of each of a recording's electrodes. On a lettered cap or a depth electrode, A1 and C3 are no 10-20 sites.
pub fn of_labels(names: &[&str]) -> Vec<Option<Direction>> {
    let mut found: Vec<_> = names.iter().map(|name| of_label(name)).collect();
    let series: Vec<_> =
        names.iter().map(|name| label::series(name).filter(|_| !label::is_spare_input(name))).collect();
    let foreign: Vec<&String> =
        series.iter().zip(&found).filter_map(|(letters, site)| letters.as_ref().filter(|_| site.is_none())).collect();
    let runs_on = |letters: &str| foreign.iter().filter(|other| **other == letters).count() >= 2;
    // No numbered series has a midline, and few are called FP.
    let is_sure = |index: usize| series[index].as_ref().is_none_or(|letters| letters == "FP" && !runs_on(letters));
    let sites: Vec<usize> = (0..names.len()).filter(|&index| found[index].is_some()).collect();
    let is_lettered = foreign.len() >= 4.max(sites.len() / 2) && !sites.iter().any(|&index| is_sure(index));
    for index in sites {
        // Caps do have a few sites beyond the standard, such as F11 or PO11; the ears have none.
        if is_lettered
            || series[index].as_ref().is_some_and(|letters| ["A", "M"].contains(&letters.as_str()) && runs_on(letters))
        {
            found[index] = None;
        }
    }
    found
}

/// `polar` from the vertex, `azimuth` from the nose towards the right ear.
fn on_sphere(polar: f64, azimuth: f64) -> Direction {
    Vector3::new(polar.sin() * azimuth.sin(), polar.sin() * azimuth.cos(), polar.cos())
}

/// The point `share` of the way from `middle` to `side`, on the circle through them and `side`'s mirror image.
fn along_row(middle: Direction, side: Direction, share: f64) -> Direction {
    let mirrored = Vector3::new(-side.x, side.y, side.z);
    let axis = Unit::new_normalize((middle - mirrored).cross(&(side - middle)));
    let centre = axis.scale(axis.dot(&middle));
    let angle = (middle - centre).angle(&(side - centre));
    Rotation3::from_axis_angle(&axis, share * angle) * middle
}

fn construct() -> HashMap<String, Direction> {
    let mut table = HashMap::new();
    let mut pair = |row: &str, left_number: usize, half: bool, right: Direction| {
        let suffix = if half { "H" } else { "" };
        table.insert(format!("{row}{left_number}{suffix}"), Vector3::new(-right.x, right.y, right.z));
        table.insert(format!("{row}{}{suffix}", left_number + 1), right);
    };
    let mut midline = Vec::new();
    for (index, (inner, outer)) in ROWS.into_iter().enumerate() {
        let azimuth = (index + 3) as f64 * TAU / 40.0;
        let middle = on_sphere((7.0 - index as f64) * PI / 20.0, 0.0);
        let side = on_sphere(RING, azimuth);
        midline.push((inner, middle));
        for step in 1..=8 {
            let number = (step - 1) / 2 * 2 + 1;
            let row = if number == 7 { outer } else { inner };
            pair(row, number, step % 2 == 1, along_row(middle, side, step as f64 / 8.0));
        }
        pair(outer, 9, true, on_sphere(0.45 * PI, azimuth));
        pair(outer, 9, false, on_sphere(FRAC_PI_2, azimuth));
    }
    let ends = [
        ("FP", RING, 0.0),
        ("NFP", 0.45 * PI, 0.0),
        ("N", FRAC_PI_2, 0.0),
        ("O", RING, PI),
        ("OI", 0.45 * PI, PI),
        ("I", FRAC_PI_2, PI),
    ];
    for (row, polar, azimuth) in ends {
        midline.push((row, on_sphere(polar, azimuth)));
        pair(row, 1, true, on_sphere(polar, (azimuth - PI / 20.0).abs()));
        pair(row, 1, false, on_sphere(polar, (azimuth - PI / 10.0).abs()));
    }
    pair("A", 1, false, on_sphere(0.55 * PI, FRAC_PI_2));
    pair("M", 1, false, on_sphere(0.55 * PI, 0.6 * PI));
    pair("T", 1, false, on_sphere(FRAC_PI_2, 0.4 * PI));
    table.extend(midline.into_iter().map(|(row, position)| (format!("{row}Z"), position)));
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    fn degrees(a: &str, b: &str) -> f64 {
        of_label(a).unwrap().angle(&of_label(b).unwrap()).to_degrees()
    }

    #[test]
    fn the_main_arcs_are_divided_in_tenths_and_fifths() {
        for (a, b, angle) in
            [("Nz", "Fpz", 18.0), ("Fz", "Cz", 36.0), ("Cz", "C3", 36.0), ("C4", "T4", 36.0), ("Pz", "Oz", 36.0)]
        {
            assert!((degrees(a, b) - angle).abs() < 1e-6, "{a} to {b}");
        }
    }

    #[test]
    fn an_inner_electrode_lies_halfway_along_its_row() {
        assert!((degrees("F3", "Fz") - degrees("F3", "F7")).abs() < 1e-9);
        assert!((degrees("CPP4h", "CPP2") - degrees("CPP4h", "CPP4")).abs() < 1e-9);
    }

    #[test]
    fn odd_numbers_are_on_the_left_and_pairs_at_their_midpoint() {
        assert!(of_label("O1").unwrap().x < 0.0 && of_label("O1").unwrap().y < 0.0);
        assert!(of_label("Fp2").unwrap().x > 0.0 && of_label("P4").unwrap().x > 0.0);
        assert!(degrees("FZ-CZ", "FCz") < 1e-5);
        assert!(degrees("C3-A2", "C3") < 1e-5);
    }
}
