//! A seeded study of simulated EEG, in which everything that the analyses should find is planted.
//!
//! Each channel is its own autoregression with an alpha rhythm, driven by private noise and by three
//! shared sources. Sharing acts within one sample, so the only Granger links are those listed here, apart
//! from what one control's travelling response adds.

use std::f64::consts::TAU;

use super::positions::{self, Direction};
use super::{Event, Recording, Samples};
use crate::numerics::random::{self, Rng};

pub const ELECTRODES: [&str; 19] = [
    "Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2",
];
pub const SUBJECTS_PER_GROUP: usize = 8;
/// (source, target), present throughout.
pub const LINKS: [(&str, &str); 4] = [("O1", "P3"), ("O2", "P4"), ("Pz", "Cz"), ("Fz", "F4")];
/// Present only during a patient's seizure.
pub const SEIZURE_LINKS: [(&str, &str); 4] = [("T7", "F7"), ("T7", "C3"), ("T7", "P7"), ("F7", "Fp1")];

const RATE_HZ: f64 = 128.0;
const DURATION_S: f64 = 160.0;
const NORMAL_S: [f64; 2] = [30.0, 70.0];
const SEIZURE_S: [f64; 2] = [100.0, 140.0];
const EVENT_EVERY_S: f64 = 2.0;
/// The last control, who alone has an evoked response.
const RESPONDER: usize = 2 * SUBJECTS_PER_GROUP - 1;

