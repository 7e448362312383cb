//! The whole recording in one strip: its amplitude, gaps, events, episodes, the analysed span and the page in view.

use eframe::egui::{self, Align2, FontId, Rect, Role, Sense, Shape, Ui, WidgetInfo, pos2, vec2};

use crate::app::{Outbox, View, theme};
use crate::common::words;
use crate::figure::{Axis, Color};
use crate::form::{Interval, Value};
use crate::numerics::summary;

const HEIGHT: f32 = 44.0;
const TICKS: f32 = 13.0;

/// In the traces, dragging moves the `page`; in an analysis it chooses the span.
pub fn timeline(ui: &mut Ui, view: View, episodes: &[Interval], page: Option<Interval>, outbox: &mut Outbox) {
    let (response, painter) = ui.allocate_painter(vec2(ui.available_width(), HEIGHT), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(Role::Image, true, "Timeline"));
    let Some((details, recording)) =
        view.focus.details().zip(view.focus.recording()).filter(|found| found.1.duration_s() > 0.0)
    else {
        return;
    };
    let (duration, strip) = (
        recording.duration_s(),
        response.rect.with_min_y(response.rect.top() + 3.0).with_max_y(response.rect.bottom() - TICKS),
    );
    let x_of = |time_s: f64| strip.left() + strip.width() * (time_s / duration).clamp(0.0, 1.0) as f32;
    let over =
        |start: f64, end: f64| Rect::from_x_y_ranges(x_of(start)..=x_of(end).max(x_of(start) + 1.0), strip.y_range());
    let ink = |color: Color| theme::color(ui, color);

    painter.rect_filled(strip, 0.0, ink(Color::MUTED.faded(0.35)));
    let joined = recording.segments.chunk_by(|a, b| x_of(b.start_s) - x_of(a.start_s + a.duration_s) < 0.5);
    for (first, last) in joined.map(|run| (run[0], run[run.len() - 1])) {
        painter.rect_filled(over(first.start_s, last.start_s + last.duration_s), 0.0, ink(Color::PAPER));
    }
    for episode in episodes {
        let place = over(episode.start, episode.end);
        painter.rect_filled(place.with_min_y(place.bottom() - 5.0).expand2(vec2(0.5, 0.0)), 0.0, ink(Color::RED));
    }
    if let Some(time_s) = view.session.preset.cursor.at {
        painter.vline(x_of(time_s), strip.y_range(), (1.5, ink(Color::TEXT)));
    }
    let top = 1.3 * summary::quantile(details.overview.iter().map(|moment| moment[1]), 0.98).max(f64::MIN_POSITIVE);
    for run in details.overview.split(|moment| !moment[1].is_finite()) {
        let points = run
            .iter()
            .map(|&[time_s, size]| pos2(x_of(time_s), strip.bottom() - strip.height() * (size / top).min(1.0) as f32));
        painter.add(Shape::line(points.collect(), (1.0, ink(Color::MUTED))));
    }
    // Events that fall on one pixel are drawn once.
    let mut last = [f32::NEG_INFINITY; 2];
    for event in &view.focus.events {
        let (place, is_bad) = (over(event.onset_s, event.end_s()), event.is_bad());
        if place.right() >= last[usize::from(is_bad)] + 1.0 || place.width() > 2.0 {
            last[usize::from(is_bad)] = place.right();
            let tick = place.with_max_y(place.top() + 4.0).with_max_x((place.right() - 1.0).max(place.left() + 1.0));
            painter.rect_filled(
                if is_bad { place } else { tick },
                0.0,
                ink(if is_bad { Color::RED.faded(0.45) } else { Color::GREEN.faded(0.8) }),
            );
        }
    }
    for (time_s, label) in
        Axis::linear("").ticks([0.0, duration], 12).into_iter().filter(|tick| tick.0 < 0.98 * duration)
    {
        painter.vline(x_of(time_s), strip.bottom()..=strip.bottom() + 4.0, (1.0, ink(Color::MUTED)));
        painter.text(
            pos2(x_of(time_s) + 3.0, strip.bottom() + 1.0),
            Align2::LEFT_TOP,
            label + " s",
            FontId::proportional(10.0),
            ink(Color::MUTED),
        );
    }

    let time_at = |pointer: egui::Pos2| {
        (f64::from((pointer.x - strip.left()) / strip.width()).clamp(0.0, 1.0) * duration * 100.0).round() / 100.0
    };
    let (pointer, page) = (response.interact_pointer_pos().map(time_at), page.filter(|_| view.session.view.is_none()));
    let anchor_id = response.id.with("anchor");
    if response.drag_started() {
        let origin = ui.input(|input| input.pointer.press_origin()).map_or(0.0, time_at);
        ui.data_mut(|data| data.insert_temp(anchor_id, origin));
    }
    let anchor = ui
        .data(|data| data.get_temp::<f64>(anchor_id))
        .filter(|_| page.is_none() && (response.dragged() || response.drag_stopped()));
    let dragged = anchor.zip(pointer).filter(|(a, b)| a != b).map(|(a, b)| Interval { start: a.min(b), end: a.max(b) });
    if let Some(span) = dragged.or(view.session.preset.prepare.span) {
        painter.rect_filled(over(span.start, span.end), 0.0, ink(Color::BLUE.faded(0.22)));
    }
    if let Some(page) = page {
        painter.rect_stroke(over(page.start, page.end), 1.0, (1.5, ink(Color::TEXT)), egui::StrokeKind::Middle);
    }
    match (page, pointer, dragged) {
        (Some(page), Some(time_s), _) => {
            outbox.look(move |session| session.traces_start_s = (time_s - (page.end - page.start) / 2.0).max(0.0))
        }
        (None, _, Some(span)) if response.drag_stopped() => outbox.set("span", span.text()),
        (None, ..) if response.double_clicked() => outbox.set("span", ""),
        (None, Some(time_s), _) if response.clicked() => outbox.set(crate::figure::CURSOR, time_s),
        _ => {}
    }
    if let Some(time_s) = response.hover_pos().map(time_at) {
        let reach = 3.0 * duration / f64::from(strip.width());
        let labels = words::distinct(
            view.focus
                .events
                .iter()
                .filter(|event| (event.onset_s - reach..event.end_s() + reach).contains(&time_s))
                .map(|event| event.label.as_str())
                .chain(
                    episodes
                        .iter()
                        .filter(|own| (own.start - reach..own.end + reach).contains(&time_s))
                        .map(|_| "unusual activity"),
                )
                .take(20),
        );
        let events = if labels.is_empty() { String::new() } else { format!(": {}", words::list(labels)) };
        let how = if page.is_some() {
            "Click or drag to move the traces."
        } else {
            "Click to move the cursor. Drag to choose the span to analyse; double-click for all of it."
        };
        response.on_hover_text_at_pointer(format!(
            "{}{events}\nGrey line: amplitude. Green: events. Red bar: unusual activity. Red shade: bad spans. Blue: the span.\n{how}",
            words::seconds(time_s)
        ));
    }
}
