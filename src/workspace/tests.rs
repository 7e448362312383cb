use std::path::{Path, PathBuf};

use super::ron_file::RonFile;
use super::writing::Guard;
use super::*;
use crate::analysis::testing::{noise, recording};
use crate::common::memo::{Archive, Key, Memo};
use crate::common::progress::Progress;
use crate::form::{Choice, Form, Length};
use crate::formats::edf;
use crate::recording::{Event, ReadOptions};

fn parsed(text: &str) -> Result<Preset, String> {
    Preset::from_ron(text, Path::new("p.ron")).map_err(|error| error.to_string())
}

fn write_recording(path: &Path, seed: u64) -> PathBuf {
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    edf::write(path, &recording(noise(2560, 5, seed) * 20.0), &Progress::default()).unwrap();
    path.to_owned()
}

fn reopened(path: &Path) -> Session {
    Session::open(&[path.to_owned()], &ReadOptions::default()).unwrap()
}

#[test]
fn missing_fields_take_their_defaults() {
    let preset = parsed("Preset(spectrum: (window: 300, overlap: \"0.5s\"), granger: (order: 4))").unwrap();
    assert_eq!((preset.spectrum.window, preset.spectrum.overlap), (Some(Length::Samples(300)), Length::Seconds(0.5)));
    assert_eq!((preset.granger.order, preset.granger.alpha), (Some(4), 0.05));
    assert_eq!(parsed("()").unwrap(), Preset::default());
}

#[test]
fn a_typo_or_an_impossible_value_gives_its_line() {
    for (line, said) in [
        ("windw: \"2s\"", "windw"),
        ("window: \"2 lightyears\"", "not a length"),
        ("axis: \"lag\"", "log, linear and bulk"),
    ] {
        let error = parsed(&format!("Preset(\n  spectrum: (\n    {line},\n  ),\n)")).unwrap_err();
        assert!(error.starts_with("p.ron: line 3:") && error.contains(said), "{error}");
    }
    assert!(
        parsed("Preset(\n  granger: (\n    alpha: 7.0,\n  ),\n)")
            .unwrap_err()
            .contains("line 3: alpha: 7 is not between")
    );
}

#[test]
fn a_newer_file_and_a_file_of_another_kind_are_refused_as_such() {
    assert!(parsed("Preset(version: 99, novelty: Wavelet(scales: 3))").unwrap_err().contains("newer Eigenscope"));
    assert!(parsed(&Session::default().to_ron()).unwrap_err().contains("this is a session"));
}

#[test]
fn built_in_presets_survive_saving_and_no_two_settings_share_a_flag() {
    for (name, _) in BUILT_IN {
        let preset = Preset::open(Path::new(name)).unwrap();
        assert!(preset != Preset::default() && parsed(&preset.to_ron()).unwrap() == preset, "{name}");
    }
    let preset = Preset::default();
    for analysis in Analysis::ALL.iter().copied().map(Some).chain([None]) {
        let flags = [preset.form(analysis).fields(), preset.prepare.fields(), preset.export.fields()].concat();
        assert_eq!(crate::common::words::distinct(flags.iter().map(|field| &field.flag)).len(), flags.len());
    }
}

#[test]
fn a_session_survives_moving_with_its_data_or_without_them() {
    let root = tempfile::tempdir().unwrap();
    let (old, new) = (root.path().join("old"), root.path().join("nëw place"));
    let mut session = reopened(&write_recording(&old.join("data/a.edf"), 1));
    session.recordings[0].marks.annotations.push(Event::new(1.0, 2.0, "BAD \"é\", 仰\n"));
    (session.view, session.preset.prepare.notch) = (Some(Analysis::Granger), Some(50.0));
    session.save_as(&old.join("work.ron"), &Guard::without_inputs()).unwrap();

    std::fs::copy(old.join("work.ron"), root.path().join("alone.ron")).unwrap();
    assert!(reopened(&root.path().join("alone.ron")).recordings[0].path.exists());
    std::fs::rename(&old, &new).unwrap();
    session.recordings[0].path = new.canonicalize().unwrap().join("data/a.edf");
    session.opened_from = Some(new.join("work.ron"));
    assert_eq!(reopened(&new.join("work.ron")), session);
}

