//! What a FIF file says about its channels.

use std::collections::HashSet;

use super::tags::{TagBlock, Tree, block, tag};
use crate::common::error::{Error, Result};
use crate::formats::binary::{Endian, Fields};
use crate::formats::{electrodes, limits};
use crate::recording::{Channel, Kind};

const CTF_GRADIOMETER: i32 = 5001;

pub struct Info {
    /// Their number of samples is not yet set.
    pub channels: Vec<Channel>,
    pub rate_hz: f64,
    /// The gains for epochs and averages.
    pub calibrations: Vec<f64>,
    /// The gains for raw buffers, which include the converter's range.
    pub raw_gains: Vec<f64>,
    /// The EEG and MEG channels whose unit has a power of ten. MNE saves such values in the plain unit.
    pub multiplied: Vec<String>,
    pub compensation_grade: Option<u8>,
}

impl Info {
    pub fn read(tree: &Tree, info: &TagBlock) -> Result<Self> {
        Self::with_channels_of(tree, info, info)
    }

    pub fn with_channels_of(tree: &Tree, info: &TagBlock, listing: &TagBlock) -> Result<Self> {
        let path = &tree.store.path;
        let number = |kind| Ok::<_, Error>(tree.number(listing, kind)?.or(tree.number(info, kind)?).unwrap_or(0.0));
        let (count, rate_hz) =
            (limits::channels(path, number(tag::CHANNEL_COUNT)?)?, limits::rate(path, number(tag::RATE)?)?);
        if listing.all(tag::CHANNEL).count() != count {
            return Err(tree.damaged(&format!("it does not describe each of its {count} channels")));
        }
        let mut found = Self {
            channels: Vec::new(),
            rate_hz,
            calibrations: Vec::new(),
            raw_gains: Vec::new(),
            multiplied: Vec::new(),
            compensation_grade: None,
        };
        for description in listing.all(tag::CHANNEL) {
            let bytes = tree.bytes(description)?;
            let fields = Fields(&bytes, Endian::Big);
            let (channel, factor) = channel(fields, rate_hz);
            if fields.i32(76) != 0 && (channel.kind == Kind::Eeg || channel.kind.is_meg()) {
                found.multiplied.push(channel.name.clone());
            }
            // The upper half of a CTF sensor's coil type holds the grade.
            if channel.kind == Kind::Mag && fields.i32(20) & 0xFFFF == CTF_GRADIOMETER {
                found.compensation_grade = u8::try_from(fields.i32(20) >> 16).ok();
            }
            found.channels.push(channel);
            found.calibrations.push(factor * fields.f32(16));
            found.raw_gains.push(factor * fields.f32(16) * fields.f32(12));
        }
        let plain = |name: &String| name.replace(' ', "");
        let mut bad = HashSet::new();
        if let Some(list) = tree.children(info, &[block::BAD_CHANNELS]).next() {
            bad.extend(tree.names(list, tag::CHANNEL_NAMES)?.iter().map(plain));
        }
        // MNE lists bad channels under their shortened names.
        for channel in &mut found.channels {
            channel.bad = bad.contains(&plain(&channel.name));
        }
        // Names of more than 15 characters have blocks of their own, one for every channel.
        for (channel, extension) in found.channels.iter_mut().zip(tree.children(info, &[block::CHANNEL])) {
            let name = tree.text(extension, tag::LONG_NAME)?;
            if !name.is_empty() {
                channel.bad |= name.len() > 15 && bad.contains(&plain(&name));
                channel.name = name;
            }
        }
        Ok(found)
    }
}

/// A channel and the factor from SI to its unit.
fn channel(fields: Fields, rate_hz: f64) -> (Channel, f64) {
    let (unit, factor) = match fields.i32(72) {
        107 => ("µV", 1e6),
        112 => ("fT", 1e15),
        201 => ("fT/cm", 1e13),
        _ => ("", 1.0),
    };
    let kind = match fields.i32(8) {
        1 if unit == "fT/cm" => Kind::Grad,
        1 => Kind::Mag,
        // Scalp, depth, deep-brain and cortical electrodes.
        2 | 802 | 803 | 902 => Kind::Eeg,
        3 => Kind::Stim,
        202 => Kind::Eog,
        301 => Kind::Ref,
        302 => Kind::Emg,
        402 => Kind::Ecg,
        _ => Kind::Misc,
    };
    let (unit, factor) = if kind == Kind::Stim { ("", 1.0) } else { (unit, factor) };
    let position = electrodes::known([24, 28, 32].map(|at| fields.f32(at))).filter(|_| kind != Kind::Stim);
    (Channel { position, ..Channel::new(fields.text(80, 16), kind, unit, rate_hz, 0) }, factor)
}

pub fn shielding(tree: &Tree) -> Option<String> {
    let found = tree.blocks(&[block::SHIELDED_RAW_DATA, block::SHIELDED_ASPECT]).next();
    found.map(|_| "It was recorded with active shielding (MaxShield) and is distorted until MaxFilter has run.".into())
}
