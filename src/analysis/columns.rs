//! The other columns of a study's table, as numbers or as categories.

use crate::common::error::{Error, Fix, Result};
use crate::common::words;
use crate::formats::text;
use crate::recording::Member;

/// A value for each recording.
#[derive(Debug, Clone)]
pub enum Values {
    /// NaN where it is missing.
    Numbers(Vec<f64>),
    Levels(Levels),
}

#[derive(Debug, Clone)]
pub struct Levels {
    pub names: Vec<String>,
    pub of_recording: Vec<Option<usize>>,
}

impl Levels {
    /// Spellings that differ only in case or spacing are one level.
    pub fn of<T: AsRef<str>>(cells: impl IntoIterator<Item = Option<T>>) -> Self {
        let (mut names, mut spellings, mut of_recording) = (Vec::new(), Vec::new(), Vec::new());
        for cell in cells {
            of_recording.push(cell.map(|cell| {
                let spelling = text::appearance(cell.as_ref());
                spellings.iter().position(|known| *known == spelling).unwrap_or_else(|| {
                    spellings.push(spelling);
                    names.push(cell.as_ref().to_owned());
                    names.len() - 1
                })
            }));
        }
        Self { names, of_recording }
    }
}

impl Values {
    /// As columns of a linear model: the numbers, or one of zeros and ones for each level. NaN where missing.
    pub fn terms(&self) -> Vec<Vec<f64>> {
        match self {
            Self::Numbers(numbers) => vec![numbers.clone()],
            Self::Levels(Levels { names, of_recording }) => {
                let term = |level| {
                    of_recording.iter().map(|own| own.map_or(f64::NAN, |own| f64::from(own == level))).collect()
                };
                (0..names.len()).map(term).collect()
            }
        }
    }
}

pub struct Column<'a> {
    pub heading: &'a str,
    pub cells: Vec<Option<&'a str>>,
}

impl<'a> Column<'a> {
    pub fn all(members: &[&'a Member]) -> Vec<Self> {
        let headings = words::distinct(members.iter().flat_map(|member| member.entry.columns.keys()));
        let column = |heading: &'a String| {
            let cell = |member: &&'a Member| member.entry.columns.get(heading).map(String::as_str);
            Self {
                heading,
                cells: members.iter().map(|member| cell(member).filter(|cell| !text::is_missing(cell))).collect(),
            }
        };
        headings.into_iter().map(column).collect()
    }

    /// `flag` is the setting that asked for it.
    pub fn named(members: &[&'a Member], wanted: &str, flag: &'static str) -> Result<Self> {
        let mut all = Self::all(members);
        match all.iter().position(|column| text::key(column.heading) == text::key(wanted)) {
            Some(place) => Ok(all.swap_remove(place)),
            None => {
                let others = words::list(all.iter().map(|column| column.heading));
                let reason =
                    format!("the study has no column \"{wanted}\"; besides file, subject and group it has {others}");
                Err(Error::fixable(reason, Fix::new("Do without it", flag, "")))
            }
        }
    }

    pub fn levels(&self) -> Levels {
        Levels::of(self.cells.iter().copied())
    }

    /// Numbers if most cells are; the others are then missing.
    pub fn values(&self) -> Values {
        let (filled, numeric) = (self.cells.iter().flatten(), |cell: &&&str| number(cell).is_some());
        if 2 * filled.clone().filter(numeric).count() > filled.count() {
            Values::Numbers(self.cells.iter().map(|cell| cell.and_then(number).unwrap_or(f64::NAN)).collect())
        } else {
            Values::Levels(self.levels())
        }
    }

    /// A cell that is no number in a column of numbers.
    pub fn stray_text(&self) -> Option<&str> {
        let is_numeric = matches!(self.values(), Values::Numbers(_));
        self.cells.iter().flatten().copied().find(|cell| is_numeric && number(cell).is_none())
    }
}

/// BIDS writes ages above 89 as "89+".
fn number(cell: &str) -> Option<f64> {
    text::number(cell.strip_suffix('+').unwrap_or(cell))
}
