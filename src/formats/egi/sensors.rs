//! What an MFF folder says of its channels.

use super::mff::Folder;
use super::signal::Signal;
use crate::common::error::Result;
use crate::formats::{electrodes, text, xml};
use crate::recording::{Channel, Kind, units};

/// Fiducials and the like have higher types.
const ELECTRODE_TYPES: [f64; 2] = [0.0, 1.0];

pub fn electrodes(folder: &Folder, signal: &Signal) -> Result<Vec<Channel>> {
    let blank =
        |index| Channel::new(super::numbered_electrode(index), Kind::Eeg, "µV", signal.rate_hz, signal.samples());
    let mut channels: Vec<Channel> = (0..signal.channels).map(blank).collect();
    for (file, is_in_space) in [("sensorLayout.xml", false), ("coordinates.xml", true)] {
        folder.with_xml(file, |root| {
            let is_electrode =
                |sensor: &xml::Node| xml::number(*sensor, "type").is_some_and(|own| ELECTRODE_TYPES.contains(&own));
            for sensor in xml::all(root, "sensor").filter(is_electrode) {
                let index = (xml::number(sensor, "number").unwrap_or(0.0) as usize).wrapping_sub(1);
                let Some(channel) = channels.get_mut(index) else { continue };
                if !["", "None"].contains(&xml::text(sensor, "name")) {
                    channel.name = xml::text(sensor, "name").into();
                }
                let place = ["x", "y", "z"].map(|axis| xml::number(sensor, axis).unwrap_or(f64::NAN));
                channel.position = electrodes::known(place).filter(|_| is_in_space);
            }
        })?;
    }
    Ok(channels)
}

/// The gain calibration in a signal's information file.
pub fn gains(info: xml::Node, channels: usize) -> Vec<f64> {
    let mut gains = vec![1.0; channels];
    let calibration = xml::all(info, "calibration").find(|own| xml::text(*own, "type") == "GCAL");
    for entry in calibration.into_iter().flat_map(|own| xml::all(own, "ch")) {
        let index = entry.attribute("n").and_then(|number| number.parse::<usize>().ok()?.checked_sub(1));
        if let (Some(own), Some(gain)) =
            (index.and_then(|index| gains.get_mut(index)), entry.text().and_then(text::number))
        {
            *own = gain;
        }
    }
    gains
}

/// The heart, breathing and so on, each with the factor to its unit.
pub fn physiology(folder: &Folder, signal: &Signal, samples: usize) -> Result<Vec<(Channel, f64)>> {
    let mut listed: Vec<(String, String)> = Vec::new();
    folder.with_xml("pnsSet.xml", |root| listed.extend(xml::all(root, "sensor").map(named_sensor)))?;
    let channel = |index: usize| {
        let (name, unit) = listed.get(index).cloned().unwrap_or_else(|| (format!("PNS{}", index + 1), String::new()));
        let (kind, unit, factor) = units::interpret(&name, &unit);
        let kind = if kind == Kind::Eeg { Kind::Misc } else { kind };
        (Channel::new(name, kind, &unit, signal.rate_hz, samples), factor)
    };
    Ok((0..signal.channels).map(channel).collect())
}

fn named_sensor(sensor: xml::Node) -> (String, String) {
    (xml::text(sensor, "name").to_owned(), xml::text(sensor, "unit").to_owned())
}
