//! The program as a user runs it, on the simulated study.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::LazyLock;

use serde_json::Value;

/// Made once, by `demo` with no display.
static DEMO: LazyLock<PathBuf> = LazyLock::new(|| {
    let home = scratch("the demo's hôme 脳");
    let said = String::from_utf8(succeed(&home, "demo").stdout).unwrap();
    let folder = home.join("cache").join("demo");
    assert!(said.contains(folder.to_str().unwrap()) && said.contains("simulated"), "{said}");
    folder
});

fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

/// Runs in `home`; an argument that starts with @ is a file of the demo.
fn command(home: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_eigenscope"));
    command.args(arguments.split(' ').map(|word| word.strip_prefix('@').map_or(word.into(), |name| DEMO.join(name))));
    command.current_dir(home).env("EIGENSCOPE_HOME", home).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
    if arguments == "demo" && cfg!(any(windows, target_os = "macos")) {
        command.arg("--out").arg(home.join("cache").join("demo"));
    }
    command
}

fn succeed(home: &Path, arguments: &str) -> Output {
    let output = command(home, arguments).output().unwrap();
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    output
}

fn json(home: &Path, arguments: &str) -> Value {
    serde_json::from_slice(&succeed(home, &format!("{arguments} --json")).stdout).unwrap()
}

/// Every file under `folder`, by its relative path.
fn contents(folder: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    let (mut files, mut folders) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(next) = folders.pop() {
        for path in next.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                folders.push(path)
            } else {
                files.push((path.strip_prefix(folder).unwrap().to_owned(), std::fs::read(&path).unwrap()))
            }
        }
    }
    files.sort();
    files
}

#[test]
fn the_demo_writes_edf_and_figures_that_show_what_was_planted() {
    let home = scratch("demo");
    let info = json(&home, "info @sim-p1.edf --stats");
    assert_eq!(
        (info["channels"].as_array().unwrap().len(), &info["format"], &info["trials"]),
        (19, &"EDF+".into(), &1.into())
    );
    assert!((5.0..60.0).contains(&info["channels"][9]["sd"].as_f64().unwrap()));
    assert!(DEMO.join("granger/figures/only-second.png").exists());
    let findings = std::fs::read_to_string(DEMO.join("quality/findings.csv")).unwrap();
    for planted in ["sim-c2: F8 is noisy", "sim-c4: P4 and P8", "sim-c6: the signal settles", "sim-c7: 1 of 39"] {
        assert!(findings.contains(planted), "{planted}");
    }
}

#[test]
fn exit_codes_tell_wrong_usage_from_settings_that_cannot_work() {
    let home = scratch("exits");
    let cases = [
        ("spectrum @sim-c1.edf --window 500s", 1, "--window=5120"),
        ("spectrum @sim-c1.edf --band 40:1", 1, "ends before it starts"),
        ("granger @sim-c1.edf --order 5000000", 1, "not between"),
        ("quality @study.tsv --window 20000 --overlap 19999 --resample 100000 --band none", 1, "memory"),
        ("spectrum nowhere.edf", 1, "nowhere.edf"),
        ("spectrum @sim-c1.edf --window wide", 2, "not a length"),
        ("granger @sim-c1.edf --correction holm", 2, "none, fdr and bonferroni"),
        ("spectrum", 2, "INPUT"),
    ];
    for (arguments, code, said) in cases {
        let output = command(&home, arguments).output().unwrap();
        assert!(
            output.status.code() == Some(code) && String::from_utf8_lossy(&output.stderr).contains(said),
            "{arguments}: {output:?}"
        );
    }
}

#[test]
fn results_depend_on_neither_the_threads_nor_the_cache() {
    let home = scratch("threads");
    let jobs = [
        "spectrum @sim-p1.edf --null surrogate",
        "segments @sim-p1.edf",
        "factors @sim-p1.edf --event left --versus right --bootstrap 20",
        "granger @sim-p1.edf --labels normal,seizure --segment 10s --band 1:30 --spectral",
        "quality @study.tsv --iterations 100",
        "classify @study.tsv --features entropy,power --repeats 5",
    ];
    for job in jobs {
        let alone = json(&home, &format!("{job} --threads 1 --no-cache"));
        for flags in ["--threads 5", "--threads 2"] {
            assert!(json(&home, &format!("{job} {flags}")) == alone, "{job} {flags}");
        }
    }
}

