//! The time and peak memory of opening a 2 GB recording in each format that is read by range.
//!
//! Each file is written to a temporary folder, so it is in the page cache, and is opened by a process of its own.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../src/formats/tests/build.rs"]
mod build;
#[path = "../src/formats/tests/vendor_files.rs"]
mod vendor_files;

use std::error::Error;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use build::{fif, mat};
use eigenscope::{Orientation, ReadOptions};

const BYTES: usize = 2_000_000_000;
const CHANNELS: usize = 64;
const RATE: usize = 1000;

/// Writes a recording into a folder and returns the path to open.
type Writer = fn(&Path) -> io::Result<PathBuf>;

fn main() -> Result<(), Box<dyn Error>> {
    if let Some(path) = std::env::args().skip_while(|argument| argument != "--measure").nth(1) {
        return measure(Path::new(&path));
    }
    let formats: [(&str, Writer); 16] = [
        ("EDF+, 24 hours", edf),
        ("BDF", bdf),
        ("BrainVision", brainvision),
        ("EEGLAB", eeglab),
        ("Nihon Kohden", nihon_kohden),
        ("Persyst", persyst),
        ("EGI MFF", mff),
        ("EGI simple", egi_simple),
        ("Neuroscan", neuroscan),
        ("Curry", curry),
        ("GDF", gdf),
        ("XDF", xdf),
        ("FIF", raw_fif),
        ("CTF", ctf),
        ("KIT", kit),
        ("NumPy", npy),
    ];
    println!("{:16}{:>8}{:>10}{:>13}{:>15}", "format", "events", "open", "peak memory", "read it all");
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    for (name, write) in
        formats.into_iter().filter(|own| wanted.is_empty() || wanted.iter().any(|word| own.0.contains(word)))
    {
        let folder = tempfile::tempdir()?;
        let output = Command::new(std::env::current_exe()?).arg("--measure").arg(write(folder.path())?).output()?;
        if !output.status.success() {
            return Err(String::from_utf8_lossy(&output.stderr).into());
        }
        print!("{name:16}{}", String::from_utf8_lossy(&output.stdout));
    }
    Ok(())
}

fn measure(path: &Path) -> Result<(), Box<dyn Error>> {
    let mut options = ReadOptions::default();
    (options.rate_hz, options.unit, options.orientation) =
        (Some(RATE as f64), Some("uV".into()), Some(Orientation::Columns));
    let began = Instant::now();
    let recording = eigenscope::open(path, &options)?;
    let (open_s, peak) = (began.elapsed().as_secs_f64(), peak_memory().unwrap_or_else(|| "n/a".into()));

    let (channels, samples) = (Vec::from_iter(0..recording.channels.len()), recording.channels[0].samples);
    let began = Instant::now();
    for start in (0..samples).step_by(10_000) {
        std::hint::black_box(recording.read(&channels, start..samples.min(start + 10_000))?);
    }
    println!("{:>8}{open_s:>8.3} s{peak:>13}{:>13.2} s", recording.events.len(), began.elapsed().as_secs_f64());
    Ok(())
}

/// Known on Linux only.
fn peak_memory() -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes: f64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(format!("{:.0} MB", kilobytes * 1024.0 / 1e6))
}

fn write(
    path: PathBuf,
    head: &[u8],
    seconds: usize,
    second: impl Fn(usize) -> Vec<u8>,
    tail: &[u8],
) -> io::Result<PathBuf> {
    let mut file = BufWriter::new(File::create(&path)?);
    file.write_all(head)?;
    (0..seconds).try_for_each(|index| file.write_all(&second(index)))?;
    file.write_all(tail)?;
    file.into_inner()?.sync_all()?;
    Ok(path)
}

/// The number of seconds that make 2 GB with values of `size` bytes.
fn seconds(size: usize) -> usize {
    BYTES / (CHANNELS * RATE * size)
}

