//! A program written against the first release. It must compile and pass as it is, so it is never edited.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::time::Duration;

use eigenscope::{
    Analysis, Channel, Entry, Error, Event, Fix, Kind, Orientation, Preset, Progress, ReadOptions, Recording, Result,
    Segment, Status, Study,
};

fn table(folder: &Path) -> PathBuf {
    let rows = (0..2000_u32).map(|t| format!("{},{},{}\n", t * t % 101, t * t % 89, t * t % 97));
    let path = folder.join("rest.csv");
    std::fs::write(&path, "Fz,Cz,Pz\n".to_owned() + &rows.collect::<String>()).unwrap();
    path
}

fn options() -> ReadOptions {
    let mut options = ReadOptions::default();
    options.rate_hz = Some(100.0);
    options.unit = Some("uV".into());
    options.orientation = Some(Orientation::Columns);
    (options.variable, options.positions, options.group_column) = (None, None, None);
    options
}

#[test]
fn a_recording_is_opened_and_read() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let path = table(folder.path());
    let recording: Recording = eigenscope::open(&path, &options())?;
    let Channel { name, kind, unit, rate_hz, samples, bad, position, .. } = recording.channels[1].clone();
    assert_eq!(
        (&*name, kind, &*unit, rate_hz, samples, bad, position),
        ("Cz", Kind::Eeg, "µV", 100.0, 2000, false, None)
    );
    assert_eq!(recording.segments, [Segment { start_s: 0.0, duration_s: 20.0 }]);
    assert_ne!(recording.events, [Event { onset_s: 0.0, duration_s: 0.0, label: String::new() }]);
    assert_eq!((&recording.path, recording.format, recording.trial_start_s), (&path, "text table", None));
    assert_eq!((recording.duration_s(), recording.trials(), recording.warnings.len()), (20.0, 1, 0));
    assert_eq!(recording.read(&[2, 0], 9..11)?.as_slice(), [81.0, 3.0, 81.0, 100.0]);
    Ok(())
}

#[test]
fn a_study_is_analysed_with_a_preset() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let mut study: Study = eigenscope::open_study(&[table(folder.path())], &options())?;
    let Entry { path, subject, group, .. } = &mut study.entries[0];
    assert!(path.ends_with("rest.csv") && subject == "rest" && group.is_none());
    *subject = "Ada".into();
    assert!(study.warnings.is_empty() && study.group_columns.is_empty());

    let mut preset = Preset::open(Path::new("linear-eigenvalue-statistics"))?;
    preset.set(Analysis::Spectrum, "window", "2s")?;
    let progress = Progress::default();
    let result: serde_json::Value = eigenscope::analyse(Analysis::Spectrum, &study, &preset, &progress)?;
    assert_eq!(result["recordings"][0]["windows"], 10);
    assert_eq!(result["recordings"][0]["subject"], "Ada");
    let Status { stage, fraction, time_left, .. } = progress.status();
    let _: (String, f32, Option<Duration>) = (stage, fraction, time_left);

    preset.set(Analysis::Spectrum, "window", "60s")?;
    let refusal = eigenscope::analyse(Analysis::Spectrum, &study, &preset, &progress).unwrap_err();
    let Some(Fix { label, changes, .. }) = refusal.fix() else { panic!("{refusal}") };
    assert!(!label.is_empty() && changes[0].0 == "window" && matches!(refusal, Error::Settings { fix: Some(_), .. }));

    progress.cancel();
    assert!(matches!(eigenscope::analyse(Analysis::Power, &study, &preset, &progress), Err(Error::Cancelled)));
    Ok(())
}

#[test]
fn errors_keep_their_kinds() {
    let folder = tempfile::tempdir().unwrap();
    let refusal = |path: &Path| eigenscope::open(path, &ReadOptions::default()).unwrap_err();
    assert!(matches!(refusal(&folder.path().join("gone.edf")), Error::Io { path: _, source: _ }));
    assert!(matches!(refusal(&table(folder.path())), Error::NeedsDetails { path: _, reason: _, preview: _ }));
    assert!(matches!(refusal(folder.path()), Error::File { path: _, reason: _ }));
}

#[test]
fn types_keep_their_traits() {
    fn is_plain<T: Clone + std::fmt::Debug + PartialEq + Default + Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    fn is_shared<T: Send + Sync + 'static>() {}
    is_plain::<(Study, Entry, ReadOptions, Preset)>();
    is_shared::<(Recording, Progress, Error)>();
    let _: fn() -> std::process::ExitCode = eigenscope::main;

    use Analysis::{Classify, Factors, Granger, Ica, Power, Quality, Segments, Spectrum};
    let all = [Power, Ica, Spectrum, Segments, Factors, Granger, Quality, Classify];
    let words = ["power", "ica", "spectrum", "segments", "factors", "granger", "quality", "classify"];
    assert_eq!(serde_json::json!(all), serde_json::json!(words));
    assert_eq!(serde_json::from_value::<Entry>(serde_json::json!(Entry::default())).unwrap(), Entry::default());
}
