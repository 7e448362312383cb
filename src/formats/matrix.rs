//! A bare matrix of numbers as a recording, with the details that only the user can give.

use crate::recording::units;
use std::path::Path;

use super::binary::{ByteSource, EncodedSamples, Number};
use super::{limits, no_samples, numbered_channel};
use crate::common::error::{Error, Result};
use crate::common::words;
use crate::recording::{Channel, Kind, Orientation, ReadOptions, Recording};

/// The number of rows and of columns in a preview.
pub const PREVIEW: usize = 8;

/// Numbers in a store.
#[derive(Clone)]
pub struct Matrix {
    pub store: ByteSource,
    pub number: Number,
    pub start: u64,
    /// The extent of each axis, beginning with the one along which neighbours in the store lie.
    pub shape: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Axis {
    extent: usize,
    /// The distance between neighbours, in values.
    stride: usize,
}

impl Matrix {
    /// Checks that the store holds all of it.
    pub fn new(store: ByteSource, number: Number, start: u64, shape: Vec<usize>) -> Result<Self> {
        let bytes = shape.iter().try_fold(number.size() as u64, |bytes, &extent| bytes.checked_mul(extent as u64));
        match bytes.and_then(|bytes| bytes.checked_add(start)) {
            Some(end) if end <= store.len => Ok(Self { store, number, start, shape }),
            _ => Err(store.cut_short()),
        }
    }

    /// The extents of the axes that are longer than one.
    pub fn long_axes(&self) -> Vec<usize> {
        self.shape.iter().copied().filter(|&extent| extent != 1).collect()
    }

    pub fn preview(&self, [near, far]: [usize; 2], rows_are_near: bool) -> Result<Vec<Vec<String>>> {
        let (mut reader, size) = (self.store.reader()?, self.number.size());
        let mut lines = Vec::new();
        for line in 0..far.min(PREVIEW) {
            let bytes = reader.bytes(self.start + (line * near * size) as u64, near.min(PREVIEW) * size)?;
            lines.push(self.number.values(bytes).into_iter().map(words::number).collect::<Vec<_>>());
        }
        let across = |index: usize| lines.iter().map(|line| line[index].clone()).collect();
        Ok(if rows_are_near { (0..near.min(PREVIEW)).map(across).collect() } else { lines })
    }

    /// `rows_are_near` tells that the first of `shape` counts the rows, as in MATLAB and Fortran.
    pub fn into_recording(self, format: &'static str, rows_are_near: bool, options: &ReadOptions) -> Result<Recording> {
        let path = self.store.path.to_path_buf();
        let (extents, orientation) = match self.long_axes()[..] {
            _ if self.shape.contains(&0) => return Err(no_samples(&path)),
            [near, far] => ([near, far], options.orientation),
            [only] => ([only, 1], Some(if rows_are_near { Orientation::Columns } else { Orientation::Rows })),
            [] => return Err(Error::file(&path, "it holds a single number, not a recording")),
            [near, middle, far] => return self.into_trials([near, middle, far], format, rows_are_near, options),
            _ => {
                return Err(Error::file(
                    &path,
                    "the array has more than three dimensions; save trials, channels and samples",
                ));
            }
        };
        let (Some(rate_hz), Some(unit), Some(orientation)) = (options.rate_hz, &options.unit, orientation) else {
            let needs = Needs {
                rate: options.rate_hz.is_none(),
                unit: options.unit.is_none(),
                orientation: orientation.is_none(),
            };
            let [rows, columns] = if rows_are_near { extents } else { [extents[1], extents[0]] };
            return Err(needs.error(&path, rows, columns, self.preview(extents, rows_are_near)?));
        };
        let is_interleaved = (orientation == Orientation::Rows) == rows_are_near;
        let [count, samples] = if is_interleaved { extents } else { [extents[1], extents[0]] };
        let warnings = check_orientation(&path, count, samples)?.into_iter().collect();
        let (rate_hz, (kind, unit, gain)) = (limits::rate(&path, rate_hz)?, given_unit(&path, unit)?);
        let channels = (0..count).map(|index| Channel::new(numbered_channel(index), kind, &unit, rate_hz, samples));
        let arrange = if is_interleaved { EncodedSamples::interleaved } else { EncodedSamples::in_blocks };
        let source = arrange(self.store, self.number, self.start, &vec![gain; count], samples);
        Ok(Recording { warnings, ..Recording::continuous(path, format, channels.collect(), source) })
    }