#[cfg(feature = "gui")]
#[test]
fn missing_files_are_found_by_name_and_folder_but_never_guessed() {
    let root = tempfile::tempdir().unwrap();
    let found = ["left/a.edf", "right/a.edf", "x/b.edf", "y/b.edf"]
        .map(|name| write_recording(&root.path().join("moved").join(name), 1));
    let mut session = Session::default();
    session.recordings = ["gone/right/a.edf", "gone/z/b.edf"]
        .map(|name| crate::recording::Entry::new(&root.path().join(name), &ReadOptions::default()))
        .into();
    assert_eq!(session.find_missing(root.path()), 1);
    assert!(session.recordings[0].path == found[1] && !session.recordings[1].path.exists());
}

#[test]
fn the_cache_ignores_damage_keeps_its_limit_and_spares_other_files() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("thesis.result"), "mine").unwrap();
    let cache = Cache::new(folder.path().to_owned(), 1);
    cache.save(Key(0), b"value");
    assert_eq!(cache.load(Key(0)).unwrap(), b"value");
    let path = &cache.entries()[0].2;
    std::fs::write(path, [&std::fs::read(path).unwrap()[..20], b"!"].concat()).unwrap();
    assert_eq!(cache.load(Key(0)), None);
    for key in 1..=8 {
        cache.save(Key(key), &[0; 300_000]);
    }
    assert!((600_000..=1_000_000).contains(&cache.entries().iter().map(|entry| entry.1).sum::<u64>()));
    cache.trim(0).unwrap();
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn cached_results_go_by_content_and_settings_not_by_name() {
    let root = tempfile::tempdir().unwrap();
    let cache = || Cache::new(root.path().join("cache"), 100);
    let entries_after = |name: &str, seed: u64, window: &str| {
        let mut session = reopened(&write_recording(&root.path().join(name), seed));
        session.preset.set(Analysis::Spectrum, "window", window).unwrap();
        let data = Library::new(Memo::for_one_run(Some(Box::new(cache()))))
            .data(&session, &[0], &Progress::default())
            .unwrap();
        Analysis::Spectrum.precompute(&data, &session.preset, &Progress::default()).unwrap();
        cache().entries().len()
    };
    assert_eq!(
        [("a.edf", 1, "200"), ("b.edf", 1, "200"), ("a.edf", 2, "200"), ("a.edf", 2, "100")]
            .map(|(name, seed, window)| entries_after(name, seed, window)),
        [1, 1, 2, 3]
    );
}

#[test]
fn a_file_of_events_alone_is_refused_by_every_analysis() {
    let mut events_only = recording(noise(500, 2, 0));
    events_only.channels.clear();
    let data = crate::analysis::testing::alone(events_only, "");
    for analysis in Analysis::ALL {
        assert!(analysis.run(&data, &Preset::default(), &|_| (), &Progress::default()).is_err(), "{analysis:?}");
    }
}

#[test]
fn an_export_holds_the_chosen_filtered_span_and_its_events() {
    let (folder, progress) = (tempfile::tempdir().unwrap(), Progress::default());
    let mut session = reopened(&write_recording(&folder.path().join("a.edf"), 1));
    session.recordings[0].marks.annotations =
        vec![Event::new(1.0, 0.0, "before"), Event::new(4.0, 3.0, "across"), Event::new(8.5, 0.0, "within")];
    session.preset.prepare = crate::analysis::testing::settings("band=2:30 span=5:15 channels=F3,Fp1");
    let (data, path) =
        (Library::new(Memo::for_one_run(None)).data(&session, &[0], &progress).unwrap(), folder.path().join("out.edf"));
    prepared_export::write(&path, &data, &Guard::without_inputs(), &progress).unwrap();
    let exported = crate::formats::open(&path, &ReadOptions::default()).unwrap();
    let expected = data.prepared(None, &progress).unwrap().first().read(640..1920, &progress).unwrap().into_matrix();
    assert!((exported.read(&[0, 1], 0..1280).unwrap() - expected).amax() < 0.002);
    assert_eq!(exported.events, [Event::new(0.0, 2.0, "across"), Event::new(3.5, 0.0, "within")]);
}

