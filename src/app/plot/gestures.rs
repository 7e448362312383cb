//! What dragging does on a panel besides panning: moving a cursor, turning a map, or drawing a lasso.

use eframe::egui::{self, Pos2, Rect, Response, Shape, Ui, UiBuilder};

use crate::analysis::Exclusion;
use crate::app::{Message, Outbox, View, theme};
use crate::common::words;
use crate::figure::draw::Frame;
use crate::figure::{Color, Gesture, Link, Mark, Panel};
use crate::recording::Event;

pub fn answer(response: &Response, panel: &Panel, frame: &Frame, lasso: &mut Lasso, view: View, outbox: &mut Outbox) {
    let is_dragged = response.dragged_by(egui::PointerButton::Primary);
    match (panel.gesture, response.interact_pointer_pos()) {
        (Gesture::Scrub(flag), Some(pointer)) if is_dragged || response.clicked() => {
            outbox.set(flag, frame.to_data(panel, pointer.into())[0])
        }
        (Gesture::Orbit, _) if is_dragged => {
            let (settings, moved) = (&view.session.preset.quality, response.drag_delta() * 0.4);
            outbox.set("turn", ((settings.turn + f64::from(moved.x) + 180.0).rem_euclid(360.0) - 180.0).round());
            outbox.set("tilt", (settings.tilt + f64::from(moved.y)).clamp(-90.0, 90.0).round());
        }
        (Gesture::Lasso, pointer) => lasso.answer(response, pointer.filter(|_| is_dragged), panel, frame),
        _ => {}
    }
}

#[derive(Default)]
pub struct Lasso {
    is_on: bool,
    /// Whether the figure being drawn can be lassoed.
    is_offered: bool,
    path: Vec<Pos2>,
    /// The windows within the closed path.
    caught: Vec<(usize, Event)>,
}

impl Lasso {
    pub fn is_wanted(&self, ui: &Ui) -> bool {
        self.is_on || ui.input(|input| input.modifiers.shift)
    }

    fn answer(&mut self, response: &Response, pointer: Option<Pos2>, panel: &Panel, frame: &Frame) {
        self.is_offered = true;
        let is_wanted = self.is_on || response.ctx.input(|input| input.modifiers.shift);
        if response.drag_started()
            || response.clicked()
            || (response.hovered() && response.ctx.input(|input| input.smooth_scroll_delta.y != 0.0))
        {
            (self.path, self.caught) = Default::default();
        }
        self.path.extend(pointer.filter(|pointer| is_wanted && self.path.last() != Some(pointer)));
        if response.drag_stopped() && self.path.len() > 2 {
            let bounds = Rect::from_points(&self.path);
            for layer in panel.layers.iter().filter(|layer| matches!(layer.mark, Mark::Dots(_))) {
                let inside = layer
                    .mark
                    .items()
                    .map(|at| Pos2::from(frame.to_page(panel, at)))
                    .enumerate()
                    .filter(|(_, at)| bounds.contains(*at) && encloses(&self.path, *at));
                for (item, _) in inside {
                    if let Some(Link::Traces { recording, start_s, duration_s }) = layer.note(item).link {
                        self.caught.push((recording, Event::new(start_s, duration_s, "BAD_lasso")));
                    }
                }
            }
        }
    }

    /// Draws the path and the buttons, over the figure in `rect`.
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, outbox: &mut Outbox) {
        if !std::mem::take(&mut self.is_offered) {
            return;
        }
        if self.path.len() > 1 {
            ui.painter_at(rect).add(Shape::closed_line(self.path.clone(), (1.5, theme::color(ui, Color::RED))));
        }
        let corner = Rect::from_min_max(rect.left_bottom() + egui::vec2(6.0, -28.0), rect.right_bottom());
        ui.new_child(UiBuilder::new().max_rect(corner)).horizontal(|ui| {
            ui.toggle_value(&mut self.is_on, "◌ Lasso")
                .on_hover_text("Drag round windows to select them; holding Shift does the same");
            let label = format!("Mark {} as bad", words::count(self.caught.len(), "window"));
            if !self.caught.is_empty()
                && ui.button(label).on_hover_text("Leaves them out of every analysis; it can be undone").clicked()
            {
                outbox.send(Message::Exclude(Exclusion::Spans(std::mem::take(&mut self.caught))));
                self.path.clear();
            }
        });
    }
}

/// By the even-odd rule.
fn encloses(path: &[Pos2], point: Pos2) -> bool {
    let crosses = |(a, b): &(&Pos2, &Pos2)| {
        (a.y > point.y) != (b.y > point.y) && point.x < a.x + (b.x - a.x) * (point.y - a.y) / (b.y - a.y)
    };
    path.iter().zip(path.iter().cycle().skip(1)).filter(crosses).count() % 2 == 1
}
