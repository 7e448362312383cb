//! The time and peak memory of the program on large simulated inputs, and how soon it obeys Cancel.
//!
//! Words after `--` choose jobs. With `EIGENSCOPE_STUDY` set, `classify` runs on that study; with
//! `EIGENSCOPE_PROGRAM`, another build is timed.

mod common;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use common::{Result, is_selected, simulate, simulate_study};
use eigenscope::{Analysis, Preset, Progress, ReadOptions};

/// (recordings, channels, rate in Hz, seconds).
type Input = (usize, usize, usize, usize);

const DAY: Input = (1, 64, 256, 86_400);
const FIVE_MINUTES: Input = (1, 64, 1000, 300);

const JOBS: [(&str, Input, &str); 25] = [
    ("spectrum, 5 min", FIVE_MINUTES, "spectrum --window 200"),
    ("spectrum, 50 min", (1, 64, 1000, 3000), "spectrum --window 200"),
    ("spectrum, 20 recordings", (20, 19, 256, 300), "spectrum"),
    ("spectrum, 200 recordings", (200, 19, 256, 300), "spectrum"),
    ("granger, 19 x 10,240", (1, 19, 256, 40), "granger --max-order 20"),
    ("granger, 64 x 60,000", (1, 64, 1000, 60), "granger --order 20"),
    ("granger, 64 x 60,000 filtered", (1, 64, 1000, 60), "granger --order 20 --band 1:300"),
    ("factors, 62 x 512 x 118", (1, 62, 512, 118), "factors --pieces 512 --bandwidth 0.1s --factors 3 --band none"),
    ("factors, 306 x 1,000 x 200", (1, 306, 1000, 200), "factors --pieces 1000 --bandwidth 0.1s --factors 3"),
    ("factors, the same, automatic", (1, 306, 1000, 200), "factors --pieces 1000"),
    ("classify, 6 x 5 table", (84, 16, 128, 60), "classify --repeats 100"),
    ("quality, 10,000 windows", (10, 19, 128, 1000), "quality --window 1s --overlap 0"),
    ("quality, 100,000 windows", (100, 19, 128, 1000), "quality --window 1s --overlap 0"),
    ("quality, 176 x 306 channels", (176, 306, 250, 185), "quality"),
    ("24 hours, spectrum", DAY, "spectrum"),
    ("24 hours, background", DAY, "spectrum --null background"),
    ("24 hours, continuous factors", DAY, "factors --continuous"),
    ("24 hours, moving background", DAY, "spectrum --null background --baseline moving"),
    ("24 hours, power", DAY, "power"),
    ("24 hours, quality", DAY, "quality"),
    ("24 hours, segments", DAY, "segments"),
    ("24 hours, granger", DAY, "granger --segment 60s --order 5"),
    ("24 hours, time-reversed granger", DAY, "granger --segment 60s --order 5 --test time-reversed"),
    ("24 hours, overview", DAY, "overview"),
    ("24 hours, factors", DAY, "factors --pieces 2s --bandwidth 0.1s --factors 3"),
];

type Flags = &'static [(&'static str, &'static str)];

const CANCELLED: [(Analysis, Input, Flags); 7] = [
    (Analysis::Spectrum, (1, 64, 1000, 3000), &[]),
    (Analysis::Ica, FIVE_MINUTES, &[]),
    (Analysis::Factors, FIVE_MINUTES, &[("pieces", "1s"), ("bootstrap", "50")]),
    (Analysis::Granger, (1, 64, 1000, 60), &[("band", "1:300")]),
    (Analysis::Quality, (10, 19, 128, 1000), &[("window", "1s")]),
    (Analysis::Quality, (12, 306, 250, 120), &[]),
    (Analysis::Classify, (84, 16, 128, 60), &[]),
];

/// Makes each input once, and keeps only the last.
#[derive(Default)]
struct Inputs(Option<(Input, tempfile::TempDir, PathBuf)>);

