//! Numbers and lists as they read in a sentence.

/// `value` to about three significant digits, without trailing zeros.
pub fn number(value: f64) -> String {
    let size = value.abs();
    if !value.is_finite() {
        "n/a".into()
    } else if size != 0.0 && !(1e-3..1e6).contains(&size) {
        format!("{value:.1e}").replace(".0e", "e")
    } else {
        let decimals = if size == 0.0 { 0 } else { (2 - size.log10().floor() as i32).max(0) };
        trimmed(value, decimals as usize)
    }
}

/// `value` with at most `decimals` decimals.
pub fn trimmed(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    let text = if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    if text == "-0" { "0".into() } else { text.into() }
}

pub fn seconds(value: f64) -> String {
    format!("{} s", trimmed(value, 3))
}

/// "8–10.5 s".
pub fn span(start_s: f64, end_s: f64) -> String {
    format!("{}–{}", trimmed(start_s, 3), seconds(end_s))
}

/// In hours and minutes where it is long.
pub fn duration(seconds: f64) -> String {
    let whole = seconds.round() as usize;
    match whole {
        ..120 => self::seconds((seconds * 10.0).round() / 10.0),
        120..7200 => format!("{} min {} s", whole / 60, whole % 60).replace(" 0 s", ""),
        _ => format!("{} h {} min", (whole + 30) / 3600, (whole + 30) / 60 % 60).replace(" 0 min", ""),
    }
}

pub fn percent(share: f64) -> String {
    if share.is_nan() {
        return "n/a".into();
    }
    format!("{} %", trimmed(100.0 * share, usize::from(share < 0.0995)))
}

pub fn p_value(p: f64) -> String {
    match p {
        _ if p.is_nan() => "no test".into(),
        ..0.001 => "p < 0.001".into(),
        _ => format!("p = {}", trimmed(p, 3)),
    }
}

/// "1 trial", "2 trials".
pub fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}

/// Messages of the form "file: reason", with those that ask for the same thing made one.
pub fn gathered<'a>(messages: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    let parted: Vec<_> =
        messages.into_iter().map(|message| (message, message.split_once(": ").unwrap_or_default())).collect();
    // A request for details starts with the size, in which files differ.
    let gist = |reason: &'a str| reason.find(", give ").map_or(reason, |at| &reason[at + 2..]);
    let say =
        |shared: &str| match &parted.iter().filter(|(_, (_, reason))| gist(reason) == shared).collect::<Vec<_>>()[..] {
            [(only, _)] => (*only).to_owned(),
            all => format!("{}: {shared}", list(all.iter().map(|(_, (file, _))| file))),
        };
    distinct(parted.iter().map(|(_, (_, reason))| gist(reason))).into_iter().map(say).collect()
}

/// "a, b and c"; a long list ends in "and 5 more".
pub fn list<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    const MOST: usize = 12;
    let mut items: Vec<String> = items.into_iter().map(|item| item.as_ref().to_owned()).collect();
    if items.len() > MOST + 1 {
        let more = items.len() - MOST;
        items.truncate(MOST);
        items.push(format!("{more} more"));
    }
    match items.split_last() {
        None => "none".into(),
        Some((last, [])) => last.clone(),
        Some((last, rest)) => format!("{} and {last}", rest.join(", ")),
    }
}

/// With a full stop, and a capital unless it starts with a name such as `rest.edf:`.
#[cfg(feature = "gui")]
pub fn sentence(text: &str) -> String {
    let starts_with_word = text.split(' ').next().is_some_and(|word| word.chars().all(char::is_alphabetic));
    let mut letters = text.trim_end_matches('.').chars();
    let first =
        letters.next().map(|first| if starts_with_word { first.to_uppercase().to_string() } else { first.into() });
    format!("{}{}.", first.unwrap_or_default(), letters.as_str())
}

/// Without the flags in brackets that a message names for the command line.
#[cfg(feature = "gui")]
pub fn without_flags(text: &str) -> String {
    let mut parts = text.split(" (--");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |kept, part| kept + part.split_once(')').map_or(part, |(_, after)| after))
}

/// The distinct items, in the order of their first appearance.
pub fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = Vec::new();
    for item in items {
        if !seen.contains(&item) {
            seen.push(item);
        }
    }
    seen
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_three_digits() {
        let shown = [0.0, 1234.5, 0.012345, -2.5, 3e-7, 100.0].map(number);
        assert_eq!(shown, ["0", "1234", "0.0123", "-2.5", "3e-7", "100"]);
    }

    #[test]
    fn long_lists_are_cut() {
        assert_eq!(list(["a", "b", "c"]), "a, b and c");
        assert!(list((0..20).map(|i| i.to_string())).ends_with("11 and 8 more"));
    }
}
