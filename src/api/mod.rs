//! What programs call: studies through analyses, and the settings that these take.

mod features;
mod figure;
mod results;
mod sessions;
mod settings;

pub use features::Features;
pub use figure::Figure;
pub use results::{Results, analyse, write_report};
pub use sessions::{open_session, save_session};
pub use settings::{Section, Setting};

use crate::recording::Study;
use crate::workspace::{Preset, Session};

fn session(study: &Study, preset: Preset) -> Session {
    let mut session = Session::of(study.clone());
    session.preset = preset;
    session
}