impl Inputs {
    fn get(&mut self, input @ (count, channels, rate, seconds): Input) -> Result<PathBuf> {
        if let Some((_, _, path)) = self.0.as_ref().filter(|made| made.0 == input) {
            return Ok(path.clone());
        }
        self.0 = None;
        let folder = tempfile::tempdir()?;
        let path = match count {
            1 => simulate(&folder.path().join("r.edf"), channels, rate, seconds, 0)?,
            _ => simulate_study(folder.path(), count, channels, rate, seconds)?,
        };
        self.0 = Some((input, folder, path.clone()));
        Ok(path)
    }
}

/// Seconds, and peak resident megabytes where the system tells (Linux).
fn measure(arguments: &str, input: &Path) -> Result<(f64, f64)> {
    let mut command =
        Command::new(std::env::var_os("EIGENSCOPE_PROGRAM").unwrap_or(env!("CARGO_BIN_EXE_eigenscope").into()));
    let began = Instant::now();
    let mut child =
        command.args(arguments.split(' ')).arg(input).args(["--json", "--no-cache"]).stdout(Stdio::null()).spawn()?;
    let status = format!("/proc/{}/status", child.id());
    let watcher = std::thread::spawn(move || {
        let peak = || {
            std::fs::read_to_string(&status)
                .ok()?
                .split("VmHWM:")
                .nth(1)?
                .split_whitespace()
                .next()?
                .parse::<f64>()
                .ok()
        };
        std::iter::from_fn(peak).inspect(|_| std::thread::sleep(Duration::from_millis(4))).fold(f64::NAN, f64::max)
            * 1024.0
            / 1e6
    });
    let (succeeded, seconds) = (child.wait()?.success(), began.elapsed().as_secs_f64());
    if succeeded {
        Ok((seconds, watcher.join().unwrap_or(f64::NAN)))
    } else {
        Err(format!("{arguments} failed").into())
    }
}

/// The longest wait after cancelling at twelve moments spread over the job.
fn slowest_cancel(analysis: Analysis, input: PathBuf, flags: Flags) -> Result<Duration> {
    let (study, mut preset) = (eigenscope::open_study(&[input], &ReadOptions::default())?, Preset::default());
    flags.iter().try_for_each(|(flag, value)| preset.set(analysis, flag, value))?;
    let began = Instant::now();
    eigenscope::analyse(analysis, &study, &preset, &Progress::default())?;
    let whole = began.elapsed();
    let wait = |moment: u32| {
        let progress = Progress::default();
        let cancelled = std::thread::scope(|scope| {
            scope.spawn(|| eigenscope::analyse(analysis, &study, &preset, &progress).is_ok());
            std::thread::sleep(whole * moment / 13);
            progress.cancel();
            Instant::now()
        });
        cancelled.elapsed()
    };
    Ok((1..=12).map(wait).max().unwrap_or_default())
}

fn main() -> Result<()> {
    let mut inputs = Inputs::default();
    for (name, input, arguments) in JOBS.into_iter().filter(|job| is_selected(job.0)) {
        let own = std::env::var_os("EIGENSCOPE_STUDY").filter(|_| name.starts_with("classify"));
        let path = own.map_or_else(|| inputs.get(input), |study| Ok(study.into()))?;
        let (mut seconds, megabytes) = measure(arguments, &path)?;
        for _ in 0..if seconds < 3.0 { 2 } else { 0 } {
            seconds = seconds.min(measure(arguments, &path)?.0);
        }
        println!("{name:32}{seconds:9.3} s{megabytes:7.0} MB");
    }
    for (analysis, input, flags) in CANCELLED.into_iter().filter(|_| is_selected("cancel")) {
        println!(
            "cancel {:25}{:9.3} s",
            format!("{analysis:?}, {} channels", input.1),
            slowest_cancel(analysis, inputs.get(input)?, flags)?.as_secs_f64()
        );
    }
    Ok(())
}