#[test]
fn the_written_preset_reproduces_the_result_and_flags_override_it() {
    let home = scratch("preset");
    let first = json(
        &home,
        "factors @sim-p1.edf --event right --epoch -0.25:1 --factors 2 --reference average --varimax --formats csv \
         --out out",
    );
    assert!(json(&home, "factors @sim-p1.edf --preset out/preset.ron") == first);
    assert_eq!(
        json(&home, "factors @sim-p1.edf --preset out/preset.ron --factors 4")["loadings"][0][0]
            .as_array()
            .unwrap()
            .len(),
        4
    );
}

#[test]
fn a_killed_run_resumes_and_concurrent_jobs_with_a_damaged_cache_equal_a_single_run() {
    let home = scratch("batch");
    let run = "run demo @study.tsv --analyses spectrum,granger,quality --formats csv";
    succeed(&home, &format!("{run} --out single --no-cache"));
    let cached = || json(&home, "cache")["entries"].as_u64().unwrap();
    assert_eq!(cached(), 0);

    let mut killed = command(&home, &format!("{run} --out killed")).stdout(Stdio::null()).spawn().unwrap();
    while cached() == 0 {
        assert!(killed.try_wait().unwrap().is_none());
    }
    killed.kill().unwrap();
    killed.wait().unwrap();
    let jobs: Vec<_> = (1..=16)
        .map(|number| command(&home, &format!("{run} --only {number}")).stdout(Stdio::null()).spawn().unwrap())
        .collect();
    assert!(jobs.into_iter().all(|mut job| job.wait().unwrap().success()));
    assert_eq!(cached(), 48);
    let results = home.join("cache").join("results");
    for (name, bytes) in contents(&results).iter().step_by(5) {
        std::fs::write(results.join(name), &bytes[..bytes.len() / 2]).unwrap();
    }

    succeed(&home, &format!("{run} --out gathered"));
    assert!(contents(&home.join("gathered")) == contents(&home.join("single")));
    assert_eq!(cached(), 48, "gathering needs nothing that the jobs did not leave");
    assert_eq!(json(&home, "cache --clear")["entries"], 0);
}

#[test]
fn a_patients_name_and_birth_date_reach_no_output() {
    let home = scratch("private");
    let mut bytes = std::fs::read(DEMO.join("sim-c1.edf")).unwrap();
    bytes[8..88].copy_from_slice(format!("{:80}", "H-77 F 02-MAY-1951 Zyxwvu_Qponml").as_bytes());
    std::fs::write(home.join("r.edf"), bytes).unwrap();
    let commands = [
        "info r.edf --json",
        "run demo r.edf --analyses spectrum --out out",
        "report r.edf --analyses power --out report",
        "export r.edf --out e.edf",
    ];
    let mut written: Vec<Vec<u8>> = commands
        .iter()
        .map(|arguments| succeed(&home, arguments))
        .flat_map(|output| [output.stdout, output.stderr])
        .collect();
    written.extend(contents(&home).into_iter().filter(|file| file.0 != Path::new("r.edf")).map(|file| file.1));
    assert!(
        written.len() > 30
            && written
                .iter()
                .map(|bytes| String::from_utf8_lossy(bytes))
                .all(|text| !text.contains("Zyxwvu") && !text.contains("MAY-1951"))
    );
}

/// Whether every value in `old` is still there in `new`; later versions may add fields.
fn is_kept(old: &Value, new: &Value) -> bool {
    match old {
        Value::Object(fields) => fields.iter().all(|(key, value)| is_kept(value, &new[key])),
        _ => old == new,
    }
}

