//! The container of FIF: a chain of tags, some of which open and close blocks.

use std::collections::HashSet;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use flate2::bufread::GzDecoder;

use crate::common::error::{Error, Result};
use crate::formats::binary::{ByteSource, Endian, Fields, Number, Scalar};
use crate::formats::{limits, text};

/// The kinds of block.
pub mod block {
    pub const MEASUREMENT_INFO: i32 = 101;
    pub const RAW_DATA: i32 = 102;
    pub const EVOKED: i32 = 104;
    pub const ASPECT: i32 = 105;
    pub const CONTINUOUS_DATA: i32 = 112;
    pub const CHANNEL: i32 = 113;
    pub const REFERENCE: i32 = 118;
    pub const SHIELDED_RAW_DATA: i32 = 119;
    pub const SHIELDED_ASPECT: i32 = 120;
    pub const PROJECTORS: i32 = 313;
    pub const PROJECTOR: i32 = 314;
    pub const BAD_CHANNELS: i32 = 359;
    pub const EVENTS: i32 = 361;
    pub const EPOCHS: i32 = 373;
    pub const ANNOTATIONS: i32 = 3810;
}

/// The kinds of tag.
pub mod tag {
    pub const FILE_ID: i32 = 100;
    pub const BLOCK_START: i32 = 104;
    pub const BLOCK_END: i32 = 105;
    pub const REFERENCE_ROLE: i32 = 115;
    pub const REFERENCE_NAME: i32 = 118;
    pub const CHANNEL_COUNT: i32 = 200;
    pub const RATE: i32 = 201;
    pub const CHANNEL: i32 = 203;
    pub const DATE: i32 = 204;
    pub const COMMENT: i32 = 206;
    pub const FIRST_SAMPLE: i32 = 208;
    pub const ASPECT_KIND: i32 = 210;
    pub const FIRST_TIME: i32 = 229;
    pub const LONG_NAME: i32 = 258;
    pub const BUFFER: i32 = 300;
    pub const SKIPPED_BUFFERS: i32 = 301;
    pub const EPOCH: i32 = 302;
    pub const SKIPPED_SAMPLES: i32 = 303;
    pub const PROJECTOR_COUNT: i32 = 3414;
    pub const PROJECTOR_VECTORS: i32 = 3415;
    pub const PROJECTOR_CHANNELS: i32 = 3417;
    pub const CHANNEL_NAMES: i32 = 3507;
    pub const PROJECTOR_ACTIVE: i32 = 3560;
    pub const EVENT_LIST: i32 = 3561;
    pub const ONSETS: i32 = 3568;
    pub const ENDS: i32 = 3569;
}

const HEAD_BYTES: u64 = 16;

#[derive(Clone, Copy)]
pub struct Tag {
    pub kind: i32,
    pub encoding: u32,
    pub start: u64,
    pub len: u64,
}

impl Tag {
    /// The encoding of its values, or of the elements of its matrix.
    pub fn number(self) -> Option<Number> {
        let scalar = match self.encoding & 0xFFFF {
            2 | 16 => Scalar::I16,
            3 => Scalar::I32,
            4 => Scalar::F32,
            5 => Scalar::F64,
            _ => return None,
        };
        Some(Number(scalar, Endian::Big))
    }
}

pub struct TagBlock {
    pub kind: i32,
    id: usize,
    parent: Option<usize>,
    pub tags: Vec<Tag>,
}

impl TagBlock {
    pub fn all(&self, kind: i32) -> impl Iterator<Item = Tag> {
        self.tags.iter().copied().filter(move |tag| tag.kind == kind)
    }
}

/// Where every tag of a file lies. Their contents are read on request.
pub struct Tree {
    pub store: ByteSource,
    blocks: Vec<TagBlock>,
    /// The file ends within a tag or a block.
    pub is_cut: bool,
}

