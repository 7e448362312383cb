use super::*;
use crate::workspace::ron_file::RonFile;
use crate::workspace::writing::Guard;
use crate::workspace::{Analysis, Preset};

#[test]
fn a_saved_preset_is_loaded_on_other_data_and_a_typo_gives_its_line() {
    let desk = Desk::new();
    let mut window = desk.window_on(&desk.recording(8));
    window.click("Eigenvalues");
    window.enter("Band (Hz)", "alpha");
    window.enter("Window", "320");
    window.menu("Presets", "Save preset…");
    window.give_path(&desk.path("mine"));

    let mut other = desk.window_on(&desk.recording(0));
    other.click("Eigenvalues");
    other.menu("Presets", "mine");
    assert!(other.session().preset == window.session().preset && other.says("63 windows of 320 samples"));
    std::fs::write(desk.path("typo.ron"), "Preset(\n  prepare: (bnad: \"1:40\"),\n)").unwrap();
    other.menu("Presets", "Load preset…");
    other.give_path(&desk.path("typo.ron"));
    assert!(other.says("typo.ron: line 2") && other.session().preset == window.session().preset);
    other.menu("Presets", "Granger zero patterns");
    assert!(other.session().view == Some(Analysis::Granger) && other.says("Downsample to 100 Hz instead"));
}

#[test]
fn a_session_comes_back_whole_and_its_moved_files_are_found() {
    let desk = Desk::new();
    let mut window = desk.window_on(&desk.study(&[0, 8, 10]));
    window.click("Include sim-c3");
    window.click("sim-c1");
    window.click("Mark F3 bad");
    window.click("Eigenvalues");
    window.click("Statistics");
    window.press(Modifiers::COMMAND, Key::S);
    window.give_path(&desk.path("work.ron"));

    let mut again = desk.window();
    again.click_part("work.ron");
    assert!(
        again.session().recordings == window.session().recordings && again.session().preset == window.session().preset
    );
    assert!(again.session().focus == 1 && again.shown().name == "Statistics" && !again.says("Recover"));
    assert!(again.session().recordings[2].marks.excluded && again.session().recordings[1].marks.bad_channels == ["F3"]);

    std::fs::rename(desk.path("data"), desk.path("archive")).unwrap();
    let mut lost = desk.window_on(&desk.path("work.ron"));
    lost.click("Find missing files…");
    lost.give_path(&desk.path(""));
    assert!(lost.says("Found 3 files") && lost.shown().page.headline == window.shown().page.headline);
}

#[test]
fn opening_something_else_keeps_unsaved_marks_for_recovery() {
    let desk = Desk::new();
    let mut window = desk.window_on(&desk.recording(8));
    window.click("Mark F3 bad");
    window.press(Modifiers::COMMAND, Key::W);
    window.click_part("Recover sim-c1.edf");
    assert_eq!(window.session().recordings[0].marks.bad_channels, ["F3"]);
}

const VICTIM: &str = "EIGENSCOPE_TEST_VICTIM";

/// Runs the calling test again in a process of its own, with [`VICTIM`] set to `folder`, until `is_time`.
fn kill_when(test: &str, folder: &Path, mut is_time: impl FnMut() -> bool) {
    let mut command = std::process::Command::new(std::env::current_exe().unwrap());
    let mut victim = command
        .args(["--exact", &format!("app::tests::keeping::{test}")])
        .env(VICTIM, folder)
        .stdout(std::process::Stdio::null())
        .spawn()
        .unwrap();
    while !is_time() {
        assert!(victim.try_wait().unwrap().is_none(), "the process ended by itself");
        std::thread::yield_now();
    }
    victim.kill().unwrap();
    victim.wait().unwrap();
}

fn names_in(folder: &Path) -> Vec<String> {
    std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.file_name().to_string_lossy().into_owned())
        .collect()
}

#[test]
fn autosave_recovers_marks_after_a_kill() {
    if let Some(folder) = std::env::var_os(VICTIM) {
        let desk = Desk(tempfile::Builder::new().prefix("desk").rand_bytes(0).tempdir_in(folder).unwrap());
        let mut window = desk.window_on(&desk.recording(8));
        window.click("Mark F3 bad");
        return (0..MOST_FRAMES).for_each(|_| window.settle());
    }
    let root = tempfile::tempdir().unwrap();
    let state = root.path().join("desk/state");
    kill_when("autosave_recovers_marks_after_a_kill", root.path(), || {
        let is_saved = names_in(&state.join("unsaved")).iter().any(|name| name.ends_with(".ron"));
        assert!(
            !is_saved || super::super::autosave::Autosave::new(&state, &Session::default()).recoverable().is_empty(),
            "a living window's copy is not offered"
        );
        is_saved
    });
    let desk = Desk::new();
    std::fs::rename(state, desk.path("state")).unwrap();
    let mut window = desk.window();
    window.click_part("Recover sim-c1.edf");
    assert!(window.session().recordings[0].marks.bad_channels == ["F3"] && window.app().focus.recording().is_some());
}

