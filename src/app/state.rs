//! All that the window holds.

use std::path::PathBuf;
use std::time::Instant;

use super::{
    Message, Notice, Outbox, Services, autosave, chooser, dialogs, episodes, focus, history, page, plot, preferences,
    results, sidebar, traces,
};
use crate::workspace::Session;
use crate::workspace::jobs::JobSlot;
use crate::workspace::watching::Watch;

pub struct App {
    pub(super) session: Session,
    pub(super) revision: u64,
    pub(super) names: Vec<String>,
    /// What was opened, and where the session is saved.
    pub(super) inputs: Vec<PathBuf>,
    pub(super) session_path: Option<PathBuf>,
    pub(super) services: Services,
    pub(super) watch: Watch,
    /// When a changed file last made the window read everything again.
    pub(super) reloaded: Option<Instant>,
    pub(super) history: history::History,
    pub(super) autosave: autosave::Autosave,
    pub(super) preferences: preferences::Preferences,
    pub(super) focus: focus::Focus,
    pub(super) results: results::Results,
    pub(super) episodes: episodes::Episodes,
    pub(super) traces: traces::TracesView,
    pub(super) pages: page::Pages,
    pub(super) plots: plot::Plots,
    pub(super) sidebar: sidebar::Sidebar,
    pub(super) dialog: Option<dialogs::Dialog>,
    pub(super) chooser: chooser::Chooser,
    /// Opening and writing files; each ends in a message.
    pub(super) errands: Vec<JobSlot<Message>>,
    pub(super) notice: Option<Notice>,
    pub(super) outbox: Outbox,
}
