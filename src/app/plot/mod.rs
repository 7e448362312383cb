//! A figure on the screen: egui_plot pans and zooms it, and the shared drawing code paints it.

mod canvas;
mod gestures;
mod peek;

use std::collections::HashMap;

use eframe::egui::{self, Id, Rect, Response, Role, Sense, Ui, UiBuilder, WidgetInfo};
use egui_plot::{Plot, PlotBounds};

pub use canvas::{color_image, rect_of};

use super::{Outbox, View, theme};
use crate::figure::draw::hover::{self, Hover};
use crate::figure::draw::{FigureLayout, Frame};
use crate::figure::{Color, Figure, Gesture, Link, Mark, Panel};
use canvas::{Screen, Textures, area_of};

/// Projected ranges of x and y.
type Bounds = [[f64; 2]; 2];

#[derive(Default)]
pub struct Plots {
    textures: Textures,
    /// By figure and panel: the whole x range when the zoom was made, and the view.
    zooms: HashMap<(String, usize), ([f64; 2], Bounds)>,
    lasso: gestures::Lasso,
    peek: peek::Peek,
    last_pointed_at: String,
}

impl Plots {
    pub fn end_frame(&mut self) {
        self.textures.end_frame();
    }

    /// The id of the figure that the pointer was last over.
    pub fn last_pointed_at(&self) -> &str {
        &self.last_pointed_at
    }

    /// A zoom lapses when other data take the figure's place.
    fn zoom(&self, figure: &Figure, panel: usize) -> Option<Bounds> {
        self.zooms
            .get(&(figure.id.clone(), panel))
            .filter(|zoom| zoom.0 == figure.panels[panel].x.full_view())
            .map(|zoom| zoom.1)
    }

    /// The figure with its axes as they are on the screen.
    pub fn as_zoomed(&self, figure: &Figure) -> Figure {
        let mut zoomed = figure.clone();
        for (index, panel) in zoomed.panels.iter_mut().enumerate() {
            for (axis, [from, to]) in
                [&mut panel.x, &mut panel.y].into_iter().zip(self.zoom(figure, index).into_iter().flatten())
            {
                *axis = axis.clone().range(axis.unproject(from), axis.unproject(to));
            }
        }
        zoomed
    }

