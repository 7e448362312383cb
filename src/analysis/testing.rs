//! Data for tests, made in memory.

use std::sync::Arc;

use super::Data;
use crate::common::memo::Memo;
use crate::form::Form;
use crate::numerics::matrix::Matrix;
use crate::numerics::random;
use crate::recording::simulate::ELECTRODES;
use crate::recording::{Entry, Member, Opened, Recording};
use crate::signal::Prepare;

pub const RATE: f64 = 128.0;

pub fn noise(samples: usize, channels: usize, seed: u64) -> Matrix {
    random::gaussian(&mut random::stream(seed, 0), samples, channels)
}

/// EEG at [`RATE`], on 10-20 electrodes as far as those go.
pub fn recording(samples: Matrix) -> Recording {
    let name = |index: usize| ELECTRODES.get(index).map_or_else(|| format!("E{index}"), |name| (*name).to_owned());
    Recording::from_samples("test.edf", &(0..samples.ncols()).map(name).collect::<Vec<_>>(), RATE, samples)
}

/// Settings written as `flag=value flag=value`.
pub fn settings<F: Form + Default>(text: &str) -> F {
    let mut form = F::default();
    for (flag, value) in text.split_whitespace().map(|pair| pair.split_once('=').unwrap()) {
        form.set(flag, value).unwrap().unwrap();
    }
    form
}

/// (subject, group or "", recording), named r0, r1, ...
pub fn study<S: Into<String>>(members: impl IntoIterator<Item = (S, &'static str, Recording)>, prepare: &str) -> Data {
    let member = |(index, (subject, group, recording)): (usize, (S, &str, Recording))| {
        let group = (!group.is_empty()).then(|| group.to_owned());
        let entry = Entry { path: recording.path.clone(), subject: subject.into(), group, ..Entry::default() };
        Member { index, name: format!("r{index}"), entry, opened: Opened::new(recording) }
    };
    let members: Vec<Member> = members.into_iter().enumerate().map(member).collect();
    Data {
        groups: crate::common::words::distinct(members.iter().filter_map(|member| member.entry.group.clone())),
        members,
        unreadable: Vec::new(),
        focus: 0,
        cursor_s: None,
        is_hurried: false,
        spectrum: Default::default(),
        baseline: None,
        is_preview: false,
        warnings: Vec::new(),
        prepare: settings::<Prepare>(prepare),
        memo: Arc::new(Memo::interactive(None)),
    }
}

pub fn alone(recording: Recording, prepare: &str) -> Data {
    study([("s", "", recording)], prepare)
}

pub fn mentions(sentences: &[String], words: &[&str]) -> bool {
    sentences.iter().any(|sentence| words.iter().all(|word| sentence.contains(word)))
}
