//! Inner products in 16-bit integers, of which x86 processors multiply twice as many at a time as in single precision.
//!
//! Each run of a point's coordinates is scaled to a fixed length and rounded. No inner product of two such runs can
//! overflow, and the rounding moves a point by about 0.0002 of its length, in a random direction. Squared distances then
//! err about as much as they would in single precision.

use std::arch::x86_64::{__m256i, __m512i};

use nalgebra::DMatrix;
use pulp::Simd;
use pulp::x86::{V3, V4};
use rayon::prelude::*;

use super::gram::{Strip, TILE};
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::matrix;

/// Coordinates that share a scale.
const RUN: usize = 512;
const LENGTH: f32 = i16::MAX as f32 - 1.0;
/// The points across one tile of products, whose sums stay in registers.
const ACROSS: usize = 4;
/// With fewer points, rounding them takes longer than it saves.
const FEWEST_POINTS: usize = 200;

/// Two neighbouring coordinates.
type Pair = [i16; 2];

/// A run of the coordinates of `N` points; zero beyond the last point.
struct Panel<const N: usize> {
    pairs: Vec<[Pair; N]>,
    /// What one step of each point's integers is worth.
    steps: [f32; N],
}

/// As [`super::gram::Gram::add`]; `None` if this way is not the quicker one here.
pub(super) fn add(strips: &mut [Strip], x: &DMatrix<f32>, progress: &Progress) -> Option<Result<()>> {
    if x.ncols() < FEWEST_POINTS {
        return None;
    }
    match V4::try_new() {
        Some(avx512) => Some(avx512.add(strips, x, progress)),
        None => V3::try_new().map(|avx2| avx2.add(strips, x, progress)),
    }
}

/// A set of instructions, with the points `DOWN` a tile that fill two of its vectors.
trait Kernel<const DOWN: usize>: Simd {
    fn tile(self, down: &[[Pair; DOWN]], across: &[[Pair; ACROSS]]) -> [[i32; DOWN]; ACROSS];

    /// Without this bound a closure is called through a shim, which loses the instructions unless it is inlined.
    #[inline(always)]
    fn run<T>(self, work: impl FnOnce() -> T) -> T {
        self.vectorize(work)
    }

    fn add(self, strips: &mut [Strip], x: &DMatrix<f32>, progress: &Progress) -> Result<()> {
        let points = x.ncols();
        for start in (0..x.nrows()).step_by(RUN) {
            let run = |point: usize| &matrix::column(x, point)[start..x.nrows().min(start + RUN)];
            let panel = |first: usize| {
                self.run(
                    #[inline(always)]
                    || Panel::of(&Vec::from_iter((first..points.min(first + DOWN)).map(run))),
                )
            };
            let panels: Vec<Panel<DOWN>> = (0..points).into_par_iter().step_by(DOWN).map(panel).collect();
            strips.par_iter_mut().with_max_len(1).try_for_each(|Strip { first, products }| {
                let (panels, height) = (&panels[*first / DOWN..], products.nrows());
                let own = &panels[..products.ncols().div_ceil(DOWN)];
                let across: Vec<Panel<ACROSS>> = own.iter().flat_map(Panel::parts).collect();
                for (top, down) in (0..).step_by(TILE).zip(panels.chunks(TILE / DOWN)) {
                    for (columns, across) in products.as_mut_slice().chunks_mut(ACROSS * height).zip(&across) {
                        self.run(
                            #[inline(always)]
                            || add_tiles(self, down, across, columns, top, height),
                        );
                    }
                    progress.check()?;
                }
                Ok::<(), crate::common::error::Error>(())
            })?;
        }
        Ok(())
    }
}

impl Kernel<16> for V3 {
    #[inline(always)]
    fn tile(self, down: &[[Pair; 16]], across: &[[Pair; ACROSS]]) -> [[i32; 16]; ACROSS] {
        let Self { avx, avx2, .. } = self;
        let mut sums = [[avx._mm256_setzero_si256(); 2]; ACROSS];
        for (down, across) in down.iter().zip(across) {
            let down: [__m256i; 2] = bytemuck::cast(*down);
            for (sums, &pair) in sums.iter_mut().zip(across) {
                let pair = avx._mm256_set1_epi32(bytemuck::cast(pair));
                for (sum, down) in sums.iter_mut().zip(down) {
                    *sum = avx2._mm256_add_epi32(*sum, avx2._mm256_madd_epi16(down, pair));
                }
            }
        }
        bytemuck::cast(sums)
    }
}

