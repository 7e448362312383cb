//! The messages that the window sends itself.

use std::path::PathBuf;

use eframe::egui::{Response, Ui};

use super::purpose::Purpose;
use super::question::Question;
use super::{Command, Notice, theme};
use crate::analysis::Exclusion;
use crate::common::error::{Error, Fix};
use crate::figure::{Link, Page};
use crate::recording::Entry;
use crate::workspace::Session;

type Change = Box<dyn FnOnce(&mut Session) + Send>;

pub enum Message {
    Command(Command),
    Open(Vec<PathBuf>),
    Opened {
        session: Box<Session>,
        inputs: Vec<PathBuf>,
    },
    Chosen(Purpose, Vec<PathBuf>),
    Choose(Purpose),
    /// The session as it was after so many `edits` has been saved.
    Saved {
        path: PathBuf,
        edits: u64,
        recordings: Vec<Entry>,
    },
    Recover(PathBuf),
    Discard(PathBuf),
    /// A setting of the view in front, or of the preparation, by its flag.
    Set(String, String),
    Follow(Link),
    Exclude(Exclusion),
    /// A change that can be undone.
    Edit(Change),
    /// A change of where the user is looking.
    Look(Change),
    Ask(Question),
    ShowPrediction(Box<Page>),
    CloseDialog,
    Theme(theme::Theme),
    Retry,
    Notice(Option<Notice>),
    Several(Vec<Message>),
}

impl From<Error> for Message {
    fn from(error: Error) -> Self {
        Self::Notice((!matches!(error, Error::Cancelled)).then(|| Notice::problem(error.to_string())))
    }
}

impl Message {
    pub fn done(text: impl Into<String>) -> Self {
        Self::Notice(Some(Notice::done(text)))
    }

    pub fn edit(change: impl FnOnce(&mut Session) + Send + 'static) -> Self {
        Self::Edit(Box::new(change))
    }
}

#[derive(Default)]
pub struct Outbox(Vec<Message>);

impl Outbox {
    pub fn send(&mut self, message: Message) {
        self.0.push(message);
    }

    pub fn command(&mut self, command: Command) {
        self.send(Message::Command(command));
    }

    pub fn set(&mut self, flag: &str, value: impl ToString) {
        self.send(Message::Set(flag.into(), value.to_string()));
    }

    pub fn fix(&mut self, fix: &Fix) {
        self.send(Message::Follow(Link::Set(fix.clone())));
    }

    pub fn edit(&mut self, change: impl FnOnce(&mut Session) + Send + 'static) {
        self.send(Message::edit(change));
    }

    pub fn look(&mut self, change: impl FnOnce(&mut Session) + Send + 'static) {
        self.send(Message::Look(Box::new(change)));
    }

    pub fn take(&mut self) -> Vec<Message> {
        std::mem::take(&mut self.0)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Command {
    pub fn button(self, ui: &mut Ui, outbox: &mut Outbox) {
        self.answer(ui.button(self.label()), outbox);
    }

    /// Gives a widget this command's tooltip, and its effect.
    pub fn answer(self, response: Response, outbox: &mut Outbox) {
        if response.on_hover_text(self.tooltip()).clicked() {
            outbox.command(self);
        }
    }
}
