//! Refusing work that cannot fit in memory before it starts.

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use crate::error::{Error, Result};

/// Needs below this are not worth asking the system about.
const TRIFLE: f64 = 256e6;

/// Fails if `bytes` exceed the memory of this machine, or of this container or cluster job.
pub fn require(bytes: f64, what: &str, way_out: &str) -> Result<()> {
    if bytes < TRIFLE {
        return Ok(());
    }
    let only_memory = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let Ok(system) = System::new_with_specifics(only_memory) else { return Ok(()) };
    let limit = system.cgroup_limits().map_or(system.total_memory(), |limits| limits.total_memory) as f64;
    if limit > 0.0 && bytes > 0.8 * limit {
        let (need, have) = (crate::words::number(bytes / 1e9), crate::words::number(limit / 1e9));
        return Err(Error::settings(format!(
            "{what} would need about {need} GB of memory and this computer has {have} GB; {way_out}"
        )));
    }
    Ok(())
}
