//! The questions on how to read a table or matrix: its rate, unit and orientation.

use eframe::egui::{self, Grid, Ui};

use crate::app::{Message, Outbox, View, widgets};
use crate::form::Value;
use crate::recording::{Entry, Orientation, ReadOptions};

/// What has been typed so far.
#[derive(Clone)]
struct Answers {
    frame: u64,
    given: ReadOptions,
    rate: String,
    draft: ReadOptions,
}

/// For the recording in focus, which opens already but may have been read in the wrong way.
pub fn dialog(ui: &mut Ui, view: View, outbox: &mut Outbox) {
    let Some(entry) = view.session.recordings.get(view.session.focus) else { return };
    ui.heading(format!("How should {} be read?", entry.file_name()));
    ui.weak("What is left blank is taken from the file.");
    form(ui, entry, view, outbox);
}

pub fn form(ui: &mut Ui, entry: &Entry, view: View, outbox: &mut Outbox) {
    let id = ui.scope_id().with(("details", &entry.path));
    // Answers last only while the form stays on the screen and the file's options stay as they were.
    let frame = ui.ctx().cumulative_pass_nr();
    let kept =
        ui.data(|data| data.get_temp::<Answers>(id)).filter(|kept| kept.frame + 1 >= frame && kept.given == entry.read);
    let (mut rate, mut draft) =
        kept.map_or_else(|| (entry.read.rate_hz.text(), entry.read.clone()), |kept| (kept.rate, kept.draft));
    match entry.path.extension().map(|ending| ending.to_ascii_lowercase()).as_ref().and_then(|ending| ending.to_str()) {
        Some("xdf") => stream_questions(ui, &mut draft),
        ending => questions(ui, &mut rate, &mut draft, matches!(ending, Some("mat" | "npy" | "npz"))),
    }
    let parsed = Option::<f64>::parse(&rate);
    if let Some(reason) = parsed.as_ref().err() {
        ui.colored_label(ui.visuals().error_fg_color, reason);
    }
    ui.horizontal(|ui| {
        let alike =
            view.session.recordings.iter().filter(|other| other.path.extension() == entry.path.extension()).count();
        let offers = [("Open it".to_owned(), false)]
            .into_iter()
            .chain((alike > 1).then(|| (format!("Open all {alike} files of this kind so"), true)));
        for (label, for_all) in offers {
            if ui
                .add_enabled(parsed.is_ok(), egui::Button::new(label))
                .on_hover_text("The answers are kept in the session and the study table")
                .clicked()
            {
                let (read, path) =
                    (ReadOptions { rate_hz: parsed.clone().unwrap_or_default(), ..draft.clone() }, entry.path.clone());
                outbox.edit(move |session| {
                    let concerned = session
                        .recordings
                        .iter_mut()
                        .filter(|other| other.path == path || (for_all && other.path.extension() == path.extension()));
                    for Entry { read: own, .. } in concerned {
                        (own.rate_hz, own.orientation, own.trial_axis) =
                            (read.rate_hz, read.orientation, read.trial_axis);
                        (own.unit, own.variable) = (read.unit.clone(), read.variable.clone());
                    }
                });
                outbox.send(Message::CloseDialog);
            }
        }
    });
    ui.data_mut(|data| data.insert_temp(id, Answers { frame, given: entry.read.clone(), rate, draft }));
}

fn questions(ui: &mut Ui, rate: &mut String, draft: &mut ReadOptions, is_array: bool) {
    Grid::new("questions").spacing([12.0, 6.0]).show(ui, |ui| {
        ui.label("Sampling rate");
        widgets::hinted(ui, rate, "Samples per second", 150.0)
            .on_hover_text("In hertz; leave it empty if the file has a time column");
        ui.end_row();
        unit_row(ui, draft);
        ui.label("Each channel is");
        let ways = [(Orientation::Columns, "a column"), (Orientation::Rows, "a row")];
        ui.horizontal(|ui| {
            ways.map(|(way, label)| {
                ui.radio_value(&mut draft.orientation, Some(way), label).on_hover_text("Time runs the other way")
            })
        });
        ui.end_row();
        if is_array {
            ui.label("Trials run along");
            let axes = [(None, "the usual axis"), (Some(1), "axis 1"), (Some(2), "axis 2"), (Some(3), "axis 3")];
            ui.horizontal(|ui| {
                for (axis, label) in axes {
                    ui.radio_value(&mut draft.trial_axis, axis, label)
                        .on_hover_text("Of three dimensions: usually the first in NumPy and the last in MATLAB");
                }
            });
            ui.end_row();
            part_row(ui, draft, ["Variable", "Name of the matrix", "Needed if the file holds several matrices"]);
        }
    });
}

fn stream_questions(ui: &mut Ui, draft: &mut ReadOptions) {
    Grid::new("questions").spacing([12.0, 6.0]).show(ui, |ui| {
        unit_row(ui, draft);
        part_row(ui, draft, ["Stream", "Number, name or type", "By default the largest stream of EEG"]);
    });
}

fn unit_row(ui: &mut Ui, draft: &mut ReadOptions) {
    ui.label("Unit");
    ui.horizontal(|ui| {
        ui.radio_value(&mut draft.unit, None, "as the file says").on_hover_text("Take the unit from the headings");
        ["µV", "mV", "V", "fT"].map(|unit| {
            ui.radio_value(&mut draft.unit, Some(unit.into()), unit)
                .on_hover_text("The unit of the numbers in the file")
        })
    });
    ui.end_row();
}

fn part_row(ui: &mut Ui, draft: &mut ReadOptions, [label, hint, tip]: [&str; 3]) {
    let mut variable = draft.variable.take().unwrap_or_default();
    ui.label(label);
    widgets::hinted(ui, &mut variable, hint, 150.0).on_hover_text(tip);
    draft.variable = (!variable.is_empty()).then_some(variable);
}
