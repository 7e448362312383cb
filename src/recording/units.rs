//! Units, and the kind of channel that they suggest.

use super::Kind;
use super::vocabulary::kind_from_label;

/// How many µV make one `unit`, if it is a voltage.
pub fn microvolts_per(unit: &str) -> Option<f64> {
    let unit = unit.trim().to_lowercase();
    match unit.strip_suffix('s').filter(|stem| stem.ends_with("volt")).unwrap_or(&unit) {
        "v" | "volt" => Some(1e6),
        "mv" | "millivolt" => Some(1e3),
        "uv" | "µv" | "μv" | "microv" | "microvolt" => Some(1.0),
        "nv" | "nanovolt" => Some(1e-3),
        _ => None,
    }
}

/// The kind that a label and unit suggest, the unit to report, and the factor that converts to it.
pub fn interpret(label: &str, unit: &str) -> (Kind, String, f64) {
    let named = kind_from_label(label);
    if named == Some(Kind::Stim) {
        return (Kind::Stim, String::new(), 1.0);
    }
    if let Some(factor) = microvolts_per(unit) {
        return (named.unwrap_or(Kind::Eeg), "µV".into(), factor);
    }
    match unit.trim() {
        "T" => (Kind::Mag, "fT".into(), 1e15),
        "pT" => (Kind::Mag, "fT".into(), 1e3),
        "fT" => (Kind::Mag, "fT".into(), 1.0),
        "T/m" => (Kind::Grad, "fT/cm".into(), 1e13),
        "fT/cm" => (Kind::Grad, "fT/cm".into(), 1.0),
        "" if named.is_none() && super::positions::of_label(label).is_some() => (Kind::Eeg, String::new(), 1.0),
        other => (named.unwrap_or(Kind::Misc), other.into(), 1.0),
    }
}
#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_voltage_is_eeg_and_a_named_one_is_not() {
        assert_eq!(interpret("X1", "mV"), (Kind::Eeg, "µV".into(), 1e3));
        let kinds = ["EEG EKG1-REF", "VEOG", "Status", "SaO2 X9", "POL $A1"].map(|label| interpret(label, "uV").0);
        assert_eq!(kinds, [Kind::Ecg, Kind::Eog, Kind::Stim, Kind::Misc, Kind::Misc]);
    }
}