/// Every view on the most awkward data either draws all its pages or says why not.
#[test]
fn degenerate_data_never_panic_in_any_analysis_or_figure() {
    use crate::analysis::testing::study;
    use crate::numerics::matrix::Matrix;
    let shapes: [&dyn Fn(u64) -> Matrix; 9] = [
        &|seed| noise(3000, 1, seed),
        &|seed| noise(200, 2, seed),
        &|seed| noise(1, 3, seed),
        &|seed| noise(9, 20, seed),
        &|_| Matrix::zeros(600, 4),
        &|_| Matrix::from_element(600, 4, f64::NAN),
        &|seed| noise(900, 1, seed) * Matrix::from_element(1, 4, 1e30),
        &|seed| noise(900, 3, seed) * 1e-30,
        &|seed| Matrix::from_fn(900, 3, |t, channel| f64::from(t == 100 * channel + seed as usize)),
    ];
    let mut preset = Preset::default();
    (preset.classify.repeats, preset.quality.iterations, preset.factors.pieces) = (2, 50, Some(Length::Samples(8)));
    let (progress, mut drawn) = (Progress::default(), 0);
    for (shape, count) in shapes.iter().flat_map(|shape| [(shape, 1), (shape, 6)]) {
        let data = study(
            (0..count).map(|seed| (format!("s{seed}"), ["a", "b"][seed as usize % 2], recording(shape(seed)))),
            "",
        );
        for finished in
            Analysis::ALL.iter().filter_map(|analysis| analysis.run(&data, &preset, &|_| (), &progress).ok())
        {
            assert!(finished.json().into_value().is_object() && !finished.outcome().tables().is_empty());
            for output::NamedPage { name, page } in
                output::Drawn::of(finished, &preset, &data, &progress).unwrap().pages
            {
                assert!(!page.headline.contains("NaN"), "{name}: {}", page.headline);
                for figure in &page.figures {
                    let svg = crate::figure::export::render(
                        figure,
                        crate::figure::export::Format::Svg,
                        &preset.export,
                        &preset.provenance(),
                    )
                    .unwrap();
                    assert!(!String::from_utf8(svg).unwrap().contains("\"NaN"), "{name}: {}", figure.id);
                    drawn += 1;
                }
            }
        }
    }
    assert!(drawn > 300, "{drawn}");
}

#[test]
fn an_export_keeps_a_dropout_in_place_as_a_skip_and_a_cancelled_one_changes_nothing() {
    let (folder, progress, guard) = (tempfile::tempdir().unwrap(), Progress::default(), Guard::without_inputs());
    let mut samples = noise(1280, 5, 1).add_scalar(300.0);
    samples.rows_mut(256, 128).fill(0.0);
    let (data, path) =
        (crate::analysis::testing::alone(recording(samples), "band=1:30"), folder.path().join("out.edf"));
    prepared_export::write(&path, &data, &guard, &progress).unwrap();
    let exported = crate::formats::open(&path, &ReadOptions::default()).unwrap();
    assert_eq!((exported.duration_s(), &exported.events[..]), (10.0, &[Event::new(2.0, 1.0, "BAD_ACQ_SKIP")][..]));
    assert!(exported.read(&[0, 4], 0..1280).unwrap().amax() < 8.0);

    let before = std::fs::read(&path).unwrap();
    progress.cancel();
    assert!(prepared_export::write(&path, &data, &guard, &progress).is_err());
    assert!(std::fs::read(&path).unwrap() == before && folder.path().read_dir().unwrap().count() == 1);
}

