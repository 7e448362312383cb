//! All windows of a study as points: their t-SNE map and its cluster indices.

use std::sync::Arc;

use serde::Serialize;

use super::{Covariances, Settings};
use crate::analysis::{Batch, Data};
use crate::common::error::Result;
use crate::common::memo::{Key, Weigh};
use crate::common::progress::Progress;
use crate::common::words;
use crate::numerics::embedding::tsne::{self, Map, Schedule};
use crate::numerics::embedding::{Neighbours, Space, indices};
use crate::numerics::summary;

const FEWEST: usize = 4;

/// The windows of all recordings in one list.
pub struct Points {
    /// (place in the batch, window of that recording).
    pub origins: Vec<(usize, usize)>,
    pub subjects: Vec<String>,
    pub subject_of: Vec<usize>,
    /// Recordings without a group form one of their own.
    group_of: Vec<usize>,
}

impl Points {
    pub fn of(recordings: &Batch<Arc<Covariances>>) -> Self {
        let origins: Vec<_> = recordings
            .items
            .iter()
            .enumerate()
            .flat_map(|(item, own)| (0..own.1.windows.len()).map(move |window| (item, window)))
            .collect();
        let entries = || recordings.items.iter().map(|item| &item.0.member.entry);
        let numbered = |names: Vec<String>| {
            let distinct = words::distinct(names.clone());
            let of_item: Vec<usize> =
                names.iter().map(|name| distinct.iter().position(|other| other == name).unwrap_or(0)).collect();
            (distinct, origins.iter().map(|origin| of_item[origin.0]).collect())
        };
        let (subjects, subject_of) = numbered(entries().map(|entry| entry.subject.clone()).collect());
        let (_, group_of) = numbered(entries().map(|entry| entry.group.clone().unwrap_or_default()).collect());
        Self { origins, subjects, subject_of, group_of }
    }

    pub fn can_be_mapped(&self) -> bool {
        self.origins.len() >= FEWEST
    }

    /// As much of the perplexity as there are points for.
    pub fn perplexity(&self, asked: f64) -> f64 {
        asked.min((self.origins.len() as f64 - 1.0) / 3.0).max(1.0)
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

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Separation {
    pub fisher_ratio: f64,
    pub silhouette: f64,
}

/// Before and after t-SNE.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Indices {
    pub before: Separation,
    pub after: Separation,
}

pub struct Evaluation {
    pub map: Arc<Map>,
    pub by_subject: Indices,
    pub by_group: Indices,
    pub trustworthiness: f64,
    /// Each subject's mean silhouette in covariance space.
    pub cohesion: Vec<f64>,
    pub exact_neighbours: bool,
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

struct Embedded(Arc<Map>, bool);

impl Weigh for Embedded {}

impl Evaluation {
    pub fn of(
        recordings: &Batch<Arc<Covariances>>,
        points: &Points,
        settings: &Settings,
        data: &Data,
        watch: &dyn Fn(&dyn Fn() -> Map),
        progress: &Progress,
    ) -> Result<Arc<Self>> {
        let (n, normalization, memo) = (points.origins.len(), settings.normalization, &data.memo);
        let space_key =
            Key::of(("space", recordings.items.iter().map(|item| item.1.key).collect::<Vec<_>>(), normalization));
        let schedule = Schedule {
            perplexity: points.perplexity(settings.perplexity),
            iterations: settings.iterations,
            seed: data.seed(),
        };
        let map_key = Key::of((space_key, schedule, settings.dimensions));
        memo.keep(Key::of((map_key, &points.subject_of, &points.group_of)), || {
            let window = |point: usize| &recordings.items[points.origins[point].0].1.windows[points.origins[point].1];
            let (channels, size) = (
                recordings.items[0].1.channels,
                summary::extent((0..n).map(|point| window(point).size(normalization))).1,
            );
            let fill = |point: usize, entries, out: &mut [f64]| {
                window(point).normalised(normalization, channels, entries, out)
            };
            let space = memo.keep(space_key, || Space::new(n, window(0).shape.len(), size, fill, progress))?;
            let embedded = memo.keep(map_key, || {
                let count = tsne::neighbours_needed(schedule.perplexity, n);
                let neighbours =
                    memo.keep(Key::of((space_key, count)), || Neighbours::find(&space, count, progress))?;
                let start = space.principal_scores(settings.dimensions, progress)?;
                let map = tsne::embed(&neighbours, &start, schedule, watch, progress)?;
                Ok(Embedded(Arc::new(map), neighbours.exact))
            })?;
            progress.begin("Cluster indices", 3);
            let flat = Space::of_columns((*embedded.0).clone());
            let labels = [&points.subject_of[..], &points.group_of];
            let silhouettes = |space: &Space| {
                indices::silhouettes(space, labels, progress).and_then(|found| progress.advance(1).map(|()| found))
            };
            let (before, after) = (silhouettes(&space)?, silhouettes(&flat)?);
            let separation = |space: &Space, silhouettes: &[[f64; 2]], by: usize| -> Result<Separation> {
                Ok(Separation {
                    fisher_ratio: indices::fisher_ratio(space, labels[by], progress)?,
                    silhouette: summary::mean_of(silhouettes.iter().map(|point| point[by])),
                })
            };
            let both = |by: usize| -> Result<Indices> {
                Ok(Indices { before: separation(&space, &before, by)?, after: separation(&flat, &after, by)? })
            };
            let (by_subject, by_group) = (both(0)?, both(1)?);
            let probes = indices::probes(n);
            let cohesion = |subject: usize| {
                summary::mean_of(
                    probes
                        .iter()
                        .zip(&before)
                        .filter(|(point, _)| points.subject_of[**point] == subject)
                        .map(|probe| probe.1[0]),
                )
            };
            Ok(Self {
                map: embedded.0.clone(),
                by_subject,
                by_group,
                trustworthiness: indices::trustworthiness(&space, &flat, progress)?,
                cohesion: (0..points.subjects.len()).map(cohesion).collect(),
                exact_neighbours: embedded.1,
            })
        })
    }
}