/// A fault planted in one recording.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Artefact {
    Blinks,
    NoisyChannel(&'static str),
    Bridge(&'static str, &'static str),
    Settling,
    /// Muscle activity for three seconds from this time.
    Burst(&'static str, f64),
}

#[derive(Debug, Clone)]
pub struct Subject {
    pub name: String,
    pub is_patient: bool,
    pub artefact: Option<Artefact>,
    seed: u64,
    number: usize,
}

/// The patients, then the controls.
pub fn subjects(seed: u64) -> Vec<Subject> {
    let subject = |number: usize| {
        let is_patient = number < SUBJECTS_PER_GROUP;
        let artefact = match number {
            1 => Some(Artefact::Blinks),
            9 => Some(Artefact::NoisyChannel("F8")),
            11 => Some(Artefact::Bridge("P4", "P8")),
            13 => Some(Artefact::Settling),
            14 => Some(Artefact::Burst("T8", 81.0)),
            _ => None,
        };
        Subject {
            name: format!("sim-{}{}", if is_patient { "p" } else { "c" }, number % SUBJECTS_PER_GROUP + 1),
            is_patient,
            artefact,
            seed,
            number,
        }
    };
    (0..2 * SUBJECTS_PER_GROUP).map(subject).collect()
}

fn place(electrode: &str) -> Direction {
    positions::of_label(electrode).unwrap_or_default()
}

fn index(electrode: &str) -> usize {
    ELECTRODES.iter().position(|name| *name == electrode).unwrap_or(0)
}

/// The field at each electrode of a source beneath `centre`.
fn field(centre: Direction, width: f64) -> [f64; 19] {
    ELECTRODES.map(|electrode| (-(place(electrode).angle(&centre) / width).powi(2) / 2.0).exp())
}

/// The side of the `number`th event.
fn is_left(number: usize) -> bool {
    matches!(number % 4, 0 | 3)
}

/// A wave at 6 Hz that travels from the forehead to the back of the head, 0.4 s after each cue.
fn add_response(x: &mut Samples) {
    for (mut column, electrode) in x.column_iter_mut().zip(ELECTRODES) {
        let arrival_s = 0.4 - 0.04 * place(electrode).y;
        for (t, value) in column.iter_mut().enumerate() {
            let since_s = (t as f64 / RATE_HZ) % EVENT_EVERY_S - arrival_s;
            *value += 22.0 * (-(since_s / 0.15).powi(2) / 2.0).exp() * (TAU * 6.0 * since_s).cos();
        }
    }
}

impl Subject {
    pub fn group(&self) -> &'static str {
        if self.is_patient { "patients" } else { "controls" }
    }

    pub fn recording(&self) -> Recording {
        let mut rng = random::stream(self.seed, self.number);
        let mut samples = self.brain(&mut rng);
        if self.number == RESPONDER {
            add_response(&mut samples);
        }
        if let Some(artefact) = self.artefact {
            artefact.plant(&mut samples, &mut rng);
        }
        let mut recording = Recording::from_samples(&self.name, &ELECTRODES, RATE_HZ, samples);
        let cue = |number: usize| {
            Event::new(number as f64 * EVENT_EVERY_S, 0.0, if is_left(number) { "left" } else { "right" })
        };
        recording.events = (1..(DURATION_S / EVENT_EVERY_S) as usize).map(cue).collect();
        let spans = [("normal", NORMAL_S)].into_iter().chain(self.is_patient.then_some(("seizure", SEIZURE_S)));
        recording.events.extend(spans.map(|(label, [start, end])| Event::new(start, end - start, label)));
        recording.events.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
        recording
    }

    fn brain(&self, rng: &mut Rng) -> Samples {
        let mut near =
            |electrode: &str| (place(electrode) + Direction::from_fn(|_, _| 0.1 * random::normal(rng))).normalize();
        let (back, front, centre) = (field(near("POz"), 0.75), field(near("AFz"), 0.75), near("Cz"));
        // Patients have a slower alpha rhythm and more private activity.
        let alpha_hz = if self.is_patient { 9.0 } else { 10.2 } + 0.5 * random::normal(rng);
        let private = if self.is_patient { 1.15 } else { 0.95 } * (0.08 * random::normal(rng)).exp();
        let gains = ELECTRODES.map(|_| 2.2 * (0.12 * random::normal(rng)).exp());
        // A resonance on top of a slow drift, as three weights on the past.
        let weights = |hertz: f64, radius: f64| {
            let (ring, drift) = (2.0 * radius * (TAU * hertz / RATE_HZ).cos(), 0.55);
            [ring + drift, -radius * radius - ring * drift, radius * radius * drift]
        };
        let resting = ELECTRODES.map(|electrode| weights(alpha_hz, 0.86 - 0.04 * place(electrode).y));
        let [links, seizure_links] =
            [LINKS, SEIZURE_LINKS].map(|links| links.map(|(source, target)| (index(source), index(target))));
        // After each cue the third source swings to the hand area of the opposite side, and back.
        let period = (EVENT_EVERY_S * RATE_HZ) as usize;
        let swing = |side: &str| -> Vec<[f64; 19]> {
            let reach = |sample: usize| (-((sample as f64 / RATE_HZ - 0.6) / 0.25).powi(2) / 2.0).exp();
            (0..period)
                .map(|sample| {
                    field(centre.lerp(&place(side), 1.2 * reach(sample)), 0.5)
                        .map(|weight| weight * (1.0 + 0.8 * reach(sample)))
                })
                .collect()
        };
        let swings = [swing("C3"), swing("C4")];

        let mut x = Samples::zeros((DURATION_S * RATE_HZ) as usize, ELECTRODES.len());
        for t in 3..x.nrows() {
            let in_seizure = self.is_patient && (SEIZURE_S[0]..SEIZURE_S[1]).contains(&(t as f64 / RATE_HZ));
            let (sources, moving) = (
                [2.6, 3.0, 3.2].map(|size| size * random::normal(rng)),
                &swings[usize::from(is_left(t / period))][t % period],
            );
            for i in 0..ELECTRODES.len() {
                let (own, surge) =
                    if in_seizure && i == index("T7") { (weights(5.0, 0.93), 4.0) } else { (resting[i], 1.0) };
                let drive = back[i] * sources[0]
                    + front[i] * sources[1]
                    + moving[i] * sources[2]
                    + surge * private * random::normal(rng);
                x[(t, i)] = 0.3 * gains[i] * drive + (0..3).map(|lag| own[lag] * x[(t - 1 - lag, i)]).sum::<f64>();
            }
            for &(source, target) in links.iter().chain(seizure_links.iter().filter(|_| in_seizure)) {
                x[(t, target)] += 0.13 * (x[(t - 1, source)] - 0.6 * x[(t - 2, source)]);
            }
        }
        x
    }
}

impl Artefact {
    pub fn plant(self, x: &mut Samples, rng: &mut Rng) {
        let time = |sample: usize| sample as f64 / RATE_HZ;
        for t in 0..x.nrows() {
            match self {
                Self::Blinks => {
                    let pulse = 160.0 * (-((time(t) % 5.3 - 2.0) / 0.09).powi(2) / 2.0).exp();
                    if pulse > 0.01 {
                        for (value, weight) in x.row_mut(t).iter_mut().zip(field(place("Nz"), 0.5)) {
                            *value += pulse * weight;
                        }
                    }
                }
                Self::NoisyChannel(electrode) => x[(t, index(electrode))] += 60.0 * random::normal(rng),
                Self::Bridge(first, second) => x[(t, index(second))] = x[(t, index(first))] + 0.3 * random::normal(rng),
                Self::Settling => {
                    for value in x.row_mut(t).iter_mut() {
                        *value += 70.0 * (-time(t) / 9.0).exp() * random::normal(rng);
                    }
                }
                Self::Burst(electrode, start_s) if (start_s..start_s + 3.0).contains(&time(t)) => {
                    x[(t, index(electrode))] += 120.0 * random::normal(rng)
                }
                Self::Burst(..) => {}
            }
        }
    }
}
