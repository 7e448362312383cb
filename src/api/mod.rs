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

use crate::analysis::Data;
use crate::common::error::Result;
use crate::common::memo::Memo;
use crate::common::progress::Progress;
use crate::recording::Study;
use crate::workspace::{Library, Preset, Scope, Session};

/// All of a study, opened without the disk cache.
struct Opened {
    session: Session,
    library: Library,
    data: Data,
}

impl Opened {
    fn of(study: &Study, preset: Preset, progress: &Progress) -> Result<Self> {
        let (session, library) = (session(study, preset), Library::new(Memo::for_one_run(None)));
        let data = library.data(&session, &session.within(Scope::Study), progress)?;
        Ok(Self { session, library, data })
    }
}

fn session(study: &Study, preset: Preset) -> Session {
    let mut session = Session::of(study.clone());
    session.preset = preset;
    session
}
