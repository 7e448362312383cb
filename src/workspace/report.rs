//! Running a preset's analyses on a study, and gathering them in a report.

use super::output::{Drawn, NamedPage};
use crate::analysis::InReport;
use std::path::Path;

use super::writing::Draft;
use super::{Analysis, DISCLAIMER, Library, SOFTWARE, Scope, Session};
use crate::common::error::{Error, Result};
use crate::common::progress::Progress;
use crate::common::table::Table;
use crate::common::words;
use crate::figure::export::Part;
use crate::figure::export::report::Report;
use crate::form::Choice;

/// Longer tables are cut in a report; the CSV files hold them whole.
const MOST_ROWS: usize = 200;

pub struct Chapter {
    pub analysis: Analysis,
    pub result: Result<Drawn>,
}

/// The preset's analyses, or else those that suit the study.
pub fn analyses(session: &Session) -> Vec<Analysis> {
    if !session.preset.analyses.is_empty() {
        return words::distinct(session.preset.analyses.iter().copied());
    }
    let mut suited = Analysis::ALL.to_vec();
    suited.retain(|analysis| match analysis.in_report() {
        InReport::First | InReport::Always => true,
        InReport::WithGroups => session.groups().len() > 1,
        InReport::Never => false,
    });
    suited.sort_by_key(|analysis| analysis.in_report() != InReport::First);
    suited
}

/// A batch takes the whole study, except that trials are not pooled over subjects.
pub fn scope(session: &Session, analysis: Analysis) -> Scope {
    if analysis.usual_scope() == Scope::Subject { session.scope(analysis) } else { Scope::Study }
}

/// An analysis that cannot run does not stop the others.
pub fn run(session: &Session, library: &Library, progress: &Progress) -> Result<Vec<Chapter>> {
    let chapter = |analysis: Analysis| {
        let result = library.data(session, &session.within(scope(session, analysis)), progress).and_then(|data| {
            let finished = analysis.run(&data, &session.preset, &|_| (), progress)?;
            Drawn::of(finished, &session.preset, &data, progress)
        });
        progress.check().map(|()| Chapter { analysis, result })
    };
    let mut chapters: Vec<Chapter> = analyses(session).into_iter().map(chapter).collect::<Result<_>>()?;
    if chapters.iter().all(|chapter| chapter.result.is_err()) {
        chapters.swap_remove(0).result?;
    }
    Ok(chapters)
}

pub fn compose(session: &Session, chapters: &[Chapter]) -> Report {
    let (names, included) = (session.names(), session.within(Scope::Study));
    let members = |group: &String| {
        format!(
            "{group} ({})",
            included.iter().filter(|&&index| session.recordings[index].group.as_ref() == Some(group)).count()
        )
    };
    let groups = if session.groups().is_empty() {
        String::new()
    } else {
        format!(" Groups: {}.", words::list(session.groups().iter().map(members)))
    };
    let shown = if included.len() > 1 {
        format!(" Figures of a single recording show {}.", names[session.focus])
    } else {
        String::new()
    };
    let recordings = format!(
        "{}: {}.{groups}{shown}",
        crate::analysis::census(included.iter().map(|&index| &session.recordings[index])),
        words::list(included.iter().map(|&index| &names[index]))
    );
    let mut parts = vec![Part::Paragraph(recordings), Part::Remark(format!("Made with {SOFTWARE}. {DISCLAIMER}"))];
    parts.extend(marks_table(session, &names).map(Part::Table));
    parts.push(Part::Subheading("In short".into()));
    parts.extend(chapters.iter().map(|Chapter { analysis, result }| match result {
        Ok(drawn) => Part::Paragraph(format!("{}: {}", analysis.label(), drawn.headline())),
        Err(error) => Part::Remark(format!("{} could not run: {error}.", analysis.label())),
    }));
    for (analysis, Drawn { finished, pages }) in
        chapters.iter().filter_map(|chapter| Some((chapter.analysis, chapter.result.as_ref().ok()?)))
    {
        let outcome = finished.outcome();
        parts
            .extend([Part::Heading(analysis.label().into()), Part::Paragraph(format!("Method. {}", outcome.method()))]);
        parts.extend(outcome.warnings().iter().map(|warning| Part::Remark(format!("Warning: {warning}"))));
        let mut last_headline = "";
        for NamedPage { name, page } in pages.iter().filter(|NamedPage { page, .. }| {
            !page.figures.is_empty() || page.listing.as_ref().is_some_and(|listing| !listing.table.rows.is_empty())
        }) {
            parts.push(Part::Subheading((*name).into()));
            parts.extend(
                (std::mem::replace(&mut last_headline, &page.headline) != page.headline)
                    .then(|| Part::Paragraph(page.headline.clone())),
            );
            parts.extend(page.notes.iter().cloned().map(Part::Remark));
            parts.extend(page.figures.iter().cloned().map(Part::Figure));
            for Table { name, columns, rows } in page.listing.iter().map(|listing| &listing.table) {
                parts.push(Part::Table(Table {
                    name,
                    columns: columns.clone(),
                    rows: rows.iter().take(MOST_ROWS).cloned().collect(),
                }));
                parts.extend(
                    (rows.len() > MOST_ROWS)
                        .then(|| Part::Remark(format!("The first {MOST_ROWS} of {} rows.", rows.len()))),
                );
            }
        }
    }
    Report { title: "Eigenscope report".into(), parts, provenance: session.preset.provenance() }
}

/// What the user excluded, which no preset records.
fn marks_table(session: &Session, names: &[String]) -> Option<Table> {
    let cells = |(entry, name): (&crate::recording::Entry, &String)| {
        let marks = &entry.marks;
        let spans: Vec<_> = marks
            .annotations
            .iter()
            .filter(|mark| mark.is_bad())
            .map(|mark| words::span(mark.onset_s, mark.end_s()))
            .collect();
        let is_marked = marks.excluded || !marks.bad_channels.is_empty() || !spans.is_empty();
        is_marked.then(|| {
            crate::common::table::row![
                name,
                if marks.excluded { "yes" } else { "" },
                marks.bad_channels.join(", "),
                spans.join(", ")
            ]
        })
    };
    let table = Table::new(
        "marks",
        &["recording", "excluded", "bad channels", "bad spans"],
        session.recordings.iter().zip(names).filter_map(cells),
    );
    (!table.rows.is_empty()).then_some(table)
}

/// As PDF or HTML, by the ending of `path`.
pub fn draft(report: &Report, path: &Path) -> Result<Draft> {
    match path.extension().map(|ending| ending.to_string_lossy().to_lowercase()).as_deref() {
        Some("pdf") => Draft::of(path, &report.pdf()?),
        Some("html" | "htm") => Draft::of(path, report.html().as_bytes()),
        _ => Err(Error::file(path, "a report's name must end in .html or .pdf")),
    }
}

/// The files of a folder for each analysis, and `report.html`.
pub fn all_drafts(folder: &Path, session: &Session, chapters: &[Chapter], progress: &Progress) -> Result<Vec<Draft>> {
    let mut drafts = Vec::new();
    for (analysis, drawn) in
        chapters.iter().filter_map(|chapter| Some((chapter.analysis, chapter.result.as_ref().ok()?)))
    {
        let (own, preset) = (folder.join(analysis.word()), session.preset.only(analysis));
        drafts.extend(drawn.drafts(&own, &preset, progress)?);
    }
    drafts.push(draft(&compose(session, chapters), &folder.join("report.html"))?);
    Ok(drafts)
}