/// One second of values of `size` bytes, all zero but the last, which is the pulse of a trigger channel.
fn second(size: usize) -> Vec<u8> {
    [vec![0; (CHANNELS * RATE - 1) * size], vec![0x40; size]].concat()
}

/// With `trigger` as the name of the last channel.
fn names(trigger: &str) -> Vec<String> {
    (1..CHANNELS).map(|number| format!("E{number}")).chain([trigger.to_owned()]).collect()
}

fn edf(folder: &Path) -> io::Result<PathBuf> {
    let mut signals: Vec<_> = (0..45).map(|number| build::edf_signal(&format!("E{number}"), 256)).collect();
    signals.push(build::edf_signal("EDF Annotations", 60));
    let record = |index: usize| {
        let stage = if index.is_multiple_of(30) { format!("+{index}\x1530\x14N2\x14") } else { String::new() };
        [vec![0; 45 * 512], format!("{:\0<120}", format!("+{index}\x14\x14\0{stage}")).into_bytes()].concat()
    };
    write(folder.join("x.edf"), &build::edf_header("EDF+C", 86_400, &signals), 86_400, record, &[])
}

fn bdf(folder: &Path) -> io::Result<PathBuf> {
    let signals: Vec<_> = names("Status").iter().map(|name| build::edf_signal(name, RATE)).collect();
    write(
        folder.join("x.bdf"),
        &build::edf_header("24BIT", seconds(3) as i64, &signals),
        seconds(3),
        |_| second(3),
        &[],
    )
}

fn brainvision(folder: &Path) -> io::Result<PathBuf> {
    let marker = |index: usize| format!("Mk{}=Stimulus,S  1,{},1,0\n", index + 1, index * RATE + 1).into_bytes();
    write(folder.join("x.vmrk"), b"[Marker Infos]\n", seconds(2), marker, &[])?;
    std::fs::write(folder.join("x.vhdr"), build::brainvision_header(&names("Cz"), RATE as f64, ""))?;
    write(folder.join("x.eeg"), &[], seconds(2), |_| second(2), &[])
}

fn eeglab(folder: &Path) -> io::Result<PathBuf> {
    let mut fields = mat::eeglab([CHANNELS, seconds(4) * RATE, 1], RATE as f64, mat::text("x.fdt"));
    let event = |index: usize| vec![("type", mat::text("go")), ("latency", mat::number((index * RATE + 1) as f64))];
    fields.push(("event", mat::structure(&(0..seconds(4)).map(event).collect::<Vec<_>>())));
    std::fs::write(folder.join("x.set"), mat::file(&fields))?;
    write(folder.join("x.fdt"), &[], seconds(4), |_| second(4), &[])
}

fn raw_fif(folder: &Path) -> io::Result<PathBuf> {
    let describe = |name: &String| fif::channel(name, if name == "STI101" { 3 } else { 1 }, 112, 2.0);
    let channels: Vec<_> = names("STI101").iter().map(describe).collect();
    let head = [fif::start(&channels, RATE as f32, &[]), fif::ints(104, &[102])].concat();
    write(folder.join("x.fif"), &head, seconds(4), |_| fif::tag(300, 4, &second(4)), &fif::ints(105, &[102]))
}

fn ctf(folder: &Path) -> io::Result<PathBuf> {
    let channels: Vec<_> =
        names("STIM").into_iter().map(|name| (name.clone(), if name == "STIM" { 11 } else { 5 })).collect();
    std::fs::write(
        folder.join("x.res4"),
        build::ctf_resources(&channels, RATE as f64, [RATE as i32, seconds(4) as i32, 0]),
    )?;
    write(folder.join("x.meg4"), b"MEG41CP\0", seconds(4), |_| second(4), &[])
}

