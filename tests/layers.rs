//! Imports point one way, from the window and the command line down to the numerics.

use std::path::Path;

/// Each may use those after it. The last group depends on nothing above the numerics.
const LAYERS: [&[&str]; 9] = [
    &["cli", "benchmarks"],
    &["app"],
    &["workspace"],
    &["figure"],
    &["analysis"],
    &["signal"],
    &["formats"],
    &["recording"],
    &["numerics", "error", "form", "json", "memo", "memory", "progress", "table", "words"],
];

fn layer_of(module: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&module))
}

/// (file, text) of the product's code under `path`, without its tests.
fn sources(path: &Path) -> Vec<(String, String)> {
    match path.file_stem().and_then(|stem| stem.to_str()) {
        Some("tests" | "testing") => Vec::new(),
        _ if path.is_dir() => path.read_dir().unwrap().flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        _ => vec![(
            path.display().to_string(),
            std::fs::read_to_string(path).unwrap().split("#[cfg(test)]\nmod tests {").next().unwrap().into(),
        )],
    }
}

/// The top-level modules named after `crate::`, whether alone or in braces.
fn imports(text: &str) -> impl Iterator<Item = &str> {
    let named = text.split("crate::").skip(1).flat_map(|rest| {
        rest.strip_prefix('{').map_or(vec![rest], |list| list.split('}').next().unwrap().split(',').collect())
    });
    named.filter_map(|path| path.trim_start().split(|letter: char| !letter.is_alphanumeric()).next())
}

#[test]
fn no_module_uses_one_above_it() {
    let mut seen = 0;
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("src").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        if ["lib", "main"].contains(&module) {
            continue;
        }
        let own = layer_of(module).unwrap_or_else(|| panic!("{module} has no place among the layers"));
        for (file, text) in sources(&path) {
            for used in imports(&text).filter_map(layer_of) {
                assert!(used >= own, "{file} uses {:?}", LAYERS[used]);
                seen += 1;
            }
            assert!(module == "app" || !text.contains("egui::"), "{file} uses egui");
            assert!(
                !["analysis", "signal", "numerics"].contains(&module) || !text.contains("std::fs"),
                "{file} touches files"
            );
        }
    }
    assert!(seen > 500);
}
