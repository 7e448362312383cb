//! The window at 1920 x 1080 and 60 frames a second with no display, timing its own frames.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use eframe::egui::{self, Event, PointerButton, RawInput, Rect, pos2};

use super::{App, Command, Message};
use crate::form::Value;
use crate::numerics::summary;
use crate::workspace::Analysis;

const FRAME: Duration = Duration::from_micros(16_667);

/// A window for benchmarks. Each action returns its measurements in words.
pub struct Window {
    app: App,
    context: egui::Context,
    /// For each frame since the last report: milliseconds to build it, and to turn it into triangles.
    frames: Vec<[f64; 2]>,
}

impl Window {
    /// Opens `input` on its traces, and waits until they are drawn.
    pub fn open(input: PathBuf, state: &Path) -> Self {
        let context = egui::Context::default();
        let mut window = Self {
            app: App::new(&context, state, None, crate::app::chooser::Chooser::native()),
            context,
            frames: Vec::new(),
        };
        window.app.outbox.send(Message::Open(vec![input]));
        while window.app.session.recordings.is_empty() {
            window.frame(Vec::new());
        }
        window.app.outbox.look(|session| session.view = None);
        window.settle();
        window
    }

    fn frame(&mut self, events: Vec<Event>) {
        let input = RawInput {
            screen_rect: Some(Rect::from_min_max(pos2(0.0, 0.0), pos2(1920.0, 1080.0))),
            events,
            ..Default::default()
        };
        let began = Instant::now();
        let mut output = self.context.run_ui(input, |ui| self.app.frame(ui));
        let built = began.elapsed();
        output.textures_delta.clear();
        std::hint::black_box(self.context.tessellate(output.shapes, 1.0));
        self.frames.push([built, began.elapsed()].map(|time| 1e3 * time.as_secs_f64()));
        std::thread::sleep(FRAME.saturating_sub(began.elapsed()));
    }

    fn report(&mut self) -> String {
        let frames = std::mem::take(&mut self.frames);
        let [median, slow, with_triangles] = [(0, 0.5), (0, 0.95), (1, 0.5)]
            .map(|(part, share)| summary::quantile(frames.iter().map(|frame| frame[part]), share));
        format!("frames built in {median:.1} ms (95 % within {slow:.1}), {with_triangles:.1} with tessellation")
    }

    fn settle(&mut self) -> String {
        let picture = |app: &App| app.session.view.and_then(|view| app.results.latest(view)).map(|shown| shown.serial);
        let (began, before, mut first, mut quiet) = (Instant::now(), picture(&self.app), None, 0);
        let mut finished = began.elapsed();
        while quiet < 3 {
            self.frame(Vec::new());
            first = first.or((picture(&self.app) != before).then(|| began.elapsed()));
            quiet = if self.app.is_busy() || !self.app.outbox.is_empty() { 0 } else { quiet + 1 };
            finished = if quiet == 1 { began.elapsed() } else { finished };
        }
        let first = first.map(|time| format!("first picture after {} ms, ", time.as_millis())).unwrap_or_default();
        format!("{first}finished after {} ms; {}", finished.as_millis(), self.report())
    }

    /// Turns to an analysis with some settings changed.
    pub fn show(&mut self, analysis: &str, changes: &[(&str, &str)]) -> String {
        let view = Analysis::parse(analysis).ok();
        self.app.outbox.look(move |session| session.view = view);
        for (flag, value) in changes {
            self.app.outbox.set(flag, value);
        }
        self.settle()
    }

    /// Changes one setting.
    pub fn change(&mut self, flag: &str, value: &str) -> String {
        self.app.outbox.set(flag, value);
        self.settle()
    }

    /// Moves the traces by a tenth of a page in every frame, with a jump of two hours now and then.
    pub fn scroll(&mut self) -> String {
        for frame in 0..600 {
            self.app.outbox.command(Command::Forward);
            if frame % 60 == 0 {
                self.app.outbox.look(|session| session.traces_start_s += 7200.0);
            }
            self.frame(Vec::new());
        }
        self.report()
    }

    /// Moves the time cursor on by a second in every frame.
    pub fn move_cursor(&mut self) -> String {
        for second in 0..600 {
            self.app.outbox.set(crate::figure::CURSOR, second);
            self.frame(Vec::new());
        }
        self.report()
    }

    /// Drags the figure in the middle of the window round a circle.
    pub fn pan(&mut self) -> String {
        let place = |step: u8| pos2(900.0, 550.0) + 100.0 * egui::Vec2::angled(f32::from(step) / 10.0);
        let button = |pressed| Event::PointerButton {
            pos: place(0),
            button: PointerButton::Primary,
            pressed,
            modifiers: Default::default(),
        };
        self.frame(vec![Event::PointerMoved(place(0)), button(true)]);
        for step in 1..200 {
            self.frame(vec![Event::PointerMoved(place(step))]);
        }
        self.frame(vec![button(false)]);
        self.report()
    }
}
