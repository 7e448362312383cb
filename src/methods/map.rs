//! The windows of many recordings as points of a t-SNE map, and how well subjects and groups separate.

use std::sync::Arc;

use nalgebra::DMatrix;
use serde::Serialize;

use super::covariances::{self, Normalization, Window};
use crate::common::error::{Result, Unfit};
use crate::common::progress::Progress;
use crate::numerics::embedding::tsne::{self, Map, Schedule};
use crate::numerics::embedding::{Neighbours, Space, indices};
use crate::numerics::summary;

pub(crate) const FEWEST_WINDOWS: usize = 4;

/// How the map is made.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Params {
    /// What is done to each covariance first.
    pub normalization: Normalization,
    /// Roughly how many neighbours each window keeps close; at most a third of the windows are used.
    pub perplexity: f64,
    /// Two or three.
    pub dimensions: usize,
    /// The steps of gradient descent.
    pub iterations: usize,
    /// For the small jitter of the start.
    pub seed: u64,
}

impl Default for Params {
    fn default() -> Self {
        Self { normalization: Normalization::Norm, perplexity: 30.0, dimensions: 2, iterations: 750, seed: 0 }
    }
}

/// One recording. Subjects and groups are numbered from zero.
#[derive(Debug, Clone, Copy)]
pub struct Source<'a> {
    /// Its windows.
    pub covariances: &'a covariances::Fit,
    /// Whose it is.
    pub subject: usize,
    /// The group or condition.
    pub group: usize,
}

/// How well clusters separate; NaN for a single cluster.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct Separation {
    /// The spread of the clusters' centres over the spread within them.
    pub fisher_ratio: f64,
    /// The mean silhouette, from −1 to 1.
    pub silhouette: f64,
}

/// The separation before and after t-SNE.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct Indices {
    /// Among the normalised covariances.
    pub before: Separation,
    /// On the map.
    pub after: Separation,
}

/// A map and its indices. Above 10,000 windows, silhouettes and trustworthiness are estimated from a sample.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fit {
    /// Dimensions x windows, with the recordings one after another. It has no unit.
    pub map: Arc<DMatrix<f32>>,
    /// How well the subjects separate.
    pub by_subject: Indices,
    /// How well the groups separate.
    pub by_group: Indices,
    /// How far neighbours on the map are true neighbours, from 0 to 1, as in scikit-learn.
    pub trustworthiness: f64,
    /// Each subject's mean silhouette among the covariances.
    pub cohesion: Vec<f64>,
    /// False if there were so many windows that their neighbours were searched approximately.
    pub exact_neighbours: bool,
}

/// Maps the windows of all `recordings` by t-SNE (van der Maaten and Hinton, 2008), from a principal-component start
/// and with Barnes-Hut forces.
///
/// # Errors
/// [`Unfit::Parameter`] for under four windows, recordings with different channels, or other than 2 or 3 dimensions.
///
/// ```
/// use eigenscope::{Progress, methods::{covariances, map, white_noise}};
///
/// let progress = Progress::default();
/// let windows_of = |person: u64| {
///     let samples = white_noise(4000, 5, person) * white_noise(5, 5, 100 + person);
///     covariances::fit(&samples, &covariances::Params::new(200), &progress)
/// };
/// let people = [windows_of(0)?, windows_of(1)?];
/// let sources = [0, 1].map(|subject| map::Source { covariances: &people[subject], subject, group: 0 });
/// let fit = map::fit(&sources, &map::Params::default(), &progress)?;
/// assert!(fit.map.shape() == (2, 40) && fit.by_subject.after.silhouette > 0.5);
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn fit(recordings: &[Source], params: &Params, progress: &Progress) -> Result<Fit> {
    Unfit::unless(windows(recordings).count() >= FEWEST_WINDOWS, "the number of windows", "at least 4")?;
    let are_alike = recordings.iter().all(|source| source.covariances.channels == recordings[0].covariances.channels);
    Unfit::unless(are_alike, "the number of channels", "the same in all recordings")?;
    Unfit::unless((2..=3).contains(&params.dimensions), "dimensions", "2 or 3")?;
    let space = space(recordings, params.normalization, progress)?;
    let neighbours = |count| Neighbours::find(&space, count, progress).map(Arc::new);
    assess(recordings, &space, &embed(&space, &neighbours, params, &|_| (), progress)?, progress)
}

