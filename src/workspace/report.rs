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
use crate::figure::Page;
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

/// An analysis that cannot run does not stop the others. Only with `every_page` are diagnostics drawn unasked.
pub fn run(session: &Session, every_page: bool, library: &Library, progress: &Progress) -> Result<Vec<Chapter>> {
    let chapter = |analysis: Analysis| {
        let result = library.data(session, &session.within(scope(session, analysis)), progress).and_then(|data| {
            let finished = analysis.run(&data, &session.preset, &|_| (), progress)?;
            Drawn::with_diagnostics(
                finished,
                every_page || session.preset.diagnostics,
                &session.preset,
                &data,
                progress,
            )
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
    let drawn = || chapters.iter().filter_map(|chapter| Some((chapter.analysis, chapter.result.as_ref().ok()?)));
    let mut parts = vec![Part::Remark(format!("{recordings} Made with {SOFTWARE}. {DISCLAIMER}"))];
    for (_, overview) in drawn().filter(|(analysis, _)| *analysis == Analysis::Overview) {
        for NamedPage { page, .. } in &overview.pages {
            parts.push(Part::Paragraph(page.headline.clone()));
            parts.extend(page.figures.iter().filter(|_| page.listing.is_none()).cloned().map(Part::Figure));
            parts.extend(listed(page));
        }
    }
    parts.push(Part::Heading("In short".into()));
    parts.extend(chapters.iter().filter_map(|Chapter { analysis, result }| match result {
        Ok(_) if *analysis == Analysis::Overview => None,
        Ok(drawn) => Some(Part::Paragraph(format!("{}: {}", analysis.label(), drawn.headline()))),
        Err(error) => Some(Part::Remark(format!("{} could not run: {error}.", analysis.label()))),
    }));
    parts.extend(marks_table(session, &names).map(Part::Table));
    let warnings = words::distinct(drawn().flat_map(|(_, drawn)| drawn.finished.outcome().warnings()));
    parts.extend(warnings.into_iter().map(|warning| Part::Remark(format!("Warning: {warning}"))));
    for (analysis, drawn) in drawn().filter(|(analysis, _)| *analysis != Analysis::Overview) {
        parts.push(Part::Heading(analysis.label().into()));
        parts.extend(detail(drawn, session.preset.diagnostics));
    }
    parts.push(Part::Heading("Methods".into()));
    parts.extend(
        drawn().map(|(analysis, drawn)| {
            Part::Remark(format!("{}. {}", analysis.label(), drawn.finished.outcome().method()))
        }),
    );
    Report { title: "Eigenscope report".into(), parts, provenance: session.preset.provenance() }
}

fn detail(Drawn { finished, pages }: &Drawn, diagnostics: bool) -> Vec<Part> {
    let (mut parts, mut said) = (Vec::new(), Vec::<&str>::new());
    for NamedPage { name, page } in pages.iter().filter(|named| diagnostics || !finished.is_diagnostic(named.name)) {
        let contents: Vec<Part> = page.composed().map(Part::Figure).into_iter().chain(listed(page)).collect();
        if contents.is_empty() {
            continue;
        }
        if !said.iter().any(|earlier| earlier.starts_with(&page.headline)) {
            parts.push(Part::Lead(page.headline.clone()));
            said.push(&page.headline);
        }
        parts.extend(contents);
        parts.push(Part::Remark(
            page.notes.iter().map(String::as_str).chain([finished.reading(name)]).collect::<Vec<_>>().join(" "),
        ));
    }
    parts
}

fn listed(page: &Page) -> Vec<Part> {
    let Some(Table { name, columns, rows }) =
        page.listing.as_ref().map(|listing| &listing.table).filter(|table| !table.rows.is_empty())
    else {
        return Vec::new();
    };
    let table = Table { name, columns: columns.clone(), rows: rows.iter().take(MOST_ROWS).cloned().collect() };
    let cut = (rows.len() > MOST_ROWS).then(|| Part::Remark(format!("The first {MOST_ROWS} of {} rows.", rows.len())));
    [Part::Table(table)].into_iter().chain(cut).collect()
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
