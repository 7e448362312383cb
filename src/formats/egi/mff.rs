//! The MFF folder: a file of EEG, perhaps one of other physiology, and XML about them. The subject's file is never opened.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::signal::Signal;
use super::{sensors, timing};
use crate::common::error::{Error, Result};
use crate::formats::binary::EncodedSamples;
use crate::formats::format::{Format, Storage};
use crate::formats::text::Text;
use crate::formats::{files, xml};
use crate::recording::{Recording, Source};

pub const FORMAT: Format = Format {
    name: "EGI MFF",
    storage: Storage::Folder,
    endings: &["mff"],
    other_endings: &[],
    companions: &["bin", "xml"],
    is_plain: false,
    probe: |folder| ["signal1.bin", "info1.xml"].iter().all(|name| folder.path.join(name).is_file()),
    is_accessory: |_| false,
    open: |path, _| open(path),
};

pub struct Folder {
    pub files: Vec<PathBuf>,
}

impl Folder {
    fn file(&self, name: &str) -> Option<&PathBuf> {
        self.files.iter().find(|file| files::name(file).eq_ignore_ascii_case(name))
    }

    /// `None` if there is no such file.
    pub fn with_xml<T>(&self, name: &str, read: impl FnOnce(xml::Node) -> T) -> Result<Option<T>> {
        let Some(file) = self.file(name) else { return Ok(None) };
        let text = Text::read(file)?;
        Ok(Some(read(xml::parse(file, &text.body)?.root_element())))
    }

    /// The first signal whose information has an element `kind`, with its gains.
    fn signal(&self, kind: &'static str) -> Result<Option<(Signal, Vec<f64>)>> {
        for number in 1.. {
            let Some(file) = self.file(&format!("signal{number}.bin")) else { break };
            let read = |info: xml::Node| {
                xml::all(info, kind).next()?;
                Some(Signal::read(file).map(|signal| (sensors::gains(info, signal.channels), signal)))
            };
            if let Some(found) = self.with_xml(&format!("info{number}.xml"), read)?.flatten() {
                return found.map(|(gains, signal)| Some((signal, gains)));
            }
        }
        Ok(None)
    }
}

fn open(path: &Path) -> Result<Recording> {
    let folder = Folder { files: files::list(path)?.into_iter().filter(|file| file.is_file()).collect() };
    let no_eeg = || Error::file(path, "this MFF folder holds no EEG (signal1.bin and info1.xml); copy all of it again");
    let (eeg, gains) = folder.signal("EEG")?.ok_or_else(no_eeg)?;
    let mut channels = sensors::electrodes(&folder, &eeg)?;
    let mut warnings =
        Vec::from_iter(eeg.is_cut.then(|| "The file is truncated; the samples before the cut were read.".into()));
    let mut source = Both { eeg: eeg.source(gains), physiology: None };
    match folder.signal("PNSData") {
        Ok(None) => {}
        // Net Station often leaves out the last sample.
        Ok(Some((own, gains)))
            if own.rate_hz == eeg.rate_hz && own.samples().abs_diff(eeg.samples()) <= eeg.blocks.len() =>
        {
            let (more, factors): (Vec<_>, Vec<f64>) =
                sensors::physiology(&folder, &own, eeg.samples())?.into_iter().unzip();
            channels.extend(more);
            source.physiology = Some((
                own.source(gains.iter().zip(factors).map(|(gain, factor)| gain * factor).collect()),
                own.samples(),
            ));
        }
        _ => warnings
            .push("The second signal file is damaged or does not match the EEG in time, and was left out.".into()),
    }
    let mut recording = Recording { warnings, ..Recording::continuous(path, FORMAT.name, channels, source) };
    timing::apply(&mut recording, &folder, &eeg)?;
    recording.files = folder.files;
    Ok(recording)
}

struct Both {
    eeg: EncodedSamples,
    /// With its number of samples.
    physiology: Option<(EncodedSamples, usize)>,
}

impl Source for Both {
    fn read(&self, channels: &[usize], samples: Range<usize>, out: &mut [&mut [f64]]) -> Result<()> {
        let (electrodes, mut own, mut columns) = (self.eeg.lanes.len(), Vec::new(), Vec::new());
        for (&channel, column) in channels.iter().zip(out) {
            match &self.physiology {
                Some((source, present)) if channel >= electrodes => {
                    column.fill(f64::NAN);
                    source.read(&[channel - electrodes], samples.start..samples.end.min(*present), &mut [column])?;
                }
                _ => {
                    own.push(channel);
                    columns.push(&mut **column);
                }
            }
        }
        self.eeg.read(&own, samples, &mut columns)
    }
}
