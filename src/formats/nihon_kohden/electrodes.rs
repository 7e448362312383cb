//! What the numbers of the inputs stand for.

use std::collections::HashMap;
use std::path::Path;

use crate::formats::sections;
use crate::formats::text::Text;

const FACTORY_NAMES: &str = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 Fz Cz Pz E PG1 PG2 A1 A2 T1 T2";

/// These span ±12 V, and the others ±3.2 mV.
pub fn is_dc_input(code: usize) -> bool {
    matches!(code, 42..=73 | 76 | 77)
}

fn factory_name(code: usize) -> String {
    match code {
        26..=36 => format!("X{}", code - 25),
        42..=73 => format!("DC{:02}", code - 41),
        74 | 75 => format!("BN{}", code - 73),
        76 | 77 => format!("Mark{}", code - 75),
        100..=253 => format!("X{}", code - 88),
        _ => FACTORY_NAMES.split(' ').nth(code).map_or_else(|| format!("Input{code}"), String::from),
    }
}

pub fn names(codes: &[usize], file: Option<&Path>, warnings: &mut Vec<String>) -> Vec<String> {
    let text = file.and_then(|file| Text::read(file).ok()).unwrap_or_else(|| Text::new(b""));
    let listed = sections::pairs(&text.body, "electrode").chain(sections::pairs(&text.body, "reference"));
    let given: HashMap<usize, &str> = listed
        .filter(|(_, name)| !name.is_empty())
        .filter_map(|(code, name)| Some((code.parse().ok()?, name)))
        .collect();
    if given.is_empty() {
        warnings.push(
            "Its list of electrodes (.21E) is missing, so the factory's names were used; left and right may be swapped."
                .into(),
        );
    }
    let name = |code: &usize| given.get(code).map_or_else(|| factory_name(*code), |name| (*name).to_owned());
    let names: Vec<String> = codes.iter().map(name).collect();
    warnings.extend(text.doubt(names.iter().map(String::as_str)));
    names
}
