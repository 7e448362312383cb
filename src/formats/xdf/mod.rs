//! Lab Streaming Layer's XDF: one stream as the signal, and the streams of markers as its events.

mod chunks;
mod clock;
mod samples;

use std::path::Path;

use super::binary::{ByteSource, Number};
use super::format::{Format, Storage};
use super::triggers::{self, Coding};
use super::{electrodes, kind_from_type, limits, numbered_channel, timeline, xml};
use crate::common::error::{Error, Result};
use crate::common::words;
use crate::recording::{Channel, Event, Kind, ReadOptions, Recording, units, vocabulary};
use chunks::Stream;
use clock::Steady;

pub const FORMAT: Format = Format {
    name: "XDF",
    storage: Storage::File,
    endings: &["xdf"],
    other_endings: &[],
    companions: &[],
    is_plain: false,
    probe: |file| file.head.starts_with(chunks::SIGNATURE),
    is_accessory: |_| false,
    open,
};

/// Within this share of it, the nominal rate is kept, so that the recordings of a study have one rate.
const SAME_RATE: f64 = 1e-3;

impl Stream {
    fn is_signal(&self) -> bool {
        self.number.is_some() && self.nominal_hz > 0.0 && self.channels > 0 && self.samples() > 0
    }

    fn is_eeg(&self) -> bool {
        ["eeg", "exg", "meg"].contains(&self.kind.to_lowercase().as_str())
    }

    fn holds_markers(&self) -> bool {
        let is_called_so =
            ["marker", "event", "trig", "stim"].iter().any(|word| self.kind.to_lowercase().contains(word));
        self.nominal_hz <= 0.0 && (self.number.is_none() || is_called_so) || (self.number.is_none() && is_called_so)
    }

    fn title(&self) -> String {
        format!("{} ({}, {})", self.id, self.name, self.kind)
    }
}

fn open(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let store = ByteSource::file(path)?;
    if store.head(4)? != chunks::SIGNATURE {
        return Err(Error::file(path, "this is not an XDF file: it does not start with XDF:"));
    }
    let (streams, unread_bytes) = chunks::streams(&store)?;
    let mut warnings = Vec::new();
    if unread_bytes > 0 {
        warnings.push(format!("The file is truncated or damaged; its last {unread_bytes} bytes could not be read."));
    }
    let (stream, number) = choose(path, &streams, options.variable.as_deref(), &mut warnings)?;
    let count = limits::channels(path, stream.channels as f64)?;
    let mut stamps = samples::stamps(&store, stream, count * number.size())?;
    clock::synchronise(&mut stamps, &stream.offsets, stream.nominal_hz);
    let stretches = clock::steady_stretches(&stamps, stream.nominal_hz);
    limits::events(path, stretches.len())?;
    let measured_hz =
        stamps.len() as f64 / stretches.iter().map(|own| own.samples.len() as f64 * own.period_s).sum::<f64>();
    let is_as_stated = (measured_hz / stream.nominal_hz - 1.0).abs() < SAME_RATE;
    let rate_hz = limits::rate(path, if is_as_stated { stream.nominal_hz } else { measured_hz })?;
    if !is_as_stated {
        let [stated, measured] = [stream.nominal_hz, measured_hz].map(|hertz| words::trimmed(hertz, 2));
        warnings
            .push(format!("The stream states {stated} Hz, but its time stamps give {measured} Hz, which was used."));
    }

    let (channels, gains) = describe(path, stream, rate_hz)?.into_iter().unzip();
    let source = samples::Samples { store: store.clone(), chunks: stream.chunks.clone(), number, gains };
    let mut recording = Recording { warnings, ..Recording::continuous(path, FORMAT.name, channels, source) };
    timeline::split(
        &mut recording,
        stretches.iter().map(|own| (own.samples.start, own.start_s - stretches[0].start_s)),
    );
    for markers in streams.iter().filter(|own| own.holds_markers()) {
        match samples::markers(&store, markers) {
            Ok((mut stamps, labels)) => {
                clock::synchronise(&mut stamps, &markers.offsets, markers.nominal_hz);
                add_markers(&mut recording, &stretches, stamps.into_iter().zip(labels));
            }
            Err(_) => recording.warnings.push(format!("The markers of stream {} could not be read.", markers.title())),
        }
    }
    triggers::add_events(&mut recording, Coding::Codes)?;
    Ok(recording)
}

