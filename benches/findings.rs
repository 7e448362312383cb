//! How many faults the quality analysis finds when they are planted in real recordings, and how many
//! flags it raises on untouched ones.
//!
//! `EIGENSCOPE_STUDY` names the study: one recording for each subject, all with the same channels,
//! a whole-number rate and at least a minute of data.

mod common;

use std::path::Path;

use common::{Result, write_edf};
use eigenscope::{Analysis, Preset, Progress, ReadOptions};
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use serde_json::Value;

/// Each round plants the fault in this many recordings at once.
const AT_ONCE: usize = 6;
const ROUNDS: usize = 14;

#[derive(Clone)]
struct Case {
    subject: String,
    channels: Vec<Vec<f64>>,
}

/// What is planted, and the kind of finding that must follow.
const FAULTS: [(&str, &str); 10] = [
    ("a flat channel", "flat-channel"),
    ("a channel at 2 % of its amplitude", "flat-channel"),
    ("white noise at twice a channel's amplitude", "noisy-channel"),
    ("two channels bridged, 2 % apart", "bridged-channels"),
    ("a 2 s burst at 10 times a channel's amplitude", "outlying-windows"),
    ("a start 5 times too large, fading over 10 s", "settling"),
    ("amplitude x 1,000 or / 1,000", "unit-error"),
    ("channels in random order", "outlying-recording"),
    ("a copy at another gain", "duplicate"),
    ("half a recording under another's name", "wrong-subject"),
];

/// Returns the channel that the finding must name, if any.
fn plant(
    fault: usize,
    cases: &mut [Case],
    target: usize,
    other: usize,
    rate: usize,
    rng: &mut SmallRng,
) -> Option<usize> {
    let (donor, case) = (cases[other].clone(), &mut cases[target]);
    let (channel, length) = (rng.random_range(0..case.channels.len()), case.channels[0].len());
    let level = case.channels[channel].iter().sum::<f64>() / length as f64;
    let size = (case.channels[channel].iter().map(|value| (value - level).powi(2)).sum::<f64>() / length as f64).sqrt();
    let (burst, gain) = (rng.random_range(6 * rate..length - 6 * rate), if rng.random() { 1e3 } else { 1e-3 });
    let mut noise = |times: f64| times * size * rng.sample::<f64, _>(rand_distr::StandardNormal);
    let neighbour = case.channels[(channel + 1) % case.channels.len()].clone();
    match fault {
        0 => case.channels[channel].fill(0.0),
        1 => {
            for value in &mut case.channels[channel] {
                *value *= 0.02;
            }
        }
        2 => {
            for value in &mut case.channels[channel] {
                *value += noise(2.0);
            }
        }
        3 => case.channels[channel] = neighbour.iter().map(|value| value + noise(0.02)).collect(),
        4 => {
            for value in &mut case.channels[channel][burst..burst + 2 * rate] {
                *value += noise(10.0);
            }
        }
        5 => {
            for (t, value) in case.channels.iter_mut().flat_map(|values| values.iter_mut().enumerate()) {
                *value *= 1.0 + 4.0 * (-(t as f64) / (10 * rate) as f64).exp();
            }
        }
        6 => {
            for value in case.channels.iter_mut().flatten() {
                *value *= gain;
            }
        }
        7 => case.channels.shuffle(rng),
        8 => {
            case.channels =
                donor.channels.iter().map(|values| values.iter().map(|value| 0.7 * value).collect()).collect()
        }
        _ => case.subject = donor.subject,
    }
    (fault <= 4).then_some(channel)
}

fn findings(folder: &Path, cases: &[Case], names: &[String], rate: usize) -> Result<Vec<Value>> {
    let mut table = "file\tsubject\n".to_owned();
    for (number, case) in cases.iter().enumerate() {
        let steps: Vec<f64> = case
            .channels
            .iter()
            .map(|values| values.iter().fold(0.01, |top, value| value.abs().max(top)) / 32_000.0)
            .collect();
        write_edf(
            &folder.join(format!("r{number:03}.edf")),
            names,
            &steps,
            rate,
            case.channels[0].len() / rate,
            |second, record| {
                for ((samples, values), step) in record.chunks_mut(rate).zip(&case.channels).zip(&steps) {
                    for (sample, value) in samples.iter_mut().zip(&values[second * rate..]) {
                        *sample = (value / step).round() as i16;
                    }
                }
            },
        )?;
        table += &format!("r{number:03}.edf\t{}\n", case.subject);
    }
    std::fs::write(folder.join("study.tsv"), table)?;
    let (study, mut preset) =
        (eigenscope::open_study(&[folder.join("study.tsv")], &ReadOptions::default())?, Preset::default());
    preset.set(Analysis::Quality, "iterations", "50")?;
    Ok(serde_json::from_value(
        eigenscope::analyse(Analysis::Quality, &study, &preset, &Progress::default())?["findings"].take(),
    )?)
}

