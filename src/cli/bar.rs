//! A progress bar on standard error, if that is a terminal.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::common::progress::Progress;

const STEPS: u64 = 1000;

pub fn while_running<T>(work: impl FnOnce(&Progress) -> T) -> T {
    let progress = Progress::default();
    if !std::io::stderr().is_terminal() {
        return work(&progress);
    }
    std::thread::scope(|scope| {
        let (running, ended) = mpsc::channel::<()>();
        let watched = &progress;
        scope.spawn(move || {
            let bar = ProgressBar::new(STEPS).with_style(
                ProgressStyle::with_template("{bar:30} {percent:>3} %  {msg}")
                    .unwrap_or_else(|_| ProgressStyle::default_bar()),
            );
            while ended.recv_timeout(Duration::from_millis(200)) == Err(RecvTimeoutError::Timeout) {
                let status = watched.status();
                bar.set_position((status.fraction * STEPS as f32) as u64);
                bar.set_message(status.to_string());
            }
            bar.finish_and_clear();
        });
        let result = work(&progress);
        drop(running);
        result
    })
}
