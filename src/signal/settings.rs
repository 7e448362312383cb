//! How recordings are prepared for every analysis.

use crate::form::{self, Interval, Names, Shape, Value, advanced, choice, main, settings, stored_as_text};

/// The five classic bands, in hertz.
pub const RHYTHMS: [(&str, f64, f64); 5] =
    [("delta", 1.0, 4.0), ("theta", 4.0, 8.0), ("alpha", 8.0, 13.0), ("beta", 13.0, 30.0), ("gamma", 30.0, 45.0)];

settings! {
    /// The steps apply in this order: projectors, channels, rate, repair, ICA, reference, filters, span.
    pub struct Prepare {
        /// The channels to analyse, by name or by kind (eeg, meg, mag, grad). By default the good MEG
        /// sensors if there are any, else the good EEG.
        channels: Vec<String> = Vec::new() => main("Channels").names(Names::Channels),
        /// Channels to leave out.
        exclude: Vec<String> = Vec::new() => advanced("Leave out").names(Names::Channels).unset("none"),
        /// The frequencies to keep, in Hz: LOW:HIGH, a rhythm such as alpha, or none. Each analysis
        /// has a usual band of its own.
        band: Band = Band::Usual => main("Band (Hz)")
            .examples(&["auto", "none", "0.5:50", "1:40", "delta", "theta", "alpha", "beta", "gamma"]),
        /// Removes mains hum at this frequency in Hz, and its harmonics.
        notch: Option<f64> = None => main("Notch (Hz)").range(1.0, 1000.0).unset("off").examples(&["off", "50", "60"]),
        /// What each EEG electrode is measured against.
        reference: Reference = Reference::Recorded => main("Reference"),
        /// The part of the recording to analyse, in seconds: START:END.
        span: Option<Interval> = None => main("Span (s)").of_the_data().unset("all").examples(&["all"]),
        /// Changes the sampling rate to this many Hz, after removing what that rate cannot hold.
        resample: Option<f64> = None => advanced("Resample (Hz)").range(1.0, 100_000.0).unset("off")
            .examples(&["off", "100", "128", "250"]),
        /// Takes out the patterns of interference that a FIF file stores (SSP), as MNE does.
        projectors: bool = false => advanced("Apply stored projectors"),
        /// Rebuilds bad and flat EEG channels from their neighbours instead of leaving them out.
        interpolate: bool = false => advanced("Repair bad channels"),
        /// Also leaves out the constant values, under a second of them, with which some files fill their last
        /// record. Any longer or harmful stretch with no data is left out anyway.
        trim_fill: bool = false => advanced("Trim the last record's fill"),
        /// Independent components to remove: off, blinks (found automatically), or numbers such as 1,4.
        ica: Removal = Removal::Off => advanced("Remove by ICA").examples(&["off", "blinks"]),
        /// How many independent components to look for.
        ica_components: usize = 20 => advanced("ICA components").range(2.0, 100.0),
        /// The start of everything random. The same seed gives the same result.
        seed: usize = 0 => advanced("Seed"),
    }
}

choice! {
    pub enum Reference {
        Recorded = "recorded" "As recorded",
        Average = "average" "Average",
        LinkedEars = "linked-ears" "Linked ears",
        DoubleBanana = "double-banana" "Double banana",
        Transverse = "transverse" "Transverse",
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Band {
    /// Whatever the analysis usually takes, narrowed to fit the sampling rate.
    Usual,
    Unfiltered,
    /// A start of zero makes it a low-pass, and no end a high-pass.
    Pass(Interval),
}
stored_as_text!(Band);

impl Value for Band {
    const SHAPE: Shape = Shape::Text;

    fn text(&self) -> String {
        match self {
            Self::Usual => "auto".into(),
            Self::Unfiltered => "none".into(),
            Self::Pass(band) => band.text(),
        }
    }

    fn parse(text: &str) -> Result<Self, String> {
        let word = text.trim().to_lowercase();
        if let Some(&(_, start, end)) = RHYTHMS.iter().find(|rhythm| rhythm.0 == word) {
            return Ok(Self::Pass(Interval { start, end }));
        }
        match word.as_str() {
            "" | "auto" => Ok(Self::Usual),
            "none" | "off" => Ok(Self::Unfiltered),
            _ => match Interval::parse(text)? {
                band if band.start < 0.0 => Err(format!("\"{text}\" starts below 0 Hz")),
                band => Ok(Self::Pass(band)),
            },
        }
    }
}

/// Which independent components are taken out of the data.
#[derive(Debug, Clone, PartialEq)]
pub enum Removal {
    Off,
    Blinks,
    /// Counted from 1.
    Numbered(Vec<usize>),
}
stored_as_text!(Removal);

impl Value for Removal {
    const SHAPE: Shape = Shape::Text;

    fn text(&self) -> String {
        match self {
            Self::Off => "off".into(),
            Self::Blinks => "blinks".into(),
            Self::Numbered(numbers) => numbers.text(),
        }
    }

    fn parse(text: &str) -> Result<Self, String> {
        match text.trim() {
            "off" | "none" => Ok(Self::Off),
            "blinks" => Ok(Self::Blinks),
            _ if form::split(text).is_empty() => Ok(Self::Off),
            _ => Vec::parse(text)
                .map(Self::Numbered)
                .map_err(|_| format!("\"{text}\" is not off, blinks or a list of numbers")),
        }
    }
}
