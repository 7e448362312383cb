//! The kinds of value that a setting can hold, and how each is written.

use super::{Choice, stored_as_text};
use crate::common::words;

/// What sort of value a setting takes.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Shape {
    /// `true` or `false`.
    Toggle,
    /// A whole number, zero or more.
    Whole,
    /// Any finite number.
    Real,
    /// Samples (`200`) or a time (`5s`).
    Length,
    /// A name, or whatever its help says, such as `1:40`.
    Text,
    /// One of these words, each with its label.
    Choice(&'static [(&'static str, &'static str)]),
    /// Several, with commas between them; a comma within one is written `\,`.
    List(&'static Shape),
}

pub trait Value: Sized {
    const SHAPE: Shape;
    const OPTIONAL: bool = false;

    fn text(&self) -> String;

    fn parse(text: &str) -> Result<Self, String>;

    /// The value, if it is one that limits apply to.
    fn number(&self) -> Option<f64> {
        None
    }
}

impl Value for bool {
    const SHAPE: Shape = Shape::Toggle;

    fn text(&self) -> String {
        self.to_string()
    }

    fn parse(text: &str) -> Result<Self, String> {
        text.trim().parse().map_err(|_| format!("\"{text}\" is neither true nor false"))
    }
}

impl Value for usize {
    const SHAPE: Shape = Shape::Whole;

    fn text(&self) -> String {
        self.to_string()
    }

    fn parse(text: &str) -> Result<Self, String> {
        text.trim().parse().map_err(|_| format!("\"{text}\" is not a whole number"))
    }

    fn number(&self) -> Option<f64> {
        Some(*self as f64)
    }
}

impl Value for f64 {
    const SHAPE: Shape = Shape::Real;

    fn text(&self) -> String {
        self.to_string()
    }

    fn parse(text: &str) -> Result<Self, String> {
        let advice = if text.contains(',') { "; write decimals with a point" } else { "" };
        let number = text.trim().replace('−', "-").parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| format!("\"{text}\" is not a number{advice}"))
    }

    fn number(&self) -> Option<f64> {
        Some(*self)
    }
}

impl Value for String {
    const SHAPE: Shape = Shape::Text;

    fn text(&self) -> String {
        self.clone()
    }

    fn parse(text: &str) -> Result<Self, String> {
        Ok(text.trim().to_owned())
    }
}

impl<T: Choice> Value for T {
    const SHAPE: Shape = Shape::Choice(T::NAMES);

    fn text(&self) -> String {
        self.word().into()
    }

    fn parse(text: &str) -> Result<Self, String> {
        let found = T::ALL.iter().find(|variant| variant.word().eq_ignore_ascii_case(text.trim()));
        found
            .copied()
            .ok_or_else(|| format!("\"{text}\" is not one of {}", words::list(T::NAMES.iter().map(|name| name.0))))
    }
}

impl<T: Value> Value for Option<T> {
    const SHAPE: Shape = T::SHAPE;
    const OPTIONAL: bool = true;

    fn text(&self) -> String {
        self.as_ref().map(T::text).unwrap_or_default()
    }

    fn parse(text: &str) -> Result<Self, String> {
        if text.trim().is_empty() { Ok(None) } else { T::parse(text).map(Some) }
    }

    fn number(&self) -> Option<f64> {
        self.as_ref()?.number()
    }
}

impl<T: Value> Value for Vec<T> {
    const SHAPE: Shape = Shape::List(&T::SHAPE);
    const OPTIONAL: bool = true;

    fn text(&self) -> String {
        join(self.iter().map(T::text))
    }

    fn parse(text: &str) -> Result<Self, String> {
        split(text).iter().map(|item| T::parse(item)).collect()
    }
}

/// Items separated by commas; a comma within an item is written `\,`.
pub fn join<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.as_ref().replace(',', "\\,")).collect::<Vec<_>>().join(",")
}

/// The inverse of [`join`].
pub fn split(text: &str) -> Vec<String> {
    let guarded = text.replace("\\,", "\0");
    guarded.split(',').map(|item| item.trim().replace('\0', ",")).filter(|item| !item.is_empty()).collect()
}

/// A length in samples (`200`) or in time (`5s`, `250ms`).
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Length {
    Samples(usize),
    Seconds(f64),
}
stored_as_text!(Length);

impl Length {
    pub fn samples(self, rate_hz: f64) -> usize {
        /// Longer than any recording, and small enough that sums and products cannot overflow.
        const LONGEST: usize = 1 << 40;
        match self {
            Self::Samples(samples) => samples.min(LONGEST),
            Self::Seconds(seconds) => ((seconds * rate_hz).round() as usize).min(LONGEST),
        }
    }
}

impl Value for Length {
    const SHAPE: Shape = Shape::Length;

    fn text(&self) -> String {
        match self {
            Self::Samples(samples) => samples.to_string(),
            Self::Seconds(seconds) => format!("{seconds}s"),
        }
    }

    fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let in_unit =
            |(unit, times, over): (&str, f64, f64)| Some(f64::parse(text.strip_suffix(unit)?).ok()? * times / over);
        let time = [("ms", 1.0, 1e3), ("s", 1.0, 1.0), ("min", 60.0, 1.0)].into_iter().find_map(in_unit);
        let length = time
            .filter(|&seconds| seconds >= 0.0 && seconds.is_finite())
            .map(Self::Seconds)
            .or_else(|| text.parse().ok().map(Self::Samples));
        length.ok_or_else(|| format!("\"{text}\" is not a length; write samples (200) or a time (5s, 0.25s, 250ms)"))
    }
}

/// `START:END`, half open. Without an end it runs on for ever; without a start it begins at zero.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    pub start: f64,
    pub end: f64,
}
stored_as_text!(Interval);

impl Interval {
    pub const WHOLE: Self = Self { start: 0.0, end: f64::INFINITY };
}

impl Value for Interval {
    const SHAPE: Shape = Shape::Text;

    fn text(&self) -> String {
        if self.end.is_finite() { format!("{}:{}", self.start, self.end) } else { format!("{}:", self.start) }
    }

    fn parse(text: &str) -> Result<Self, String> {
        let (start, end) =
            text.split_once(':').ok_or_else(|| format!("\"{text}\" is not two numbers with a colon, such as 1:40"))?;
        let (start, end) = (Option::parse(start)?.unwrap_or(0.0), Option::parse(end)?.unwrap_or(f64::INFINITY));
        if start < end { Ok(Self { start, end }) } else { Err(format!("\"{text}\" ends before it starts")) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_are_samples_or_time_and_never_guessed() {
        let samples = ["200", "5s", " 250 ms", "2min"].map(|text| Length::parse(text).unwrap().samples(100.0));
        assert_eq!(samples, [200, 500, 25, 12_000]);
        assert!(["0.5", "-1s", "1,5s", "infs", ""].iter().all(|text| Length::parse(text).is_err()));
    }

    #[test]
    fn a_comma_in_a_name_survives_a_list() {
        let names = vec!["Stimulus, left".to_owned(), "T2".to_owned()];
        assert_eq!(Vec::<String>::parse(&names.text()), Ok(names));
    }
}
