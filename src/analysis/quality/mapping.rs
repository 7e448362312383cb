//! All windows of a study as points: their t-SNE map and its cluster indices.

use std::sync::Arc;

use super::Covariances;
use crate::analysis::Batch;
use crate::common::error::Result;
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::common::words;
use crate::methods::map::{self, FEWEST_WINDOWS as FEWEST, Fit as Evaluation};
use crate::numerics::embedding::tsne::Map;
use crate::numerics::embedding::{Neighbours, Space, indices};

/// The windows of all recordings in one list.
pub struct Points {
    pub origins: Vec<Origin>,
    pub subjects: Vec<String>,
    pub subject_of_item: Vec<usize>,
    /// Recordings without a group form one of their own.
    group_of_item: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Origin {
    /// The recording's place in the batch.
    pub item: usize,
    pub window: usize,
}

impl Points {
    pub fn of(recordings: &Batch<Arc<Covariances>>) -> Self {
        let mut origins = Vec::new();
        for (item, own) in recordings.items.iter().enumerate() {
            origins.extend((0..own.result.fit.windows.len()).map(|window| Origin { item, window }));
        }
        let entries = || recordings.items.iter().map(|item| &item.prepared.member.entry);
        let numbered = |names: Vec<String>| {
            let distinct = words::distinct(names.clone());
            let of_item =
                names.iter().map(|name| distinct.iter().position(|other| other == name).unwrap_or(0)).collect();
            (distinct, of_item)
        };
        let (subjects, subject_of_item) = numbered(entries().map(|entry| entry.subject.clone()).collect());
        let (_, group_of_item) = numbered(entries().map(|entry| entry.group.clone().unwrap_or_default()).collect());
        Self { origins, subjects, subject_of_item, group_of_item }
    }

    pub fn can_be_mapped(&self) -> bool {
        self.origins.len() >= FEWEST
    }

    /// As much of the perplexity as there are points for.
    pub fn perplexity(&self, asked: f64) -> f64 {
        map::perplexity(asked, self.origins.len())
    }

    pub fn remarks(&self, perplexity: f64) -> Option<String> {
        let (windows, fits) = (words::count(self.origins.len(), "window"), self.perplexity(perplexity));
        if !self.can_be_mapped() {
            Some(format!(
                "A map needs at least {FEWEST} windows, not {}; use shorter windows or more recordings.",
                self.origins.len()
            ))
        } else if self.origins.len() > indices::MOST_EXACT {
            Some(format!("With {windows}, silhouettes and trustworthiness are estimated from a random sample of them."))
        } else {
            (fits < perplexity)
                .then(|| format!("With {windows} the perplexity was lowered to {}.", words::number(fits)))
        }
    }
}

impl Weigh for Evaluation {
    fn bytes(&self) -> usize {
        4 * self.map.len()
    }
}

impl Weigh for Space {
    fn bytes(&self) -> usize {
        Space::bytes(self)
    }
}

impl Weigh for Neighbours {
    fn bytes(&self) -> usize {
        Neighbours::bytes(self)
    }
}

impl Weigh for map::Embedding {}

/// The stages of [`map::fit`], each remembered.
pub fn evaluate(
    recordings: &Batch<Arc<Covariances>>,
    points: &Points,
    params: &map::Params,
    memo: &Memo,
    watch: &dyn Fn(&dyn Fn() -> Map),
    progress: &Progress,
) -> Result<Arc<Evaluation>> {
    let source = |place: usize| map::Source {
        covariances: &recordings.items[place].result.fit,
        subject: points.subject_of_item[place],
        group: points.group_of_item[place],
    };
    let (sources, n): (Vec<_>, _) = ((0..recordings.items.len()).map(source).collect(), points.origins.len());
    let keys: Vec<Key> = recordings.items.iter().map(|item| item.result.key).collect();
    let (space_key, schedule) = (Key::of(("space", keys, params.normalization)), map::schedule(params, n));
    let map_key = Key::of((space_key, schedule, params.dimensions));
    memo.keep(Key::of((map_key, &points.subject_of_item, &points.group_of_item)), || {
        let space = memo.keep(space_key, || map::space(&sources, params.normalization, progress))?;
        let embedding = memo.keep(map_key, || {
            let neighbours =
                |count| memo.keep(Key::of((space_key, count)), || Neighbours::find(&space, count, progress));
            map::embed(&space, &neighbours, params, watch, progress)
        })?;
        map::assess(&sources, &space, &embedding, progress)
    })
}
