use eframe::egui::{pos2, vec2};

use super::*;

const TRACES: &str = "positive up";

#[test]
fn keys_move_the_traces_and_change_their_gain() {
    let desk = Desk::new();
    let mut window = desk.window_on(&desk.recording(0));
    let span = |window: &Window| window.app().traces.span().unwrap();
    let page = span(&window).end;
    assert!((page * 30.0 - f64::from(window.place_of(TRACES).width() / theme::POINTS_PER_MM)).abs() < 0.5, "30 mm/s");
    window.press(Modifiers::NONE, Key::PageDown);
    window.press(Modifiers::NONE, Key::ArrowLeft);
    assert!((span(&window).start - 0.9 * page).abs() < 1e-9);
    window.press(Modifiers::NONE, Key::End);
    assert!((span(&window).end - 160.0).abs() < 1e-9);
    window.enter("Sensitivity (µV/mm)", "7");
    window.press(Modifiers::NONE, Key::Plus);
    assert_eq!(window.session().preset.traces.sensitivity, Some(5.0));

    window.enter("Find an event", "seiz");
    window.click_part("100.00 s");
    assert!((span(&window).start..span(&window).end).contains(&100.0));
    for _ in 0..5 {
        window.press(Modifiers::NONE, Key::N);
    }
    assert!(((span(&window).start + span(&window).end) / 2.0 - 110.0).abs() < 0.1);
}

#[test]
fn a_dragged_span_and_a_clicked_channel_are_left_out_of_analyses() {
    let desk = Desk::new();
    let mut window = desk.window_on(&desk.recording(8));
    let (traces, page) = (window.place_of(TRACES), window.app().traces.span().unwrap().end);
    window.drag(&[traces.lerp_inside(vec2(0.25, 0.5)), traces.center(), traces.lerp_inside(vec2(0.75, 0.5))]);
    window.click("Mark as bad");
    let mark = window.session().recordings[0].marks.annotations[0].clone();
    assert!(mark.is_bad() && (mark.onset_s - page / 4.0).abs() < 0.01 && (mark.duration_s - page / 2.0).abs() < 0.01);
    let first_name = pos2(traces.left() - 12.0, traces.top() + traces.height() / 20.0);
    window.drag(&[first_name]);
    assert_eq!(window.session().recordings[0].marks.bad_channels, ["Fp1"]);

    window.click("Eigenvalues");
    window.click("Use the plain law");
    let windows = (mark.onset_s * 128.0) as usize / 200 + ((160.0 - mark.end_s()) * 128.0) as usize / 200;
    assert!(
        window.says("of 18 eigenvalues")
            && window.says(&format!("{windows} windows of"))
            && window.says("Fp1 (marked bad)")
    );
    for _ in 0..3 {
        window.press(Modifiers::COMMAND, Key::Z);
    }
    assert!(window.says("102 windows of") && !window.says("marked bad"));
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z);
    assert_eq!(window.session().recordings[0].marks.annotations, [mark]);
}

#[test]
fn a_span_can_be_labelled_or_analysed_alone() {
    let desk = Desk::new();
    let mut window = desk.window_on(&desk.recording(8));
    let traces = window.place_of(TRACES);
    let stroke = [traces.lerp_inside(vec2(0.9, 0.5)), traces.center(), traces.lerp_inside(vec2(0.1, 0.5))];
    window.drag(&stroke);
    window.enter("Label, such as seizure", "spindle");
    assert!(window.says("s   spindle"));
    window.drag(&stroke);
    window.click("Analyse this span");
    let (span, mark) =
        (window.session().preset.prepare.span.unwrap(), &window.session().recordings[0].marks.annotations[0]);
    assert!(span.start == mark.onset_s && (span.end - mark.end_s()).abs() < 1e-9);
}

