//! What a FieldTrip structure says of its channels, in its header and its definitions of sensors.

use std::collections::HashMap;

use crate::common::error::Result;
use crate::formats::electrodes::{self, Position};
use crate::formats::mat::Struct;
use crate::formats::{kind_from_type, limits};
use crate::recording::{Kind, units};

#[derive(Default, Clone)]
pub struct Sensor {
    pub kind: Option<Kind>,
    pub unit: Option<String>,
    pub position: Option<Position>,
}

fn kind(name: &str) -> Option<Kind> {
    match name.to_lowercase().as_str() {
        "megplanar" => Some(Kind::Grad),
        "meggrad" | "megaxial" => Some(Kind::Mag),
        "refmag" | "refgrad" | "refplanar" | "megref" => Some(Kind::Ref),
        own if own.contains("trigger") => Some(Kind::Stim),
        own => kind_from_type(own),
    }
}

/// By label.
pub fn described(data: &Struct) -> Result<HashMap<String, Sensor>> {
    let mut sensors = HashMap::<String, Sensor>::new();
    let frame_of = |part: &str| data.get(0, part).fields().get(0, "coordsys").label().map(|own| own.to_lowercase());
    // The header comes last, since it speaks of the samples and the others of a model of the sensors.
    for part in ["elec", "grad", "hdr"] {
        let own = data.get(0, part).fields();
        let [labels, kinds, stated] =
            ["label", "chantype", "chanunit"].map(|field| own.get(0, field).texts().unwrap_or_default());
        let places = ["chanpos", "elecpos", "pnt"].iter().find_map(|field| own.get(0, field).matrix());
        let places = places.filter(|own| own.shape == [labels.len(), 3] && labels.len() <= limits::CHANNELS);
        let places = places.map(|own| own.first_values(3 * labels.len())).transpose()?.unwrap_or_default();
        let frame = frame_of(part).or_else(|| frame_of("grad"));
        for (index, label) in labels.iter().enumerate() {
            let sensor = sensors.entry(label.clone()).or_default();
            sensor.kind =
                kinds.get(index).and_then(|own| kind(own)).or(sensor.kind).or((part == "elec").then_some(Kind::Eeg));
            // Changing the unit of length rewrites a gradiometer's unit, and leaves its samples in T/m.
            let unit = stated.get(index).map(|own| if part == "grad" && own.starts_with("T/") { "T/m" } else { own });
            sensor.unit =
                unit.filter(|own| units::interpret("X", own).0 != Kind::Misc).map(String::from).or(sensor.unit.take());
            if !places.is_empty() {
                let place = [0, 1, 2].map(|axis| places[axis * labels.len() + index]);
                sensor.position = match frame.as_deref() {
                    Some("ctf" | "4d" | "bti" | "eeglab" | "yokogawa" | "als") => electrodes::from_nose_left_up(place),
                    Some("neuromag" | "itab" | "ras" | "mni" | "spm" | "acpc" | "tal" | "captrak") => {
                        electrodes::known(place)
                    }
                    _ => None,
                };
            }
        }
    }
    Ok(sensors)
}
