//! Settings declared once, and from that one declaration the window's form, the flags and the preset.

mod value;

pub use value::{Interval, Length, Shape, Value, join, split};

/// Where the window shows a setting.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Main,
    Advanced,
    /// It changes figures but no result, and sits above the figures that it changes.
    Figure,
}

/// Names that the window can offer for a text setting.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Names {
    Channels,
    Events,
    /// The other columns of the study's table.
    Columns,
    Groups,
    /// The labels of spans, and the study's recordings.
    Baselines,
}

/// How a setting is presented, and which numbers it takes.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(not(feature = "gui"), expect(dead_code, reason = "only the window reads some of it"))]
pub struct Hint {
    pub label: &'static str,
    pub place: Place,
    /// Hard limits for a number; the slider's range, in samples, for a length.
    pub range: Option<(f64, f64)>,
    /// What it is called when it has no value.
    pub unset: &'static str,
    pub names: Option<Names>,
    /// Whether its value speaks of particular data, and is dropped when other data are opened.
    pub is_of_the_data: bool,
    /// Values offered in one click.
    pub examples: &'static [&'static str],
}

pub const fn main(label: &'static str) -> Hint {
    Hint { label, place: Place::Main, range: None, unset: "auto", names: None, is_of_the_data: false, examples: &[] }
}

pub const fn advanced(label: &'static str) -> Hint {
    Hint { place: Place::Advanced, ..main(label) }
}

pub const fn figure(label: &'static str) -> Hint {
    Hint { place: Place::Figure, ..main(label) }
}

impl Hint {
    pub const fn range(self, low: f64, high: f64) -> Self {
        Self { range: Some((low, high)), ..self }
    }

    pub const fn unset(self, unset: &'static str) -> Self {
        Self { unset, ..self }
    }

    pub const fn names(self, names: Names) -> Self {
        Self { names: Some(names), ..self.of_the_data() }
    }

    pub const fn of_the_data(self) -> Self {
        Self { is_of_the_data: true, ..self }
    }

    pub const fn examples(self, examples: &'static [&'static str]) -> Self {
        Self { examples, ..self }
    }
}

/// One setting, as text.
#[derive(Debug, Clone)]
pub struct Field {
    pub flag: String,
    pub help: String,
    pub hint: Hint,
    pub shape: Shape,
    /// Whether it may be left without a value.
    pub optional: bool,
    /// Empty when it has no value.
    pub text: String,
}

impl Field {
    pub fn new<T: Value>(name: &str, help: &str, hint: Hint, value: &T) -> Self {
        Self {
            flag: name.replace('_', "-"),
            help: help.trim().into(),
            hint,
            shape: T::SHAPE,
            optional: T::OPTIONAL,
            text: value.text(),
        }
    }
}

/// Reads `text` as a `T` within the hint's limits.
pub fn parse<T: Value>(text: &str, hint: Hint) -> Result<T, String> {
    let value = T::parse(if T::OPTIONAL && text.trim() == hint.unset { "" } else { text })?;
    match (value.number(), hint.range) {
        (Some(number), Some((low, high))) if !(low..=high).contains(&number) => {
            Err(format!("{text} is not between {low} and {high}"))
        }
        _ => Ok(value),
    }
}

/// A struct of settings; see [`settings!`].
pub trait Form {
    fn fields(&self) -> Vec<Field>;

    /// `None` if there is no such flag.
    fn set(&mut self, flag: &str, text: &str) -> Option<Result<(), String>>;

    /// The values on which results depend.
    fn essentials(&self) -> Vec<String> {
        self.fields().into_iter().filter(|field| field.hint.place != Place::Figure).map(|field| field.text).collect()
    }
}

/// Holds values that came from a file to the limits that flags have.
pub fn check<F: Form + Default>(form: &F) -> Result<(), String> {
    let mut scratch = F::default();
    let refusal = |field: Field| {
        scratch.set(&field.flag, &field.text)?.err().map(|reason| format!("{}: {reason}", field.flag.replace('-', "_")))
    };
    form.fields().into_iter().find_map(refusal).map_or(Ok(()), Err)
}

/// Empties the settings that speak of particular data.
#[cfg(feature = "gui")]
pub fn forget_data(form: &mut dyn Form) {
    for field in form.fields().into_iter().filter(|field| field.hint.is_of_the_data) {
        form.set(&field.flag, "");
    }
}

/// Declares a struct of settings. A field's comment is its tooltip and its `--help`; its name is its flag.
macro_rules! settings {
    ($(#[$meta:meta])* pub struct $name:ident {
        $($(#[doc = $help:literal])+ $field:ident: $kind:ty = $default:expr => $hint:expr,)+
    }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct $name {
            $($(#[doc = $help])+ pub $field: $kind,)+
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)+ }
            }
        }

        impl $crate::form::Form for $name {
            fn fields(&self) -> Vec<$crate::form::Field> {
                vec![$($crate::form::Field::new(stringify!($field), concat!($($help),+), $hint, &self.$field),)+]
            }

            fn set(&mut self, flag: &str, text: &str) -> Option<Result<(), String>> {
                match flag.replace('-', "_").as_str() {
                    $(stringify!($field) => Some($crate::form::parse(text, $hint).map(|value| self.$field = value)),)+
                    _ => None,
                }
            }
        }
    };
}

/// Declares an enum whose variants each have a word, for flags and presets, and a label for people.
macro_rules! choice {
    ($(#[$meta:meta])* pub enum $name:ident { $($variant:ident = $word:literal $label:literal,)+ }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum $name {
            $(#[doc = $label] $variant,)+
        }

        $crate::form::choice!(for $name { $($variant = $word $label,)+ });
    };
    // For an enum that is declared elsewhere, and knows nothing of flags.
    (for $name:ident { $($variant:ident = $word:literal $label:literal,)+ }) => {
        // A variant without a word does not compile.
        const _: fn($name) = |value| match value {
            $($name::$variant => (),)+
        };

        impl $crate::form::Choice for $name {
            const ALL: &[Self] = &[$(Self::$variant,)+];
            const NAMES: &[(&str, &str)] = &[$(($word, $label),)+];
        }

        $crate::form::stored_as_text!($name);
    };
}

/// Presets spell a value exactly as the command line does.
macro_rules! stored_as_text {
    ($name:ty) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(&$crate::form::Value::text(self))
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_any($crate::form::TextVisitor(std::marker::PhantomData))
            }
        }
    };
}
pub(crate) use {choice, settings, stored_as_text};

/// An enum declared by [`choice!`].
pub trait Choice: Copy + PartialEq + 'static {
    const ALL: &[Self];
    /// The word and the label of each variant.
    const NAMES: &[(&str, &str)];

    fn word(self) -> &'static str {
        Self::NAMES[self.index()].0
    }

    fn label(self) -> &'static str {
        Self::NAMES[self.index()].1
    }

    fn index(self) -> usize {
        Self::ALL.iter().position(|&variant| variant == self).unwrap_or(0)
    }
}

pub struct TextVisitor<T>(pub std::marker::PhantomData<T>);

impl<T: Value> serde::de::Visitor<'_> for TextVisitor<T> {
    type Value = T;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("text in double quotes")
    }

    fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<T, E> {
        T::parse(text).map_err(E::custom)
    }

    fn visit_u64<E: serde::de::Error>(self, number: u64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }
}
