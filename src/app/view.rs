//! What every part of the window may read while it draws.

use super::{Services, focus};
use crate::workspace::Session;

#[derive(Clone, Copy)]
pub struct View<'a> {
    pub session: &'a Session,
    /// Grows with every change to the session.
    pub revision: u64,
    pub names: &'a [String],
    pub focus: &'a focus::Focus,
    pub services: &'a Services,
}
