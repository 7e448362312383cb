//! The list of analyses. Subcommands, views, presets, reports and the cache all follow from it.

/// Hands the list to the macro `$then`. A line gives the variant, its field in a preset, its word, its label, and
/// the module whose `Settings` is a [`Procedure`](crate::analysis::Procedure).
macro_rules! with_analyses {
    ($then:ident) => {
        $then! {
            Overview overview "overview" "Overview" in overview,
            Power power "power" "Power" in power,
            Ica ica "ica" "Cleaning" in components,
            Spectrum spectrum "spectrum" "Eigenvalues" in spectrum,
            Segments segments "segments" "Segments" in segments,
            Factors factors "factors" "Factors" in factors,
            Granger granger "granger" "Granger" in granger,
            Quality quality "quality" "Quality" in quality,
            Classify classify "classify" "Groups" in classify,
        }
    };
}
pub(super) use with_analyses;

macro_rules! declare {
    ($($variant:ident $field:ident $word:literal $label:literal in $module:ident,)+) => {
        crate::form::choice! {
            /// An analysis; each is also a subcommand and a view of the window.
            #[non_exhaustive]
            pub enum Analysis {
                $($variant = $word $label,)+
            }
        }
    };
}
with_analyses!(declare);
