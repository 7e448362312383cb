//! Opening and writing files, always in the background.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Notice;
use super::autosave::Autosave;
use super::preferences::put_first;
use super::purpose::Purpose;
use super::question::Question;
use super::{App, Command, Message};
use crate::analysis::classify::TrainedModel;
use crate::common::error::{Error, Result};
use crate::common::progress::Progress;
use crate::common::words;
use crate::figure::export::{self, Format};
use crate::formats;
use crate::recording::{Entry, ReadOptions};
use crate::workspace::jobs::JobSlot;
use crate::workspace::ron_file::{self, RonFile};
use crate::workspace::watching::Watch;
use crate::workspace::writing::Guard;
use crate::workspace::{Analysis, Finished, Library, Preset, Scope, Session, demo, output, prepared_export, report};

fn wrote(path: &Path) -> Message {
    Message::done(format!("Wrote {}.", path.display()))
}

impl App {
    /// `work` gets the session as it is now.
    fn errand(&mut self, work: impl FnOnce(Session, &Library, &Progress) -> Result<Message> + Send + 'static) {
        let (session, library, mut slot) = (self.session.clone(), self.services.library.clone(), JobSlot::default());
        slot.start(&self.services.wake, move |job| work(session, &library, &job.progress));
        self.errands.push(slot);
    }

    /// An errand that writes, and may replace none of the files that are open.
    fn writing(&mut self, work: impl FnOnce(&Session, &Library, Guard, &Progress) -> Result<Message> + Send + 'static) {
        let saved = self.session_path.clone();
        self.errand(move |session, library, progress| {
            work(&session, library, Guard::of(&session, library).protecting(saved), progress)
        });
    }

    /// Reads everything again when a file has changed. One that keeps changing, as while recording, is only named.
    pub(super) fn follow_changed_files(&mut self) {
        const CALM: Duration = Duration::from_secs(20);
        let changed = self.watch.changed();
        if changed.is_empty() {
            return;
        }
        let names = words::list(changed.iter().map(|path| path.file_name().unwrap_or_default().to_string_lossy()));
        if self.reloaded.is_some_and(|last| last.elapsed() < CALM) {
            let text = format!("{names} changed on disk again; what is shown may be from before.");
            self.notice = Some(Notice::problem(text).with(Command::Reload));
        } else {
            self.reloaded = Some(Instant::now());
            self.forget_results();
            self.notice = Some(Notice::done(format!("{names} changed on disk, so everything was read again.")));
        }
    }

    /// Returns false, and says why, if leaving the session now would lose marks.
    pub(super) fn keep_unsaved_marks(&mut self) -> bool {
        let Err(error) = self.autosave.flush(&self.session) else { return true };
        let text = format!("The marks are not saved, and no copy could be kept ({error}). Save or undo them first.");
        let would_lose = self.autosave.has_unsaved_marks(&self.session);
        if would_lose {
            self.notice = Some(Notice::problem(text).with(Command::SaveSessionAs));
        }
        !would_lose
    }

    pub(super) fn choose(&mut self, purpose: Purpose) {
        let near = self.session_path.iter().chain(&self.inputs).chain(&self.preferences.recent_files).next();
        let folder = near
            .and_then(|path| std::path::absolute(path).ok()?.parent().map(Path::to_owned))
            .or_else(|| std::env::current_dir().ok());
        self.chooser.ask(purpose, folder.unwrap_or_default(), &self.services.wake);
    }

    /// A preset or a model is applied to what is open; anything else replaces it and keeps the settings.
    pub(super) fn open(&mut self, inputs: Vec<PathBuf>) {
        self.errand(move |old, _, _| {
            let is_saved = matches!(&inputs[..], [path] if ron_file::is_ron(path));
            match is_saved.then(|| ron_file::read(&inputs[0])).transpose()?.as_deref().and_then(ron_file::kind_of) {
                Some(Preset::KIND) => return Ok(Message::Chosen(Purpose::LoadPreset, inputs)),
                Some(TrainedModel::KIND) => return Ok(Message::Chosen(Purpose::ApplyModel, inputs)),
                _ => {}
            }
            let mut session = Session::open(&inputs, &ReadOptions::default())?;
            if let [only] = &session.recordings[..]
                && !is_saved
                && !only.path.exists()
            {
                return Err(Error::file(&only.path, "there is no such file"));
            }
            if !is_saved {
                session.preset = if old.recordings.is_empty() { old.preset } else { old.preset.for_other_data() };
                session.view = Some(Analysis::Overview);
            }
            Ok(Message::Opened { session: Box::new(session), inputs })
        });
    }

