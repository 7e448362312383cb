//! Imports point one way, from the window and the command line down to the numerics.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// Each may use those after it.
const LAYERS: [&[&str]; 12] = [
    &["cli", "api", "benchmarks"],
    &["app"],
    &["workspace"],
    &["figure"],
    &["analysis"],
    &["signal"],
    &["formats"],
    &["recording"],
    &["methods"],
    &["numerics"],
    &["form"],
    &["common"],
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
                !["analysis", "signal", "methods", "numerics"].contains(&module) || !text.contains("std::fs"),
                "{file} touches files"
            );
        }
    }
    assert!(seen > 500);
}

fn source_folder(name: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(name)
}

#[test]
fn methods_know_no_cache_flag_json_or_prose() {
    for (file, text) in sources(&source_folder("methods")) {
        for foreign in ["memo::", "form::", "json", "table::", "words::"] {
            assert!(!without_comments(&text).contains(foreign), "{file} uses {foreign}");
        }
    }
}

fn without_comments(text: &str) -> String {
    text.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

/// The first name of each path that follows `prefix`, whether alone or in braces.
fn names_after<'a>(text: &'a str, prefix: &str) -> Vec<&'a str> {
    let first_name = |path: &'a str| path.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next();
    let mut names = Vec::new();
    for (at, _) in text.match_indices(prefix).filter(|(at, _)| !text[..*at].ends_with("::")) {
        let rest = &text[at + prefix.len()..];
        match rest.strip_prefix('{') {
            Some(list) => names.extend(list.split(';').next().unwrap().split(',').filter_map(first_name)),
            None => names.extend(first_name(rest)),
        }
    }
    names
}

/// For each module of a folder, the others that it uses, directly or through the names that `mod.rs` passes on.
fn uses_within(folder: &str) -> BTreeMap<String, BTreeSet<String>> {
    let root = source_folder(folder);
    let paths: Vec<_> = root.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    let stem = |path: &Path| path.file_stem().unwrap().to_str().unwrap().to_owned();
    let modules: Vec<String> = paths.iter().map(|path| stem(path)).collect();
    let front = std::fs::read_to_string(root.join("mod.rs")).unwrap();
    let home = |name: &str| {
        let has = |module: &&String| *module == name || names_after(&front, &format!("use {module}::")).contains(&name);
        modules.iter().find(has).cloned()
    };
    let mut uses = BTreeMap::<String, BTreeSet<String>>::new();
    for path in paths.iter().filter(|path| stem(path) != "mod") {
        for (file, text) in sources(path) {
            let depth =
                Path::new(&file).strip_prefix(&root).unwrap().iter().count() - usize::from(file.ends_with("mod.rs"));
            let (text, absolute) = (without_comments(&text), format!("crate::{}::", folder.replace('/', "::")));
            let names = [names_after(&text, &"super::".repeat(depth)), names_after(&text, &absolute)].concat();
            uses.entry(stem(path))
                .or_default()
                .extend(names.into_iter().filter_map(home).filter(|used| *used != stem(path)));
        }
    }
    uses
}

#[test]
fn the_modules_of_a_folder_form_no_circle() {
    for folder in ["app", "recording", "formats", "figure/export"] {
        let mut uses = uses_within(folder);
        assert!(uses.values().flatten().count() > 5, "{folder}");
        while let Some(free) = uses.keys().find(|own| uses[*own].iter().all(|used| !uses.contains_key(used))).cloned() {
            uses.remove(&free);
        }
        assert!(uses.is_empty(), "a circle in {folder} among {uses:?}");
    }
}
