//! All settings, apart from any data.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::analyses::with_analyses;
use super::ron_file::RonFile;
use super::{Analysis, SOFTWARE};
use crate::analysis;
use crate::common::error::{Error, Result};
use crate::figure::export::{Provenance, Style};
use crate::form::{self, Field, Form, figure, main, settings};
use crate::signal::Prepare;

macro_rules! built_in {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../assets/presets/", $name, ".ron")))),*] };
}

/// The sound variants, one preset for each source paper, and the demo's: (name, RON).
pub const BUILT_IN: [(&str, &str); 7] = built_in!(
    "recommended",
    "linear-eigenvalue-statistics",
    "segment-spectra",
    "evolutionary-factors",
    "granger-zero-patterns",
    "covariance-representation",
    "demo"
);

settings! {
    /// How traces are drawn.
    pub struct Paper {
        /// How many µV (or fT) one millimetre of height stands for. Smaller values enlarge the
        /// traces. By default it suits the recording.
        sensitivity: Option<f64> = None => main("Sensitivity (µV/mm)").range(1e-4, 1e7).of_the_data()
            .examples(&["auto", "5", "7", "10", "20"]),
        /// How many millimetres one second takes. Clinical EEG is read at 30.
        speed: f64 = 30.0 => main("Speed (mm/s)").range(1e-4, 100_000.0).examples(&["10", "15", "30", "60"]),
        /// Draws negative voltages upward, as is usual in clinical EEG.
        negative_up: bool = false => main("Negative up"),
        /// Also draws, in grey, the channels that analyses do not use, such as EOG, ECG and triggers.
        all_channels: bool = false => main("Show unused channels"),
    }
}

settings! {
    /// The moment that all views share.
    pub struct Cursor {
        /// The moment that figures of one window show, in seconds. By default they pool all windows.
        at: Option<f64> = None => figure("Time (s)").of_the_data().unset("all"),
    }
}

macro_rules! preset {
    ($($variant:ident $field:ident $word:literal $label:literal in $module:ident,)+) => {
        /// Settings for every analysis, which apply to any data. A missing field takes its default.
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct Preset {
            version: u32,
            /// What `run` and `report` do; if empty, whatever suits the data.
            pub(crate) analyses: Vec<Analysis>,
            /// Whether a report also holds the pages that check the methods.
            pub(crate) diagnostics: bool,
            pub(crate) prepare: Prepare,
            pub(crate) traces: Paper,
            pub(crate) cursor: Cursor,
            $(pub(crate) $field: analysis::$module::Settings,)+
            pub(crate) export: Style,
        }

        impl Default for Preset {
            fn default() -> Self {
                Self {
                    version: Self::VERSION,
                    analyses: Vec::new(),
                    diagnostics: false,
                    prepare: Prepare::default(),
                    traces: Paper::default(),
                    cursor: Cursor::default(),
                    $($field: Default::default(),)+
                    export: Style::default(),
                }
            }
        }

        impl RonFile for Preset {
            const KIND: &str = "Preset";
            const VERSION: u32 = 2;

            fn check(&self) -> Result<(), String> {
                form::check(&self.prepare)?;
                form::check(&self.traces)?;
                form::check(&self.cursor)?;
                $(form::check(&self.$field)?;)+
                form::check(&self.export)
            }
        }

        impl Preset {
            /// The settings of an analysis, or without one those of the traces.
            pub(crate) fn form(&self, analysis: Option<Analysis>) -> &dyn Form {
                match analysis {
                    $(Some(Analysis::$variant) => &self.$field,)+
                    None => &self.traces,
                }
            }

            pub(crate) fn form_mut(&mut self, analysis: Option<Analysis>) -> &mut dyn Form {
                match analysis {
                    $(Some(Analysis::$variant) => &mut self.$field,)+
                    None => &mut self.traces,
                }
            }
        }
    };
}
with_analyses!(preset);