    fn layout<'a>(&self, figure: &'a Figure, rect: Rect) -> FigureLayout<'a> {
        let em = (rect.width().min(1.5 * rect.height()) / 34.0).clamp(10.0, 13.0).round();
        FigureLayout::new(figure, area_of(rect.shrink(8.0)), em, |panel| self.zoom(figure, panel))
    }

    /// Paints a figure on its sheet, and returns where its panels are.
    pub fn paint(&mut self, ui: &Ui, rect: Rect, figure: &Figure) -> Vec<Frame> {
        theme::sheet(ui, rect);
        let layout = self.layout(figure, rect);
        let dots = figure
            .panels
            .iter()
            .flat_map(|panel| &panel.layers)
            .map(|layer| if let Mark::Dots(dots) = &layer.mark { dots.len() } else { 0 })
            .sum();
        layout.paint(&mut Screen::new(ui, rect, dots, &mut self.textures));
        layout.frames
    }

    /// Paints a figure and answers the pointer on it.
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, figure: &Figure, view: View, outbox: &mut Outbox) {
        let whole = ui.interact(rect, ui.scope_id().with(("figure", &figure.id)), Sense::hover());
        whole.widget_info(|| WidgetInfo::labeled(Role::Image, true, &figure.title));
        if whole.contains_pointer() {
            self.last_pointed_at.clone_from(&figure.id);
        }
        let mut pointed = None;
        for (index, frame) in self.layout(figure, rect).frames.iter().enumerate() {
            let panel = &figure.panels[index];
            let response = self.navigate(ui, figure, index, frame);
            gestures::answer(&response, panel, frame, &mut self.lasso, view, outbox);
            if let Some(hover) = response
                .hover_pos()
                .filter(|_| !response.dragged())
                .and_then(|pointer| hover::find(panel, frame, pointer.into()))
            {
                pointed = Some((index, response, hover));
            }
        }
        let isolated = pointed.as_ref().and_then(|(panel, _, hover)| with_arrows_at(figure, *panel, hover));
        self.paint(ui, rect, isolated.as_ref().unwrap_or(figure));
        self.lasso.show(ui, rect, outbox);
        if let Some((_, response, hover)) = pointed {
            self.explain(ui, &response, &hover, view);
            if let Some(link) = hover.link.filter(|_| response.clicked()) {
                outbox.send(super::Message::Follow(link));
            }
        }
    }

    /// Rings the item and says what it is.
    pub fn explain(&mut self, ui: &Ui, response: &Response, hover: &Hover, view: View) {
        if let Some(at) = hover.at {
            ui.painter().circle_stroke(at.into(), 5.0, (1.5, theme::color(ui, Color::TEXT)));
        }
        if hover.link.is_some() {
            ui.ctx().set_cursor_icon(egui::CursorIcon::PointingHand);
        }
        egui::Tooltip::always_open(ui.ctx().clone(), ui.layer_id(), response.id, egui::PopupAnchor::Pointer)
            .gap(14.0)
            .show(|ui| {
                for line in &hover.lines {
                    ui.add(egui::Label::new(line).extend());
                }
                if let Some(excerpt) = hover.link.as_ref().and_then(|link| self.peek.figure(link, view)) {
                    let rect = ui.allocate_space(peek::SIZE).1;
                    self.paint(ui, rect, &excerpt);
                }
                match &hover.link {
                    Some(Link::Traces { .. }) => drop(ui.weak("Click to open the traces")),
                    Some(Link::Set(change)) => drop(ui.weak(format!("Click: {}", change.label))),
                    None => {}
                }
            });
    }

    fn navigate(&mut self, ui: &mut Ui, figure: &Figure, index: usize, frame: &Frame) -> Response {
        let (rect, panel, id) =
            (rect_of(frame.area), &figure.panels[index], Id::unique((ui.scope_id(), &figure.id, index)));
        if matches!(panel.gesture, Gesture::Fixed) || rect.size().min_elem() < 20.0 {
            return ui.interact(rect, id, Sense::click());
        }
        let [x, y] = frame.view;
        let bounds = PlotBounds::from_min_max([x[0], y[0]], [x[1], y[1]]);
        let pans = panel.gesture == Gesture::Navigate || (panel.gesture == Gesture::Lasso && !self.lasso.is_wanted(ui));
        let plot = Plot::new(id)
            .width(rect.width())
            .height(rect.height())
            .min_size(egui::Vec2::ZERO)
            .show_axes(false)
            .show_grid(false)
            .show_background(false);
        let plot = plot
            .show_x(false)
            .show_y(false)
            .show_crosshair(false)
            .allow_scroll(false)
            .allow_double_click_reset(false)
            .allow_drag(pans);
        let shown = plot.show(&mut ui.new_child(UiBuilder::new().max_rect(rect)), |plot| {
            plot.set_plot_bounds(bounds);
            let wheel = plot.ctx().input(|input| input.smooth_scroll_delta.y);
            if let Some(pointer) = plot.response().hover_pos().filter(|_| wheel != 0.0) {
                let [x, y] = frame.projected(pointer.into());
                plot.zoom_bounds(egui::Vec2::splat((wheel / 300.0).exp()), egui_plot::PlotPoint::new(x, y));
            }
        });
        let (moved, key) = (shown.transform.bounds(), (figure.id.clone(), index));
        let (view, whole) =
            ([0, 1].map(|axis| [moved.min()[axis], moved.max()[axis]]), [panel.x.full_view(), panel.y.full_view()]);
        let is_sensible = (0..2)
            .all(|axis| (1e-6..20.0).contains(&((view[axis][1] - view[axis][0]) / (whole[axis][1] - whole[axis][0]))));
        if shown.response.double_clicked() {
            self.zooms.remove(&key);
        } else if view != frame.view
            && is_sensible
            && (shown.response.hovered() || shown.response.dragged() || shown.response.drag_stopped())
        {
            self.zooms.insert(key, (whole[0], view));
        }
        shown.response
    }
}

/// If the pointer is on a dot among arrows, the figure with only that dot's arrows.
fn with_arrows_at(figure: &Figure, panel: usize, hover: &Hover) -> Option<Figure> {
    let has_arrows = |panel: &Panel| panel.layers.iter().any(|layer| matches!(layer.mark, Mark::Arrows(_)));
    let mut isolated = (hover.at.is_some() && has_arrows(&figure.panels[panel])).then(|| figure.clone())?;
    for layer in &mut isolated.panels[panel].layers {
        if let Mark::Arrows(arrows) = &mut layer.mark {
            arrows.retain(|arrow| arrow.from == hover.place || arrow.to == hover.place);
        }
    }
    Some(isolated)
}
