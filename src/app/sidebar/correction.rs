//! Changing what a channel is, and what it is called.

use eframe::egui::{Key, Ui};

use crate::app::{Outbox, View, widgets};
use crate::recording::{Channel, Entry, Kind};

/// The contents of a channel's menu.
pub fn menu(ui: &mut Ui, view: View, channel: &Channel, outbox: &mut Outbox) {
    let Some(entry) = view.session.recordings.get(view.session.focus) else { return };
    let original =
        entry.read.names.iter().find(|(_, new)| **new == channel.name).map_or(&channel.name, |(old, _)| old).clone();
    let (scope_id, name_id) = (ui.scope_id().with("everywhere"), ui.scope_id().with(("name", &channel.name)));
    let mut everywhere = ui.data(|data| data.get_temp(scope_id)).unwrap_or(true);
    if view.session.recordings.len() > 1 {
        ui.checkbox(&mut everywhere, "In every recording")
            .on_hover_text("Change the channel of this name throughout the study");
        ui.data_mut(|data| data.insert_temp(scope_id, everywhere));
    }
    let mut change = |edit: Box<dyn Fn(&mut Entry) + Send>| {
        outbox.edit(move |session| {
            for (_, entry) in
                session.recordings.iter_mut().enumerate().filter(|(index, _)| everywhere || *index == session.focus)
            {
                edit(entry);
            }
        });
    };

    let mut name = ui.data(|data| data.get_temp(name_id)).unwrap_or_else(|| channel.name.clone());
    let field = widgets::hinted(ui, &mut name, "Another name", 120.0).on_hover_text("Type a name and press Enter");
    let (old, new) = (channel.name.clone(), name.trim().to_owned());
    let is_taken =
        view.focus.recording().is_some_and(|recording| recording.channels.iter().any(|other| other.name == new));
    ui.data_mut(|data| data.insert_temp(name_id, name));
    if is_taken && new != old {
        ui.weak("Another channel has this name.");
    } else if field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) && !new.is_empty() {
        let original = original.clone();
        change(Box::new(move |entry| {
            entry.read.names.insert(original.clone(), new.clone());
            entry.read.names.retain(|from, to| from != to);
            for marked in entry
                .marks
                .bad_channels
                .iter_mut()
                .chain(&mut entry.marks.good_channels)
                .filter(|marked| **marked == old)
            {
                marked.clone_from(&new);
            }
        }));
        ui.close();
    }

    for kind in Kind::ALL.into_iter().filter(|kind| kind.suits(&channel.unit)) {
        if ui.radio(channel.kind == kind, kind.name()).on_hover_text("What this channel measures").clicked() {
            let original = original.clone();
            change(Box::new(move |entry| _ = entry.read.kinds.insert(original.clone(), kind)));
            ui.close();
        }
    }
}
