//! The analyses and their settings, described for programs that build their own interface on them.

use crate::common::error::{Error, Result};
use crate::figure::export::Format;
use crate::form::{Choice, Field, Form, Shape, Value};
use crate::workspace::{Analysis, Preset};

/// One setting of a [`Preset`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Setting {
    /// As in a preset; its flag has `-` for `_`.
    pub name: String,
    /// What it does.
    pub help: String,
    /// What it takes.
    pub shape: Shape,
    /// Whether an empty text leaves it to the program, or turns it off.
    pub is_optional: bool,
    /// Its value in this preset, as [`Preset::set`] takes it.
    pub value: String,
}

/// A part of a [`Preset`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Section {
    /// The settings of one analysis alone.
    Of(Analysis),
    /// How recordings are prepared for every analysis.
    Prepare,
    /// The moment that figures show.
    Cursor,
    /// The form of written figures.
    Export,
}

impl Preset {
    /// The settings of one section.
    ///
    /// ```
    /// use eigenscope::{Analysis, Preset, Section};
    ///
    /// let settings = Preset::recommended().settings(Section::Of(Analysis::Spectrum));
    /// assert!(settings.iter().any(|setting| setting.name == "null" && setting.value == "background"));
    /// ```
    pub fn settings(&self, section: Section) -> Vec<Setting> {
        let fields = match section {
            Section::Of(analysis) => self.form(Some(analysis)).fields(),
            Section::Prepare => self.prepare.fields(),
            Section::Cursor => self.cursor.fields(),
            Section::Export => self.export.fields(),
        };
        let setting = |Field { flag, help, shape, optional, text, .. }| Setting {
            name: flag.replace('-', "_"),
            help,
            shape,
            is_optional: optional,
            value: text,
        };
        fields.into_iter().map(setting).collect()
    }

    /// Like [`set`](Self::set), for a setting that all analyses share.
    ///
    /// # Errors
    /// As [`set`](Self::set).
    pub fn set_shared(&mut self, flag: &str, value: &str) -> Result<()> {
        self.set_flag(None, flag, value)
    }

    /// Chooses the chapters of a report, as `--analyses` does.
    pub fn report_on(&mut self, analyses: &[Analysis]) {
        self.analyses = analyses.to_vec();
    }

    /// Adds the pages that check the methods to a report, as `--diagnostics` does.
    pub fn report_diagnostics(&mut self) {
        self.diagnostics = true;
    }
}

impl Analysis {
    /// Every analysis, in the order of the window's tabs.
    pub fn all() -> &'static [Self] {
        Self::ALL
    }

    /// The name of its subcommand, which `parse` reads.
    pub fn name(self) -> &'static str {
        self.word()
    }
}

impl std::str::FromStr for Analysis {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Value::parse(name).map_err(Error::settings)
    }
}

impl std::str::FromStr for Format {
    type Err = Error;

    fn from_str(ending: &str) -> Result<Self> {
        Value::parse(ending).map_err(Error::settings)
    }
}
