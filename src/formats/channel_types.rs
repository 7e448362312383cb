//! Names and kinds of channels, as several formats leave or give them.

use crate::recording::Kind;

/// The name of a channel that the file does not name.
pub fn numbered_channel(index: usize) -> String {
    format!("Ch{}", index + 1)
}

/// The kind for a channel type as BIDS and EEGLAB spell it.
pub fn kind_from_type(name: &str) -> Option<Kind> {
    Some(match name.trim().to_uppercase().as_str() {
        "EEG" | "SEEG" | "ECOG" | "DBS" => Kind::Eeg,
        "MEG" | "MEGMAG" | "MEGGRADAXIAL" => Kind::Mag,
        "MEGGRADPLANAR" => Kind::Grad,
        "EOG" | "HEOG" | "VEOG" => Kind::Eog,
        "ECG" | "EKG" => Kind::Ecg,
        "EMG" => Kind::Emg,
        "TRIG" | "STIM" => Kind::Stim,
        "REF" | "MEGREFMAG" | "MEGREFGRADAXIAL" | "MEGREFGRADPLANAR" => Kind::Ref,
        "MISC" | "GSR" | "RESP" | "TEMP" => Kind::Misc,
        _ => return None,
    })
}
