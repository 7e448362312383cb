//! Text with headings in square brackets, whose lines are wanted as they stand.

use super::text;

/// The lines that are not blank under every heading whose [`text::key`] is `heading`.
pub fn lines<'a>(body: &'a str, heading: &'a str) -> impl Iterator<Item = &'a str> {
    let mut is_inside = false;
    body.lines().map(text::trim).filter(move |line| {
        let is_heading = line.starts_with('[') && line.ends_with(']');
        if is_heading {
            is_inside = text::key(line) == heading;
        }
        is_inside && !is_heading && !line.is_empty()
    })
}

/// Those that read `name=value`.
pub fn pairs<'a>(body: &'a str, heading: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
    lines(body, heading).filter_map(|line| line.split_once('=')).map(|(name, value)| (name.trim(), value.trim()))
}