/// The methods paragraph goes into papers, so it must not name a setting that did nothing.
#[test]
fn a_setting_that_changes_the_methods_paragraph_changes_the_result() {
    use crate::analysis::testing::study;
    let common = "band=8:13 notch=40 reference=average span=1:14 resample=100 ica=blinks channels=Fp1,Fp2,F7,F3";
    let own = |analysis| match analysis {
        Analysis::Overview | Analysis::Power => "window=1s",
        Analysis::Ica => "ica-components=3",
        Analysis::Spectrum => "window=100 overlap=50 null=surrogate covariates=age",
        Analysis::Segments => "length=40 count=10 covariates=age",
        Analysis::Factors => {
            "pieces=1s bandwidth=9 factors=1 varimax=true kernel=uniform bootstrap=20 subtract-evoked=true"
        }
        Analysis::Granger => "order=3 segment=4s alpha=0.5 correction=none",
        Analysis::Quality => "window=3s overlap=2s normalization=trace perplexity=4 dimensions=3 iterations=60",
        Analysis::Classify => "repeats=7 folds=3 classifier=knn permutations=9 hold-out=site covariates=age positive=a",
    };
    let members = (0..8).map(|seed| {
        let mut samples = noise(2560, 5, seed).map(|value| value.powi(3)) * noise(5, 5, 50 + seed);
        for value in samples.column_mut(0).iter_mut().step_by(300) {
            *value += 900.0;
        }
        (format!("s{seed}"), ["a", "b"][seed as usize % 2], recording(samples))
    });
    let mut data = study(members, "");
    for member in &mut data.members {
        let cells = [("age", 20 + member.index * member.index % 7), ("site", member.index / 4)];
        member.entry.columns = cells.map(|(heading, cell)| (heading.to_owned(), cell.to_string())).into();
    }
    let features = crate::analysis::classify::Feature::ALL.iter().map(|feature| format!("features={}", feature.word()));
    let mut cases: Vec<_> = Analysis::ALL
        .iter()
        .map(|&analysis| (analysis, String::new(), format!("{common} {}", own(analysis))))
        .collect();
    cases.extend(features.map(|feature| (Analysis::Classify, feature, "band=8:13".into())));
    let mut named = 0;
    for (analysis, base, changes) in cases {
        let result = |flags: &str| {
            let mut preset =
                parsed("(factors: (pieces: \"2s\", factors: 2), classify: (repeats: 9, features: [\"entropy\"]))")
                    .unwrap();
            for (flag, value) in flags.split_whitespace().filter_map(|pair| pair.split_once('=')) {
                preset.set(analysis, flag, value).unwrap();
            }
            let data = crate::analysis::Data { prepare: preset.prepare.clone(), ..data.clone() };
            let finished = analysis.run(&data, &preset, &|_| (), &Progress::default()).unwrap();
            let mut numbers = finished.outcome().json().into_value();
            // Only the scores count, so that the tests beside them cannot stand in for a feature.
            let numbers = if base.is_empty() { numbers } else { numbers["results"].take() };
            (finished.outcome().method(), numbers)
        };
        let (usual_method, usual_numbers) = result(&base);
        for change in changes.split(' ') {
            let (method, numbers) = result(&format!("{base} {change}"));
            named += usize::from(method != usual_method);
            assert!(method == usual_method || numbers != usual_numbers, "{} {base} {change}", analysis.word());
        }
    }
    assert!(named > 85, "{named}");
}

#[cfg(feature = "gui")]
#[test]
fn settings_that_speak_of_particular_data_do_not_carry_over() {
    let mut preset = Preset::default();
    for (analysis, flag, value) in [
        (Analysis::Power, "span", "1:5"),
        (Analysis::Power, "exclude", "Cz"),
        (Analysis::Factors, "event", "T1"),
        (Analysis::Granger, "compare", "a,b"),
        (Analysis::Classify, "hold-out", "site"),
    ] {
        preset.set(analysis, flag, value).unwrap();
    }
    let mut expected = Preset::default();
    for kept in [&mut preset, &mut expected] {
        kept.set(Analysis::Granger, "order", "4").unwrap();
    }
    assert_eq!(preset.for_other_data(), expected);
}
