//! A study through an analysis or a report, for programs.

use std::path::Path;

use crate::analysis::Data;
use crate::common::error::Result;
use crate::common::memo::Memo;
use crate::common::progress::Progress;
use crate::figure::export::{self, Format, Provenance, Style};
use crate::recording::Study;
use crate::workspace::output::Drawn;
use crate::workspace::writing::Guard;
use crate::workspace::{Analysis, Finished, Library, Preset, Scope, Session, report};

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
    data: Data,
    session: Session,
    library: Library,
}

impl Results {
    /// Runs `analysis` on all of `study`, without the disk cache. A recording that cannot be used is left out, and
    /// named among the warnings.
    ///
    /// # Errors
    /// The first recording's error if none can be used; [`Error::Settings`](crate::Error::Settings), often with a
    /// [`Fix`](crate::Fix), if the preset does not suit the data; [`Error::Cancelled`](crate::Error::Cancelled).
    pub fn of(analysis: Analysis, study: &Study, preset: &Preset, progress: &Progress) -> Result<Self> {
        let (session, library) = (session(study, preset.only(analysis)), Library::new(Memo::for_one_run(None)));
        let data = library.data(&session, &session.within(Scope::Study), progress)?;
        let finished = analysis.run(&data, preset, &|_| (), progress)?;
        Ok(Self { finished, data, session, library })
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
        Ok(self.finished.page(self.finished.pages()[0], &self.session.preset, &self.data, progress)?.headline)
    }

    /// The figures of every page, in the size that the preset gives.
    ///
    /// # Errors
    /// Some figures take further work on the samples, which can be cancelled or find a file gone.
    pub fn figures(&self, progress: &Progress) -> Result<Vec<Figure>> {
        let preset = &self.session.preset;
        let (style, provenance) = (&preset.export, preset.provenance());
        let figure = |content: &crate::figure::Figure| Figure {
            content: content.clone(),
            style: style.clone(),
            provenance: provenance.clone(),
        };
        Ok(self.drawn(progress)?.figures().map(figure).collect())
    }

    /// Writes what `--out` does: JSON, tables, figures and the preset.
    ///
    /// # Errors
    /// [`Error::WouldReplace`](crate::Error::WouldReplace) if the folder holds files of these names that Eigenscope did
    /// not write or that changed since; an input is never replaced either. Nothing is then written.
    pub fn write(&self, folder: &Path, progress: &Progress) -> Result<()> {
        let drafts = self.drawn(progress)?.drafts(folder, &self.session.preset, progress)?;
        Guard::of(&self.session, &self.library).deliver(drafts)
    }

    fn drawn(&self, progress: &Progress) -> Result<Drawn> {
        Drawn::of(self.finished.clone(), &self.session.preset, &self.data, progress)
    }
}

/// One figure of [`Results`], which has an example.
#[derive(Clone)]
pub struct Figure {
    content: crate::figure::Figure,
    style: Style,
    provenance: Provenance,
}

impl Figure {
    /// The stem of its file under `--out`; unique within its analysis.
    pub fn id(&self) -> &str {
        &self.content.id
    }

    /// What is written above it.
    pub fn title(&self) -> &str {
        &self.content.title
    }

    /// The bytes of a file, which also carries the preset.
    ///
    /// # Errors
    /// [`Error::Settings`](crate::Error::Settings) if a PNG would be too large.
    pub fn render(&self, format: Format) -> Result<Vec<u8>> {
        export::render(&self.content, format, &self.style, &self.provenance)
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

fn session(study: &Study, preset: Preset) -> Session {
    let mut session = Session::of(study.clone());
    session.preset = preset;
    session
}
