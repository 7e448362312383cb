//! The window, driven by clicks and keys with no display.

mod analyses;
mod keeping;
mod monkey;
mod overview;
mod reviewing;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use eframe::egui::{Key, Modifiers, Pos2, Rect, Role};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;

use super::results::Shown;
use super::{App, theme};
use crate::common::progress::Progress;
use crate::formats::{self, edf};
use crate::recording::{Entry, ReadOptions, simulate};
use crate::workspace::Session;

/// Far more frames than any test needs; it only turns a hang into a failure.
const MOST_FRAMES: usize = 200_000;

/// Simulated recordings by number, in a folder that also holds the window's own files.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().canonicalize().unwrap().join(name)
    }

    fn recording(&self, number: usize) -> PathBuf {
        let subject = &simulate::subjects(0)[number];
        let path = self.path(&format!("data/{}.edf", subject.name));
        std::fs::create_dir_all(self.path("data")).unwrap();
        edf::write(&path, &subject.recording(), &Progress::default()).unwrap();
        path
    }

    fn study(&self, numbers: &[usize]) -> PathBuf {
        let entry = |&number: &usize| Entry {
            group: Some(simulate::subjects(0)[number].group().into()),
            ..Entry::new(&self.recording(number), &ReadOptions::default())
        };
        let table = self.path("study.tsv");
        std::fs::write(&table, formats::write_study(&numbers.iter().map(entry).collect::<Vec<_>>(), &table).unwrap())
            .unwrap();
        table
    }

    fn window(&self) -> Window {
        let state = self.path("state");
        let builder = Harness::builder()
            .with_size([1280.0, 900.0])
            .with_step_dt(0.05)
            .with_context_setup(|context| theme::install(context, Default::default()));
        let frame = move |ui: &mut eframe::egui::Ui, app: &mut Option<App>| {
            app.get_or_insert_with(|| App::new(ui.ctx(), &state, None, crate::app::chooser::Chooser::typed_only()))
                .frame(ui)
        };
        Window(builder.build_ui_state(frame, None))
    }

    /// In the traces, unless it is a saved session.
    fn window_on(&self, path: &Path) -> Window {
        let mut window = self.overview_of(path);
        if window.session().view == Some(crate::workspace::Analysis::Overview) {
            window.click("Traces");
        }
        window
    }

    fn overview_of(&self, path: &Path) -> Window {
        let mut window = self.window();
        window.click("Open recording…");
        window.give_path(path);
        window
    }
}

struct Window(Harness<'static, Option<App>>);

impl Window {
    fn app(&self) -> &App {
        self.0.state().as_ref().unwrap()
    }

    fn session(&self) -> &Session {
        &self.app().session
    }

    fn shown(&self) -> Arc<Shown> {
        self.app()
            .results
            .current(self.session())
            .unwrap_or_else(|| panic!("no result: {:?}", self.app().results.failure()))
            .clone()
    }

    /// Draws frames until nothing is left to do.
    fn settle(&mut self) {
        let mut quiet = 0;
        for _ in 0..MOST_FRAMES {
            self.0.step();
            quiet = if self.app().is_busy() || !self.app().outbox.is_empty() { 0 } else { quiet + 1 };
            match quiet {
                0 => std::thread::sleep(Duration::from_millis(3)),
                4 => return,
                _ => {}
            }
        }
        panic!("the window never came to rest");
    }

    /// Of several with this label, the last drawn, which is the one on top.
    fn click(&mut self, label: &str) {
        self.0.get_all_by_label(label).last().unwrap().click();
        self.settle();
    }

    fn click_part(&mut self, part: &str) {
        self.0
            .get_all_by_label_contains(part)
            .find(|node| egui_kittest::kittest::NodeT::accesskit_node(node).role() != Role::Label)
            .unwrap()
            .click();
        self.settle();
    }

    fn menu(&mut self, menu: &str, item: &str) {
        self.click(menu);
        self.click_part(item);
    }

    fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.0.key_press_modifiers(modifiers, key);
        self.settle();
    }

    fn write(&mut self, field: &str, text: &str) {
        self.0.get_by_role_and_label(Role::TextInput, field).focus();
        self.0.step();
        self.0.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.0.get_by_role_and_label(Role::TextInput, field).type_text(text);
        self.0.step();
    }

    fn enter(&mut self, field: &str, text: &str) {
        self.write(field, text);
        self.press(Modifiers::NONE, Key::Enter);
    }

    fn give_path(&mut self, path: &Path) {
        self.enter("Path", path.to_str().unwrap());
    }

    fn says(&self, words: &str) -> bool {
        self.0.query_all_by_label_contains(words).next().is_some()
    }

    fn place_of(&self, part: &str) -> Rect {
        self.0.get_all_by_label_contains(part).next().unwrap().rect()
    }

    fn drag(&mut self, path: &[Pos2]) {
        self.0.hover_at(path[0]);
        self.0.drag_at(path[0]);
        for &point in &path[1..] {
            self.0.hover_at(point);
        }
        self.0.step();
        self.0.drop_at(path[path.len() - 1]);
        self.settle();
    }
}
