//! Asking before something is lost.

use crate::app::question::Question;

use eframe::egui::Ui;

use crate::app::purpose::Purpose;
use crate::app::{Message, Outbox};
use crate::common::words;

impl Question {
    /// The label of the button that changes nothing.
    pub fn refusal(&self) -> &'static str {
        match self {
            Self::Replace { .. } => "Write nothing",
            Self::Discard(_) => "Keep it",
        }
    }

    pub fn show(&self, ui: &mut Ui, outbox: &mut Outbox) {
        ui.set_width(460.0);
        let (heading, text, consent, message) = match self {
            Self::Replace { folder, paths } => {
                let names = paths.iter().map(|path| path.strip_prefix(folder).unwrap_or(path).display().to_string());
                let text = format!(
                    "The export would replace {} in {}, which Eigenscope did not write or which changed since.",
                    words::list(names),
                    folder.display()
                );
                let again = Message::Chosen(Purpose::ExportAll { may_overwrite: true }, vec![folder.clone()]);
                ("Replace your files?", text, "Replace", again)
            }
            Self::Discard(copy) => {
                let text = format!("What was not saved of {} will be deleted. The recordings stay.", copy.description);
                ("Discard unsaved work?", text, "Discard for good", Message::Discard(copy.path.clone()))
            }
        };
        ui.heading(heading);
        ui.label(text);
        ui.add_space(4.0);
        if ui.button(consent).on_hover_text("This cannot be undone").clicked() {
            outbox.send(Message::Several(vec![Message::CloseDialog, message]));
        }
    }
}
