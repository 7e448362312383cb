//! Gives the code that computes results a digest, so that no build reads another's cached results.

use std::hash::{DefaultHasher, Hasher};
use std::path::Path;

fn digest(path: &Path, hasher: &mut DefaultHasher) -> std::io::Result<()> {
    if path.is_file() {
        hasher.write(&std::fs::read(path)?);
        return Ok(());
    }
    let mut entries = std::fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    entries.sort();
    entries.iter().try_for_each(|entry| digest(entry, hasher))
}

fn main() -> std::io::Result<()> {
    let mut hasher = DefaultHasher::new();
    for folder in ["src/analysis", "src/formats", "src/methods", "src/numerics", "src/recording", "src/signal"] {
        println!("cargo::rerun-if-changed={folder}");
        digest(Path::new(folder), &mut hasher)?;
    }
    println!("cargo::rustc-env=EIGENSCOPE_METHODS={:016x}", hasher.finish());
    Ok(())
}
