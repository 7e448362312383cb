//! What background jobs need.

use std::sync::Arc;

use crate::workspace::Library;
use crate::workspace::jobs::Wake;

#[derive(Clone)]
pub struct Services {
    pub library: Arc<Library>,
    pub wake: Wake,
}
