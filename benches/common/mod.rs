//! Files for the benchmarks to work on.

#![allow(dead_code, reason = "each benchmark uses a part")]

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Writes plain EDF in one-second records. `sample(second, record)` fills a record channel after
/// channel, in steps of `microvolts[channel]`.
pub fn write_edf(
    path: &Path,
    names: &[String],
    microvolts: &[f64],
    rate: usize,
    seconds: usize,
    mut sample: impl FnMut(usize, &mut [i16]),
) -> Result<PathBuf> {
    let (mut file, n) = (BufWriter::new(File::create(path)?), names.len());
    write!(file, "{:<168}01.01.0100.00.00{:<52}{seconds:<8}{:<8}{n:<4}", 0, 256 * (n + 1), 1)?;
    let limit = |channel: usize, sign: f64| {
        format!("{:.7}", sign * 32_000.0 * microvolts[channel])[..8].trim_end_matches('.').to_owned()
    };
    let fields: [(usize, &dyn Fn(usize) -> String); 7] = [
        (16, &|channel| names[channel].clone()),
        (80, &|_| String::new()),
        (8, &|_| "uV".into()),
        (8, &|channel| limit(channel, -1.0)),
        (8, &|channel| limit(channel, 1.0)),
        (8, &|_| "-32000".into()),
        (8, &|_| "32000".into()),
    ];
    for (width, text) in fields {
        (0..n).try_for_each(|channel| write!(file, "{:width$}", text(channel)))?;
    }
    write!(file, "{}{}{}", " ".repeat(80 * n), format!("{rate:<8}").repeat(n), " ".repeat(32 * n))?;
    let mut record = vec![0; n * rate];
    for second in 0..seconds {
        sample(second, &mut record);
        for value in &mut record {
            *value = value.to_le();
        }
        file.write_all(bytemuck::cast_slice(&record))?;
    }
    file.flush()?;
    Ok(path.to_owned())
}

/// Eight slow sources, mixed at random into the channels, under white noise.
pub fn simulate(path: &Path, channels: usize, rate: usize, seconds: usize, seed: u64) -> Result<PathBuf> {
    const SOURCES: usize = 8;
    let mut rng = SmallRng::seed_from_u64(seed);
    let weights: Vec<[f32; SOURCES]> =
        (0..channels).map(|_| std::array::from_fn(|_| rng.random_range(-200.0..200.0))).collect();
    let (mut state, mut sources) = ([0.0_f32; SOURCES], vec![[0.0; SOURCES]; rate]);
    let names: Vec<String> = (1..=channels).map(|number| format!("E{number}")).collect();
    write_edf(path, &names, &vec![0.05; channels], rate, seconds, |_, record| {
        for instant in &mut sources {
            state = state.map(|past| 0.95 * past + rng.random_range(-1.0..1.0));
            *instant = state;
        }
        for (samples, weights) in record.chunks_mut(rate).zip(&weights) {
            rng.fill(samples);
            for (sample, instant) in samples.iter_mut().zip(&sources) {
                *sample = *sample / 64
                    + weights.iter().zip(instant).map(|(weight, source)| weight * source).sum::<f32>() as i16;
            }
        }
    })
}

/// A folder of recordings in two groups.
pub fn simulate_study(folder: &Path, count: usize, channels: usize, rate: usize, seconds: usize) -> Result<PathBuf> {
    for number in 0..count {
        let group = folder.join(["a", "b"][number % 2]);
        std::fs::create_dir_all(&group)?;
        simulate(&group.join(format!("s{number:04}.edf")), channels, rate, seconds, number as u64)?;
    }
    Ok(folder.to_owned())
}

/// Whether the words after `--` on cargo's command line select this job; with none, all run.
pub fn is_selected(name: &str) -> bool {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    words.is_empty() || words.iter().any(|word| name.contains(word))
}
