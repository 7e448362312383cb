//! A recording that does not open: asking for what a table leaves unsaid, or helping to find the file.

use eframe::egui::{self, Grid, Label, RichText, Ui};

use super::details;
use crate::app::{Command, Outbox, View, theme};
use crate::common::error::Error;
use crate::common::words;

pub fn unreadable(ui: &mut Ui, error: &Error, view: View, outbox: &mut Outbox) {
    let Error::NeedsDetails { path, reason, preview } = error else {
        return crate::app::widgets::explain(ui, error, outbox, |ui, outbox| {
            let is_missing = matches!(error, Error::Io { source, .. } if source.kind() == std::io::ErrorKind::NotFound)
                || !view.session.recordings[view.session.focus].path.exists();
            for command in [if is_missing { Command::FindMissing } else { Command::OpenFiles }, Command::Reload] {
                command.button(ui, outbox);
            }
        });
    };
    let entry = view
        .session
        .recordings
        .iter()
        .find(|entry| entry.path == *path)
        .unwrap_or(&view.session.recordings[view.session.focus]);
    ui.label(RichText::new(format!("How should {} be read?", entry.file_name())).size(theme::HEADLINE));
    ui.add(Label::new(RichText::new(words::sentence(&words::without_flags(reason))).weak()).wrap());
    ui.add_space(theme::GAP);
    egui::Frame::canvas(ui.style()).inner_margin(8).show(ui, |ui| {
        egui::ScrollArea::horizontal().show(ui, |ui| {
            Grid::new("preview").spacing([16.0, 0.0]).show(ui, |ui| {
                for row in preview {
                    for cell in row {
                        ui.label(cell);
                    }
                    ui.end_row();
                }
            });
        });
    });
    ui.add_space(theme::GAP);
    details::form(ui, entry, view, outbox);
}