impl Preset {
    /// Reads a RON file, or else takes the built-in preset of that name.
    ///
    /// # Errors
    /// [`Error::File`] if there is neither, or if the file is malformed, out of range or from a later version.
    ///
    /// ```
    /// let preset = eigenscope::Preset::open("granger-zero-patterns".as_ref())?;
    /// assert_ne!(preset, eigenscope::Preset::default());
    /// # Ok::<(), eigenscope::Error>(())
    /// ```
    pub fn open(name_or_path: &Path) -> Result<Self> {
        match BUILT_IN.iter().find(|preset| Path::new(preset.0) == name_or_path && !name_or_path.is_file()) {
            Some((_, text)) => Self::from_ron(text, name_or_path),
            None if !name_or_path.exists() => Err(Error::file(
                name_or_path,
                format!(
                    "there is no such file; the built-in presets are {}",
                    crate::common::words::list(BUILT_IN.map(|preset| preset.0))
                ),
            )),
            None => Self::load(name_or_path),
        }
    }

    /// The sound variant of each method, where [`default`](Self::default) has the papers' recipes.
    ///
    /// ```
    /// assert_eq!(eigenscope::Preset::recommended(), eigenscope::Preset::open("recommended".as_ref())?);
    /// # Ok::<(), eigenscope::Error>(())
    /// ```
    pub fn recommended() -> Self {
        Self::from_ron(BUILT_IN[0].1, Path::new(BUILT_IN[0].0)).unwrap_or_default()
    }

    /// Every setting that [`Self::change`] takes for this analysis.
    pub(crate) fn fields(&self, analysis: Option<Analysis>) -> Vec<Field> {
        [self.form(analysis).fields(), self.prepare.fields(), self.cursor.fields(), self.export.fields()].concat()
    }

    /// Changes a setting as the flag `--{flag} {value}` of that analysis's subcommand would.
    ///
    /// # Errors
    /// [`Error::Settings`] if there is no such flag or the value does not suit it; nothing is then changed.
    ///
    /// ```
    /// use eigenscope::{Analysis, Preset};
    ///
    /// let mut preset = Preset::default();
    /// preset.set(Analysis::Granger, "order", "6")?;
    /// assert!(preset.set(Analysis::Granger, "alpha", "2").is_err());
    /// # Ok::<(), eigenscope::Error>(())
    /// ```
    pub fn set(&mut self, analysis: Analysis, flag: &str, value: &str) -> Result<()> {
        self.set_flag(Some(analysis), flag, value)
    }

    /// Like [`change`](Self::change), with an error that names the flag.
    pub(crate) fn set_flag(&mut self, analysis: Option<Analysis>, flag: &str, value: &str) -> Result<()> {
        self.change(analysis, flag, value).map_err(|reason| Error::settings(format!("--{flag}: {reason}")))
    }

    /// Without an analysis, the flag is one of the traces'.
    pub(crate) fn change(&mut self, analysis: Option<Analysis>, flag: &str, value: &str) -> Result<(), String> {
        let own = self.form_mut(analysis).set(flag, value);
        own.or_else(|| self.prepare.set(flag, value))
            .or_else(|| self.cursor.set(flag, value))
            .or_else(|| self.export.set(flag, value))
            .unwrap_or(Err("there is no such setting".into()))
    }

    /// The comment with which a built-in preset starts.
    pub(crate) fn summary_of(text: &str) -> &str {
        text.lines().next().unwrap_or_default().trim_start_matches("// ")
    }

    pub(crate) fn provenance(&self) -> Provenance {
        Provenance { software: SOFTWARE.into(), preset: self.to_ron() }
    }

    /// Without the settings that name channels, times or events of particular data.
    #[cfg(feature = "gui")]
    pub(crate) fn for_other_data(mut self) -> Self {
        use crate::form::Choice;

        form::forget_data(&mut self.prepare);
        form::forget_data(&mut self.traces);
        form::forget_data(&mut self.cursor);
        for &analysis in Analysis::ALL {
            form::forget_data(self.form_mut(Some(analysis)));
        }
        if let crate::signal::Removal::Numbered(_) = self.prepare.ica {
            self.prepare.ica = crate::signal::Removal::Off;
        }
        self
    }

    /// The same settings, for just this analysis.
    pub(crate) fn only(&self, analysis: Analysis) -> Self {
        Self { analyses: vec![analysis], ..self.clone() }
    }
}
