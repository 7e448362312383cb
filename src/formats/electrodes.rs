//! Electrode positions from `.locs`, `.sfp`, `.ced` and `electrodes.tsv` files, and the frames that formats use.

use crate::formats::bids_names;
use std::collections::HashMap;
use std::path::Path;

use super::files;
use super::sheet::{self, Sheet};
use super::text::{self, Text};
use crate::common::error::{Error, Result};
use crate::common::words;
use crate::recording::{Kind, Recording, label};

pub type Position = [f64; 3];

/// `None` for the zeros and NaNs that stand for an unknown position.
pub fn known(position: Position) -> Option<Position> {
    (position.iter().all(|value| value.is_finite()) && position != [0.0; 3]).then_some(position)
}

/// From the frame of EEGLAB, CTF and KIT, with x to the nose and y to the left ear.
pub fn from_nose_left_up([x, y, z]: Position) -> Option<Position> {
    known([-y, x, z])
}

/// From EEGLAB's flat map: degrees clockwise from the nose, and a radius that is 0.5 at the equator.
pub fn from_polar(degrees: f64, radius: f64) -> Option<Position> {
    let (azimuth, polar) = (degrees.to_radians(), radius * std::f64::consts::PI);
    known([polar.sin() * azimuth.sin(), polar.sin() * azimuth.cos(), polar.cos()])
}

/// Gives the channels the positions in a file, by name. Other EEG channels lose theirs, which are in another frame.
pub fn place(recording: &mut Recording, path: &Path) -> Result<()> {
    recording.files.push(path.to_owned());
    recording.files.extend(bids_names::coordinate_files(path));
    let listed = read(path, &mut recording.warnings)?;
    name_bare_channels(recording, path, &listed);
    let by_key: HashMap<_, _> = listed.iter().filter_map(|(name, at)| Some((label::key(name), (*at)?))).collect();
    let find = |name: &str| by_key.get(&label::key(label::without_copy_number(name))).copied();
    if !recording.channels.iter().any(|channel| find(&channel.name).is_some()) {
        let names = words::list(listed.iter().map(|(name, _)| name));
        return Err(Error::file(
            path,
            format!(
                "it places none of the recording's {} channels; its {} names are {names}",
                recording.channels.len(),
                listed.len()
            ),
        ));
    }
    let mut unplaced = Vec::new();
    for channel in recording.channels.iter_mut().filter(|channel| !channel.kind.is_meg()) {
        channel.position = find(&channel.name);
        if channel.position.is_none() && channel.kind == Kind::Eeg {
            unplaced.push(channel.name.clone());
        }
    }
    if !unplaced.is_empty() {
        recording.warnings.push(format!("{} has no position for {}.", files::name(path), words::list(unplaced)));
    }
    Ok(())
}

/// The channels of a matrix have only numbers, so a list of as many electrodes names them in its order.
fn name_bare_channels(recording: &mut Recording, path: &Path, listed: &Listed) {
    let channels = &mut recording.channels;
    let are_bare = channels.iter().enumerate().all(|(index, channel)| channel.name == super::numbered_channel(index));
    let is_listed = |name: &str| listed.iter().any(|(own, _)| label::key(own) == label::key(name));
    if !are_bare || channels.len() != listed.len() || channels.iter().any(|channel| is_listed(&channel.name)) {
        return;
    }
    for (channel, (name, _)) in channels.iter_mut().zip(listed) {
        channel.name.clone_from(name);
        channel.kind = crate::recording::vocabulary::kind_from_label(name).unwrap_or(channel.kind);
    }
    label::make_unique(channels.iter_mut().map(|channel| &mut channel.name));
    recording.warnings.push(format!("The channels were named in the order of {}.", files::name(path)));
}

type Listed = Vec<(String, Option<Position>)>;

fn read(path: &Path, warnings: &mut Vec<String>) -> Result<Listed> {
    let body = Text::read(path)?.body;
    match files::ending(path).as_str() {
        "locs" | "loc" => read_lines(path, &body, "a number, an angle, a radius and a name", |cells| {
            let [_, degrees, radius, name @ ..] = cells else { return None };
            let position = from_polar(text::number(degrees)?, text::number(radius)?);
            (!name.is_empty()).then(|| (name.join(" "), position))
        }),
        "sfp" => read_lines(path, &body, "a name and x, y and z", |cells| {
            let [name @ .., x, y, z] = cells else { return None };
            let position = known([text::number(x)?, text::number(y)?, text::number(z)?]);
            (!name.is_empty()).then(|| (name.join(" "), position))
        }),
        "tsv" | "csv" | "txt" | "ced" => read_table(path, &body, warnings),
        _ => Err(Error::file(path, "positions are read from .locs, .sfp, .ced and electrodes.tsv files")),
    }
}

fn read_lines(
    path: &Path,
    body: &str,
    expected: &str,
    parse: impl Fn(&[&str]) -> Option<(String, Option<Position>)>,
) -> Result<Listed> {
    let (mut listed, mut fault) = (Listed::new(), None);
    sheet::for_each_row(body, b' ', |line, cells| {
        match parse(cells) {
            _ if cells[0].starts_with(['#', '%', '/']) => {}
            Some(entry) => listed.push(entry),
            // Words above the first position are a title or a header.
            None if listed.is_empty() && cells.iter().filter_map(|cell| text::number(cell)).count() < 2 => {}
            None => fault = Some(line),
        }
        fault.is_none()
    });
    match fault.or(listed.is_empty().then_some(1)) {
        Some(line) => Err(Error::file(path, format!("line {line} should hold {expected}, with blanks between them"))),
        None => Ok(listed),
    }
}

fn read_table(path: &Path, body: &str, warnings: &mut Vec<String>) -> Result<Listed> {
    const NAME: &[&str] = &["name", "label", "labels", "electrode", "channel"];
    let sheet =
        Sheet::find(body, NAME).filter(|sheet| ["x", "y", "z"].iter().all(|axis| sheet.column(&[axis]).is_some()));
    let sheet = sheet.ok_or_else(|| Error::file(path, "a table of positions needs the columns name, x, y and z"))?;
    let convert = match bids_names::coordinate_system(path)?.as_deref() {
        _ if files::ending(path) == "ced" => from_nose_left_up,
        Some("CTF" | "EEGLAB" | "EEGLAB-HJ" | "4DBti" | "KitYokogawa") => from_nose_left_up,
        Some("Other") => {
            let name = files::name(path);
            warnings.push(format!("The axes of {name} are \"Other\"; x was taken to point right and y to the nose."));
            known
        }
        _ => known,
    };
    let mut listed = Listed::new();
    for row in &sheet.rows {
        let mut position = [f64::NAN; 3];
        for (value, axis) in position.iter_mut().zip(["x", "y", "z"]) {
            if let Some(cell) = row.get(sheet.column(&[axis])).filter(|cell| !text::is_missing(cell)) {
                let invalid = || Error::file(path, format!("line {}: \"{cell}\" is not a number", row.line));
                *value = text::number(cell).ok_or_else(invalid)?;
            }
        }
        let polar = || from_polar(row.number(sheet.column(&["theta"]))?, row.number(sheet.column(&["radius"]))?);
        let position = convert(position).or_else(|| polar().filter(|_| files::ending(path) == "ced"));
        listed.extend(row.get(sheet.column(NAME)).map(|name| (name.to_owned(), position)));
    }
    Ok(listed)
}