    /// The trials run along the last axis in MATLAB and the first in NumPy, unless the options say otherwise. The other two
    /// axes are the rows and columns of each trial.
    fn into_trials(
        self,
        stored: [usize; 3],
        format: &'static str,
        rows_are_near: bool,
        options: &ReadOptions,
    ) -> Result<Recording> {
        let path = self.store.path.to_path_buf();
        let mut axes =
            [0, 1, 2].map(|axis| Axis { extent: stored[axis], stride: stored[..axis].iter().product() }).to_vec();
        if !rows_are_near {
            axes.reverse();
        }
        let size = axes.iter().map(|axis| axis.extent.to_string()).collect::<Vec<_>>().join(" x ");
        let trial_axis = options.trial_axis.unwrap_or(if format == "MATLAB" { 3 } else { 1 });
        if !(1..=3).contains(&trial_axis) {
            return Err(Error::file(&path, format!("the array has no axis {trial_axis}; --trial-axis is 1, 2 or 3")));
        }
        let trials = axes.remove(trial_axis - 1);
        let (Some(rate_hz), Some(unit), Some(orientation)) = (options.rate_hz, &options.unit, options.orientation)
        else {
            let needs = Needs {
                rate: options.rate_hz.is_none(),
                unit: options.unit.is_none(),
                orientation: options.orientation.is_none(),
            };
            let preview = self.preview([stored[0], stored[1]], rows_are_near)?;
            let size = format!("{} trials of {} rows by {} columns", trials.extent, axes[0].extent, axes[1].extent);
            return Err(needs.of(&path, &size, preview));
        };
        let [channels, samples] =
            if orientation == Orientation::Rows { [axes[0], axes[1]] } else { [axes[1], axes[0]] };
        let mut warnings: Vec<String> =
            check_orientation(&path, channels.extent, samples.extent)?.into_iter().collect();
        if options.trial_axis.is_none() {
            warnings.push(format!(
            "The {size} array was read as {} trials of {} channels; another axis can count the trials (--trial-axis).",
            trials.extent, channels.extent
        ));
        }
        let (rate_hz, (kind, unit, gain)) = (limits::rate(&path, rate_hz)?, given_unit(&path, unit)?);
        let (length, number) = (trials.extent * samples.extent, self.number);
        let source = EncodedSamples::in_blocks(
            self.rearranged([channels, trials, samples])?,
            number,
            0,
            &vec![gain; channels.extent],
            length,
        );
        let channels =
            (0..channels.extent).map(|index| Channel::new(numbered_channel(index), kind, &unit, rate_hz, length));
        let mut recording = Recording { warnings, ..Recording::continuous(path, format, channels.collect(), source) };
        super::timeline::cut_into_trials(&mut recording, samples.extent, 0.0)?;
        Ok(recording)
    }

    /// The matrices that make up an array of three dimensions, one for each place on its first axis.
    pub fn along_first_axis(self) -> Result<Vec<Self>> {
        let [count, rows, columns] = self.shape[..] else { return Ok(vec![self]) };
        limits::events(&self.store.path, count)?;
        let [first, second, third] =
            [(count, 1), (rows, count), (columns, count * rows)].map(|(extent, stride)| Axis { extent, stride });
        let (number, bytes) = (self.number, rows * columns * self.number.size());
        let store = self.rearranged([first, third, second])?;
        let one = |index: usize| Self {
            store: store.clone(),
            number,
            start: (index * bytes) as u64,
            shape: vec![rows, columns],
        };
        Ok((0..count).map(one).collect())
    }

    /// Its values with `outer` varying slowest, made when they are first read.
    fn rearranged(self, [outer, middle, inner]: [Axis; 3]) -> Result<ByteSource> {
        let (path, size) = (self.store.path.to_path_buf(), self.number.size());
        let len = limits::unpacked(&path, (outer.extent * middle.extent * inner.extent * size) as u64)?;
        Ok(ByteSource::paged(&path, len as u64, len as u64, move |_| {
            let mut reader = self.store.reader()?;
            let (all, mut ordered) = (reader.bytes(self.start, len)?, Vec::with_capacity(len));
            for start in
                (0..outer.extent).flat_map(|a| (0..middle.extent).map(move |b| a * outer.stride + b * middle.stride))
            {
                for step in 0..inner.extent {
                    ordered.extend_from_slice(&all[(start + step * inner.stride) * size..][..size]);
                }
            }
            Ok(ordered)
        }))
    }

    /// Its first `count` values in the order of the store.
    pub fn first_values(&self, count: usize) -> Result<Vec<f64>> {
        let count = count.min(self.shape.iter().product());
        Ok(self.number.values(self.store.reader()?.bytes(self.start, count * self.number.size())?))
    }
}

/// Which details are lacking.
pub struct Needs {
    pub rate: bool,
    pub unit: bool,
    pub orientation: bool,
}

impl Needs {
    pub fn error(&self, path: &Path, rows: usize, columns: usize, preview: Vec<Vec<String>>) -> Error {
        self.of(path, &format!("{} by {}", words::count(rows, "row"), words::count(columns, "column")), preview)
    }

    fn of(&self, path: &Path, size: &str, preview: Vec<Vec<String>>) -> Error {
        let all = [
            (self.rate, "the sampling rate (--rate HZ)"),
            (self.unit, "the unit (--unit uV, mV or V)"),
            (self.orientation, "which way the channels run (--orientation columns|rows)"),
        ];
        let lacking = words::list(all.iter().filter(|(is_lacking, _)| *is_lacking).map(|(_, what)| what));

        Error::NeedsDetails { path: path.to_owned(), reason: format!("to read these {size}, give {lacking}"), preview }
    }
}

/// The kind, reported unit and gain for the value of `--unit`.
pub fn given_unit(path: &Path, unit: &str) -> Result<(Kind, String, f64)> {
    match units::interpret("X", unit) {
        (Kind::Misc, ..) => {
            Err(Error::file(path, format!("--unit {unit} is not one of nV, uV, mV, V, fT, pT, T, fT/cm, T/m")))
        }
        known => Ok(known),
    }
}

/// An error or a warning if channels and samples seem to have changed places.
pub fn check_orientation(path: &Path, channels: usize, samples: usize) -> Result<Option<String>> {
    let reading = format!("{channels} channels of {}", words::count(samples, "sample"));
    if channels > limits::CHANNELS {
        let reason = format!("this would be {reading}, and the limit is {}; check --orientation", limits::CHANNELS);
        return Err(Error::file(path, reason));
    }
    Ok((channels > samples).then(|| format!("The file was read as {reading}; check the orientation.")))
}
