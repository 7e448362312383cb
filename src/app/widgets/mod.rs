//! Controls that several parts of the window share.

mod explanation;
mod field;
mod knobs;
mod listing;

use eframe::egui::{Response, RichText, TextEdit, Ui, WidgetInfo};
pub use explanation::explain;

pub use field::{Offered, form};
pub use knobs::Knobs;
pub use listing::Listing;

use super::Outbox;
use crate::common::error::Fix;

/// A button that changes settings, and says which.
pub fn offer(ui: &mut Ui, fix: &Fix, outbox: &mut Outbox) {
    let changes = fix.changes.iter().filter(|change| change.0 != crate::figure::PAGE);
    let said = changes.map(|(flag, value)| {
        format!("{} to {}", flag.replace('-', " "), if value.is_empty() { "its default" } else { value })
    });
    let button = ui.add(
        eframe::egui::Button::new(RichText::new(&fix.label).color(ui.visuals().hyperlink_color))
            .wrap_mode(eframe::egui::TextWrapMode::Extend),
    );
    if button.on_hover_text(format!("Sets {}", crate::common::words::list(said))).clicked() {
        outbox.fix(fix);
    }
}

/// A one-line field whose grey `hint` is also its name for screen readers.
pub fn hinted(ui: &mut Ui, text: &mut String, hint: &str, width: f32) -> Response {
    let response = ui.add(TextEdit::singleline(text).hint_text(hint).desired_width(width));
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_label(hint));
    response
}

/// A field that shows `value`, and returns what was typed once that is entered or the field is left.
pub fn entry(ui: &mut Ui, name: &str, value: &str, hint: &str, width: f32) -> (Response, Option<String>) {
    let id = ui.scope_id().with(("entry", name));
    let mut text = ui.data(|data| data.get_temp::<String>(id)).unwrap_or_else(|| value.to_owned());
    let response = ui.add(TextEdit::singleline(&mut text).id(id).hint_text(hint).desired_width(width));
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_label(name));
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, text));
        return (response, None);
    }
    ui.data_mut(|data| data.remove::<String>(id));
    let is_entered =
        response.lost_focus() && text != value && !ui.input(|input| input.key_pressed(eframe::egui::Key::Escape));
    (response, is_entered.then_some(text))
}

/// Gives a widget that shows only a symbol a name for screen readers.
pub fn named(response: Response, name: &str) -> Response {
    response.widget_info(|| WidgetInfo::labeled(eframe::egui::Role::Button, true, name));
    response
}

/// A file's name with that of its folder.
pub fn short_path(path: &std::path::Path) -> String {
    path.iter().skip(path.iter().count().saturating_sub(2)).collect::<std::path::PathBuf>().display().to_string()
}
