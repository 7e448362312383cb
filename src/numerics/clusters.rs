//! Small sets of points that lie far nearer to each other than to any other.

use super::matrix::Matrix;
use super::summary;

/// The longest link within a set is at most this share of the shortest link out of it.
const TIGHT: f64 = 0.8;
/// The false discovery rate among the sets.
const FALSE_DISCOVERY: f64 = 0.01;
/// The neighbours from which the dimension of the points is estimated.
const NEIGHBOURS: usize = 4;

struct Candidate {
    members: Vec<usize>,
    /// Its longest inner link over its shortest outer one.
    ratio: f64,
}

/// The largest tight sets of single linkage that `is_small`, given all distances.
///
/// Among points that vary in few ways, close pairs are common: in d dimensions, k points lie within a share r of the
/// distance to the next with a chance of about r^(d(k - 1)). Sets are kept by that chance, with d estimated from one
/// point of each set and the points outside them.
pub fn tight_sets(distances: &Matrix, is_small: impl Fn(&[usize]) -> bool) -> Vec<Vec<usize>> {
    let candidates = candidates(distances, is_small);
    let is_represented = |point: &usize| candidates.iter().any(|set| set.members[1..].contains(point));
    let dimension =
        dimension(distances, &(0..distances.nrows()).filter(|point| !is_represented(point)).collect::<Vec<_>>());
    // The estimate is too high once close points are merged, and the law too kind to large sets.
    let cautious = (dimension - 3.0).max(0.5);
    let chance = |set: &Candidate| set.ratio.powf(cautious * (set.members.len() - 1).min(3) as f64);
    let mut chances: Vec<f64> = candidates.iter().map(chance).collect();
    // Any two points could have been a set.
    chances.resize(chances.len().max(distances.nrows() / 2), 1.0);
    let adjusted = super::hypothesis::false_discovery(&chances);
    let kept = candidates.into_iter().zip(adjusted).filter(|(_, chance)| *chance <= FALSE_DISCOVERY);
    kept.map(|(set, _)| set.members).collect()
}

fn candidates(distances: &Matrix, is_small: impl Fn(&[usize]) -> bool) -> Vec<Candidate> {
    let n = distances.nrows();
    let mut links: Vec<(usize, usize)> = (0..n).flat_map(|a| (0..a).map(move |b| (a, b))).collect();
    links.sort_by(|&x, &y| distances[x].total_cmp(&distances[y]));
    let mut sets: Vec<Vec<usize>> = (0..n).map(|point| vec![point]).collect();
    let (mut set_of, mut longest_link): (Vec<usize>, _) = ((0..n).collect(), vec![0.0; n]);
    let mut found: Vec<Candidate> = Vec::new();
    for (a, b) in links {
        let (kept, joined) = (set_of[a], set_of[b]);
        if kept == joined {
            continue;
        }
        for set in [kept, joined] {
            let (members, ratio) = (&sets[set], longest_link[set] / distances[(a, b)]);
            if members.len() > 1 && ratio <= TIGHT && is_small(members) {
                found.retain(|inner| !members.contains(&inner.members[0]));
                found.push(Candidate { members: members.clone(), ratio });
            }
        }
        for point in std::mem::take(&mut sets[joined]) {
            set_of[point] = kept;
            sets[kept].push(point);
        }
        longest_link[kept] = distances[(a, b)];
    }
    found
}

/// Levina and Bickel's estimate of the number of ways in which `points` vary; NaN if they are too few.
fn dimension(distances: &Matrix, points: &[usize]) -> f64 {
    let mut logs = Vec::new();
    for &point in points {
        let mut near: Vec<f64> =
            points.iter().filter(|&&other| other != point).map(|&other| distances[(point, other)]).collect();
        near.sort_by(f64::total_cmp);
        if let Some((farthest, nearer)) = near[..near.len().min(NEIGHBOURS)].split_last() {
            logs.extend(nearer.iter().map(|distance| (farthest / distance).ln()));
        }
    }
    1.0 / summary::mean(&logs)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random;

    fn sets_among(points: &Matrix) -> Vec<Vec<usize>> {
        let n = points.ncols();
        let distances = Matrix::from_fn(n, n, |a, b| (points.column(a) - points.column(b)).norm());
        tight_sets(&distances, |set| set.len() <= 8)
    }

    #[test]
    fn unrelated_points_rarely_form_a_set_in_any_dimension() {
        for dimension in [1, 2, 5, 30] {
            let has_set =
                |seed: &u64| !sets_among(&random::gaussian(&mut random::stream(*seed, 0), dimension, 40)).is_empty();
            let count = (0..200).filter(has_set).count();
            assert!(count <= 6, "{count} of 200 in {dimension} dimensions");
        }
    }

    #[test]
    fn a_planted_triple_is_found_whole() {
        let mut points = random::gaussian(&mut random::stream(1, 0), 20, 40);
        for copy in [7, 30] {
            let near = points.column(2) + 0.3 * points.column(copy);
            points.set_column(copy, &near);
        }
        let mut found = sets_among(&points).concat();
        found.sort_unstable();
        assert_eq!(found, [2, 7, 30]);
    }
}