impl Kernel<32> for V4 {
    #[inline(always)]
    fn tile(self, down: &[[Pair; 32]], across: &[[Pair; ACROSS]]) -> [[i32; 32]; ACROSS] {
        let Self { avx512f, avx512bw, .. } = self;
        let mut sums = [[avx512f._mm512_setzero_si512(); 2]; ACROSS];
        for (down, across) in down.iter().zip(across) {
            let down: [__m512i; 2] = bytemuck::cast(*down);
            for (sums, &pair) in sums.iter_mut().zip(across) {
                let pair = avx512f._mm512_set1_epi32(bytemuck::cast(pair));
                for (sum, down) in sums.iter_mut().zip(down) {
                    *sum = avx512f._mm512_add_epi32(*sum, avx512bw._mm512_madd_epi16(down, pair));
                }
            }
        }
        bytemuck::cast(sums)
    }
}

/// `columns` have `height` rows, and the first of `down` belongs to row `top`.
#[inline(always)]
fn add_tiles<const DOWN: usize>(
    kernel: impl Kernel<DOWN>,
    down: &[Panel<DOWN>],
    across: &Panel<ACROSS>,
    columns: &mut [f32],
    top: usize,
    height: usize,
) {
    for (row, down) in (top..).step_by(DOWN).zip(down) {
        let tile = kernel.tile(&down.pairs, &across.pairs);
        for ((column, products), own_step) in columns.chunks_mut(height).zip(tile).zip(across.steps) {
            let terms: [f32; DOWN] = std::array::from_fn(|i| products[i] as f32 * (down.steps[i] * own_step));
            for (sum, term) in column[row..].iter_mut().zip(terms) {
                *sum += term;
            }
        }
    }
}

impl<const DOWN: usize> Panel<DOWN> {
    #[inline(always)]
    fn of(runs: &[&[f32]]) -> Self {
        /// Adding this leaves the nearest integer in the low bits.
        const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
        let mut panel = Self { pairs: vec![[[0; 2]; DOWN]; runs[0].len().div_ceil(2)], steps: [0.0; DOWN] };
        let mut rounded = [0; RUN];
        for (point, run) in runs.iter().enumerate() {
            let step = nalgebra::DVectorView::from(*run).norm() / LENGTH;
            let gain = if step.is_normal() { 1.0 / step } else { 0.0 };
            for (rounded, value) in rounded.iter_mut().zip(*run) {
                *rounded = (value * gain + ROUNDER).to_bits() as i16;
            }
            for (pairs, pair) in panel.pairs.iter_mut().zip(rounded.as_chunks().0) {
                pairs[point] = *pair;
            }
            panel.steps[point] = step;
        }
        panel
    }

    fn parts(&self) -> impl Iterator<Item = Panel<ACROSS>> {
        (0..DOWN / ACROSS).map(|part| Panel {
            pairs: self.pairs.iter().map(|pairs| pairs.as_chunks().0[part]).collect(),
            steps: self.steps.as_chunks().0[part],
        })
    }
}

#[cfg(test)]
#[test]
fn both_sets_of_instructions_give_the_same_products() {
    use crate::numerics::random;

    let (Some(avx2), progress) = (V3::try_new(), Progress::default()) else { return };
    let x = random::gaussian(&mut random::stream(1, 0), 601, 333).cast::<f32>();
    let [mut narrow, mut widest] = [(); 2].map(|()| [Strip { first: 0, products: DMatrix::zeros(333, 333) }]);
    avx2.add(&mut narrow, &x, &progress).unwrap();
    add(&mut widest, &x, &progress).unwrap().unwrap();
    assert_eq!(narrow[0].products, widest[0].products);
    assert!((&narrow[0].products - x.tr_mul(&x)).amax() < 0.05);
}
