//! What the targets share: an input as files in a folder, and the promises that a recording must keep.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Once;

use eigenscope::{Orientation, ReadOptions, Recording};
use tempfile::TempDir;

/// In an input, this and a name on the rest of the line begin each file.
const MARK: &[u8] = b"@FILE ";
/// How many samples are read at each end of a channel.
const SAMPLES: usize = 300;

/// Writes the files of an input to a new folder. Those that have none of the given names are dropped.
pub fn unpack(input: &[u8], names: &[&str]) -> TempDir {
    // libFuzzer's hook aborts even on a panic in the HDF5 library, which the reader turns into an error.
    // A panic that reaches the target still counts as a crash.
    static UNHOOK: Once = Once::new();
    UNHOOK.call_once(|| drop(std::panic::take_hook()));

    let folder = tempfile::tempdir().unwrap();
    let starts: Vec<usize> =
        (0..input.len()).filter(|&at| input[at] == MARK[0] && input[at..].starts_with(MARK)).collect();
    for (&start, &end) in starts.iter().zip(starts.iter().skip(1).chain([&input.len()])) {
        let part = &input[start + MARK.len()..end];
        let named =
            names.iter().find_map(|name| Some((name, part.strip_prefix(name.as_bytes())?.strip_prefix(b"\n")?)));
        if let Some((name, contents)) = named {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, contents).unwrap();
        }
    }
    folder
}

/// Opens each of `mains`, which may have the `companions` beside it.
pub fn recordings(input: &[u8], mains: &[&str], companions: &[&str]) {
    let folder = unpack(input, &[mains, companions].concat());
    mains.iter().for_each(|name| check(&folder.path().join(name), &ReadOptions::default()));
}

/// A file is refused, or else it opens as a consistent recording. If it lacks details, they are given.
pub fn check(path: &Path, options: &ReadOptions) {
    match eigenscope::open(path, options) {
        Ok(recording) => check_recording(&recording),
        Err(eigenscope::Error::NeedsDetails { .. }) if options.rate_hz.is_none() => {
            for orientation in [Orientation::Columns, Orientation::Rows] {
                let mut options = options.clone();
                (options.rate_hz, options.unit, options.orientation) =
                    (Some(100.0), Some("uV".into()), Some(orientation));
                check(path, &options);
            }
        }
        Err(_) => {}
    }
}

fn check_recording(recording: &Recording) {
    let Recording { channels, segments, events, .. } = recording;
    assert!(events.is_sorted_by(|a, b| a.onset_s <= b.onset_s));
    assert!(events.iter().all(|event| (event.onset_s + event.duration_s).is_finite() && event.duration_s >= 0.0));
    assert!(segments.iter().all(|segment| segment.start_s.is_finite() && segment.duration_s > 0.0));
    assert!(segments.is_sorted_by(|a, b| a.start_s <= b.start_s));
    assert_eq!(channels.iter().map(|channel| &channel.name).collect::<HashSet<_>>().len(), channels.len());
    let recorded_s: f64 = segments.iter().map(|segment| segment.duration_s).sum();
    for (index, channel) in channels.iter().enumerate() {
        assert_eq!((recorded_s * channel.rate_hz).round() as usize, channel.samples);
        assert!(channel.position.iter().flatten().all(|value| value.is_finite()));
        if index < 4 || index + 1 == channels.len() {
            // Compressed samples may turn out to be damaged only now, so an error is allowed.
            drop(recording.read(&[index, 0], 0..channel.samples.min(SAMPLES)));
            drop(recording.read(&[index], channel.samples.saturating_sub(SAMPLES)..channel.samples));
        }
    }
}