fn windows<'a>(recordings: &[Source<'a>]) -> impl Iterator<Item = &'a Window> {
    recordings.iter().flat_map(|source| &source.covariances.windows)
}

/// As much of the perplexity as there are points for.
pub(crate) fn perplexity(asked: f64, points: usize) -> f64 {
    asked.min((points as f64 - 1.0) / 3.0).max(1.0)
}

pub(crate) fn schedule(params: &Params, points: usize) -> Schedule {
    Schedule { perplexity: perplexity(params.perplexity, points), iterations: params.iterations, seed: params.seed }
}

pub(crate) fn space(recordings: &[Source], normalization: Normalization, progress: &Progress) -> Result<Space> {
    let (all, channels): (Vec<&Window>, _) = (windows(recordings).collect(), recordings[0].covariances.channels);
    let (_, size) = summary::extent(all.iter().map(|window| window.size(normalization)));
    let fill = |point: usize, entries, out: &mut [f64]| all[point].normalised(normalization, channels, entries, out);
    Space::new(all.len(), all[0].shape.len(), size, fill, progress)
}

pub(crate) struct Embedding {
    map: Arc<Map>,
    exact_neighbours: bool,
}

/// `neighbours` finds so many for each point. `watch` sees the map as it forms, from before that search.
pub(crate) fn embed(
    space: &Space,
    neighbours: &dyn Fn(usize) -> Result<Arc<Neighbours>>,
    params: &Params,
    watch: &dyn Fn(&dyn Fn() -> Map),
    progress: &Progress,
) -> Result<Embedding> {
    let start = space.principal_scores(params.dimensions, progress)?;
    watch(&|| start.transpose().cast());
    let schedule = schedule(params, space.len());
    let neighbours = neighbours(tsne::neighbours_needed(schedule.perplexity, space.len()))?;
    let map = tsne::embed(&neighbours, &start, schedule, watch, progress)?;
    Ok(Embedding { map: Arc::new(map), exact_neighbours: neighbours.exact })
}

pub(crate) fn assess(recordings: &[Source], space: &Space, embedding: &Embedding, progress: &Progress) -> Result<Fit> {
    let of_points = |label: fn(&Source) -> usize| -> Vec<usize> {
        recordings.iter().flat_map(|source| vec![label(source); source.covariances.windows.len()]).collect()
    };
    let (subject_of, group_of) = (of_points(|source| source.subject), of_points(|source| source.group));
    progress.begin("Cluster indices", 1);
    let (flat, labels) = (Space::of_columns((*embedding.map).clone()), [&subject_of[..], &group_of]);
    let indices::Comparison { before, after, trustworthiness } = indices::compare(space, &flat, labels, progress)?;
    let separation = |space: &Space, silhouettes: &[[f64; 2]], by: usize| -> Result<Separation> {
        Ok(Separation {
            fisher_ratio: indices::fisher_ratio(space, labels[by], progress)?,
            silhouette: summary::mean_of(silhouettes.iter().map(|point| point[by])),
        })
    };
    let both = |by: usize| -> Result<Indices> {
        Ok(Indices { before: separation(space, &before, by)?, after: separation(&flat, &after, by)? })
    };
    let probes = indices::probes(subject_of.len());
    let cohesion = |subject: usize| {
        let own = probes.iter().zip(&before).filter(|(point, _)| subject_of[**point] == subject);
        summary::mean_of(own.map(|(_, [by_subject, _])| *by_subject))
    };
    Ok(Fit {
        map: embedding.map.clone(),
        by_subject: both(0)?,
        by_group: both(1)?,
        trustworthiness,
        cohesion: (0..=subject_of.iter().copied().max().unwrap_or(0)).map(cohesion).collect(),
        exact_neighbours: embedding.exact_neighbours,
    })
}
