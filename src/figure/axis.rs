//! An axis: its scale, its range and its ticks.

use crate::common::words;
use crate::numerics::summary;

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Scale {
    #[default]
    Linear,
    /// Linear, with ticks at whole numbers only.
    Count,
    Log,
    /// Names at 0, 1, 2, ...
    Names(Vec<String>),
    /// Linear, and not drawn.
    Hidden,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Axis {
    pub title: String,
    pub scale: Scale,
    /// In data units; a missing end is fitted to the data.
    limits: [Option<f64>; 2],
    downward: bool,
}

impl Axis {
    fn new(title: impl Into<String>, scale: Scale) -> Self {
        Self { title: title.into(), scale, ..Self::default() }
    }

    pub fn linear(title: impl Into<String>) -> Self {
        Self::new(title, Scale::Linear)
    }

    pub fn count(title: impl Into<String>) -> Self {
        Self::new(title, Scale::Count)
    }

    pub fn log(title: impl Into<String>) -> Self {
        Self::new(title, Scale::Log)
    }

    pub fn names<T: AsRef<str>>(title: impl Into<String>, names: impl IntoIterator<Item = T>) -> Self {
        let names: Vec<String> = names.into_iter().map(|name| name.as_ref().to_owned()).collect();
        let end = names.len() as f64 - 0.5;
        Self::new(title, Scale::Names(names)).range(-0.5, end)
    }

    pub fn hidden(low: f64, high: f64) -> Self {
        Self::new("", Scale::Hidden).range(low, high)
    }

    pub fn range(self, low: f64, high: f64) -> Self {
        Self { limits: [Some(low), Some(high)], ..self }
    }

    pub fn starting_at(self, low: f64) -> Self {
        Self { limits: [Some(low), self.limits[1]], ..self }
    }

    /// Values grow from top to bottom, as the rows of a matrix do.
    pub fn downward(self) -> Self {
        Self { downward: true, ..self }
    }

    /// From data units to a coordinate that is linear on the page and grows to the right or upward.
    #[inline]
    pub fn project(&self, value: f64) -> f64 {
        match (&self.scale, self.downward) {
            (Scale::Log, _) => value.log10(),
            (_, true) => -value,
            _ => value,
        }
    }

    pub fn unproject(&self, coordinate: f64) -> f64 {
        if self.scale == Scale::Log { 10_f64.powf(coordinate) } else { self.project(coordinate) }
    }

    pub(super) fn fit(&mut self, values: impl Iterator<Item = f64>) {
        if self.limits.contains(&None) {
            let (a, b) =
                summary::extent(values.chain(self.limits.into_iter().flatten()).map(|value| self.project(value)));
            let (a, b) = if a <= b { (a, b) } else { (0.0, 1.0) };
            let pad = if b - a > 1e-9 * b.abs() { 0.04 * (b - a) } else { (0.1 * b.abs()).max(0.5) };
            let (low, high) = summary::extent([self.unproject(a - pad), self.unproject(b + pad)]);
            self.limits = [self.limits[0].or(Some(low)), self.limits[1].or(Some(high))];
        }
    }

    /// The whole range, projected and rising.
    pub fn full_view(&self) -> [f64; 2] {
        match summary::extent(self.limits.into_iter().flatten().map(|limit| self.project(limit))) {
            (low, high) if low < high => [low, high],
            (only, _) if only.is_finite() => [only - 0.5, only + 0.5],
            _ => [0.0, 1.0],
        }
    }

    /// At most about `most` ticks within a projected `view`, as (projected place, label).
    pub fn ticks(&self, view: [f64; 2], most: usize) -> Vec<(f64, String)> {
        let (low, high) = summary::extent(view.map(|end| self.unproject(end)));
        let ticks = match &self.scale {
            Scale::Hidden => Vec::new(),
            Scale::Names(names) => {
                let visible = low.ceil().max(0.0) as usize..((high.floor() + 1.0).max(0.0) as usize).min(names.len());
                let stride = visible.len().div_ceil(most.max(1)).max(1);
                visible.filter(|index| index % stride == 0).map(|index| (index as f64, names[index].clone())).collect()
            }
            Scale::Log if view[1] - view[0] > 0.7 => decades(view, most),
            Scale::Count => round_numbers(low, high, most, 1.0),
            Scale::Linear | Scale::Log => round_numbers(low, high, most, 0.0),
        };
        ticks.into_iter().map(|(value, label)| (self.project(value), label)).collect()
    }

    /// A value as a tooltip or a table names it.
    pub fn describe(&self, value: f64) -> String {
        match &self.scale {
            Scale::Names(names) => names.get(value.round().max(0.0) as usize).cloned().unwrap_or_default(),
            _ if (1.0..1e6).contains(&value.abs()) => words::trimmed(value, 3),
            _ => words::number(value),
        }
    }
}

fn round_numbers(low: f64, high: f64, most: usize, least_step: f64) -> Vec<(f64, String)> {
    let rough = ((high - low) / most.max(2) as f64).max(least_step);
    if !rough.is_normal() || rough < 1e-13 * high.abs() {
        return Vec::new();
    }
    let decade = 10_f64.powf(rough.log10().floor());
    let step = decade * [1.0, 2.0, 5.0].into_iter().find(|multiple| multiple * decade >= 0.9 * rough).unwrap_or(10.0);
    let (size, exponent) = (low.abs().max(high.abs()), (step.log10() + 1e-9).floor());
    let label = |value: f64| match value {
        _ if value.abs() < step / 2.0 => "0".to_owned(),
        _ if !(1e-3..1e6).contains(&size) => {
            format!("{value:.digits$e}", digits = (value.abs().log10().floor() - exponent).max(0.0) as usize)
        }
        _ => format!("{value:.decimals$}", decimals = (-exponent).max(0.0) as usize),
    };
    let multiples = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
    multiples.map(|multiple| multiple as f64 * step).map(|value| (value, label(value).replace('-', "−"))).collect()
}

fn decades([low, high]: [f64; 2], most: usize) -> Vec<(f64, String)> {
    let (low, high) = (low.max(-300.0), high.min(300.0));
    let multiples: &[f64] =
        if 3.0 * (high - low) <= most as f64 || high - low < 1.6 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let stride = ((high - low) / most.max(2) as f64).ceil().max(1.0) as i32;
    let plain = low >= -3.5 && high <= 5.5;
    let raised =
        |digit: char| digit.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻');
    let tick = |power: i32, multiple: f64| {
        let (value, exponent) =
            (multiple * 10_f64.powi(power), power.to_string().chars().map(raised).collect::<String>());
        let label = match multiple {
            _ if plain => words::trimmed(value, 4),
            1.0 => format!("10{exponent}"),
            _ => format!("{multiple}·10{exponent}"),
        };
        (value, label)
    };
    let powers = (low.floor() as i32..=high.ceil() as i32).filter(|power| power % stride == 0);
    let ticks = powers.flat_map(|power| multiples.iter().map(move |&multiple| tick(power, multiple)));
    ticks.filter(|(value, _)| (low - 1e-9..=high + 1e-9).contains(&value.log10())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, most: usize) -> Vec<String> {
        axis.ticks(axis.full_view(), most).into_iter().map(|tick| tick.1).collect()
    }

    #[test]
    fn ticks_fall_on_round_numbers() {
        assert_eq!(labels(Axis::linear("").range(-0.25, 0.61), 5), ["−0.2", "0", "0.2", "0.4", "0.6"]);
        assert_eq!(labels(Axis::count("").range(0.8, 3.2), 10), ["1", "2", "3"]);
        assert_eq!(labels(Axis::log("").range(1e-7, 20.0), 4), ["10⁻⁶", "10⁻³", "10⁰"]);
        assert_eq!(labels(Axis::names("", ["a", "b", "c"]).downward(), 2), ["a", "c"]);
    }
}