    pub(super) fn open_demo(&mut self) {
        let folder = self.preferences.folder.join("simulated study");
        self.errand(move |_, _, progress| {
            let mut session = demo::create(&folder, 0, &Guard::without_inputs().overwriting(true), progress)?;
            session.view = Some(Analysis::Overview);
            Ok(Message::Opened { session: Box::new(session), inputs: Vec::new() })
        });
    }

    pub(super) fn recover(&mut self, copy: PathBuf) {
        match Session::open(std::slice::from_ref(&copy), &ReadOptions::default()) {
            Ok(session) => {
                if self.adopt(session, Vec::new()) {
                    self.autosave.adopt(&copy);
                }
            }
            Err(error) => self.outbox.send(error.into()),
        }
    }

    /// Returns whether the session has taken the place of the open one.
    pub(super) fn adopt(&mut self, mut session: Session, inputs: Vec<PathBuf>) -> bool {
        if !self.keep_unsaved_marks() {
            return false;
        }
        // The window may save over the session's file, and guards it by `session_path` from everything else.
        session.opened_from = None;
        self.autosave.release();
        self.autosave = Autosave::new(&self.preferences.folder, &session);
        if let [only] = &inputs[..] {
            self.preferences.change(|preferences| put_first(&mut preferences.recent_files, only));
        }
        self.session_path = inputs.first().filter(|path| ron_file::is_ron(path)).cloned();
        (self.names, self.session, self.inputs) = (session.names(), session, inputs);
        (self.history, self.sidebar, self.dialog, self.notice) = Default::default();
        self.services.start_afresh();
        self.watch = Watch::of(&self.services.library, &self.services.wake);
        self.forget_results();
        true
    }

    pub(super) fn note_saved(&mut self, path: PathBuf, edits: u64, recordings: Vec<Entry>) {
        self.autosave.note_saved(edits, recordings);
        self.preferences.change(|preferences| put_first(&mut preferences.recent_files, &path));
        self.outbox.send(wrote(&path));
        self.session_path = Some(path);
    }

