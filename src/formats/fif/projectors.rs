//! The projectors that a FIF file stores.

use std::collections::HashMap;

use super::tags::{TagBlock, Tree, block, tag};
use crate::common::error::Result;
use crate::recording::{Channel, Projector};

/// Far more than any site uses.
const MOST: usize = 1000;

pub fn read(tree: &Tree, info: &TagBlock, channels: &[Channel], warnings: &mut Vec<String>) -> Result<Vec<Projector>> {
    // Names are written with and without their space, and cut to 15 characters.
    let key = |name: &str| name.chars().take(15).filter(|c| *c != ' ').collect::<String>();
    let index_of: HashMap<String, usize> =
        channels.iter().enumerate().map(|(index, own)| (key(&own.name), index)).collect();
    let mut projectors = Vec::new();
    for item in tree.children(info, &[block::PROJECTORS]).flat_map(|all| tree.children(all, &[block::PROJECTOR])) {
        let (names, values) = (tree.names(item, tag::PROJECTOR_CHANNELS)?, tree.numbers(item, tag::PROJECTOR_VECTORS)?);
        let count = tree.number(item, tag::PROJECTOR_COUNT)?.unwrap_or(1.0) as usize;
        let is_applied = tree.number(item, tag::PROJECTOR_ACTIVE)?.is_some_and(|flag| flag != 0.0);
        // The matrix's extents follow its values.
        let vectors =
            values.get(..count.saturating_mul(names.len())).filter(|own| own.iter().all(|value| value.is_finite()));
        let Some(vectors) = vectors.filter(|_| projectors.len() + count <= MOST) else {
            warnings.push("A stored projector is damaged, and is never applied.".into());
            continue;
        };
        for vector in vectors.chunks(names.len()) {
            let weights =
                names.iter().zip(vector).filter_map(|(name, &weight)| Some((*index_of.get(&key(name))?, weight)));
            projectors.push(Projector { weights: weights.collect(), is_applied });
        }
    }
    Ok(projectors)
}
