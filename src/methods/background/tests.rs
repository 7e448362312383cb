use std::ops::Range;

use super::*;
use crate::methods::spectrum::{Les, Null};
use crate::methods::{Rows, Visit, reference, white_noise};
use crate::numerics::summary;

/// Damped oscillators of different pitch, one for each channel, all mixed together on a large offset.
fn rhythms(samples: usize, channels: usize, seed: u64) -> Matrix {
    let mut sources = white_noise(samples, channels, seed);
    for (j, mut source) in sources.column_iter_mut().enumerate() {
        let pitch = 1.8 * (0.2 + j as f64 / channels as f64).cos();
        for t in 2..samples {
            source[t] += pitch * source[t - 1] - 0.81 * source[t - 2];
        }
    }
    (sources
        * (white_noise(channels, channels, 99) * 0.3 / (channels as f64).sqrt() + Matrix::identity(channels, channels)))
    .add_scalar(5000.0)
}

fn planted(mut x: Matrix, samples: Range<usize>, pattern: &[f64], size: f64) -> Matrix {
    let burst = white_noise(samples.len(), 1, 77) * Matrix::from_row_slice(1, pattern.len(), pattern) * size;
    let mut part = x.rows_mut(samples.start, samples.len());
    part += burst;
    x
}

fn fitted(x: &Matrix, baseline: Baseline) -> Fit {
    fit(x, baseline, &Params::new(200), &Progress::default()).unwrap()
}

struct Within<'a>(&'a Matrix, Range<usize>);

impl Signal for Within<'_> {
    fn channels(&self) -> usize {
        self.0.ncols()
    }

    fn stretches(&self) -> Vec<Range<usize>> {
        vec![self.1.clone()]
    }

    fn stream(&self, windows: &[Range<usize>], _: &Progress, visit: Visit) -> Result<()> {
        visit(Rows { values: self.0, first: 0 }, windows)
    }

    fn excerpt(&self, _: usize, _: &Progress) -> Result<Matrix> {
        Ok(self.0.rows(self.1.start, self.1.len()).into_owned())
    }
}

#[test]
fn mixed_rhythms_follow_the_law_only_against_their_background() {
    let x = rhythms(60_000, 32, 1);
    let (plain, fit) =
        (spectrum::fit(&x, &spectrum::Params::new(200), &Progress::default()).unwrap(), fitted(&x, Baseline::Whole));
    assert!(plain.law().distance(plain.eigenvalues.iter().copied()) > 0.25);
    assert!(fit.mp_distance < 0.015 && fit.episodes.is_empty(), "{}", fit.mp_distance);
    for (les, moments) in Les::ALL.into_iter().zip(Null::by_background(&fit.spectra).les) {
        let (series, moments) = (fit.spectra.series(les), moments.unwrap());
        assert!((summary::mean(&series) - moments.mean).abs() < 0.7 * moments.deviation, "{les:?}");
        assert!((summary::deviation(&series) / moments.deviation - 1.0).abs() < 0.15, "{les:?}");
    }
}

#[test]
fn an_episode_is_found_with_its_pattern_from_one_channel_to_all() {
    for (channels, reached) in [(4, 1), (16, 1), (16, 5), (16, 16), (64, 3)] {
        let pattern: Vec<f64> = (0..channels).map(|j| f64::from(j < reached)).collect();
        let x = planted(rhythms(30_000, channels, 2), 12_000..14_000, &pattern, 3.0 / (reached as f64).sqrt());
        let fit = fitted(&x, Baseline::Whole);
        let [episode] = &fit.episodes[..] else { panic!("{reached} of {channels}: {:?}", fit.episodes) };
        assert!(episode.samples.start.abs_diff(12_000) < 200 && episode.samples.end.abs_diff(14_000) <= 208);
        let cosine = summary::dot(&episode.pattern, &pattern)
            / (summary::dot(&episode.pattern, &episode.pattern) * reached as f64).sqrt();
        assert!(cosine > 0.8, "{reached} of {channels}: {cosine}");
    }
}

