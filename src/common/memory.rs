//! Refusing work that cannot fit in memory before it starts.

use std::path::Path;
use std::sync::LazyLock;

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use crate::common::error::{Error, Result};
use crate::common::words;

/// Needs below this, which is about what the program takes to start, are not worth asking the system about.
const TRIFLE: f64 = 32e6;
/// The share of a limit that one need may take; the rest is for everything else.
const SHARE: f64 = 0.8;

/// The bytes that the machine, container or cluster job has.
static INSTALLED: LazyLock<Option<f64>> = LazyLock::new(|| {
    let only_memory = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let system = System::new_with_specifics(only_memory).ok()?;
    let total = system.cgroup_limits().map_or(system.total_memory(), |limits| limits.total_memory) as f64;
    control_group_limits().into_iter().chain((total > 0.0).then_some(total)).reduce(f64::min)
});

/// Fails if `bytes` exceed the memory of this machine, container or cluster job, or what this process may still take.
pub fn require(bytes: f64, what: &str, way_out: &str) -> Result<()> {
    if bytes < TRIFLE {
        return Ok(());
    }
    let limits = [(*INSTALLED, "this computer or job has"), (left_to_process(), "this process's limit leaves")];
    for (limit, whose) in limits {
        if let Some(limit) = limit.filter(|limit| bytes > SHARE * limit) {
            let [need, have] = [bytes, limit].map(|bytes| words::number(bytes / 1e9));
            return Err(Error::settings(format!(
                "{what} would need about {need} GB of memory and {whose} {have} GB; {way_out}"
            )));
        }
    }
    Ok(())
}

/// The number that follows `label` at the start of a line.
fn number_after(text: &str, label: &str) -> Option<f64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// What `ulimit -v` and `ulimit -d` leave on Linux. Beyond it an allocation fails, which ends the process.
fn left_to_process() -> Option<f64> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let limits = ["Max address space", "Max data size"].map(|label| number_after(&limits, label));
    let limit = limits.into_iter().flatten().reduce(f64::min)?;
    // The allocator reserves far more address space than it uses, so only what is resident counts as taken.
    let resident_kb = number_after(&std::fs::read_to_string("/proc/self/status").ok()?, "VmRSS:")?;
    Some((limit - 1024.0 * resident_kb).max(0.0))
}

/// The limits on this process's control group and those above it, which is how Slurm and systemd confine a job.
fn control_group_limits() -> Vec<f64> {
    let mut limits = Vec::new();
    for line in std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default().lines() {
        let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        for level in Path::new(group.trim_start_matches('/')).ancestors() {
            let text = std::fs::read_to_string(Path::new(root).join(level).join(file)).unwrap_or_default();
            limits.extend(number_after(&text, ""));
        }
    }
    limits
}
