//! The study's recordings, by group.

use std::collections::HashSet;

use eframe::egui::{self, Align, Button, Layout, RichText, Ui};

use crate::app::{Command, Outbox, View, theme, widgets};
use crate::figure::Color;

#[derive(Default)]
pub struct StudyList {
    search: String,
    folded: HashSet<String>,
}

enum Row<'a> {
    /// Its name, its place among the groups and its size.
    Group(&'a str, usize, usize),
    Recording(usize),
}

impl StudyList {
    pub fn show(&mut self, ui: &mut Ui, view: View, outbox: &mut Outbox) {
        let (entries, groups) = (&view.session.recordings, view.session.groups());
        ui.horizontal(|ui| {
            theme::section(ui, "Study");
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                Command::EditStudy.answer(widgets::named(ui.small_button("Edit"), Command::EditStudy.label()), outbox);
                Command::AddFiles.answer(ui.small_button("Add"), outbox);
            });
        });
        if entries.len() > 12 {
            widgets::hinted(ui, &mut self.search, "Find a recording", f32::INFINITY).on_hover_text("Part of a name");
        }
        let search = self.search.to_lowercase();
        let members = |group: Option<&str>| {
            (0..entries.len())
                .filter(|&index| {
                    entries[index].group.as_deref() == group && view.names[index].to_lowercase().contains(&search)
                })
                .collect::<Vec<_>>()
        };
        let mut rows: Vec<Row> = members(None).into_iter().map(Row::Recording).collect();
        for (place, group) in groups.iter().enumerate() {
            let own = members(Some(group));
            rows.push(Row::Group(group, place, own.len()));
            rows.extend(own.into_iter().filter(|_| !self.folded.contains(group)).map(Row::Recording));
        }
        ui.scope(|ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            egui::ScrollArea::vertical()
                .id_salt("recordings")
                .max_height(0.3 * ui.available_height())
                .auto_shrink([false, true])
                .show_rows(ui, 20.0, rows.len(), |ui, places| {
                    for row in &rows[places] {
                        ui.horizontal(|ui| match *row {
                            Row::Group(name, place, size) => {
                                let text = RichText::new(format!(
                                    "{} {name} ({size})",
                                    if self.folded.contains(name) { "▸" } else { "▾" }
                                ))
                                .color(theme::color(ui, Color::series(place)));
                                if ui
                                    .add(Button::new(text).frame(false).truncate())
                                    .on_hover_text("Show or hide this group's recordings")
                                    .clicked()
                                    && !self.folded.remove(name)
                                {
                                    self.folded.insert(name.to_owned());
                                }
                            }
                            Row::Recording(index) => recording(ui, index, view, outbox),
                        });
                    }
                });
        });
    }
}

fn recording(ui: &mut Ui, index: usize, view: View, outbox: &mut Outbox) {
    let (entry, name) = (&view.session.recordings[index], &view.names[index]);
    let mut is_included = !entry.marks.excluded;
    let tick =
        ui.checkbox(&mut is_included, "").on_hover_text("Untick to leave this recording out of the study's analyses");
    ui.ctx().accesskit_node_builder(tick.id, |node| node.set_label(format!("Include {name}")));
    if tick.changed() {
        outbox.edit(move |session| {
            if let Some(entry) = session.recordings.get_mut(index) {
                entry.marks.excluded = !is_included;
            }
        });
    }
    let text = if is_included { RichText::new(name) } else { RichText::new(name).strikethrough().weak() };
    if ui
        .add(Button::selectable(index == view.session.focus, text).truncate())
        .on_hover_text(format!("{}\nSubject {}", entry.path.display(), entry.subject))
        .clicked()
    {
        outbox.look(move |session| session.focus = index);
    }
}
