//! Asking for a path: through the system's dialog, or by typing where there is none.

use super::purpose::{Purpose, Wanted};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use eframe::egui::{self, Key, TextEdit};

use crate::app::{Message, Outbox};
use crate::workspace::jobs::{JobSlot, Wake};

/// A dialog that gives no answer sooner than this was never shown.
const TOO_QUICK: Duration = Duration::from_millis(400);

pub struct Chooser {
    has_native: bool,
    native: JobSlot<Answer>,
    typed: Option<(Purpose, String)>,
}

struct Answer {
    purpose: Purpose,
    folder: PathBuf,
    /// `None` if no dialog could be shown.
    paths: Option<Vec<PathBuf>>,
}

impl Chooser {
    pub fn native() -> Self {
        Self { has_native: true, native: JobSlot::default(), typed: None }
    }

    #[cfg(test)]
    pub fn typed_only() -> Self {
        Self { has_native: false, ..Self::native() }
    }

    pub fn is_open(&self) -> bool {
        self.typed.is_some() || self.native.is_running()
    }

    pub fn ask(&mut self, purpose: Purpose, folder: PathBuf, wake: &Wake) {
        if !self.has_native {
            return self.ask_typed(purpose, folder);
        }
        if self.native.is_running() {
            return;
        }
        self.native.start(wake, move |_| {
            let ((title, wanted), began) = (purpose.describe(), Instant::now());
            let dialog = rfd::FileDialog::new().set_title(title).set_directory(&folder);
            let paths = match wanted {
                Wanted::Files(endings) => {
                    let both_cases: Vec<String> =
                        endings.iter().flat_map(|ending| [ending.to_string(), ending.to_uppercase()]).collect();
                    dialog.add_filter("Supported files", &both_cases).add_filter("All files", &["*"]).pick_files()
                }
                Wanted::Folder => dialog.pick_folder().map(|path| vec![path]),
                Wanted::NewFile(stem, endings) => dialog
                    .add_filter(endings.join(", "), &endings)
                    .set_file_name(format!("{stem}.{}", endings[0]))
                    .save_file()
                    .map(|path| vec![path]),
            };
            Ok(Answer { purpose, folder, paths: paths.or_else(|| (began.elapsed() > TOO_QUICK).then(Vec::new)) })
        });
    }

    pub fn ask_typed(&mut self, purpose: Purpose, folder: PathBuf) {
        let suggestion = match purpose.describe().1 {
            Wanted::NewFile(stem, _) => purpose.completed(folder.join(stem)),
            _ => folder.join(""),
        };
        self.typed = Some((purpose, suggestion.display().to_string()));
    }

    pub fn show(&mut self, context: &egui::Context, outbox: &mut Outbox) {
        match self.native.finished() {
            // The system's dialog confirmed only the typed name, so ask again if the completed one exists.
            Some(Ok(Answer { purpose, paths: Some(paths), .. })) => {
                match paths.first().map(|path| (path, purpose.completed(path.clone()))) {
                    Some((typed, whole)) if *typed != whole && whole.exists() => {
                        self.typed = Some((purpose, whole.display().to_string()))
                    }
                    _ => outbox.send(Message::Chosen(
                        purpose.clone(),
                        paths.into_iter().map(|path| purpose.completed(path)).collect(),
                    )),
                }
            }
            Some(Ok(Answer { purpose, folder, paths: None })) => {
                self.has_native = false;
                self.ask_typed(purpose, folder);
            }
            Some(Err(error)) => outbox.send(error.into()),
            None => {}
        }
        let Some((purpose, text)) = &mut self.typed else { return };
        let (title, wanted) = purpose.describe();
        let modal = egui::Modal::new(egui::Id::unique("path")).show(context, |ui| {
            ui.set_width(560.0);
            ui.heading(title);
            if !self.has_native {
                ui.weak(
                    "This system offers no file dialog (on Linux, install xdg-desktop-portal or zenity). Type a path, \
                     or drop files on the window.",
                );
            }
            let label = ui.label("Path");
            let field = ui.add(TextEdit::singleline(text).desired_width(f32::INFINITY)).labelled_by(label.id);
            let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
            if ui.memory(|memory| memory.focused().is_none()) && !is_entered {
                field.request_focus();
            }
            let path = purpose.completed(typed_path(text));
            let replaces = matches!(wanted, Wanted::NewFile(..)) && path.exists();
            let buttons = ui.horizontal(|ui| {
                let is_confirmed = ui.button(if replaces { "Replace the existing file" } else { "OK" }).clicked()
                    || (is_entered && !replaces);
                if is_confirmed && !text.trim().is_empty() {
                    outbox.send(Message::Chosen(purpose.clone(), vec![path]));
                }
                ui.button("Cancel").clicked() || is_confirmed
            });
            buttons.inner
        });
        if modal.inner || modal.should_close() {
            self.typed = None;
        }
    }
}

/// A whole path that is typed or pasted after the suggested folder replaces that folder.
fn typed_path(text: &str) -> PathBuf {
    let text = text.trim().trim_matches(['"', '\'']);
    let start = text.rfind("//").filter(|at| *at > 0).map_or(0, |at| at + 1);
    PathBuf::from(&text[start..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_path_after_the_suggested_folder_replaces_it() {
        assert_eq!(typed_path("/home/me//data/a.edf").as_os_str(), "/data/a.edf");
        assert_eq!(typed_path(" '/home/me/a.edf' ").as_os_str(), "/home/me/a.edf");
        assert_eq!(typed_path("//server/a.edf").as_os_str(), "//server/a.edf");
    }
}