impl Tree {
    pub fn read(path: &Path) -> Result<Self> {
        let store = unzipped(ByteSource::file(path)?)?;
        let mut reader = store.reader()?;
        let mut blocks = vec![TagBlock { kind: 0, id: 0, parent: None, tags: Vec::new() }];
        let (mut open, mut jumps, mut at, mut count) = (vec![0], HashSet::new(), 0, 0);
        while at + HEAD_BYTES <= store.len {
            let head = Fields(reader.bytes(at, (store.len - at).min(HEAD_BYTES + 4) as usize)?, Endian::Big);
            let found =
                Tag { kind: head.i32(0), encoding: head.u32(4), start: at + HEAD_BYTES, len: head.u32(8).into() };
            let is_valid = if at == 0 { found.kind == tag::FILE_ID } else { found.kind > 0 };
            if !is_valid || found.start + found.len > store.len {
                break;
            }
            let current = open.last().copied().unwrap_or(0);
            match found.kind {
                tag::BLOCK_START => {
                    open.push(blocks.len());
                    blocks.push(TagBlock {
                        kind: head.i32(16),
                        id: blocks.len(),
                        parent: Some(current),
                        tags: Vec::new(),
                    });
                }
                tag::BLOCK_END => drop(open.pop()),
                _ => blocks[current].tags.push(found),
            }
            count += 1;
            limits::nesting(path, open.len())?;
            if count > limits::ELEMENTS {
                return Err(Error::file(path, "it is damaged or holds more than the limit of 5 million tags"));
            }
            at = match head.i32(12) {
                0 => found.start + found.len,
                next if next < 0 => break,
                next if jumps.insert(next) => next as u64,
                _ => return Err(Error::file(path, "the file is damaged: its tags lead in a circle")),
            };
        }
        if count == 0 {
            return Err(Error::file(path, "this is not a FIF file; save it again from MNE or the MEG software"));
        }
        drop(reader);
        Ok(Self { store, blocks, is_cut: open.len() > 1 })
    }

    pub fn blocks(&self, kinds: &[i32]) -> impl Iterator<Item = &TagBlock> {
        self.blocks.iter().filter(move |block| kinds.contains(&block.kind))
    }

    pub fn children(&self, parent: &TagBlock, kinds: &[i32]) -> impl Iterator<Item = &TagBlock> {
        // A block's descendants follow it directly.
        let descendants = self.blocks[parent.id + 1..].iter().take_while(|block| block.parent >= Some(parent.id));
        descendants.filter(|block| block.parent == Some(parent.id) && kinds.contains(&block.kind))
    }

    pub fn bytes(&self, tag: Tag) -> Result<Vec<u8>> {
        if tag.len > limits::SIDECAR_BYTES {
            return Err(self.damaged("a descriptive tag is larger than 64 MB"));
        }
        Ok(self.store.reader()?.bytes(tag.start, tag.len as usize)?.to_vec())
    }

    pub fn values(&self, tag: Tag) -> Result<Vec<f64>> {
        tag.number().map_or(Ok(Vec::new()), |number| Ok(number.values(&self.bytes(tag)?)))
    }

    /// The values of the block's first tag of this kind; none if it has no such tag.
    pub fn numbers(&self, block: &TagBlock, kind: i32) -> Result<Vec<f64>> {
        block.all(kind).next().map_or(Ok(Vec::new()), |tag| self.values(tag))
    }

    pub fn number(&self, block: &TagBlock, kind: i32) -> Result<Option<f64>> {
        Ok(self.numbers(block, kind)?.first().copied())
    }

    pub fn text(&self, block: &TagBlock, kind: i32) -> Result<String> {
        block.all(kind).next().map_or(Ok(String::new()), |tag| Ok(text::decode(&self.bytes(tag)?)))
    }

    /// The names in a list with colons between them.
    pub fn names(&self, block: &TagBlock, kind: i32) -> Result<Vec<String>> {
        Ok(self.text(block, kind)?.split(':').map(|name| name.replace("{COLON}", ":")).collect())
    }

    pub fn damaged(&self, what: &str) -> Error {
        Error::file(&self.store.path, format!("the file is damaged: {what}"))
    }
}

fn unzipped(file: ByteSource) -> Result<ByteSource> {
    if !file.head(2)?.starts_with(b"\x1f\x8b") {
        return Ok(file);
    }
    // The last four bytes give the size, and no more than that is ever unpacked.
    let len = Fields(file.reader()?.bytes(file.len.saturating_sub(4), 4)?, Endian::Little).u32(0);
    let path = file.path.clone();
    ByteSource::inflated(&file.path, len.into(), move || Ok(GzDecoder::new(BufReader::new(File::open(&path)?))))
}