/// By number, name or type; unasked, the largest stream of EEG, or else the largest.
fn choose<'a>(
    path: &Path,
    streams: &'a [Stream],
    wanted: Option<&str>,
    warnings: &mut Vec<String>,
) -> Result<(&'a Stream, Number)> {
    let signals = || streams.iter().filter(|stream| stream.is_signal());
    let is_wanted = |stream: &&Stream| {
        wanted.is_none_or(|wanted| {
            [&stream.id.to_string(), &stream.name, &stream.kind].iter().any(|own| own.eq_ignore_ascii_case(wanted))
        })
    };
    let chosen = signals().filter(is_wanted).max_by_key(|stream| (stream.is_eeg(), stream.channels * stream.samples()));
    let Some((stream, number)) = chosen.and_then(|stream| Some((stream, stream.number?))) else {
        let reason = match wanted.filter(|_| signals().next().is_some()) {
            Some(wanted) => format!(
                "it has no stream \"{wanted}\"; choose from {} (--stream)",
                words::list(signals().map(Stream::title))
            ),
            None => "it holds no stream of samples at a regular rate".into(),
        };
        return Err(Error::file(path, reason));
    };
    let others: Vec<String> = signals().filter(|own| own.id != stream.id).map(Stream::title).collect();
    if wanted.is_none() && !others.is_empty() {
        warnings.push(format!(
            "Stream {} was read; {} can be chosen instead (--stream).",
            stream.title(),
            words::list(others)
        ));
    }
    Ok((stream, number))
}

/// Each channel with the factor to its unit.
fn describe(path: &Path, stream: &Stream, rate_hz: f64) -> Result<Vec<(Channel, f64)>> {
    let document = xml::parse(path, &stream.header)?;
    let list = xml::child(document.root_element(), "desc").and_then(|own| xml::child(own, "channels"));
    let listed: Vec<xml::Node> = list.into_iter().flat_map(|own| xml::all(own, "channel")).collect();
    let channel = |index: usize| {
        let entry = listed.get(index).copied();
        let field = |name| entry.map_or("", |own| xml::text(own, name));
        let name = [field("label"), field("name")].into_iter().find(|own| !own.is_empty());
        let name = name.map_or_else(|| numbered_channel(index), String::from);
        let (by_unit, unit, factor) = units::interpret(&name, field("unit"));
        let stated =
            kind_from_type(field("type")).or(field("type").is_empty().then(|| kind_from_type(&stream.kind)).flatten());
        // Devices call every channel EEG, so a name such as "AUX" says more.
        let kind = match stated {
            Some(Kind::Eeg) if Kind::Eeg.suits(&unit) => vocabulary::kind_from_label(&name).unwrap_or(Kind::Eeg),
            Some(kind) if kind != Kind::Eeg && !kind.is_meg() => kind,
            _ => by_unit,
        };
        // A unit such as "counts" leaves EEG without one, which the user is then asked for.
        let is_unscaled =
            stated == Some(Kind::Eeg) && kind == Kind::Misc && vocabulary::kind_from_label(&name).is_none();
        let (kind, unit) = if is_unscaled { (Kind::Eeg, String::new()) } else { (kind, unit) };
        let place = entry.and_then(|own| xml::child(own, "location"));
        let position = place
            .and_then(|own| electrodes::known(["X", "Y", "Z"].map(|axis| xml::number(own, axis).unwrap_or(f64::NAN))));
        (Channel { position, ..Channel::new(name, kind, &unit, rate_hz, stream.samples()) }, factor)
    };
    Ok((0..stream.channels).map(channel).collect())
}

/// Each marker stays with the sample that was stamped at its time.
fn add_markers(recording: &mut Recording, stretches: &[Steady], markers: impl Iterator<Item = (f64, String)>) {
    let rate_hz = recording.channels[0].rate_hz;
    for (time_s, label) in markers.filter(|(_, label)| !label.is_empty()) {
        let place = stretches.partition_point(|own| own.start_s <= time_s).saturating_sub(1);
        let (Steady { samples, start_s, period_s }, segment) = (&stretches[place], recording.segments[place]);
        let within_s = (time_s - start_s).clamp(0.0, samples.len() as f64 * period_s);
        let onset_s = segment.start_s + within_s / period_s / rate_hz + (time_s - start_s - within_s);
        recording.events.push(Event::new(onset_s, 0.0, label));
    }
}
