//! What a path is asked for.

use std::path::PathBuf;

use crate::figure::Figure;
use crate::figure::export::Format;
use crate::form::Choice;
use crate::formats;
use crate::workspace::Preset;

#[derive(Clone)]
pub enum Purpose {
    Open,
    OpenFolder,
    Add,
    FindMissing,
    Positions,
    Events,
    ExportMarks,
    LoadPreset,
    ApplyModel,
    ExportAll { may_overwrite: bool },
    SaveSession,
    SaveStudy,
    SavePreset,
    SaveModel,
    ExportFigure(Box<Figure>, Format, Box<Preset>),
    ExportTable,
    ExportRecording,
    Report { diagnostics: bool },
}

pub enum Wanted {
    /// With these endings.
    Files(Vec<&'static str>),
    Folder,
    /// A suggested stem, and the endings that will do.
    NewFile(String, Vec<&'static str>),
}

impl Purpose {
    pub fn describe(&self) -> (&'static str, Wanted) {
        let new = |stem: &str, endings: &[&'static str]| Wanted::NewFile(stem.into(), endings.to_vec());
        // A dialog sees only the last ending of `.fif.gz`.
        let recordings = || [formats::endings(), vec!["gz"], formats::WORKBOOK_ENDINGS.to_vec()].concat();
        match self {
            Self::Open => ("Open a recording, study or session", Wanted::Files([recordings(), vec!["ron"]].concat())),
            Self::Add => ("Add recordings", Wanted::Files(recordings())),
            Self::Positions => ("Load electrode positions", Wanted::Files(vec!["locs", "loc", "sfp", "ced", "tsv"])),
            Self::Events => ("Load events", Wanted::Files(vec!["tsv", "csv", "txt", "edf", "bdf"])),
            Self::ExportMarks => ("Export the marks", new("marks", &["tsv", "csv"])),
            Self::LoadPreset => ("Load a preset", Wanted::Files(vec!["ron"])),
            Self::ApplyModel => ("Apply a model", Wanted::Files(vec!["ron"])),
            Self::OpenFolder => ("Open a study folder", Wanted::Folder),
            Self::FindMissing => ("Look for the missing files in", Wanted::Folder),
            Self::ExportAll { .. } => ("Export into a folder", Wanted::Folder),
            Self::SaveSession => ("Save the session", new("session", &["ron"])),
            Self::SaveStudy => ("Save the study table", new("study", &["tsv", "csv"])),
            Self::SavePreset => ("Save the preset", new("preset", &["ron"])),
            Self::SaveModel => ("Save the model", new("model", &["ron"])),
            Self::ExportFigure(figure, format, _) => ("Export the figure", new(&figure.id, &[format.word()])),
            Self::ExportTable => ("Export the table", new("table", &["csv"])),
            Self::ExportRecording => ("Export the recording", new("prepared", &["edf"])),
            Self::Report { .. } => ("Make a report (.html or .pdf)", new("report", &["html", "pdf"])),
        }
    }

    /// Adds the usual ending to a new file's name that has no fitting one.
    pub fn completed(&self, mut path: PathBuf) -> PathBuf {
        if let Wanted::NewFile(_, endings) = self.describe().1 {
            let fits =
                endings.iter().any(|ending| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending)));
            let names_a_format = matches!(self, Self::ExportFigure(..)) && Format::of(&path).is_some();
            if !fits && !names_a_format {
                path.as_mut_os_string().push(format!(".{}", endings[0]));
            }
        }
        path
    }
}
