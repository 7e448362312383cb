//! Sizing a figure for a paper, with a preview, and saving or copying it.

use eframe::egui::{self, ComboBox, TextureHandle, TextureOptions, Ui, Vec2, vec2};

use crate::app::plot::color_image;
use crate::app::purpose::Purpose;
use crate::app::widgets::{self, Offered};
use crate::app::{Command, Message, Outbox, View, theme};
use crate::figure::export::{self, Format, Style};
use crate::figure::{Figure, Image};
use crate::form::{Choice, Form};
use crate::workspace::Preset;
use crate::workspace::jobs::JobSlot;

const CONTROLS: f32 = 250.0;
const WIDTHS: [(&str, f64); 2] = [("One column", 85.0), ("Two columns", 180.0)];

pub struct ExportDialog {
    figures: Vec<Figure>,
    chosen: usize,
    preset: Preset,
    previewed: Option<(usize, Style)>,
    previewing: JobSlot<Image>,
    preview: Option<TextureHandle>,
    copying: JobSlot<Image>,
}

impl ExportDialog {
    pub fn new(figures: Vec<Figure>, first: &str, preset: Preset) -> Self {
        let chosen = figures.iter().position(|figure| figure.id == first).unwrap_or(0);
        Self {
            figures,
            chosen,
            preset,
            previewed: None,
            previewing: JobSlot::default(),
            preview: None,
            copying: JobSlot::default(),
        }
    }

    pub fn is_busy(&self) -> bool {
        self.previewing.is_running() || self.copying.is_running()
    }

    pub fn show(&mut self, ui: &mut Ui, room: Vec2, view: View, outbox: &mut Outbox) {
        self.preset.export.clone_from(&view.session.preset.export);
        let picture = vec2(room.x - CONTROLS - 16.0, room.y - 30.0);
        self.keep_up(ui, picture, view, outbox);
        ui.heading("Export a figure");
        ui.horizontal_top(|ui| {
            let place = ui.allocate_space(picture).1;
            ui.painter().rect_filled(place, 4.0, ui.visuals().faint_bg_color);
            if let Some(texture) = &self.preview {
                let size = texture.size_vec2() * ((picture - vec2(16.0, 16.0)) / texture.size_vec2()).min_elem();
                ui.new_child(egui::UiBuilder::new()).put(
                    egui::Rect::from_center_size(place.center(), size),
                    egui::Image::new((texture.id(), size)).alt_text("Preview"),
                );
            }
            ui.vertical(|ui| {
                ui.set_width(CONTROLS);
                self.controls(ui, view, outbox);
            });
        });
    }

    fn keep_up(&mut self, ui: &Ui, picture: Vec2, view: View, outbox: &mut Outbox) {
        let (figure, style) = (&self.figures[self.chosen], &self.preset.export);
        if self.previewed.replace((self.chosen, style.clone())) != self.previewed {
            let dpi = 72.0
                * ui.pixels_per_point()
                * ((picture - vec2(16.0, 16.0)) / Vec2::from(style.size(figure))).min_elem();
            let (figure, style) = (figure.clone(), Style { dpi: (dpi as usize).max(8), ..style.clone() });
            self.previewing.start(&view.services.wake, move |_| export::pixels(&figure, &style));
        }
        match self.previewing.finished() {
            Some(Ok(image)) => {
                self.preview = Some(ui.ctx().load_texture("preview", color_image(&image), TextureOptions::LINEAR))
            }
            Some(Err(error)) => outbox.send(error.into()),
            None => {}
        }
        match self.copying.finished() {
            Some(Ok(image)) => {
                ui.ctx().copy_image(color_image(&image));
                outbox.send(Message::done("The figure is on the clipboard."));
            }
            Some(Err(error)) => outbox.send(error.into()),
            None => {}
        }
    }

    fn controls(&mut self, ui: &mut Ui, view: View, outbox: &mut Outbox) {
        let titles: Vec<&str> = self.figures.iter().map(|figure| figure.title.as_str()).collect();
        ComboBox::from_id_salt("figure")
            .width(CONTROLS)
            .truncate()
            .show_index(ui, &mut self.chosen, titles.len(), |index| titles[index])
            .on_hover_text("The figure to export");
        let (figure, style) = (&self.figures[self.chosen], &self.preset.export);
        ui.horizontal(|ui| {
            for (label, width) in WIDTHS {
                if ui.selectable_label(style.width == width, label).on_hover_text(format!("{width} mm wide")).clicked()
                {
                    outbox.set("width", width);
                }
            }
        });
        widgets::form(ui, "export", &style.fields(), Offered::default(), outbox);
        let [width, height] = style.size(figure).map(|points| f64::from(points) / export::POINTS_PER_MM);
        let pixels = |millimetres: f64| (millimetres / 25.4 * style.dpi as f64).round();
        ui.weak(format!("{width:.0} × {height:.0} mm; as PNG {} × {} pixels", pixels(width), pixels(height)));
        ui.separator();
        theme::section(ui, "Save as");
        ui.horizontal(|ui| {
            for &format in Format::ALL {
                let about = if format == Format::Csv {
                    "The numbers behind the figure"
                } else {
                    "On white, with the version and the preset inside"
                };
                if ui.button(format.label()).on_hover_text(about).clicked() {
                    outbox.send(Message::Choose(Purpose::ExportFigure(
                        Box::new(figure.clone()),
                        format,
                        Box::new(self.preset.clone()),
                    )));
                }
            }
        });
        if ui.button("Copy to the clipboard").on_hover_text("As a picture, at this size and resolution").clicked() {
            let (figure, style) = (figure.clone(), style.clone());
            self.copying.start(&view.services.wake, move |_| export::pixels(&figure, &style));
        }
        if view.session.view.is_some() {
            Command::ExportAll.button(ui, outbox);
        }
    }
}