#[test]
fn a_kill_during_a_save_leaves_a_whole_file() {
    let large = |letter: &str| {
        let mut preset = Preset::default();
        preset.prepare.channels = vec![letter.repeat(200); 20_000];
        preset
    };
    if let Some(folder) = std::env::var_os(VICTIM) {
        return ["b", "a"]
            .map(large)
            .iter()
            .cycle()
            .take(2000)
            .for_each(|preset| preset.save(&Path::new(&folder).join("p.ron"), &Guard::without_inputs()).unwrap());
    }
    let folder = tempfile::tempdir().unwrap();
    large("a").save(&folder.path().join("p.ron"), &Guard::without_inputs()).unwrap();
    // A temporary file that outlives the process shows that the kill fell within a save.
    while names_in(folder.path()).len() < 2 {
        kill_when("a_kill_during_a_save_leaves_a_whole_file", folder.path(), || names_in(folder.path()).len() > 1);
        let survivor = Preset::load(&folder.path().join("p.ron")).unwrap();
        assert!(survivor == large("a") || survivor == large("b"));
    }
}

#[test]
fn unsaved_marks_outlast_any_number_of_later_copies_until_they_are_discarded() {
    let (desk, copies) = (Desk::new(), |window: &Window| window.app().autosave.recoverable().len());
    let (marked, other) = (desk.recording(8), desk.recording(0));
    let mut window = desk.window();
    for round in 0..24 {
        window.press(Modifiers::COMMAND, Key::O);
        window.give_path(if round < 12 { &marked } else { &other });
        window.click("Traces");
        if round < 12 { window.click("Mark F3 bad") } else { window.enter("Notch (Hz)", &(20 + round).to_string()) }
    }
    window.press(Modifiers::COMMAND, Key::W);
    assert_eq!(copies(&window), 12 + 1, "of the copies that hold settings alone, the newest stays");
    window.click("Discard…");
    window.click("Keep it");
    assert_eq!(copies(&window), 13);
    window.click("Discard…");
    window.click("Discard for good");
    assert_eq!((copies(&window), copies(&desk.window())), (12, 12));
}

#[test]
fn exporting_asks_before_it_replaces_a_strangers_file_and_never_replaces_an_input() {
    let desk = Desk::new();
    let mut window = desk.window_on(&desk.study(&[0, 8]));
    std::fs::write(desk.path("bands.csv"), "mine").unwrap();
    window.click("Power");
    window.menu("Export ▾", "Export all of this view…");
    window.give_path(&desk.path(""));
    assert!(window.says("bands.csv") && std::fs::read(desk.path("bands.csv")).unwrap() == b"mine");
    window.click("Replace");
    assert!(std::fs::read(desk.path("bands.csv")).unwrap().starts_with(b"recording,"));

    let other = std::fs::read(desk.path("data/sim-c1.edf")).unwrap();
    window.menu("Export ▾", "Export recording as EDF+…");
    window.write("Path", desk.path("data/sim-c1.edf").to_str().unwrap());
    window.click("Replace the existing file");
    assert!(window.says("never overwritten") && std::fs::read(desk.path("data/sim-c1.edf")).unwrap() == other);
}

#[test]
fn answering_how_to_read_a_table_keeps_its_positions() {
    let desk = Desk::new();
    let rows: String =
        (0..600_u32).map(|t| format!("{},{},{}\n", f64::from(t) / 100.0, t * t % 101, t * t % 89)).collect();
    std::fs::write(desk.path("t.csv"), format!("time (s),Fz (uV),Cz (uV)\n{rows}")).unwrap();
    std::fs::write(desk.path("cap.sfp"), "Fz 0 1 1\nCz 0 0 1\n").unwrap();
    let mut window = desk.window_on(&desk.path("t.csv"));
    window.menu("File", "Rate, unit or stream…");
    window.click("mV");
    window.click("Leave it as it is");
    window.menu("File", "Load electrode positions…");
    window.give_path(&desk.path("cap.sfp"));
    window.menu("File", "Rate, unit or stream…");
    window.click("Open it");
    let read = &window.session().recordings[0].read;
    assert!(read.positions.is_some() && read.unit.is_none());
}

#[test]
fn a_changed_companion_file_is_read_again_without_being_asked() {
    let desk = Desk::new();
    let header = "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=x.eeg\nDataFormat=BINARY\n\
                  NumberOfChannels=1\nSamplingInterval=10000\n[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\nCh1=Cz,,1,uV\n";
    let write_tone = |hertz: f64, samples: u32| {
        let wave =
            |t: u32| 900.0 * (std::f64::consts::TAU * hertz * f64::from(t) / 100.0).sin() + f64::from(t * t % 97);
        let bytes: Vec<u8> = (0..samples).flat_map(|t| (wave(t) as i16).to_le_bytes()).collect();
        std::fs::write(desk.path("x.eeg"), bytes).unwrap();
    };
    std::fs::write(desk.path("x.vhdr"), header).unwrap();
    write_tone(10.0, 4000);
    let mut window = desk.window_on(&desk.path("x.vhdr"));
    window.click("Power");
    assert!(window.says("at 10 Hz"));
    write_tone(20.0, 4100);
    let is_noticed = (0..MOST_FRAMES).any(|_| {
        window.settle();
        window.says("x.eeg changed")
    });
    window.settle();
    assert!(is_noticed && window.says("at 20 Hz"));
}
