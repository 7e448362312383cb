//! The covariances of one recording, remembered with what the findings need of it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::profile::Profile;
use crate::analysis::duplicates::Signature;
use crate::common::error::{Error, Result};
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::form::Length;
use crate::methods::covariances::{self, Fit};
use crate::signal::Prepared;

#[derive(Debug, Serialize, Deserialize)]
pub struct Covariances {
    pub key: Key,
    pub fit: Fit,
    pub(super) profile: Profile,
    pub(super) signature: Signature,
}

impl Weigh for Covariances {
    fn bytes(&self) -> usize {
        (self.fit.windows.len() + 4) * (4 * self.fit.windows[0].shape.len() + 80)
    }
}

impl Covariances {
    pub fn of(
        prepared: &Prepared,
        window: usize,
        overlap: Length,
        memo: &Memo,
        progress: &Progress,
    ) -> Result<Arc<Self>> {
        let params = covariances::Params { window, overlap: overlap.samples(prepared.rate_hz) };
        let key = Key::of(("covariances", prepared.key(), params));
        memo.keep_archived(key, || {
            prepared.check_windows(window, overlap)?;
            let fit = covariances::fit(&prepared.signal(memo), &params, progress)
                .map_err(|error| error.worded(|_| Some(Error::settings("every window is flat"))))?;
            let profile = Profile::of(&fit.windows, fit.channels, window);
            Ok(Self { key, fit, profile, signature: Signature::of(prepared, memo, progress)? })
        })
    }
}
