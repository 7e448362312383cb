//! The traces: a page of signals at a clinical scale, and the ways to move through and mark them.

mod loading;
mod marking;
mod navigation;
mod timeline;

use eframe::egui::{self, Rect, Role, Sense, Ui, WidgetInfo};

pub use timeline::timeline;

use super::plot::{Plots, rect_of};
use super::{Outbox, View, theme};
use crate::common::progress::Status;
use crate::figure::Figure;
use crate::figure::draw::{Frame, hover};
use crate::figure::views::traces::{self as drawing, Sheet};
use crate::form::Interval;

/// The least height of a channel's row, in points.
const ROW: f32 = 17.0;
/// With no sensitivity given, this many typical swings fit between two rows.
const USUAL_SWINGS: f64 = 5.0;

#[derive(Default)]
pub struct TracesView {
    loader: loading::Loader,
    selection: marking::Selection,
    /// The size of the data's area when last drawn, in points.
    paper: Option<egui::Vec2>,
    first_row: f32,
    /// A span to bring into view at the next frame, and then the one that is pointed out.
    to_reveal: Option<Interval>,
    marked: Option<Interval>,
    drawn: Option<Drawn>,
    /// The sensitivity on the screen, whether chosen or not.
    sensitivity: f64,
}

/// What was last drawn, from which load of samples and which revision of the session.
struct Drawn {
    sheet: Sheet,
    load: u64,
    revision: u64,
    figure: Figure,
}

impl TracesView {
    pub fn reveal(&mut self, span: Interval) {
        self.to_reveal = Some(span);
    }

    pub fn span(&self) -> Option<Interval> {
        self.drawn.as_ref().map(|drawn| drawn.sheet.span)
    }

    pub fn figure(&self) -> Option<&Figure> {
        self.drawn.as_ref().map(|drawn| &drawn.figure)
    }

    pub fn warnings(&self) -> &[String] {
        self.loader.traces().map_or(&[], |traces| &traces.warnings)
    }

    pub fn is_busy(&self) -> bool {
        self.loader.is_busy()
    }

    pub fn status(&self) -> Option<Status> {
        self.loader.status()
    }

    pub fn cancel(&mut self) {
        self.loader.cancel();
    }

    /// Stops work whose result nobody would see.
    pub fn hide(&mut self) {
        self.loader.abandon();
    }

    fn page_s(&self, speed: f64) -> f64 {
        f64::from(self.paper.map_or(800.0, |paper| paper.x) / theme::POINTS_PER_MM) / speed
    }

    pub fn show(&mut self, ui: &mut Ui, view: View, plots: &mut Plots, outbox: &mut Outbox) {
        let Some(recording) = view.focus.recording() else {
            return drop(ui.centered_and_justified(|ui| ui.weak("Opening…")));
        };
        let (paper, duration) = (&view.session.preset.traces, recording.duration_s());
        let page_s = self.page_s(paper.speed);
        let mut start = view.session.traces_start_s;
        if let Some(span) = self.to_reveal.take() {
            (start, self.marked) =
                (span.start - ((page_s - (span.end - span.start)) / 2.0).max(0.1 * page_s), Some(span));
            outbox.look(move |session| session.traces_start_s = start.clamp(0.0, (duration - page_s).max(0.0)));
        }
        let start = start.clamp(0.0, (duration - page_s).max(0.0));
        let span = Interval { start, end: start + page_s };
        self.loader.keep_up(view, span, self.paper.map_or(800.0, |paper| paper.x * ui.pixels_per_point()) as usize);

        ui.horizontal_wrapped(|ui| {
            if self.selection.is_made() {
                self.selection.buttons(ui, outbox)
            } else {
                navigation::buttons(ui, self.sensitivity, self.loader.traces(), outbox)
            }
        });
        if let Some(error) = self.loader.failure() {
            self.drawn = None;
            return crate::app::widgets::explain(ui, error, outbox, |_, _| ());
        }
        let rect = ui.available_rect_before_wrap();
        let Some(traces) = self.loader.traces().filter(|traces| !traces.traces.is_empty()).cloned() else {
            return theme::sheet(ui, rect);
        };
        let height = self.paper.map_or(rect.height() - 70.0, |paper| paper.y);
        let (total, fitting) = (traces.traces.len(), ((height / ROW) as usize).saturating_sub(2).max(1));
        self.first_row = self.first_row.clamp(0.0, total.saturating_sub(fitting) as f32);
        let rows = self.first_row as usize..total.min(self.first_row as usize + fitting);
        let swing_per_mm = drawing::leading(&traces).map_or(1.0, |trace| trace.typical)
            / f64::from(height / (rows.len() as f32 + 1.0 + drawing::FOOT_ROWS as f32) / theme::POINTS_PER_MM);
        self.sensitivity =
            paper.sensitivity.unwrap_or_else(|| navigation::round_sensitivity(USUAL_SWINGS * swing_per_mm, 0));
        let sheet = Sheet {
            span,
            rows,
            swings_per_row: self.sensitivity / swing_per_mm,
            negative_up: paper.negative_up,
            marked: self.selection.span().or(self.marked),
        };
        let (load, revision) = (self.loader.serial(), view.revision);
        let figure = match self.drawn.take() {
            Some(drawn) if drawn.sheet == sheet && drawn.load == load && drawn.revision == revision => drawn.figure,
            _ => {
                let title = drawing::title(&view.names[view.session.focus], &traces, &sheet);
                let mut figure = drawing::figure(&traces, &sheet, &view.focus.events, title);
                figure.panels[0]
                    .layers
                    .extend(view.session.preset.cursor.at.map(crate::figure::views::moments::cursor));
                figure
            }
        };
        let frame =
            plots.paint(ui, rect.with_max_x(rect.right() - if total > fitting { 10.0 } else { 0.0 }), &figure)[0];
        let area = rect_of(frame.area);
        if self.paper.is_none_or(|paper| (paper - area.size()).length() > 1.0) {
            self.paper = Some(area.size());
            ui.ctx().request_repaint();
        }
        self.scroll_bar(ui, area.with_min_x(rect.right() - 8.0).with_max_x(rect.right()), fitting, total);
        marking::names(
            ui,
            area.with_min_x(rect.left()).with_max_x(area.left()),
            &frame,
            &figure.panels[0],
            &traces.traces[sheet.rows.clone()],
            view,
            outbox,
        );
        self.answer_pointer(ui, &frame, &figure, total > fitting, view, plots, outbox);
        self.drawn = Some(Drawn { sheet, load, revision, figure });
    }

