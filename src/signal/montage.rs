//! References, bipolar montages and channel repair, each as a matrix from channels to channels.

use super::Reference;
use crate::common::error::{Error, Fix, Result};
use crate::form::Choice;
use crate::methods::reference::{self, Derivation};
use crate::numerics::matrix::Matrix;
use crate::numerics::spline;
use crate::recording::positions;
use crate::recording::positions::Direction;
use crate::recording::{Channel, Kind, label};

const DOUBLE_BANANA: &[&str] =
    &["Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz"];
const TRANSVERSE: &[&str] = &["F7 Fp1 Fp2 F8", "F7 F3 Fz F4 F8", "T7 C3 Cz C4 T8", "P7 P3 Pz P4 P8", "P7 O1 O2 P8"];
const EARS: [[&str; 2]; 4] = [["A1", "A2"], ["M1", "M2"], ["TP9", "TP10"], ["T9", "T10"]];

/// A channel as an analysis sees it.
#[derive(Debug, Clone)]
pub struct PreparedChannel {
    pub name: String,
    pub kind: Kind,
    pub unit: String,
    pub direction: Option<Direction>,
    /// The recording's channel that it is, unless it is a difference of two.
    pub source: Option<usize>,
}

fn unusable(reason: String) -> Error {
    Error::fixable(reason, Fix::new("Use the reference as recorded", "reference", Reference::Recorded.word()))
}

/// The recording's ear or mastoid electrodes, among those that `is_usable`.
pub fn ears(channels: &[Channel], is_usable: impl Fn(usize) -> bool) -> Result<[usize; 2]> {
    let sites = positions::of_labels(&channels.iter().map(|channel| channel.name.as_str()).collect::<Vec<_>>());
    let is_site = |index: usize, site: &str| sites[index].is_some() && label::key(&channels[index].name) == site;
    let find = |site| (0..channels.len()).find(|&index| is_site(index, site) && is_usable(index));
    let pair = EARS.into_iter().find_map(|[left, right]| Some([find(left)?, find(right)?]));
    pair.ok_or_else(|| {
        unusable("linked ears need good electrodes A1 and A2, M1 and M2, TP9 and TP10, or T9 and T10".into())
    })
}

/// The chains of a bipolar montage, as far as the electrodes exist, followed by the channels that are not EEG.
pub fn bipolar(channels: &[PreparedChannel], montage: Reference) -> Result<(Matrix, Vec<PreparedChannel>)> {
    let sites = positions::of_labels(&channels.iter().map(|channel| channel.name.as_str()).collect::<Vec<_>>());
    if sites.iter().all(Option::is_none) {
        return Err(unusable("a bipolar montage needs electrodes with 10-20 names".into()));
    }
    let chains = if montage == Reference::Transverse { TRANSVERSE } else { DOUBLE_BANANA };
    let find = |site: &str| channels.iter().position(|channel| label::key(&channel.name) == label::key(site));
    let (mut derivations, mut outputs) = (Vec::new(), Vec::new());
    for chain in chains {
        let sites: Vec<_> = chain.split(' ').map(find).collect();
        for pair in sites.windows(2) {
            let [Some(from), Some(to)] = *pair else { continue };
            let name = format!("{}-{}", label::plain(&channels[from].name), label::plain(&channels[to].name));
            let direction =
                channels[from].direction.zip(channels[to].direction).and_then(|(a, b)| (a + b).try_normalize(1e-9));
            derivations.push(Derivation { channel: from, less: Some(to) });
            outputs.push(PreparedChannel { name, direction, source: None, ..channels[from].clone() });
        }
    }
    if outputs.is_empty() {
        return Err(unusable(format!(
            "the {} montage needs neighbouring 10-20 electrodes, such as Fp1 and F7, and the chosen channels hold \
             no such pair",
            montage.label().to_lowercase()
        )));
    }
    for (index, channel) in channels.iter().enumerate().filter(|(_, channel)| channel.kind != Kind::Eeg) {
        derivations.push(Derivation { channel: index, less: None });
        outputs.push(channel.clone());
    }
    Ok((reference::weights(channels.len(), &reference::Params::Bipolar(derivations))?, outputs))
}

/// From the channels in `good` to all `channels`: the good ones pass, and the rest follow by spherical splines.
pub fn repairing(channels: &[PreparedChannel], good: &[usize]) -> Result<Matrix> {
    let mut weights = Matrix::from_fn(good.len(), channels.len(), |row, channel| f64::from(good[row] == channel));
    let placed = |(row, &channel): (usize, &usize)| {
        Some((row, channels[channel].direction.filter(|_| channels[channel].kind == Kind::Eeg)?))
    };
    let (rows, knots): (Vec<usize>, Vec<Direction>) = good.iter().enumerate().filter_map(placed).unzip();
    for (index, channel) in channels.iter().enumerate().filter(|(index, _)| !good.contains(index)) {
        let shares = channel
            .direction
            .filter(|_| !knots.is_empty())
            .and_then(|target| spline::weights(&knots, &[target], spline::POTENTIALS));
        let shares =
            shares.ok_or_else(|| Error::settings(format!("{} has no neighbours to be rebuilt from", channel.name)))?;
        for (&row, &share) in rows.iter().zip(shares.iter()) {
            weights[(row, index)] = share;
        }
    }
    Ok(weights)
}