fn kit(folder: &Path) -> io::Result<PathBuf> {
    let types = [vec![2; CHANNELS - 8], vec![-1; 8]].concat();
    let head = build::kit_header(&types, RATE as f64, [1, 0, (seconds(2) * RATE) as i32, 0, 0]);
    write(folder.join("x.con"), &head, seconds(2), |_| second(2), &[])
}

fn npy(folder: &Path) -> io::Result<PathBuf> {
    let head = build::npy_header("<f4", false, &format!("{}, {CHANNELS}", seconds(4) * RATE));
    write(folder.join("x.npy"), &head, seconds(4), |_| second(4), &[])
}

fn nihon_kohden(folder: &Path) -> io::Result<PathBuf> {
    let block = vendor_files::nihon_kohden_block(
        &Vec::from_iter(100..99 + CHANNELS as u8),
        RATE as u16,
        10 * seconds(2) as u32,
        0,
    );
    let head = [vendor_files::nihon_kohden_start("EEG-1100C V01.00", &[0x17FE]), block].concat();
    write(folder.join("x.eeg"), &head, seconds(2), |_| second(2), &[])
}

fn persyst(folder: &Path) -> io::Result<PathBuf> {
    std::fs::write(folder.join("x.lay"), vendor_files::persyst_layout(&names("Cz"), RATE as f64, 0))?;
    write(folder.join("x.dat"), &[], seconds(2), |_| second(2), &[])
}

fn mff(folder: &Path) -> io::Result<PathBuf> {
    std::fs::write(folder.join("info1.xml"), vendor_files::mff_information("EEG", ""))?;
    let block = |_| [vendor_files::mff_block_header(CHANNELS as u32, RATE as u32, RATE as u32), second(4)].concat();
    write(folder.join("signal1.bin"), &[], seconds(4), block, &[])
}

fn egi_simple(folder: &Path) -> io::Result<PathBuf> {
    let counts = [&((seconds(4) * RATE) as u32).to_be_bytes()[..], b"\0\x01DIN1"].concat();
    let head = [vendor_files::egi_start(4, CHANNELS as i16 - 1, RATE as i16), counts].concat();
    write(folder.join("x.raw"), &head, seconds(4), |_| second(4), &[])
}

fn neuroscan(folder: &Path) -> io::Result<PathBuf> {
    let table = 900 + CHANNELS * (75 + seconds(4) * RATE * 4);
    let head = vendor_files::neuroscan_header(&names("Cz"), RATE as u16, seconds(4) * RATE, table);
    write(folder.join("x.cnt"), &head, seconds(4), |_| second(4), &[2, 0, 0, 0, 0, 0, 0, 0, 0])
}

fn curry(folder: &Path) -> io::Result<PathBuf> {
    let parameters = vendor_files::curry_parameters(CHANNELS, seconds(4) * RATE, RATE as f64, "");
    std::fs::write(folder.join("x.cdt.dpa"), parameters + &vendor_files::curry_list("LABELS", &names("Trigger")))?;
    write(folder.join("x.cdt"), &[], seconds(4), |_| second(4), &[])
}

fn gdf(folder: &Path) -> io::Result<PathBuf> {
    let signals: Vec<_> = names("Cz").into_iter().map(|name| (name, 3)).collect();
    let head = vendor_files::gdf_header("2.22", &signals, RATE as u32, seconds(2) as i64, &[]);
    write(folder.join("x.gdf"), &head, seconds(2), |_| second(2), &[])
}

fn xdf(folder: &Path) -> io::Result<PathBuf> {
    let head = [b"XDF:".to_vec(), vendor_files::xdf_header(1, "EEG", "float32", RATE as f64, &names("Cz"))].concat();
    let sample = |index: usize| (Some(index as f64 / RATE as f64), vec![0; 4 * CHANNELS]);
    let chunk = |index: usize| vendor_files::xdf_samples(1, (index * RATE..(index + 1) * RATE).map(sample));
    write(folder.join("x.xdf"), &head, seconds(4), chunk, &[])
}
