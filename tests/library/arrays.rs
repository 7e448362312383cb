//! Recordings made from arrays go through everything that files do.

use eigenscope::methods::{Matrix, granger, white_noise};
use eigenscope::{Analysis, Entry, Error, Event, FigureFormat, Kind, Preset, Progress, Recording, Results, Study};

const NAMES: [&str; 8] = ["Fp1", "Fp2", "C3", "C4", "P3", "P4", "O1", "O2"];
const RATE_HZ: f64 = 128.0;

fn samples(seed: u64) -> Matrix {
    let mut samples = white_noise(4096, NAMES.len(), seed);
    for t in 1..samples.nrows() {
        samples[(t, 3)] += 0.6 * samples[(t - 1, 2)];
    }
    samples
}

fn recording(seed: u64) -> Recording {
    let tones = (1..15).map(|k| Event::new(2.0 * f64::from(k), 0.0, "tone"));
    Recording::from_array(samples(seed), RATE_HZ, &NAMES).unwrap().with_events(tones).unwrap()
}

fn study(size: u64) -> Study {
    Study::of((0..size).map(|k| Entry::of(recording(k), format!("p{k}")).in_group(["ill", "well"][k as usize % 2])))
}

#[test]
fn a_study_of_arrays_goes_through_every_analysis_figure_and_report() {
    use Analysis::{Classify, Factors, Granger, Ica, Power, Quality, Segments, Spectrum};
    let (study, progress, mut preset) = (study(10), Progress::default(), Preset::default());
    preset.set(Factors, "event", "tone").unwrap();
    preset.set(Classify, "repeats", "5").unwrap();
    for analysis in [Power, Ica, Spectrum, Segments, Factors, Granger, Quality, Classify] {
        let results = Results::of(analysis, &study, &preset, &progress).unwrap();
        assert!(!results.headline(&progress).unwrap().contains("NaN"), "{analysis:?}");
        let figures = results.figures(&progress).unwrap();
        assert!(!figures.is_empty(), "{analysis:?}");
        for figure in figures {
            assert!(figure.render(FigureFormat::Svg).unwrap().trim_ascii_end().ends_with(b"</svg>"), "{}", figure.id());
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("report.html");
    eigenscope::write_report(&study, &preset, &path, &progress).unwrap();
    let report = std::fs::read_to_string(path).unwrap();
    assert!(report.contains("10 recordings of 10 subjects") && !report.contains("could not run"));
}

#[test]
fn an_array_gives_the_numbers_of_the_same_samples_in_a_file_and_of_the_bare_method() {
    let folder = tempfile::tempdir().unwrap();
    let mut text = NAMES.map(|name| format!("{name} (uV)")).join(",");
    for row in samples(0).row_iter() {
        text += &format!("\n{}", row.iter().map(f64::to_string).collect::<Vec<_>>().join(","));
    }
    let path = folder.path().join("p0.csv");
    std::fs::write(&path, text).unwrap();
    let mut options = eigenscope::ReadOptions::default();
    options.rate_hz = Some(RATE_HZ);
    let (progress, mut preset) = (Progress::default(), Preset::default());
    preset.set(Analysis::Granger, "band", "none").unwrap();
    let model = |study: &Study| {
        eigenscope::analyse(Analysis::Granger, study, &preset, &progress).unwrap()["recordings"][0]["segments"][0]
            .take()
    };
    let of_array = model(&study(1));
    assert_eq!(of_array["gc"], model(&eigenscope::open_study(&[path], &options).unwrap())["gc"]);
    let bare = granger::fit(vec![samples(0)], &granger::Params::default(), &progress).unwrap();
    assert!((of_array["gc"][3][2].as_f64().unwrap() - bare.model.causality[(3, 2)]).abs() < 1e-9);
}

#[test]
fn kinds_choose_the_channels_and_wrong_shapes_are_refused() {
    let mut kinds = [Kind::Eeg; 8];
    kinds[..2].fill(Kind::Eog);
    let study = Study::of([Entry::of(recording(0).with_kinds(&kinds).unwrap(), "p")]);
    let result = eigenscope::analyse(Analysis::Granger, &study, &Preset::default(), &Progress::default()).unwrap();
    assert_eq!(result["recordings"][0]["channels"], serde_json::json!(NAMES[2..]));

    for refused in [
        Recording::from_array(samples(0).transpose(), RATE_HZ, &NAMES),
        Recording::from_array(samples(0), 0.0, &NAMES),
        Recording::from_array(samples(0), RATE_HZ, &["Cz"; 8]),
        recording(0).with_kinds(&kinds[1..]),
        recording(0).with_positions(&[Some([f64::NAN; 3]); 8]),
        recording(0).with_events([Event::new(2048.0, 0.0, "in samples")]),
        recording(0).in_trials(1000, 0.0),
    ] {
        assert!(matches!(refused, Err(Error::Method(_))), "{refused:?}");
    }
}