#[test]
fn channels_are_chosen_by_region_by_name_and_by_montage() {
    let desk = Desk::new();
    let mut window = desk.window_on(&desk.recording(8));
    let rows = |window: &Window| match &window.app().traces.figure().unwrap().panels[0].y.scale {
        crate::figure::Scale::Names(names) => names.join(" "),
        _ => String::new(),
    };
    window.menu("Region ▾", "Occipital");
    assert_eq!(rows(&window), "O1 O2");
    window.enter("Find a channel", "p3");
    window.click("P3");
    assert_eq!(rows(&window), "P3 O1 O2");
    window.click("EEG");
    window.click_part("Reference");
    window.click("Double banana");
    assert!(rows(&window).starts_with("Fp1-F7 F7-T7 T7-P7 P7-O1"));
}

#[test]
fn a_table_without_a_rate_is_asked_about_with_a_preview() {
    let desk = Desk::new();
    let rows: String = (0..900).map(|t| format!("{},{},{}\n", 4321 + t % 7, t % 11, t % 13)).collect();
    std::fs::write(desk.path("bare.csv"), rows).unwrap();
    let mut window = desk.window_on(&desk.path("bare.csv"));
    assert!(window.says("How should bare.csv be read?") && window.says("4321"));
    window.enter("Samples per second", "300");
    window.click("mV");
    window.click("a column");
    window.click("Open it");
    let recording = window.app().focus.recording().unwrap();
    assert_eq!((recording.duration_s(), recording.read(&[0], 0..1).unwrap()[0]), (3.0, 4_321_000.0));
    window.menu("File", "Rate, unit or stream…");
    window.click("µV");
    window.click("Open it");
    assert_eq!(window.app().focus.recording().unwrap().read(&[0], 0..1).unwrap()[0], 4321.0);
    assert!(window.app().dialog.is_none());
}

#[test]
fn a_dropped_file_opens() {
    #[derive(Debug)]
    struct Dropped(PathBuf);
    impl eframe::egui::DroppedFile for Dropped {
        fn path(&self) -> &Path {
            &self.0
        }

        fn bytes(&self) -> Result<Vec<u8>, String> {
            Err("recordings are read by range".into())
        }
    }
    let desk = Desk::new();
    let mut window = desk.window();
    window.0.input_mut().dropped_files.push(Arc::new(Dropped(desk.recording(8))));
    window.settle();
    assert!(window.says("2 min 40 s of EEG"));
}

#[test]
fn a_channels_kind_and_name_are_changed_and_saved_with_the_session() {
    let desk = Desk::new();
    let mut window = desk.window_on(&desk.recording(8));
    let open_menu = |window: &mut Window| {
        window.0.get_by_role_and_label(Role::CheckBox, "Fp1").click_secondary();
        window.settle();
    };
    open_menu(&mut window);
    window.click("eog");
    open_menu(&mut window);
    window.enter("Another name", "Left eye");
    window.press(Modifiers::COMMAND, Key::S);
    window.give_path(&desk.path("work.ron"));

    let reopened = desk.window_on(&desk.path("work.ron"));
    let first = &reopened.app().focus.recording().unwrap().channels[0];
    assert_eq!((first.name.as_str(), first.kind), ("Left eye", crate::recording::Kind::Eog));
}

#[test]
fn exported_marks_load_as_the_events_of_another_recording() {
    let desk = Desk::new();
    let mut window = desk.window_on(&desk.recording(8));
    let traces = window.place_of(TRACES);
    window.drag(&[traces.lerp_inside(vec2(0.2, 0.5)), traces.center(), traces.lerp_inside(vec2(0.7, 0.5))]);
    window.enter("Label, such as seizure", "spindle");
    window.menu("Export ▾", "Export marks…");
    window.give_path(&desk.path("marks.tsv"));

    let mut other = desk.window_on(&desk.recording(9));
    other.menu("File", "Load events…");
    other.give_path(&desk.path("marks.tsv"));
    assert!(
        other.app().focus.recording().unwrap().events.contains(&window.session().recordings[0].marks.annotations[0])
    );
}
