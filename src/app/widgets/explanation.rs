//! Why a view cannot be shown.

use eframe::egui::{Label, Rect, RichText, Ui, UiBuilder, vec2};

use crate::app::{Outbox, theme};
use crate::common::error::Error;

/// Says why a view cannot run, and offers the fix.
pub fn explain(ui: &mut Ui, error: &Error, outbox: &mut Outbox, more: impl FnOnce(&mut Ui, &mut Outbox)) {
    let room = ui.available_rect_before_wrap();
    let middle = Rect::from_center_size(room.center(), vec2(room.width().min(620.0), 0.6 * room.height()));
    ui.new_child(UiBuilder::new().max_rect(middle)).vertical_centered(|ui| {
        let text = error.to_string();
        let sentence =
            if matches!(error, Error::Cancelled) { "Cancelled.".into() } else { crate::common::words::sentence(&text) };
        ui.add(Label::new(RichText::new(sentence).size(theme::HEADLINE)).wrap());
        ui.add_space(10.0);
        if let Some(fix) = error.fix() {
            super::offer(ui, fix, outbox);
        }
        more(ui, outbox);
    });
}
