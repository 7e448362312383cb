//! The recording's events and the user's marks, as a list to search and jump through.

use eframe::egui::{self, Button, RichText, Ui};

use crate::app::{Message, Outbox, View, theme, widgets};
use crate::common::words;
use crate::figure::{Color, Link};

#[derive(Default)]
pub struct EventList {
    search: String,
}

impl EventList {
    pub fn show(&mut self, ui: &mut Ui, view: View, outbox: &mut Outbox) {
        theme::section(ui, &format!("Events, {}", view.focus.events.len()));
        if view.focus.events.is_empty() {
            ui.weak("None. Drag across the traces to annotate a span.");
            return;
        }
        widgets::hinted(ui, &mut self.search, "Find an event", f32::INFINITY).on_hover_text("Part of a label");
        let search = self.search.to_lowercase();
        let labels: Vec<&String> =
            view.focus.labels.iter().filter(|label| label.to_lowercase().contains(&search)).collect();
        let found: Vec<_> = view
            .focus
            .events
            .iter()
            .filter(|event| search.is_empty() || labels.binary_search(&&event.label).is_ok())
            .collect();
        let (recording, height) = (view.session.focus, (ui.clip_rect().bottom() - ui.cursor().top() - 8.0).max(140.0));
        ui.spacing_mut().item_spacing.y = 0.0;
        egui::ScrollArea::vertical()
            .id_salt("events")
            .max_height(height)
            .min_scrolled_height(height)
            .auto_shrink([false, true])
            .show_rows(ui, 20.0, found.len(), |ui, places| {
                for &event in &found[places] {
                    ui.horizontal(|ui| {
                        let is_own = view.session.recordings[recording].marks.annotations.contains(event);
                        if is_own
                            && widgets::named(ui.small_button("×"), &format!("Delete {}", event.label))
                                .on_hover_text("Delete this mark")
                                .clicked()
                        {
                            let event = event.clone();
                            outbox.edit(move |session| {
                                if let Some(entry) = session.focused() {
                                    entry.marks.annotations.retain(|other| *other != event);
                                }
                            });
                        }
                        let text =
                            RichText::new(format!("{:.2} s   {}", event.onset_s, event.label.replace('\n', " ")))
                                .color(theme::color(ui, if event.is_bad() { Color::RED } else { Color::TEXT }));
                        let row =
                            ui.add(Button::new(text).frame_when_inactive(false).truncate()).on_hover_text(format!(
                                "{}, lasting {}. Click to go there.",
                                event.label,
                                words::seconds(event.duration_s)
                            ));
                        if row.clicked() {
                            outbox.send(Message::Follow(Link::Traces {
                                recording,
                                start_s: event.onset_s,
                                duration_s: event.duration_s,
                            }));
                        }
                    });
                }
            });
    }
}
