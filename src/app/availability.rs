//! Which commands can be given now.

use eframe::egui::{Button, Ui};

use super::{App, Command, Outbox};
use crate::workspace::Finished;

impl Command {
    pub fn is_available(self, app: &App) -> bool {
        let (is_open, shown) = (!app.session.recordings.is_empty(), app.results.current(&app.session));
        match self {
            Self::OpenFiles
            | Self::OpenFolder
            | Self::OpenTyped
            | Self::Demo
            | Self::Quit
            | Self::Shortcuts
            | Self::About
            | Self::Cancel => true,
            Self::LoadPreset | Self::SavePreset | Self::ResetSettings => true,
            Self::Undo => app.history.can_undo(),
            Self::Redo => app.history.can_redo(),
            Self::ExportFigure => {
                is_open
                    && if app.session.view.is_none() {
                        app.traces.figure().is_some()
                    } else {
                        shown.is_some_and(|shown| !shown.page.figures.is_empty())
                    }
            }
            Self::Details => is_open && app.focus.recording().is_none_or(crate::formats::takes_details),
            Self::ExportMarks => {
                app.session.recordings.get(app.session.focus).is_some_and(|entry| !entry.marks.annotations.is_empty())
            }
            Self::ExportAll => shown.is_some(),
            Self::ExportTable => shown.is_some_and(|shown| shown.page.listing.is_some()),
            Self::SaveModel => shown.is_some_and(|shown| matches!(shown.computed.finished, Finished::Classify(_))),
            command if command.moves_traces() => is_open && app.session.view.is_none(),
            _ => is_open,
        }
    }

    pub fn menu_item(self, ui: &mut Ui, app: &App, outbox: &mut Outbox) {
        let shortcut = self.shortcut().map(|shortcut| ui.ctx().format_shortcut(&shortcut)).unwrap_or_default();
        self.answer(ui.add_enabled(self.is_available(app), Button::new(self.label()).shortcut_text(shortcut)), outbox);
    }
}
