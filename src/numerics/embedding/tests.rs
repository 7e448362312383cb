use super::*;
use crate::common::progress::Progress;
use crate::numerics::matrix::Matrix;
use crate::numerics::{random, summary};

/// Points (columns) round `count` centres, and the centre of each.
fn clusters(points: usize, dimensions: usize, count: usize) -> (Matrix, Vec<usize>) {
    let mut rng = random::stream(11, 0);
    let centres = random::gaussian(&mut rng, dimensions, count) * 3.0;
    let labels: Vec<usize> = (0..points).map(|point| point % count).collect();
    (random::gaussian(&mut rng, dimensions, points) + centres.select_columns(&labels), labels)
}

fn space_of(x: &Matrix) -> Space {
    let fill = |point: usize, range: std::ops::Range<usize>, out: &mut [f64]| {
        out.copy_from_slice(&x.column(point).as_slice()[range])
    };
    Space::new(x.ncols(), x.nrows(), x.amax(), fill, &Progress::default()).unwrap()
}

#[test]
fn indices_match_a_worked_example_whether_points_or_products_are_kept() {
    for dimensions in [1, 2000] {
        let x = Matrix::from_fn(dimensions, 4, |_, point| [0.0, 2.0, 10.0, 12.0][point]);
        let (space, labels) = (space_of(&x), [0, 0, 1, 1]);
        assert!(
            (indices::fisher_ratio(&space, &labels, &Progress::default()).unwrap() - (50.0_f64 / 4.0).sqrt()).abs()
                < 1e-3
        );
        let found = indices::compare(&space, &space, [&labels], &Progress::default()).unwrap().before;
        assert!((found[0][0] - 9.0 / 11.0).abs() < 1e-4 && (found[1][0] - 7.0 / 9.0).abs() < 1e-4);
    }
}

#[test]
fn distances_from_summed_products_are_right_even_between_near_and_very_unequal_points() {
    // Odd sizes leave part of a tile and of a pair; few points go through single precision.
    let mut x = clusters(531, 2305, 7).0;
    x.row_mut(700).scale_mut(30.0);
    x.column_mut(3).scale_mut(1000.0);
    x.set_column(4, &x.column(5).into_owned());
    for points in [90, 531] {
        let found = space_of(&x.columns(0, points).into_owned()).squared_distances(&[0, 3, 4, points - 1]);
        let unit = f64::from(found[(1, 0)]) / (x.column(1) - x.column(0)).norm_squared();
        for (column, query) in [0, 3, 4, points - 1].into_iter().enumerate() {
            for point in 0..points {
                let exact = (x.column(point) - x.column(query)).norm_squared();
                assert!((f64::from(found[(point, column)]) / unit - exact).abs() <= 2e-4 * exact, "{point}, {query}");
            }
        }
    }
}

#[test]
fn tree_forces_are_close_to_the_exact_sums() {
    let (x, _) = clusters(1001, 2, 5);
    let positions: Vec<[f32; 2]> = x.column_iter().map(|p| [4.0 * p[0] as f32, 4.0 * p[1] as f32]).collect();
    let mut forces = vec![[0.0; 2]; positions.len()];
    let total = repulsion::Tree::new(positions.len()).forces(&positions, &mut forces);
    let (mut exact_total, mut error, mut size) = (-(positions.len() as f64), 0.0, 0.0);
    for (a, force) in positions.iter().zip(&forces) {
        let weight = |b: &[f32; 2]| 1.0 / (1.0 + (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2));
        exact_total += positions.iter().map(|b| f64::from(weight(b))).sum::<f64>();
        let exact: f32 = positions.iter().map(|b| weight(b).powi(2) * (a[0] - b[0])).sum();
        (error, size) = (error + (exact - force[0]).powi(2), size + exact * exact);
    }
    assert!((total / exact_total - 1.0).abs() < 0.01 && (error / size).sqrt() < 0.02);
}