    #[expect(clippy::too_many_arguments, reason = "all are borrowed separately from the window")]
    fn answer_pointer(
        &mut self,
        ui: &Ui,
        frame: &Frame,
        figure: &Figure,
        rows_scroll: bool,
        view: View,
        plots: &mut Plots,
        outbox: &mut Outbox,
    ) {
        let (panel, area) = (&figure.panels[0], rect_of(frame.area));
        let response = ui.interact(area, ui.scope_id().with("traces"), Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::labeled(Role::Image, true, &figure.title));
        let duration = view.focus.recording().map_or(0.0, |recording| recording.duration_s());
        self.selection.answer(&response, |pointer| frame.to_data(panel, pointer.into())[0].clamp(0.0, duration));
        if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.clicked()) {
            let time_s = frame.to_data(panel, pointer.into())[0].clamp(0.0, duration);
            self.marked = None;
            outbox.look(move |session| session.preset.cursor.at = Some(time_s));
        }
        let Some(pointer) = response.hover_pos() else { return };
        let ([start, end], (wheel, zoom)) =
            (frame.view[0], ui.input(|input| (input.smooth_scroll_delta, input.zoom_delta())));
        let along = wheel.x + if rows_scroll { 0.0 } else { wheel.y };
        self.first_row -= if rows_scroll { wheel.y / ROW } else { 0.0 };
        if zoom != 1.0 {
            let (under, speed) = (frame.to_data(panel, pointer.into())[0], view.session.preset.traces.speed);
            let faster =
                (speed * f64::from(zoom)).min(100_000.0).max(speed.min(speed * (end - start) / duration)).max(1e-4);
            outbox.look(move |session| {
                (session.preset.traces.speed, session.traces_start_s) =
                    (faster, (under - (under - start) * speed / faster).max(0.0))
            });
        } else if along != 0.0 {
            outbox.look(move |session| {
                session.traces_start_s = (start - f64::from(along / area.width()) * (end - start)).max(0.0)
            });
        } else if let Some(found) = hover::find(panel, frame, pointer.into())
            .filter(|_| !response.dragged() && ui.input(|input| input.pointer.time_since_last_movement() > 0.3))
        {
            plots.explain(ui, &response, &found, view);
        } else if ui.input(|input| input.pointer.time_since_last_movement() <= 0.3) {
            ui.ctx().request_repaint_after_secs(0.35);
        }
    }

    fn scroll_bar(&mut self, ui: &Ui, track: Rect, fitting: usize, total: usize) {
        if total <= fitting {
            return;
        }
        let response = ui
            .interact(track, ui.scope_id().with("rows"), Sense::click_and_drag())
            .on_hover_text("Scroll through the channels");
        if let Some(pointer) = response.interact_pointer_pos() {
            self.first_row = (pointer.y - track.top()) / track.height() * total as f32 - fitting as f32 / 2.0;
            ui.ctx().request_repaint();
        }
        let top = track.top() + track.height() * self.first_row.clamp(0.0, (total - fitting) as f32) / total as f32;
        ui.painter().rect_filled(track, 4.0, ui.visuals().widgets.inactive.weak_bg_fill);
        ui.painter().rect_filled(
            track.with_min_y(top).with_max_y(top + track.height() * fitting as f32 / total as f32),
            4.0,
            ui.visuals().weak_text_color(),
        );
    }
}