#[test]
fn a_long_violent_episode_stays_out_of_the_background_and_a_lull_does_not_split_it() {
    let x = planted(rhythms(30_000, 8, 3), 10_008..15_008, &[1.0; 8], 100.0);
    let fit = fitted(&planted(x, 15_408..20_008, &[1.0; 8], 100.0), Baseline::Whole);
    assert!(fit.episodes.len() == 1 && fit.episodes[0].samples.len().abs_diff(10_000) <= 200);
    assert!(fit.episodes[0].size > 1e4 && fit.ordinary_mp_distance < 0.05);
}

#[test]
fn a_lasting_rhythm_is_not_learnt_as_background() {
    let tone =
        |t: usize, j: usize| if (6000..9000).contains(&t) && j < 3 { 30.0 * (0.3 * t as f64).sin() } else { 0.0 };
    let episodes =
        fitted(&rhythms(20_000, 16, 9).map_with_location(|t, j, own| own + tone(t, j)), Baseline::Whole).episodes;
    assert!(episodes.len() == 1 && episodes[0].samples.len().abs_diff(3000) <= 200, "{episodes:?}");
}

#[test]
fn lost_rank_is_dropped_and_the_pattern_still_covers_every_channel() {
    let x = planted(rhythms(20_000, 6, 4), 5000..6000, &[0.0, 0.0, 0.0, 0.0, 0.0, 1.0], 10.0);
    let fit = fitted(&reference::apply(&x, &reference::Params::Average).unwrap(), Baseline::Whole);
    assert_eq!((fit.spectra.rank, fit.episodes[0].pattern[5]), (5, 1.0));
    assert!(fit.episodes[0].pattern.iter().sum::<f64>().abs() < 1e-6);
}

#[test]
fn a_short_baseline_does_not_flatter_itself() {
    let x = rhythms(12_000, 60, 5);
    let params = Params { order: Some(4), ..Params::new(200) };
    let fit = fit(&x, Baseline::Part(&Within(&x, 0..1300)), &params, &Progress::default()).unwrap();
    let largest = fit.largest();
    assert!(fit.episodes.is_empty() && summary::mean(&largest[..6]) > summary::mean(&largest[7..]));
    assert_eq!(fitted(&x, Baseline::Part(&Within(&x, 0..1300))).order, 2);
    let refused = super::fit(&x, Baseline::Part(&Within(&x, 0..500)), &params, &Progress::default());
    assert!(matches!(refused, Err(crate::Error::Method(Unfit::TooFewSamples { .. }))));
}

#[test]
fn a_change_that_fills_the_recording_shows_only_against_another() {
    let x = planted(rhythms(10_000, 8, 6), 0..10_000, &[1.0; 8], 3.0);
    assert!(fitted(&x, Baseline::Whole).episodes.is_empty());
    assert!(fitted(&x, Baseline::Other(&rhythms(10_000, 8, 7))).ordinary_windows().is_empty());
}

#[test]
fn a_moving_baseline_takes_a_lasting_change_for_ordinary_and_still_finds_an_episode_within_it() {
    let asleep = planted(rhythms(400_000, 6, 8), 267_000..400_000, &[1.0; 6], 2.0);
    let x = planted(asleep, 330_000..332_000, &[1.0, -1.0, 0.0, 0.0, 0.0, 0.0], 5.0);
    assert!(fitted(&x, Baseline::Whole).episodes[0].samples.len() > 100_000);
    let episodes = fitted(&x, Baseline::Moving { section: 40_000 }).episodes;
    assert!(episodes.len() == 1 && episodes[0].samples.contains(&331_000), "{episodes:?}");
}

#[test]
fn activity_that_fills_nearly_half_of_the_recording_does_not_hide_itself() {
    let pattern = [0.0, 0.0, 1.0, 0.8, 0.0, 0.0, 0.3, 0.0];
    for start in [22_000, 24_000] {
        // It waxes and wanes, as a seizure does.
        let sizes = [25.0, 60.0, 40.0, 90.0].into_iter().cycle();
        let steps = (start..40_000).step_by(1000).zip(sizes);
        let x = steps.fold(rhythms(40_000, 8, 3), |x, (first, size)| planted(x, first..first + 1000, &pattern, size));
        let found = fitted(&x, Baseline::Whole).episodes;
        assert!(
            found[0].samples.start.abs_diff(start) < 250 && found[0].samples.end > 39_500,
            "{:?}",
            found[0].samples
        );
    }
}
