//! Marking on the traces: drag across a span, or click a channel's name.

use eframe::egui::{self, Key, Pos2, Rect, Response, Sense, Ui};

use crate::analysis::spectrum::Baseline;
use crate::analysis::traces::Trace;
use crate::app::{Outbox, View, widgets};
use crate::common::words;
use crate::figure::Panel;
use crate::figure::draw::Frame;
use crate::form::{Interval, Value};
use crate::recording::Event;

#[derive(Default)]
pub struct Selection {
    /// Where the drag began and where it is, in seconds.
    ends: Option<[f64; 2]>,
    label: String,
}

impl Selection {
    pub fn span(&self) -> Option<Interval> {
        let [a, b] = self.ends?.map(|time| (time * 1000.0).round() / 1000.0);
        (a != b).then(|| Interval { start: a.min(b), end: a.max(b) })
    }

    pub fn is_made(&self) -> bool {
        self.span().is_some()
    }

    pub fn answer(&mut self, response: &Response, time_at: impl Fn(Pos2) -> f64) {
        if response.drag_started() {
            self.ends = response.ctx.input(|input| input.pointer.press_origin()).map(|origin| [time_at(origin); 2]);
        }
        if let (Some(ends), Some(pointer), true) = (&mut self.ends, response.interact_pointer_pos(), response.dragged())
        {
            ends[1] = time_at(pointer);
        }
        if response.clicked() || response.ctx.input(|input| input.key_pressed(Key::Escape)) {
            self.ends = None;
        }
    }

    pub fn buttons(&mut self, ui: &mut Ui, outbox: &mut Outbox) {
        let Some(span) = self.span() else { return };
        ui.label(format!(
            "{} to {}",
            words::trimmed(span.start, 2),
            words::seconds((span.end * 100.0).round() / 100.0)
        ));
        let mut label = ui
            .button("Mark as bad")
            .on_hover_text("Leaves this span out of every analysis")
            .clicked()
            .then(|| "BAD".to_owned());
        if ui.button("Analyse this span").on_hover_text("Restricts every analysis to this span").clicked() {
            outbox.set("span", span.text());
            self.ends = None;
        }
        if ui.button("Use as baseline").on_hover_text("Unusual activity is then what is unlike this span").clicked() {
            outbox.edit(move |session| session.preset.spectrum.baseline = Some(Baseline::Span(span)));
            self.ends = None;
        }
        let field = widgets::hinted(ui, &mut self.label, "Label, such as seizure", 150.0)
            .on_hover_text("Labelled spans can serve as conditions in the Granger view");
        let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        let has_label = !self.label.trim().is_empty();
        if ui
            .add_enabled(has_label, egui::Button::new("Annotate"))
            .on_hover_text("Adds the label to this span")
            .clicked()
            || (is_entered && has_label)
        {
            label = Some(self.label.trim().to_owned());
        }
        if ui.button("Deselect").on_hover_text("Escape does the same").clicked() || label.is_some() {
            self.ends = None;
        }
        if let Some(label) = label {
            outbox.edit(move |session| {
                if let Some(entry) = session.focused() {
                    entry.marks.annotations.push(Event::new(span.start, span.end - span.start, &label));
                }
            });
        }
    }
}

/// Makes the channel names in `margin` clickable.
pub fn names(ui: &Ui, margin: Rect, frame: &Frame, panel: &Panel, shown: &[Trace], view: View, outbox: &mut Outbox) {
    let response = ui.interact(margin, ui.scope_id().with("names"), Sense::click());
    let row =
        response.hover_pos().map(|pointer| frame.to_data(panel, pointer.into())[1].round()).filter(|&row| row >= 0.0);
    let Some(trace) = row.and_then(|row| shown.get(row as usize)) else { return };
    let Some(channel) = trace.channel.source.and_then(|index| view.focus.recording()?.channels.get(index)).cloned()
    else {
        response.on_hover_text_at_pointer(
            "This is a difference of two electrodes; mark one of them in the list on the left",
        );
        return;
    };
    let now = if view.session.recordings[view.session.focus].marks.is_bad(&channel) { "good again" } else { "bad" };
    if response
        .on_hover_cursor(egui::CursorIcon::PointingHand)
        .on_hover_text_at_pointer(format!("Click to mark {} as {now}", channel.name))
        .clicked()
    {
        outbox.edit(move |session| {
            if let Some(entry) = session.focused() {
                entry.marks.toggle(&channel);
            }
        });
    }
}
