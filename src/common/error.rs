//! Every way in which work can fail, worded for the person who must act on it.

use std::path::{Path, PathBuf};

/// The result of anything that can fail in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why work stopped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused a read or a write.
    #[error("{}: {source}", path.display())]
    Io {
        /// The file concerned.
        path: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
    /// A file is not what it should be.
    #[error("{}: {reason}", path.display())]
    File {
        /// The file concerned.
        path: PathBuf,
        /// The cause and, where there is one, the way out.
        reason: String,
    },
    /// A table or matrix does not say how to read it; see [`crate::ReadOptions`].
    #[error("{}: {reason}", path.display())]
    NeedsDetails {
        /// The file concerned.
        path: PathBuf,
        /// What is missing, and the flags that supply it.
        reason: String,
        /// The top left corner of the file, row by row.
        preview: Vec<Vec<String>>,
    },
    /// The settings cannot work on these data.
    #[error("{reason}")]
    Settings {
        /// The cause and the way out.
        reason: String,
        /// A change of settings that would work.
        fix: Option<Fix>,
    },
    /// One of the `methods` cannot work on these samples with these parameters.
    #[error(transparent)]
    Method(#[from] Unfit),
    /// Writing would replace files that are not Eigenscope's own, and the user has not agreed to that.
    #[error("{}", would_replace(paths))]
    WouldReplace {
        /// The files that stand in the way.
        paths: Vec<PathBuf>,
    },
    /// The work was cancelled.
    #[error("cancelled")]
    Cancelled,
}

/// Why a method cannot work. Channels are counted from zero.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Unfit {
    /// A parameter or an argument is outside what it can be.
    #[error("{name} must be {rule}")]
    Parameter {
        /// Its name.
        name: &'static str,
        /// What it must be.
        rule: &'static str,
    },
    /// A sample is NaN or infinite.
    #[error("channel {channel} has a value that is missing or infinite")]
    NotFinite {
        /// The first such channel.
        channel: usize,
    },
    /// The data are too short for the parameters.
    #[error("this needs at least {needed} samples and there are {found}")]
    TooFewSamples {
        /// The fewest that would do.
        needed: usize,
        /// How many there are.
        found: usize,
    },
    /// Too little is left once windows or trials without variance are set aside.
    #[error("the samples are flat")]
    Flat {
        /// The channels that were flat, if it was not all of them together.
        channels: Vec<usize>,
    },
    /// A regression has no unique solution.
    #[error("some channels follow exactly from their own or the others' past")]
    Determined,
}

impl Unfit {
    /// Fails unless the parameter `name` keeps to its `rule`.
    pub(crate) fn unless(holds: bool, name: &'static str, rule: &'static str) -> Result<()> {
        if holds { Ok(()) } else { Err(Self::Parameter { name, rule }.into()) }
    }

    pub(crate) fn unless_enough(found: usize, needed: usize) -> Result<()> {
        if found >= needed { Ok(()) } else { Err(Self::TooFewSamples { needed, found }.into()) }
    }
}

fn would_replace(paths: &[PathBuf]) -> String {
    format!(
        "nothing was written, because that would replace {}, which Eigenscope did not write or which changed since; \
         choose another folder, or allow it (--overwrite)",
        crate::common::words::list(paths.iter().map(|path| path.display().to_string()))
    )
}

/// A change of settings offered to the user: a button in the window, flags on the command line.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Fix {
    /// What the change does, in a few words.
    pub label: String,
    /// Pairs of a flag (without dashes in front) and its new value.
    pub changes: Vec<(&'static str, String)>,
}

impl Fix {
    pub(crate) fn new(label: impl Into<String>, flag: &'static str, value: impl ToString) -> Self {
        Self { label: label.into(), changes: vec![(flag, value.to_string())] }
    }

    pub(crate) fn and(mut self, flag: &'static str, value: impl ToString) -> Self {
        self.changes.push((flag, value.to_string()));
        self
    }
}

impl Error {
    pub(crate) fn file(path: &Path, reason: impl Into<String>) -> Self {
        Self::File { path: path.to_owned(), reason: reason.into() }
    }

    pub(crate) fn settings(reason: impl Into<String>) -> Self {
        Self::Settings { reason: reason.into(), fix: None }
    }

    pub(crate) fn fixable(reason: impl Into<String>, fix: Fix) -> Self {
        Self::Settings { reason: reason.into(), fix: Some(fix) }
    }

    /// Names the recording that a complaint about settings concerns.
    pub(crate) fn about(self, name: &str) -> Self {
        match self {
            Self::Settings { reason, fix } => Self::Settings { reason: format!("{name}: {reason}"), fix },
            Self::Method(cause) => Self::settings(format!("{name}: {cause}")),
            other => other,
        }
    }

    /// Lets the caller, who knows the names of channels and settings, say why a method failed.
    pub(crate) fn worded(self, word: impl FnOnce(&Unfit) -> Option<Self>) -> Self {
        match self {
            Self::Method(cause) => word(&cause).unwrap_or_else(|| Self::settings(cause.to_string())),
            other => other,
        }
    }

    /// Names the file `real` where the error names its `draft`.
    pub(crate) fn of_file(mut self, draft: &Path, real: &Path) -> Self {
        if let Self::Io { path, .. } | Self::File { path, .. } = &mut self
            && path == draft
        {
            real.clone_into(path);
        }
        self
    }

    /// The change of settings that would make the work succeed, if one is known.
    pub fn fix(&self) -> Option<&Fix> {
        match self {
            Self::Settings { fix, .. } => fix.as_ref(),
            _ => None,
        }
    }
}

/// Attaches the file's name to an I/O failure.
pub(crate) trait AtPath<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T> AtPath<T> for std::io::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|source| Error::Io { path: path.to_owned(), source })
    }
}
