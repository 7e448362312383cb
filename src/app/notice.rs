//! A line in the status bar.

use super::Command;

pub struct Notice {
    pub text: String,
    pub is_problem: bool,
    pub offer: Option<Command>,
}

impl Notice {
    pub fn done(text: impl Into<String>) -> Self {
        Self { text: text.into(), is_problem: false, offer: None }
    }

    pub fn problem(text: String) -> Self {
        Self { text, is_problem: true, offer: None }
    }

    pub fn with(self, offer: Command) -> Self {
        Self { offer: Some(offer), ..self }
    }
}
