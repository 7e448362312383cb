//! A study through an analysis or a report, for programs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Figure, Opened, session};
use crate::analysis::Data;
use crate::analysis::classify::TrainedModel;
use crate::common::error::{Error, Result};
use crate::common::memo::Memo;
use crate::common::progress::Progress;
use crate::common::table::Table;
use crate::figure::Page;
use crate::figure::export::Format;
use crate::recording::Study;
use crate::workspace::output::Drawn;
use crate::workspace::ron_file::RonFile;
use crate::workspace::writing::Guard;
use crate::workspace::{Analysis, Finished, Library, Preset, report};

/// Runs an analysis on all of a study, without the disk cache. The keys of the result are those of `--json`.
///
/// # Errors
/// As [`Results::of`].
///
/// The crate's front page has an example.
pub fn analyse(analysis: Analysis, study: &Study, preset: &Preset, progress: &Progress) -> Result<serde_json::Value> {
    Ok(Results::of(analysis, study, preset, progress)?.json())
}

/// What an analysis found in a study.
///
/// ```
/// use eigenscope::{Analysis, Entry, FigureFormat, Preset, Progress, Recording, Results, Study, methods::white_noise};
///
/// let recording = Recording::from_array(white_noise(5000, 4, 1), 250.0, &["Fz", "Cz", "Pz", "Oz"])?;
/// let (study, progress) = (Study::of([Entry::of(recording, "Ada")]), Progress::default());
/// let results = Results::of(Analysis::Granger, &study, &Preset::default(), &progress)?;
/// println!("{} {} {:?}", results.headline(&progress)?, results.method(), results.warnings());
/// assert_eq!(results.json()["recordings"][0]["channels"][0], "Fz");
///
/// let svg = results.figures(&progress)?[0].render(FigureFormat::Svg)?;
/// assert!(String::from_utf8_lossy(&svg).contains("<svg"));
///
/// # let folder = tempfile::tempdir().unwrap();
/// results.write(folder.path(), &progress)?;
/// assert!(folder.path().join("result.json").exists());
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub struct Results {
    finished: Finished,
    opened: Opened,
    /// The model that a prediction was read from, which is an input too.
    model: Option<PathBuf>,
}

impl Results {
    /// Runs `analysis` on all of `study`, without the disk cache. A recording that cannot be used is left out, and
    /// named among the warnings.
    ///
    /// # Errors
    /// The first recording's error if none can be used; [`Error::Settings`], often with a
    /// [`Fix`](crate::Fix), if the preset does not suit the data; [`Error::Cancelled`].
    pub fn of(analysis: Analysis, study: &Study, preset: &Preset, progress: &Progress) -> Result<Self> {
        let opened = Opened::of(study, preset.only(analysis), progress)?;
        let finished = analysis.run(&opened.data, preset, &|_| (), progress)?;
        Ok(Self { finished, opened, model: None })
    }

    /// Applies a model from [`save_model`](Self::save_model) to `study`, as `predict` does. The model brings its own
    /// preparation, so `preset` gives only the form of the figures.
    ///
    /// # Errors
    /// [`Error::File`] if `model` is none; [`Error::Settings`] if no recording suits it.
    pub fn predicted(model: &Path, study: &Study, preset: &Preset, progress: &Progress) -> Result<Self> {
        let trained = Arc::new(TrainedModel::load(model)?);
        let opened = Opened::of(study, preset.clone(), progress)?;
        let finished = Finished::Prediction(Arc::new(trained.apply(&opened.data, progress)?));
        Ok(Self { finished, opened, model: Some(model.to_owned()) })
    }

    /// Trains the shown result of a classification on all recordings, and saves it as `--save-model` does.
    ///
    /// # Errors
    /// [`Error::Settings`] for any other analysis; [`Error::File`] if `path` is an input.
    pub fn save_model(&self, path: &Path) -> Result<()> {
        let Finished::Classify(outcome) = &self.finished else {
            return Err(Error::settings("only a classification can be saved as a model"));
        };
        TrainedModel::train(outcome, &self.preset().classify.shown_result, &self.opened.data.prepare)
            .save(path, &self.guard())
    }