/// The files in `tests/saved` are never edited: every later release must open them whole.
#[test]
fn files_of_format_1_open_for_ever() {
    let (home, saved) = (scratch("format 1"), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/saved"));
    for name in ["preset-1.ron", "session-1.ron", "model-1.ron"] {
        std::fs::copy(saved.join(name), home.join(name)).unwrap();
    }
    let expected: Value = serde_json::from_slice(&std::fs::read(saved.join("preset-1.json")).unwrap()).unwrap();
    assert!(is_kept(&expected, &json(&home, "preset preset-1.ron")["preset"]));

    for name in &["sim-p1.edf", "sim-c1.edf", "sim-c2.edf"] {
        _ = std::fs::copy(DEMO.join(name), home.join(name)).unwrap();
    }
    let recordings = &json(&home, "spectrum session-1.ron")["recordings"];
    assert_eq!((recordings.as_array().unwrap().len(), &recordings[1]["group"]), (2, &"controls".into()));
    assert_eq!(
        (&recordings[0]["windows"], &recordings[1]["windows"], recordings[0]["channels"].as_array().unwrap().len()),
        (&35.into(), &40.into(), 18)
    );

    let predicted = json(&home, "predict model-1.ron sim-p1.edf sim-c1.edf");
    assert_eq!(
        [0, 1].map(|index| predicted["recordings"][index]["predicted"].as_str().unwrap()),
        ["patients", "controls"]
    );
    assert!(predicted["optimistic"] == true && predicted["warnings"].to_string().contains("optimistic"));
}

#[test]
fn files_of_format_2_open_for_ever() {
    let (home, saved) = (scratch("format 2"), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/saved"));
    for name in ["session-2.ron", "model-2.ron", "preset-2.ron"] {
        std::fs::copy(saved.join(name), home.join(name)).unwrap();
    }
    for name in ["p1", "p2", "p3", "c1", "c2", "c3"].map(|subject| format!("sim-{subject}.edf")) {
        std::fs::copy(DEMO.join(&name), home.join(&name)).unwrap();
    }
    let preset = &json(&home, "preset preset-2.ron")["preset"];
    assert!(preset["prepare"]["trim_fill"] == true && preset["classify"]["hold_out"] == "site");
    let compared = json(&home, "spectrum session-2.ron");
    assert_eq!(compared["anova"]["entropy"]["covariates"][0], "age");
    assert!(
        compared["method"].as_str().unwrap().contains("6 recordings of 6 subjects, from the column \"patient_id\"")
    );
    let predicted = json(&home, "predict model-2.ron sim-p1.edf");
    assert!(predicted["optimistic"] == false && predicted["recordings"][0]["predicted"] == "patients");
}

fn refusal(home: &Path, arguments: &str) -> String {
    let output = command(home, arguments).output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{arguments}");
    String::from_utf8_lossy(&output.stderr).into_owned()
}

#[test]
fn no_command_overwrites_an_input_or_a_strangers_file() {
    let home = scratch("guard");
    let header = "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=x.eeg\nMarkerFile=x.vmrk\n\
                  DataFormat=BINARY\nNumberOfChannels=1\nSamplingInterval=10000\n[Binary Infos]\nBinaryFormat=INT_16\n\
                  [Channel Infos]\nCh1=Cz,,1,uV\n";
    let samples: String = (0..4000_u32).map(|t| char::from(b'a' + (t * t % 23) as u8)).collect();
    let files = [
        ("x.vhdr", header),
        ("x.eeg", &samples),
        ("x.vmrk", "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"),
        ("bands.csv", "file\nx.vhdr\n"),
        ("preset.ron", "// Mine.\nPreset(power: (window: 100))"),
        ("study.tsv", "mine"),
        ("report.html", "<p>Made with Eigenscope 0.1.0, by me</p>"),
    ];
    for (name, text) in &files {
        std::fs::write(home.join(name), text).unwrap();
    }
    let before = contents(&home);
    let cases = [
        ("export x.vhdr --out x.eeg", "never overwritten"),
        ("export x.eeg --out ./x.vmrk --overwrite", "never overwritten"),
        ("export bands.csv --out bands.csv", "never overwritten"),
        ("export x.vhdr --preset preset.ron --out preset.ron", "never overwritten"),
        ("classify bands.csv --save-model x.vhdr", "never overwritten"),
        ("power bands.csv --out . --overwrite", "never overwritten"),
        ("power x.vhdr --out .", "preset.ron and ./bands.csv"),
        ("report x.vhdr --analyses power", "--overwrite"),
        ("demo --out .", "study.tsv"),
    ];
    for (arguments, said) in cases {
        assert!(refusal(&home, &format!("{arguments} --no-cache")).contains(said), "{arguments}");
        assert!(contents(&home) == before, "{arguments}");
    }
    for flags in ["--out . --overwrite", "--out . --window 50", "--out . --preset preset.ron --notch 20"] {
        succeed(&home, &format!("power x.vhdr {flags}"));
    }
    // A folder that an earlier release wrote has no ledger.
    for ledger in [".eigenscope-written", "figures/.eigenscope-written"] {
        std::fs::remove_file(home.join(ledger)).unwrap();
    }
    succeed(&home, "power x.vhdr --out . --window 80");
}

#[cfg(target_os = "linux")]
#[test]
fn work_beyond_the_processs_own_memory_limit_is_refused() {
    let job = "ulimit -d 1500000; exec \"$0\" quality \"$1\" --window 100 --overlap 99 --resample 700 --no-cache";
    let mut shell = Command::new("sh");
    let output =
        shell.args(["-c", job, env!("CARGO_BIN_EXE_eigenscope")]).arg(DEMO.join("study.tsv")).output().unwrap();
    assert!(
        output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("process's limit"),
        "{output:?}"
    );
}
