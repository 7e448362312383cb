//! What background jobs need.

use std::path::PathBuf;
use std::sync::Arc;

use crate::common::memo::{Archive, Memo};
use crate::workspace::jobs::Wake;
use crate::workspace::{Cache, Library};

#[derive(Clone)]
pub struct Services {
    pub library: Arc<Library>,
    pub wake: Wake,
    /// Where slow results are kept for the next time, if anywhere.
    cache: Option<PathBuf>,
}

impl Services {
    pub fn new(cache: Option<PathBuf>, wake: Wake) -> Self {
        Self { library: empty_library(cache.clone()), wake, cache }
    }

    /// Closes all recordings and forgets their results.
    pub fn start_afresh(&mut self) {
        self.library = empty_library(self.cache.clone());
    }
}

fn empty_library(cache: Option<PathBuf>) -> Arc<Library> {
    let archive = cache.map(|folder| Box::new(Cache::new(folder, Cache::USUAL_LIMIT_MB)) as Box<dyn Archive>);
    Arc::new(Library::new(Memo::interactive(archive)))
}