    pub(super) fn use_paths(&mut self, purpose: Purpose, paths: Vec<PathBuf>) {
        let Some(path) = paths.first().cloned() else { return };
        if matches!(purpose, Purpose::LoadPreset | Purpose::SavePreset) && ron_file::is_ron(&path) {
            self.preferences.change(|preferences| put_first(&mut preferences.recent_presets, &path));
        }
        let (edits, shown) = (self.autosave.edits(), self.results.current(&self.session).cloned());
        let shown = move || shown.ok_or_else(|| Error::settings("the view has no finished result yet"));
        match purpose {
            Purpose::Open | Purpose::OpenFolder => self.open(paths),
            Purpose::Add => self.errand(move |_, _, _| {
                let mut added = formats::open_study(&paths, &ReadOptions::default())?;
                Ok(Message::edit(move |session| {
                    added.entries.retain(|entry| session.recordings.iter().all(|old| old.path != entry.path));
                    session.recordings.extend(added.entries);
                    session.tables.extend(added.files);
                    // A new file may be another run of someone who is there already.
                    let assumed = formats::name_subjects(&mut session.recordings);
                    session.warnings = words::distinct([&session.warnings[..], &assumed].concat());
                }))
            }),
            Purpose::FindMissing => self.errand(move |mut found, _, _| {
                let count = found.find_missing(&path);
                let left = found.recordings.iter().filter(|entry| !entry.path.exists()).count();
                let relink = Message::edit(move |session| {
                    for (entry, new) in session
                        .recordings
                        .iter_mut()
                        .zip(found.recordings)
                        .filter(|(entry, new)| entry.file_name() == new.file_name())
                    {
                        (entry.path, entry.read.positions, entry.read.events) =
                            (new.path, new.read.positions, new.read.events);
                    }
                });
                Ok(Message::Several(vec![
                    relink,
                    Message::done(format!("Found {}; {left} still missing.", words::count(count, "file"))),
                ]))
            }),
            Purpose::Positions => self.errand(move |session, library, _| {
                let mut trial = session.recordings.get(session.focus).cloned().unwrap_or_default();
                trial.read.positions = Some(path.clone());
                library.open(&trial)?;
                Ok(Message::edit(move |session| {
                    for entry in &mut session.recordings {
                        entry.read.positions = Some(path.clone());
                    }
                }))
            }),
            Purpose::Events => self.errand(move |session, library, _| {
                let mut trial = session.recordings.get(session.focus).cloned().unwrap_or_default();
                trial.read.events = Some(path.clone());
                library.open(&trial)?;
                Ok(Message::edit(move |session| {
                    for entry in session.recordings.iter_mut().filter(|entry| entry.path == trial.path) {
                        entry.read.events = Some(path.clone());
                    }
                }))
            }),
            Purpose::ExportMarks => self.writing(move |session, _, guard, _| {
                let marks = session.recordings.get(session.focus).map_or(&[][..], |entry| &entry.marks.annotations);
                guard.write(&path, &formats::write_events(marks, &path)?).map(|()| wrote(&path))
            }),
            Purpose::LoadPreset => self.errand(move |_, _, _| {
                let preset = Preset::open(&path)?;
                let apply = Message::edit(move |session| {
                    (session.view, session.page) = (preset.analyses.first().copied().or(session.view), String::new());
                    session.preset = preset;
                });
                Ok(Message::Several(vec![
                    apply,
                    Message::done(format!("Applied the preset {}.", path.file_stem().unwrap_or_default().display())),
                ]))
            }),
            Purpose::SavePreset => {
                self.writing(move |session, _, guard, _| session.preset.save(&path, &guard).map(|()| wrote(&path)))
            }
            Purpose::SaveSession => self.errand(move |session, library, _| {
                session.save_as(&path, &Guard::of(&session, library))?;
                Ok(Message::Saved { path, edits, recordings: session.recordings })
            }),
            Purpose::SaveStudy => self.writing(move |session, _, guard, _| {
                guard.write(&path, &formats::write_study(&session.recordings, &path)?).map(|()| wrote(&path))
            }),
            Purpose::ExportFigure(figure, format, preset) => self.writing(move |_, _, guard, _| {
                let bytes =
                    export::render(&figure, Format::of(&path).unwrap_or(format), &preset.export, &preset.provenance())?;
                guard.write(&path, &bytes).map(|()| wrote(&path))
            }),
            Purpose::ExportTable => self.writing(move |_, _, guard, _| {
                let csv = shown()?.page.listing.as_ref().map(|listing| listing.table.to_csv()).unwrap_or_default();
                guard.write(&path, &csv).map(|()| wrote(&path))
            }),
            Purpose::ExportAll { may_overwrite } => self.writing(move |session, _, guard, progress| {
                let (shown, preset) =
                    (shown()?, session.view.map_or(session.preset.clone(), |analysis| session.preset.only(analysis)));
                let drawn =
                    output::Drawn::of(shown.computed.finished.clone(), &preset, &shown.computed.data, progress)?;
                let drafts = drawn.drafts(&path, &preset, progress)?;
                let done = Message::done(format!("Wrote {} files to {}.", drafts.len(), path.display()));
                match guard.overwriting(may_overwrite).deliver(drafts) {
                    Err(Error::WouldReplace { paths }) => Ok(Message::Ask(Question::Replace { folder: path, paths })),
                    delivered => delivered.map(|()| done),
                }
            }),
            Purpose::ExportRecording => self.writing(move |session, library, guard, progress| {
                let data = library.data(session, &[session.focus], progress)?;
                let warnings = prepared_export::write(&path, &data, &guard, progress)?;
                Ok(Message::done(format!("Wrote {}. {}", path.display(), warnings.join(" "))))
            }),
            Purpose::Report { diagnostics } => self.writing(move |session, library, guard, progress| {
                let session = &mut session.clone();
                session.preset.diagnostics |= diagnostics;
                let chapters = report::run(session, false, library, progress)?;
                progress.begin("Writing the report", 1);
                guard.place(report::draft(&report::compose(session, &chapters), &path)?).map(|()| wrote(&path))
            }),
            Purpose::SaveModel => self.writing(move |session, _, guard, _| {
                let shown = shown()?;
                let Finished::Classify(outcome) = &shown.computed.finished else {
                    return Err(Error::settings("only the Groups view has a model"));
                };
                let model =
                    TrainedModel::train(outcome, &session.preset.classify.shown_result, &session.preset.prepare);
                model.save(&path, &guard).map(|()| wrote(&path))
            }),
            Purpose::ApplyModel => self.errand(move |session, library, progress| {
                if session.recordings.is_empty() {
                    return Err(Error::settings("open the recordings first, then apply the model"));
                }
                let (model, data) = (
                    Arc::new(TrainedModel::load(&path)?),
                    library.data(&session, &session.within(Scope::Study), progress)?,
                );
                let finished = Finished::Prediction(Arc::new(model.apply(&data, progress)?));
                let page =
                    finished.page("", &session.preset, &data, progress)?.notes(finished.outcome().warnings().to_vec());
                Ok(Message::ShowPrediction(Box::new(page)))
            }),
        }
    }
}
