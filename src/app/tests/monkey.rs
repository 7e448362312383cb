//! Seeded random use, without waiting for jobs, must never panic, hang or leave a stale result.

use eframe::egui::pos2;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::*;
use crate::app::{Command, Message};
use crate::common::memo::Memo;
use crate::form::{Choice, Form, Shape};
use crate::numerics::random::{self, Rng};
use crate::workspace::{Analysis, Library};

const ODD_VALUES: [&str; 22] = [
    "",
    "0",
    "1",
    "2",
    "3",
    "7",
    "0.5",
    "1e-9",
    "-1",
    "40",
    "99999999999999",
    "1e300",
    "2s",
    "0s",
    "1e9s",
    "0:0.01",
    "-3:1e18",
    "1:4",
    "63.9:",
    "Cz",
    "left",
    "Fp1,O1",
];
/// Large values of these only make the work long.
const SLOW: [&str; 8] = ["overlap", "resample", "repeats", "permutations", "order", "max-order", "segment", "pieces"];

fn change_a_setting(window: &mut Window, rng: &mut Rng) {
    let preset = &window.session().preset;
    let fields = [preset.form(window.session().view).fields(), preset.prepare.fields()].concat();
    let field = fields.choose(rng).unwrap();
    let value = match field.shape {
        Shape::Choice(names) | Shape::List(&Shape::Choice(names)) => names.choose(rng).unwrap().0,
        Shape::Toggle => ["true", "false"].choose(rng).unwrap(),
        _ if SLOW.contains(&field.flag.as_str()) => ["", "0", "1", "7", "1e9s"].choose(rng).unwrap(),
        _ => ODD_VALUES.choose(rng).unwrap(),
    };
    window.0.state_mut().as_mut().unwrap().outbox.set(&field.flag, value);
}

fn act(window: &mut Window, desk: &Desk, inputs: &[PathBuf], rng: &mut Rng) {
    let mut place = || pos2(rng.random_range(0.0..1280.0), rng.random_range(28.0..900.0));
    let (from, to) = (place(), place());
    let outbox = &mut window.0.state_mut().as_mut().unwrap().outbox;
    match rng.random_range(0..24) {
        0 => outbox.send(Message::Open(vec![inputs.choose(rng).unwrap().clone()])),
        1..=3 => {
            let view = Analysis::ALL.get(rng.random_range(0..=Analysis::ALL.len())).copied();
            outbox.look(move |session| session.view = view);
        }
        4 => outbox.command(*[Command::Undo, Command::Redo, Command::Cancel, Command::Reload].choose(rng).unwrap()),
        5 => outbox.command(Command::ResetSettings),
        6 => outbox.set("exclude", "eeg"),
        7 if desk.path("data/sim-c3.edf").exists() => std::fs::remove_file(desk.path("data/sim-c3.edf")).unwrap(),
        7 => drop(desk.recording(10)),
        8 => {
            window.0.key_press(*[Key::PageDown, Key::End, Key::W, Key::N, Key::Plus, Key::Escape].choose(rng).unwrap())
        }
        9..=15 => {
            window.0.hover_at(from);
            window.0.drag_at(from);
            window.0.drop_at(if rng.random_bool(0.7) { from } else { to });
        }
        _ => change_a_setting(window, rng),
    }
    window.0.step();
    // Typed paths are tested elsewhere; a stray click must not write files.
    window.0.state_mut().as_mut().unwrap().chooser = crate::app::chooser::Chooser::typed_only();
}

/// What is on the screen equals what a fresh start computes. Returns whether there was anything to compare.
fn assert_fresh(window: &mut Window) -> bool {
    window.0.key_press(Key::Escape);
    window.0.run_steps(3);
    // A stray click may have pressed Play, which rightly never comes to rest.
    for pause in window.0.query_all_by_label("Pause") {
        pause.click();
    }
    window.settle();
    let (session, progress) = (window.session(), Progress::default());
    let Some(analysis) = session.view.filter(|_| !session.recordings.is_empty()) else { return false };
    if let Some(failure) = window.app().results.failure() {
        assert!(!failure.to_string().contains("fault of its own"), "{failure}\n{session:?}");
        return false;
    }
    let Some(shown) = window
        .app()
        .results
        .current(session)
        .filter(|shown| shown.computed.data.members.iter().all(|member| member.entry.path.exists()))
    else {
        return false;
    };
    let data = Library::new(Memo::for_one_run(None))
        .data(session, &session.within(session.scope(analysis)), &progress)
        .unwrap();
    let fresh = analysis.run(&data, &session.preset, &|_| (), &progress).unwrap();
    assert!(
        !shown.computed.data.unreadable.is_empty()
            || fresh.json().into_value() == shown.computed.finished.json().into_value(),
        "{session:?}"
    );
    true
}

#[test]
fn random_use_never_panics_hangs_or_shows_a_stale_result() {
    let desk = Desk::new();
    let inputs = [desk.study(&[0, 1, 2, 8, 9, 10]), desk.recording(3), desk.path("data/sim-c3.edf")];
    let seeds = std::env::var("EIGENSCOPE_RANDOM_RUNS").map_or(3, |runs| runs.parse().unwrap());
    let mut compared = 0;
    for seed in 0..seeds {
        let (mut window, mut rng) = (desk.window_on(&inputs[0]), random::stream(seed, 0));
        for _ in 0..30 {
            for _ in 0..5 {
                act(&mut window, &desk, &inputs, &mut rng);
            }
            compared += u64::from(assert_fresh(&mut window));
        }
    }
    assert!(compared >= 4 * seeds, "{compared}");
}