#[test]
fn planted_clusters_separate_in_two_and_three_dimensions_and_a_random_map_is_not_trusted() {
    let (progress, (x, labels)) = (Progress::default(), clusters(600, 30, 6));
    let space = space_of(&x);
    let neighbours = Neighbours::find(&space, 91, &progress).unwrap();
    for dimensions in [2, 3] {
        let schedule = tsne::Schedule { perplexity: 30.0, iterations: 500, seed: 0 };
        let map = Space::of_columns(
            tsne::embed(
                &neighbours,
                &space.principal_scores(dimensions, &Progress::default()).unwrap(),
                schedule,
                &|_| (),
                &progress,
            )
            .unwrap(),
        );
        let found = indices::compare(&space, &map, [&labels], &progress).unwrap();
        assert!(summary::mean(found.after.as_flattened()) > 0.75 && found.trustworthiness > 0.96);
    }
    let scrambled = space_of(&random::gaussian(&mut random::stream(1, 1), 2, 600));
    assert!((indices::compare(&space, &scrambled, [], &progress).unwrap().trustworthiness - 0.5).abs() < 0.03);
}

#[test]
fn the_approximate_search_finds_nearly_all_true_neighbours() {
    let (progress, space) = (Progress::default(), space_of(&clusters(8000, 20, 40).0));
    let [exact, rough] = [8000, 1500].map(|candidates| Neighbours::among(&space, 20, candidates, &progress).unwrap());
    let recall =
        |a: &[(f32, u32)], b: &[(f32, u32)]| a.iter().filter(|x| b.iter().any(|y| y.1 == x.1)).count() as f64 / 20.0;
    assert!(exact.exact && !rough.exact);
    assert!(summary::mean_of(exact.lists.iter().zip(&rough.lists).map(|(a, b)| recall(a, b))) > 0.9);
}

#[test]
fn a_sketch_finds_the_neighbours_of_ordinary_points_and_of_a_few_that_lie_off_its_axes() {
    let (progress, mut rng) = (Progress::default(), random::stream(5, 0));
    let mut x = random::gaussian(&mut rng, 100, 12) * random::gaussian(&mut rng, 12, 3000);
    x += random::gaussian(&mut rng, 100, 3000) * 0.2;
    // More odd directions than the sketch has axes to spare, each with six points.
    let odd = random::gaussian(&mut rng, 100, 20) * 5.0;
    for point in 0..120 {
        x.set_column(point, &(x.column(point) * 0.1 + odd.column(point / 6)));
    }
    let space = space_of(&x);
    let (exact, rough) = (Neighbours::find(&space, 5, &progress), Neighbours::by_sketch(&space, 5, 20, &progress));
    let (exact, rough) = (exact.unwrap().lists, rough.unwrap().unwrap().lists);
    let recall =
        |point: usize| exact[point].iter().filter(|a| rough[point].iter().any(|b| b.1 == a.1)).count() as f64 / 5.0;
    assert!(summary::mean_of((0..3000).map(recall)) > 0.95 && (0..120).all(|point| recall(point) == 1.0));
    let featureless = space_of(&random::gaussian(&mut rng, 100, 600));
    assert!(Neighbours::by_sketch(&featureless, 5, 20, &progress).unwrap().is_none());
}

#[test]
fn the_search_among_all_pairs_is_exact() {
    let x = clusters(1100, 6, 3).0;
    let found = Neighbours::find(&space_of(&x), 5, &Progress::default()).unwrap();
    for point in [0, 479, 480, 1099] {
        let mut others: Vec<usize> = (0..1100).filter(|&other| other != point).collect();
        others.sort_by(|&a, &b| {
            (x.column(a) - x.column(point)).norm().total_cmp(&(x.column(b) - x.column(point)).norm())
        });
        assert_eq!(found.lists[point].iter().map(|own| own.1 as usize).collect::<Vec<_>>(), others[..5]);
    }
}

#[test]
fn points_without_clusters_still_spread_in_both_dimensions() {
    let (progress, space) = (Progress::default(), space_of(&random::gaussian(&mut random::stream(3, 0), 60, 960)));
    let (neighbours, start) =
        (Neighbours::find(&space, 91, &progress).unwrap(), space.principal_scores(2, &progress).unwrap());
    let schedule = tsne::Schedule { perplexity: 30.0, iterations: 750, seed: 0 };
    let map = tsne::embed(&neighbours, &start, schedule, &|_| (), &progress).unwrap();
    assert!(map.column_variance().min() > 0.1, "{}", map.column_variance());
}
