//! A list of recordings, with who and what each one is.

use std::collections::BTreeMap;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Channel, Event, Kind, Opened, Recording};

/// Recordings that are analysed together.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Study {
    /// The recordings, in the order given.
    pub entries: Vec<Entry>,
    /// What was odd about the table or folder.
    pub warnings: Vec<String>,
    /// The columns of a BIDS participants table that could serve as the group.
    pub group_columns: Vec<String>,
    /// The study tables and participants tables that were read. Each recording lists its own files.
    pub files: Vec<PathBuf>,
    /// The entry that figures of a single recording show.
    pub focus: usize,
}

impl Study {
    /// A study of entries that a program has made.
    ///
    /// [`Entry::of`] has an example.
    pub fn of(entries: impl IntoIterator<Item = Entry>) -> Self {
        Self { entries: entries.into_iter().collect(), ..Self::default() }
    }
}

/// One recording of a study.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Entry {
    /// The file or folder to open.
    pub path: PathBuf,
    /// Recordings of one person share a subject.
    pub subject: String,
    /// The group or condition, if any.
    pub group: Option<String>,
    /// Its cells in the other columns of the study's table, such as age or site, by the column's name.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub columns: BTreeMap<String, String>,
    pub(crate) subject_source: SubjectSource,
    pub(crate) read: ReadOptions,
    pub(crate) marks: Marks,
    #[serde(skip)]
    pub(crate) held: Option<Held>,
}

/// A recording that a program gave, and that is never read from `path`.
#[derive(Debug, Clone)]
pub struct Held(pub Arc<Opened>);

impl PartialEq for Held {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

// Its samples never change, so a panic cannot leave it half changed.
impl UnwindSafe for Held {}
impl RefUnwindSafe for Held {}

/// How it is known whose recording it is.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub enum SubjectSource {
    /// Typed in, set by a program, or read from a session that does not say.
    #[default]
    Given,
    Column(String),
    Bids,
    FileName,
}

impl SubjectSource {
    /// Follows "from".
    pub fn phrase(&self) -> String {
        match self {
            Self::Given => "the subjects as they were entered".into(),
            Self::Column(name) => format!("the column \"{name}\""),
            Self::Bids => "their BIDS names".into(),
            Self::FileName => "the file names".into(),
        }
    }
}

impl Entry {
    /// A recording of `subject` that is already open or was made from an array. It is not serialised with the entry.
    ///
    /// ```
    /// use eigenscope::{Entry, Recording, Study, methods::white_noise};
    ///
    /// let recording = |seed| Recording::from_array(white_noise(1000, 2, seed), 100.0, &["O1", "O2"]);
    /// let study = Study::of([
    ///     Entry::of(recording(1)?, "Ada").in_group("patient"),
    ///     Entry::of(recording(2)?, "Ben").in_group("control"),
    /// ]);
    /// assert_eq!(study.entries[0].subject, "Ada");
    /// # Ok::<(), eigenscope::Error>(())
    /// ```
    pub fn of(recording: Recording, subject: impl Into<String>) -> Self {
        let path = recording.path.clone();
        Self { path, subject: subject.into(), held: Some(Held(Opened::new(recording))), ..Self::default() }
    }

    /// The same in a group or condition.
    ///
    /// [`Entry::of`] has an example.
    #[must_use]
    pub fn in_group(self, group: impl Into<String>) -> Self {
        Self { group: Some(group.into()), ..self }
    }

    /// The same as a recording of `subject`.
    #[must_use]
    pub fn of_subject(self, subject: impl Into<String>) -> Self {
        Self { subject: subject.into(), subject_source: SubjectSource::Given, ..self }
    }

    /// The same with these channels marked as bad, whatever its file says.
    #[must_use]
    pub fn with_bad_channels(mut self, names: impl IntoIterator<Item = String>) -> Self {
        self.marks.bad_channels.extend(names);
        self
    }

