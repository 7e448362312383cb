//! The kinds and names that the user gives to channels.

use std::collections::BTreeMap;

use super::triggers::{self, Coding};
use crate::common::error::{Error, Result};
use crate::common::words;
use crate::recording::{Kind, ReadOptions, Recording, label};

/// What `choices` hold for a channel; its exact name wins over a loose one.
pub fn chosen<'a, T>(choices: &'a BTreeMap<String, T>, name: &str) -> Option<&'a T> {
    let loosely = || choices.iter().find(|(own, _)| label::key(own) == label::key(name)).map(|(_, value)| value);
    choices.get(name).or_else(loosely)
}

/// Each choice with its channel. One that fits no channel gives a warning, since a study's recordings may differ.
fn placed<'a, T>(recording: &mut Recording, choices: &'a BTreeMap<String, T>) -> Vec<(usize, &'a T)> {
    let (mut found, mut unknown) = (Vec::new(), Vec::new());
    for (name, value) in choices {
        let names = || recording.channels.iter().map(|channel| &channel.name);
        match names()
            .position(|own| own == name)
            .or_else(|| names().position(|own| label::key(own) == label::key(name)))
        {
            Some(index) => found.push((index, value)),
            None => unknown.push(name),
        }
    }
    if !unknown.is_empty() {
        recording.warnings.push(format!("There is no channel {} to change.", words::list(unknown)));
    }
    found
}

pub fn change_kinds(recording: &mut Recording, options: &ReadOptions) -> Result<()> {
    let mut new_triggers = Vec::new();
    for (index, &kind) in placed(recording, &options.kinds) {
        let channel = &mut recording.channels[index];
        if !kind.suits(&channel.unit) {
            let (name, unit, kind) = (&channel.name, &channel.unit, kind.name());
            return Err(Error::file(
                &recording.path,
                format!("{name} is in {unit}, so it cannot be of the kind {kind}"),
            ));
        }
        if std::mem::replace(&mut channel.kind, kind) != Kind::Stim && kind == Kind::Stim {
            new_triggers.push(index);
        }
    }
    triggers::add_events_of(recording, &new_triggers, Coding::Codes)
}

pub fn rename(recording: &mut Recording, options: &ReadOptions) -> Result<()> {
    for (index, name) in placed(recording, &options.names) {
        recording.channels[index].name = name.replace(char::is_control, " ").trim().to_owned();
    }
    let repeated = label::make_unique(recording.channels.iter_mut().map(|channel| &mut channel.name));
    if repeated.is_empty() {
        return Ok(());
    }
    Err(Error::file(&recording.path, format!("after renaming, two channels would be called {}", words::list(repeated))))
}