fn holds(list: &Value, item: &str) -> bool {
    list.as_array().is_some_and(|items| items.iter().any(|value| value == item))
}

fn main() -> Result<()> {
    let Some(study) = std::env::var_os("EIGENSCOPE_STUDY") else {
        println!("findings: set EIGENSCOPE_STUDY to a study of real recordings");
        return Ok(());
    };
    let (options, folder) = (ReadOptions::default(), tempfile::tempdir()?);
    let (mut whole, mut names, mut rate) = (Vec::new(), Vec::new(), 0);
    for entry in eigenscope::open_study(&[study.into()], &options)?.entries {
        let recording = eigenscope::open(&entry.path, &options)?;
        (names, rate) = (
            recording.channels.iter().map(|channel| channel.name.clone()).collect(),
            recording.channels[0].rate_hz as usize,
        );
        let samples = recording.read(&Vec::from_iter(0..names.len()), 0..recording.channels[0].samples)?;
        whole.push(Case {
            subject: entry.subject,
            channels: samples.as_slice().chunks(samples.nrows()).map(<[f64]>::to_vec).collect(),
        });
    }
    let half = |case: &Case, which: usize| Case {
        channels: case
            .channels
            .iter()
            .map(|values| values[which * values.len() / 2..][..values.len() / 2].to_vec())
            .collect(),
        ..case.clone()
    };
    let halves: Vec<Case> = whole.iter().flat_map(|case| [half(case, 0), half(case, 1)]).collect();
    for (name, cases) in [("whole", &whole), ("halved", &halves)] {
        let found = findings(folder.path(), cases, &names, rate)?;
        let flagged = |brief: bool| {
            let own = found.iter().filter(|finding| {
                ["settling", "outlying-windows"].iter().any(|kind| finding["kind"] == *kind) == brief
            });
            own.map(|finding| finding["recordings"][0].to_string()).collect::<std::collections::HashSet<_>>().len()
        };
        println!(
            "untouched, {name}: of {} recordings, {} have a channel or recording finding and {} one about windows",
            cases.len(),
            flagged(false),
            flagged(true)
        );
    }
    for (fault, (what, kind)) in FAULTS.into_iter().enumerate() {
        let (mut rng, mut hits) = (SmallRng::seed_from_u64(fault as u64), 0);
        let mut order: Vec<usize> = (0..whole.len()).collect();
        order.shuffle(&mut rng);
        for round in 0..ROUNDS {
            let (mut cases, per_subject) =
                if kind == "wrong-subject" { (halves.clone(), 2) } else { (whole.clone(), 1) };
            let pick = |place: usize| per_subject * order[(round * AT_ONCE + place) % order.len()];
            let planted: Vec<_> = (0..AT_ONCE)
                .map(|k| (pick(k), plant(fault, &mut cases, pick(k), pick(k + AT_ONCE), rate, &mut rng)))
                .collect();
            let found = findings(folder.path(), &cases, &names, rate)?;
            let is_found = |(target, channel): &&(usize, Option<usize>)| {
                let concerns = |finding: &Value| {
                    holds(&finding["recordings"], &format!("r{target:03}"))
                        || (per_subject == 1 && holds(&finding["subjects"], &cases[*target].subject))
                };
                found.iter().any(|finding| {
                    finding["kind"] == kind
                        && concerns(finding)
                        && channel.is_none_or(|channel| holds(&finding["channels"], &names[channel]))
                })
            };
            hits += planted.iter().filter(is_found).count();
        }
        println!("{what:48}{hits:4} of {}", AT_ONCE * ROUNDS);
    }
    Ok(())
}