    /// A recording on its own, whose subject is the file's name.
    pub(crate) fn new(path: &Path, read: &ReadOptions) -> Self {
        let subject = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Self { path: path.to_owned(), subject, read: read.clone(), ..Self::default() }
    }

    /// Takes the group from one of the other columns, among which the former group then stands.
    #[cfg(feature = "gui")]
    pub(crate) fn group_by(&mut self, column: &str) {
        let former = std::mem::replace(&mut self.group, self.columns.get(column).cloned());
        if let Some(former) = former.filter(|_| !self.columns.contains_key("group")) {
            self.columns.insert("group".into(), former);
        }
    }

    /// Takes the subject from one of the other columns, if it has a value there.
    pub(crate) fn identify_by(&mut self, column: &str) {
        if let Some(subject) = self.columns.get(column) {
            (self.subject, self.subject_source) = (subject.clone(), SubjectSource::Column(column.into()));
        }
    }

    pub(crate) fn file_name(&self) -> String {
        self.path.file_name().unwrap_or(self.path.as_os_str()).to_string_lossy().into_owned()
    }
}

/// What the user has marked on a recording. The file itself is never changed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Marks {
    pub excluded: bool,
    pub bad_channels: Vec<String>,
    /// Channels that the file calls bad and the user does not.
    pub good_channels: Vec<String>,
    /// Bad spans are annotations too; see [`Event::is_bad`].
    pub annotations: Vec<Event>,
}

impl Marks {
    pub fn is_bad(&self, channel: &Channel) -> bool {
        self.bad_channels.contains(&channel.name) || (channel.bad && !self.good_channels.contains(&channel.name))
    }

    #[cfg(feature = "gui")]
    pub fn toggle(&mut self, channel: &Channel) {
        let was_bad = self.is_bad(channel);
        self.bad_channels.retain(|name| *name != channel.name);
        self.good_channels.retain(|name| *name != channel.name);
        if was_bad == channel.bad {
            (if was_bad { &mut self.good_channels } else { &mut self.bad_channels }).push(channel.name.clone());
        }
    }

    /// The file's events and these annotations, in order of onset.
    pub fn with_events_of(&self, recording: &Recording) -> Vec<Event> {
        let mut events = [&recording.events[..], &self.annotations].concat();
        events.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
        events
    }
}

/// What a file cannot say for itself.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The sampling rate of a table or matrix (`--rate`).
    pub rate_hz: Option<f64>,
    /// The unit of samples for which the file gives none, such as `uV` (`--unit`).
    pub unit: Option<String>,
    /// Which way the channels of a table or matrix run (`--orientation`).
    pub orientation: Option<Orientation>,
    /// The matrix to take from a MAT or NPZ file that holds several, or the stream of an XDF file (`--variable`).
    pub variable: Option<String>,
    /// A file of electrode positions (`--positions`).
    pub positions: Option<PathBuf>,
    /// The column of a BIDS participants table that gives the group (`--group-column`).
    pub group_column: Option<String>,
    /// The column of a study table or participants table that names the person (`--subject-column`).
    pub subject_column: Option<String>,
    /// Which axis of a three-dimensional array counts the trials, from 1 (`--trial-axis`).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trial_axis: Option<usize>,
    /// A table or EDF+ file whose events join the recording's own (`--events`).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub events: Option<PathBuf>,
    /// The column of a table of events that names them (`--event-column`).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub event_column: Option<String>,
    /// What channels measure, by their names in the file (`--kind`).
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub kinds: BTreeMap<String, Kind>,
    /// Other names for channels, by their names in the file (`--rename`).
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub names: BTreeMap<String, String>,
}

impl ReadOptions {
    /// The files that it names.
    pub(crate) fn files(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        self.positions.iter_mut().chain(&mut self.events)
    }
}

/// Which way the channels of a table or matrix run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Orientation {
    /// Each column is a channel.
    Columns,
    /// Each row is a channel.
    Rows,
}
