//! Bytes by range, from a file or from what a file unpacks to.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::cache::{Page, Pages};
use crate::common::error::{AtPath, Error, Result};
use crate::formats::limits;

/// It holds neither an open file nor the bytes themselves.
#[derive(Clone)]
pub struct ByteSource {
    pub path: Arc<Path>,
    pub len: u64,
    pages: Option<Arc<Pages>>,
}

impl ByteSource {
    pub fn file(path: &Path) -> Result<Self> {
        Ok(Self { path: path.into(), len: crate::formats::files::length(path)?, pages: None })
    }

    /// Bytes that `load` makes a page at a time.
    pub fn paged(
        path: &Path,
        len: u64,
        page_bytes: u64,
        load: impl Fn(u64) -> Result<Vec<u8>> + Send + Sync + 'static,
    ) -> Self {
        Self { path: path.into(), len, pages: Some(Arc::new(Pages::new(page_bytes, load))) }
    }

    /// Values parsed from text, as [`super::Number::NATIVE`]. `parse_again` restores them when they are needed.
    pub fn parsed(
        path: &Path,
        values: &[f64],
        parse_again: impl Fn() -> Result<Vec<f64>> + Send + Sync + 'static,
    ) -> Self {
        let bytes = |values: &[f64]| bytemuck::cast_slice(values).to_vec();
        let len = size_of_val(values) as u64;
        let pages = Pages::new(len, move |_| Ok(bytes(&parse_again()?)));
        pages.keep(0, bytes(values));
        Self { path: path.into(), len, pages: Some(Arc::new(pages)) }
    }

    /// The `len` bytes of the compressed stream that `open` yields.
    pub fn inflated<R: Read>(
        path: &Path,
        len: u64,
        open: impl Fn() -> io::Result<R> + Send + Sync + 'static,
    ) -> Result<Self> {
        limits::unpacked(path, len)?;
        let owned = path.to_owned();
        Ok(Self::paged(path, len, len, move |_| {
            let mut bytes = Vec::new();
            // Asking for one byte more makes the decoder reach its checksum.
            match open().at(&owned)?.take(len + 1).read_to_end(&mut bytes) {
                Ok(read) if read as u64 == len => Ok(bytes),
                _ => Err(Error::file(&owned, "its compressed data are damaged or cut short; copy or save it again")),
            }
        }))
    }

    pub fn reader(&self) -> Result<Reader<'_>> {
        let origin = match &self.pages {
            Some(pages) => Origin::Pages(pages, None),
            None => Origin::File(File::open(&self.path).at(&self.path)?),
        };
        Ok(Reader { store: self, origin, buffer: Vec::new(), buffered: 0..0, ahead: 0 })
    }

    /// The first `most` bytes, or all if there are fewer.
    pub fn head(&self, most: usize) -> Result<Vec<u8>> {
        Ok(self.reader()?.bytes(0, self.len.min(most as u64) as usize)?.to_vec())
    }

    pub fn cut_short(&self) -> Error {
        Error::file(&self.path, "the file is damaged or cut short: it ends before its contents do; copy it again")
    }
}

enum Origin<'a> {
    File(File),
    Pages(&'a Pages, Option<(u64, Page)>),
}

/// An open [`ByteSource`], with a buffer that every read reuses.
pub struct Reader<'a> {
    pub store: &'a ByteSource,
    origin: Origin<'a>,
    buffer: Vec<u8>,
    buffered: std::ops::Range<u64>,
    ahead: usize,
}

impl Reader<'_> {
    /// For many small reads that lie close together.
    pub fn reading_ahead(self) -> Self {
        Self { ahead: 8 << 10, ..self }
    }

    pub fn bytes(&mut self, at: u64, len: usize) -> Result<&[u8]> {
        let store = self.store;
        let end = at.checked_add(len as u64).filter(|end| *end <= store.len).ok_or_else(|| store.cut_short())?;
        match &mut self.origin {
            Origin::File(file) => {
                if at < self.buffered.start || end > self.buffered.end {
                    let fetch = (len.max(self.ahead) as u64).min(store.len - at) as usize;
                    self.buffer.resize(fetch.max(self.buffer.len()), 0);
                    self.buffered = 0..0;
                    read_at(file, at, &mut self.buffer[..fetch]).map_err(|source| match source.kind() {
                        io::ErrorKind::UnexpectedEof => changed(store),
                        _ => Error::Io { path: store.path.to_path_buf(), source },
                    })?;
                    self.buffered = at..at + fetch as u64;
                }
                Ok(&self.buffer[(at - self.buffered.start) as usize..][..len])
            }
            Origin::Pages(pages, current) => {
                self.buffer.clear();
                while self.buffer.len() < len {
                    let next = at + self.buffer.len() as u64;
                    let (number, within) = (next / pages.page_bytes, (next % pages.page_bytes) as usize);
                    let page = match current {
                        Some((held, page)) if *held == number => page,
                        _ => &current.insert((number, pages.get(number)?)).1,
                    };
                    if page.len() as u64 != pages.page_bytes.min(store.len - number * pages.page_bytes) {
                        return Err(changed(store));
                    }
                    let take = (len - self.buffer.len()).min(page.len() - within);
                    self.buffer.extend_from_slice(&page[within..within + take]);
                }
                Ok(&self.buffer)
            }
        }
    }
}

fn changed(store: &ByteSource) -> Error {
    Error::file(&store.path, "the file has changed since it was opened; open it again")
}

#[cfg(unix)]
fn read_at(file: &mut File, at: u64, buffer: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, at)
}

#[cfg(not(unix))]
fn read_at(file: &mut File, at: u64, buffer: &mut [u8]) -> io::Result<()> {
    io::Seek::seek(file, io::SeekFrom::Start(at))?;
    file.read_exact(buffer)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_read_may_span_pages() {
        let store = ByteSource::paged(Path::new("p"), 10, 4, |page| Ok((page as u8 * 4..10).take(4).collect()));
        let mut reader = store.reader().unwrap();
        assert_eq!(reader.bytes(3, 7).unwrap(), [3, 4, 5, 6, 7, 8, 9]);
        assert!(reader.bytes(3, 8).is_err());
    }
}
