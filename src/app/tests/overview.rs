use super::*;
use crate::figure::{Figure, Link};
use crate::workspace::Analysis;

fn part(window: &Window, id: &str) -> Figure {
    window.shown().page.figures[0].leaves().into_iter().find(|figure| figure.id == id).unwrap().clone()
}

fn cursor_s(window: &Window) -> f64 {
    window.session().preset.cursor.at.unwrap()
}

/// All that a figure draws, guides too.
fn marks(figure: &Figure) -> String {
    let layers = figure.panels.iter().flat_map(|panel| &panel.layers);
    let items = layers.flat_map(|layer| layer.mark.items().enumerate().map(|(item, at)| (at, layer.note(item).value)));
    format!("{:?}", items.collect::<Vec<_>>())
}

#[test]
fn a_recording_opens_on_its_episode_and_every_plot_follows_the_cursor() {
    let desk = Desk::new();
    let mut window = desk.overview_of(&desk.recording(0));
    assert!(window.says("Sustained unusual activity at 100") && window.says("No channel looks faulty."));
    let ids = ["histogram", "spacings", "maps", "zero-pattern", "links", "map", "traces"];
    let during = ids.map(|id| marks(&part(&window, id)));
    let timeline = window.place_of("The largest eigenvalue against");
    window.drag(&[timeline.center(), timeline.lerp_inside([0.35, 0.5]), timeline.lerp_inside([0.3, 0.5])]);
    assert!((35.0..55.0).contains(&cursor_s(&window)));
    for (id, during) in ids.into_iter().zip(during) {
        assert!(!during.is_empty() && marks(&part(&window, id)) != during, "{id}");
    }
    window.click("Later episode ▶");
    assert!((100.0..141.0).contains(&cursor_s(&window)));

    let Some(Link::Set(to_point)) = part(&window, "map").panels[0].layers[0].note(0).link else { panic!() };
    window.0.state_mut().as_mut().unwrap().outbox.fix(&to_point);
    window.settle();
    assert_eq!(cursor_s(&window), 2.5);
}

#[test]
fn titles_and_sentences_lead_to_their_own_views_at_that_moment() {
    let desk = Desk::new();
    let mut window = desk.overview_of(&desk.recording(0));
    for (title, view, page) in [
        ("Open histogram", Analysis::Spectrum, "Histogram"),
        ("Open maps", Analysis::Factors, "Sources"),
        ("Open zero-pattern", Analysis::Granger, "Over time"),
        ("Open map", Analysis::Quality, "Map"),
        ("No channel looks faulty.", Analysis::Quality, "Findings"),
    ] {
        window.click(title);
        assert_eq!((window.session().view, window.shown().name), (Some(view), page));
        assert!((100.0..141.0).contains(&cursor_s(&window)));
        window.click("Overview");
    }
    window.click("Traces");
    let span = window.app().traces.span().unwrap();
    assert!((span.start..span.end).contains(&cursor_s(&window)));
}

#[test]
fn a_study_is_a_table_that_keys_and_clicks_go_through() {
    let desk = Desk::new();
    let mut window = desk.overview_of(&desk.study(&[0, 8, 9]));
    assert!(window.says("Sustained unusual activity in sim-p1") && window.says("F8 noisy"));
    window.press(Modifiers::NONE, Key::ArrowDown);
    assert!(window.session().focus == 1 && window.says("sim-c1: the largest eigenvalue"));
    window.click("Show");
    assert!(window.session().focus == 2 && window.says("Check before use: F8 noisy."));
}

#[test]
fn the_overview_exports_as_one_figure() {
    let desk = Desk::new();
    let mut window = desk.overview_of(&desk.recording(0));
    window.menu("Export ▾", "Export figure…");
    window.click("SVG");
    window.give_path(&desk.path("figure"));
    let svg = std::fs::read_to_string(desk.path("figure.svg")).unwrap();
    assert!(
        ["Eigenvalues at", "Factors at", "Granger links", "t-SNE of", "Traces at"]
            .iter()
            .all(|title| svg.contains(title))
    );
}
