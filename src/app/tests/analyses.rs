use super::*;
use crate::form::Choice;
use crate::workspace::Analysis;

#[test]
fn open_change_a_setting_see_the_result_and_export_it() {
    let desk = Desk::new();
    let mut window = desk.window_on(&desk.recording(8));
    window.click("Eigenvalues");
    window.click("Use the plain law");
    assert!(window.says("above the noise edge") && window.says("102 windows of 200 samples"));
    window.enter("Window", "4s");
    assert!(window.says("40 windows of 512 samples"));
    window.enter("Window", "soon");
    assert!(window.says("\"soon\" is not a length") && window.says("40 windows"));

    window.menu("Export ▾", "Export figure…");
    window.click("One column");
    assert!(window.says("Preview") && window.says("85 × 57 mm"));
    for (format, start) in [("SVG", &b"<svg"[..]), ("PNG", b"\x89PNG"), ("PDF", b"%PDF"), ("CSV", b"panel,")] {
        window.click(format);
        window.give_path(&desk.path("figure"));
        assert!(std::fs::read(desk.path(&format!("figure.{}", format.to_lowercase()))).unwrap().starts_with(start));
    }
    let svg = std::fs::read_to_string(desk.path("figure.svg")).unwrap();
    assert!(svg.contains("width=\"85.00mm\"") && svg.contains("window: &quot;4s&quot;"));
    window.click("Export all of this view…");
    window.give_path(&desk.path("all"));
    assert!(desk.path("all/figures/ring.png").exists() && desk.path("all/windows.csv").exists());
}

#[test]
fn every_page_of_the_demo_is_drawn() {
    let desk = Desk::new();
    let mut window = desk.window();
    window.click("Try the demo");
    assert!(window.says("simulated"));
    for analysis in Analysis::ALL {
        window.click(analysis.label());
        for page in window.shown().computed.finished.pages().into_iter().skip(1) {
            window.click(page);
            let shown = window.shown();
            assert!(shown.name == page && window.says(shown.page.headline.split(". ").next().unwrap()), "{page}");
            assert!((3..=4).contains(&shown.computed.finished.reading(page).split(". ").count()), "{page}");
            assert!(
                shown
                    .page
                    .figures
                    .iter()
                    .flat_map(crate::figure::Figure::leaves)
                    .all(|figure| window.says(&figure.title))
            );
        }
    }
}

#[test]
fn a_view_that_cannot_run_says_why_and_its_button_fixes_it() {
    let desk = Desk::new();
    let mut window = desk.window_on(&desk.recording(8));
    window.click("Factors");
    window.enter("Events", "blink");
    assert!(window.says("There is no event blink; the events are"));
    window.click("Use the commonest event");
    assert!(window.says("of the variance in"));
}

#[test]
fn cancel_stops_a_job_and_the_next_change_starts_afresh() {
    let desk = Desk::new();
    let mut window = desk.window_on(&desk.recording(8));
    window.click("Factors");
    window.write("Bootstrap", "5000");
    window.0.key_press(Key::Enter);
    while window.0.query_by_label("Cancel").is_none() {
        window.0.step();
        assert!(
            window.app().results.latest(Analysis::Factors).is_some_and(|shown| shown.preset.factors.bootstrap == 0)
        );
    }
    window.click("Cancel");
    assert!(window.says("Cancelled") && window.says("Run again"));
    window.enter("Bootstrap", "20");
    assert_eq!(window.shown().preset.factors.bootstrap, 20);
}

#[test]
fn a_finding_leads_to_its_evidence_and_its_exclusion_can_be_undone() {
    let desk = Desk::new();
    let mut window = desk.window_on(&desk.study(&[8, 9, 10, 12, 15]));
    window.click("Quality");
    window.click("Findings");
    assert!(window.says("sim-c2: F8 is noisy"));
    window.click("Exclude");
    assert!(window.session().recordings[1].marks.bad_channels == ["F8"] && window.says("Nothing looks wrong"));
    assert!(window.says("the other recordings lose them too") && window.says("Not saved"));
    window.click("Undo");
    window.click("Show");
    assert_eq!((window.session().view, window.session().focus), (None, 1));
}

