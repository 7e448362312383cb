//! What only the program's insides can tell: how fast its kernels run, and how the window responds.

mod common;

use common::{Result, is_selected, simulate, simulate_study};
use eigenscope::benchmarks::{Window, kernels};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn peak_memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kibibytes = status.split("VmHWM:").nth(1).and_then(|rest| rest.split_whitespace().next()?.parse::<f64>().ok());
    kibibytes.map_or("n/a".into(), |size| format!("{:.0} MB", size * 1024.0 / 1e6))
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let window = |input| Window::open(input, &folder.path().join("state"));
    // First, because the peak memory is that of the whole process.
    if is_selected("scroll") {
        let mut window = window(simulate(&folder.path().join("day.edf"), 64, 256, 86_400, 0)?);
        println!("scrolling 24 hours of 64 channels: {}; peak memory {}", window.scroll(), peak_memory());
        println!("fitting them on one page: {}; peak memory {}", window.change("speed", "0.004"), peak_memory());
    }
    if is_selected("overview") {
        // Another setting keeps the episodes that the traces' timeline has found from being used again.
        let mut window = window(simulate(&folder.path().join("hour.edf"), 19, 256, 3600, 0)?);
        println!("the overview of an hour of 19 channels: {}", window.show("overview", &[("span", "1:3599")]));
        println!("moving its cursor: {}", window.move_cursor());
    }
    if is_selected("spectrum") {
        let mut window = window(simulate(&folder.path().join("rest.edf"), 64, 1000, 300, 0)?);
        window.show("spectrum", &[]);
        for (flag, value) in
            [("window", "300"), ("overlap", "100"), ("band", "0.2:45"), ("reference", "average"), ("axis", "bulk")]
        {
            println!("spectrum, --{flag} {value}: {}", window.change(flag, value));
        }
    }
    if is_selected("map") {
        let mut window = window(simulate_study(&folder.path().join("study"), 100, 19, 128, 1000)?);
        println!("mapping 100,000 windows: {}", window.show("quality", &[("window", "1s"), ("overlap", "0")]));
        println!("panning that map: {}", window.pan());
    }
    if is_selected("kernels") {
        for line in &kernels() {
            println!("{line}");
        }
    }
    Ok(())
}
