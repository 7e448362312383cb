//! A figure of a result, for programs.

use crate::common::error::Result;
use crate::figure::export::{self, Format, Provenance, Style};
use crate::workspace::Preset;

/// One figure of [`Results`](super::Results), which has an example.
#[derive(Clone)]
pub struct Figure {
    content: crate::figure::Figure,
    style: Style,
    provenance: Provenance,
}

impl Figure {
    pub(super) fn of(content: &crate::figure::Figure, preset: &Preset) -> Self {
        Self { content: content.clone(), style: preset.export.clone(), provenance: preset.provenance() }
    }

    /// The stem of its file under `--out`; unique within its analysis.
    pub fn id(&self) -> &str {
        &self.content.id
    }

    /// What is written above it.
    pub fn title(&self) -> &str {
        &self.content.title
    }

    /// The bytes of a file, which also carries the preset.
    ///
    /// # Errors
    /// [`Error::Settings`](crate::Error::Settings) if a PNG would be too large.
    pub fn render(&self, format: Format) -> Result<Vec<u8>> {
        export::render(&self.content, format, &self.style, &self.provenance)
    }
}