#[test]
fn a_lasso_marks_the_windows_inside_it_as_bad() {
    let desk = Desk::new();
    let mut window = desk.window_on(&desk.study(&[8, 9]));
    window.click("Quality");
    window.click("◌ Lasso");
    let map = window.place_of("Covariances of").shrink(5.0);
    let (top, bottom) = (map.center_top(), map.center_bottom());
    window.drag(&[map.center(), top, map.left_top(), map.left_bottom(), bottom, map.center()]);
    window.click("Mark 39 windows as bad");
    let mut marked: Vec<usize> =
        window.session().recordings.iter().map(|entry| entry.marks.annotations.len()).collect();
    marked.sort_unstable();
    assert_eq!(marked, [0, 39]);
}

#[test]
fn blinks_are_suggested_and_one_click_removes_them_everywhere() {
    let desk = Desk::new();
    let mut window = desk.window_on(&desk.recording(1));
    window.click("Cleaning");
    assert!(window.says("The eyes show in component"));
    window.click("Remove them");
    window.click("Eigenvalues");
    window.click("Use the plain law");
    assert!(window.says("Rank 18 of 19"));
}

#[test]
fn groups_are_edited_in_bulk_and_a_saved_model_scores_a_new_recording() {
    let desk = Desk::new();
    for number in [0, 2, 3, 4, 8, 10, 12, 15] {
        desk.recording(number);
    }
    let mut window = desk.window_on(&desk.path("data"));
    window.click("Groups");
    assert!(window.says("two or more groups"));
    window.click("Subjects and groups…");
    for (filter, group) in [("sim-c", "well"), ("sim-p", "ill")] {
        window.enter("Filter by file, subject or group", filter);
        window.click("Select these");
        window.enter("New name", group);
        window.click("Set group");
    }
    window.click("Save study table…");
    window.give_path(&desk.path("saved.tsv"));
    window.click("Done");
    assert!(window.says("balanced accuracy on unseen subjects"));
    assert_eq!(Session::open(&[desk.path("saved.tsv")], &ReadOptions::default()).unwrap().groups(), ["well", "ill"]);
    window.menu("Export ▾", "Save model…");
    window.give_path(&desk.path("model.ron"));

    let mut other = desk.window_on(&desk.recording(5));
    other.menu("File", "Apply a saved model…");
    other.give_path(&desk.path("model.ron"));
    assert!(other.says("sim-p6 is most like the ill group"));
}

#[test]
fn one_click_makes_a_report_with_findings_and_methods() {
    let desk = Desk::new();
    let mut window = desk.window_on(&desk.recording(11));
    window.enter("Notch (Hz)", "50");
    window.menu("Export ▾", "Make report…");
    window.give_path(&desk.path("report"));
    let html = std::fs::read_to_string(desk.path("report.html")).unwrap();
    for said in ["P4 and P8 are almost the same signal", "Mains hum at 50 Hz", "not a diagnostic device", "<svg"] {
        assert!(html.contains(said), "{said}");
    }
}

#[test]
fn an_episode_is_announced_moves_the_histogram_and_becomes_a_label() {
    let desk = Desk::new();
    let mut window = desk.window_on(&desk.recording(0));
    let on_timeline = window.app().episodes.spans().to_vec();
    window.click("Eigenvalues");
    assert!(window.says("Sustained unusual activity at") && (99.0..102.0).contains(&on_timeline[0].start));
    let strip = window.place_of("The largest eigenvalue over");
    window.drag(&[strip.center(), strip.lerp_inside([0.7, 0.5]), strip.lerp_inside([0.72, 0.5])]);
    assert!(window.says("within the unusual activity of"), "{}", window.shown().page.headline);

    window.click("Episodes");
    window.click("Label");
    assert_eq!(window.session().recordings[0].marks.annotations[0].label, "unusual");
    window.click("Exclude");
    assert!(window.says("Nothing stands out") && window.app().episodes.spans().is_empty());
}