    /// Writes [`json`](Self::json) as text, without holding all of it at once.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_json(&self, mut out: impl std::io::Write) -> std::io::Result<()> {
        self.finished.json().write(&mut out)
    }

    /// The tables that `--out` writes as CSV, the main one first.
    pub fn tables(&self) -> Vec<Table> {
        let mut tables = self.finished.outcome().tables();
        if let Some(first) = tables.first_mut() {
            first.rows.extend(self.finished.outcome().long_rows());
        }
        tables
    }

    /// All the numbers, under the keys of `--json`.
    pub fn json(&self) -> serde_json::Value {
        self.finished.json().into_value()
    }

    /// What the reader should know before trusting the result.
    pub fn warnings(&self) -> &[String] {
        self.finished.outcome().warnings()
    }

    /// What was done, for the methods section of a paper.
    pub fn method(&self) -> String {
        self.finished.outcome().method()
    }

    /// The result in a sentence, as at the top of the window.
    ///
    /// # Errors
    /// As [`figures`](Self::figures).
    pub fn headline(&self, progress: &Progress) -> Result<String> {
        Ok(self.first_page(&Data { is_hurried: true, ..self.opened.data.clone() }, progress)?.headline)
    }

    /// The figures of the first page as one, arranged as in the window.
    ///
    /// # Errors
    /// As [`figures`](Self::figures).
    pub fn main_figure(&self, progress: &Progress) -> Result<Option<Figure>> {
        let composed = self.first_page(&self.opened.data, progress)?.composed();
        Ok(composed.map(|content| Figure::of(&content, self.preset())))
    }

    /// The figures of every page, in the size that the preset gives.
    ///
    /// # Errors
    /// Some figures take further work on the samples, which can be cancelled or find a file gone.
    pub fn figures(&self, progress: &Progress) -> Result<Vec<Figure>> {
        Ok(self.drawn(progress)?.figures().map(|content| Figure::of(content, self.preset())).collect())
    }

    /// Writes what `--out` does: JSON, tables, figures and the preset.
    ///
    /// # Errors
    /// [`Error::WouldReplace`] if the folder holds files of these names that Eigenscope did
    /// not write or that changed since; an input is never replaced either. Nothing is then written.
    pub fn write(&self, folder: &Path, progress: &Progress) -> Result<()> {
        self.guard().deliver(self.drawn(progress)?.drafts(folder, self.preset(), progress)?)
    }

    /// Writes the figures alone into `folder`, in `formats` or else in those of the preset, and returns their paths.
    ///
    /// # Errors
    /// As [`write`](Self::write), unless `may_overwrite`; an input is never replaced.
    pub fn write_figures(
        &self,
        folder: &Path,
        formats: Option<&[Format]>,
        may_overwrite: bool,
        progress: &Progress,
    ) -> Result<Vec<PathBuf>> {
        let preset = self.preset();
        let drafts =
            self.drawn(progress)?.figure_drafts(folder, formats.unwrap_or(&preset.export.formats), preset, progress)?;
        let paths = drafts.iter().map(|draft| draft.path.clone()).collect();
        self.guard().overwriting(may_overwrite).deliver(drafts).map(|()| paths)
    }

    fn preset(&self) -> &Preset {
        &self.opened.session.preset
    }

    fn guard(&self) -> Guard<'_> {
        Guard::of(&self.opened.session, &self.opened.library).protecting(self.model.clone())
    }

    fn first_page(&self, data: &Data, progress: &Progress) -> Result<Page> {
        self.finished.page(self.finished.pages()[0], self.preset(), data, progress)
    }

    fn drawn(&self, progress: &Progress) -> Result<Drawn> {
        Drawn::of(self.finished.clone(), self.preset(), &self.opened.data, progress)
    }
}

/// Writes the report of the preset's analyses, or of those that suit the study, as HTML or PDF by the ending of `path`.
/// An analysis that cannot run says so in the report.
///
/// # Errors
/// If no analysis can run, if `path` has another ending, or if it is one of the study's own files.
///
/// ```
/// use eigenscope::{Entry, Preset, Progress, Recording, Study, methods::white_noise};
///
/// let recording = Recording::from_array(white_noise(5000, 4, 1), 250.0, &["Fz", "Cz", "Pz", "Oz"])?;
/// # let folder = tempfile::tempdir().unwrap();
/// let path = folder.path().join("report.html");
/// eigenscope::write_report(&Study::of([Entry::of(recording, "Ada")]), &Preset::default(), &path, &Progress::default())?;
/// assert!(std::fs::read_to_string(path).unwrap().contains("Ada"));
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn write_report(study: &Study, preset: &Preset, path: &Path, progress: &Progress) -> Result<()> {
    let (session, library) = (session(study, preset.clone()), Library::new(Memo::for_one_run(None)));
    let guard = Guard::of(&session, &library);
    guard.check(path)?;
    let chapters = report::run(&session, false, &library, progress)?;
    guard.place(report::draft(&report::compose(&session, &chapters), path)?)
}
