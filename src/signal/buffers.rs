//! Large blocks of samples, used again while a pass over the data lasts. Clearing a fresh one costs as much as reading.

use std::cmp::Reverse;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use rayon::prelude::*;

use crate::numerics::matrix::{self, Matrix};

/// The allocator does well enough with fewer values.
const LARGE: usize = 1 << 18;

type Spares = Mutex<Vec<Vec<f64>>>;

static SPARES: Mutex<Weak<Spares>> = Mutex::new(Weak::new());

/// Blocks are kept for as long as any of these lives.
pub struct Reuse {
    _spares: Arc<Spares>,
}

impl Reuse {
    pub fn begin() -> Self {
        let mut shared = SPARES.lock().unwrap_or_else(PoisonError::into_inner);
        let spares = shared.upgrade().unwrap_or_default();
        *shared = Arc::downgrade(&spares);
        Self { _spares: spares }
    }
}

fn with_spares<T>(values: usize, work: impl FnOnce(&mut Vec<Vec<f64>>) -> Option<T>) -> Option<T> {
    if values < LARGE {
        return None;
    }
    // Not worth waiting for.
    let spares = SPARES.try_lock().ok()?.upgrade()?;
    work(&mut *spares.try_lock().ok()?)
}

/// It may hold anything. If no spare fits they are freed, so as not to add to the peak of memory.
pub fn take(rows: usize, columns: usize) -> Matrix {
    let length = rows * columns;
    let fitting = |spares: &mut Vec<Vec<f64>>| {
        let found = spares.iter().position(|spare| (length..2 * length).contains(&spare.capacity()));
        if found.is_none() {
            spares.clear();
        }
        found.map(|place| spares.swap_remove(place))
    };
    match with_spares(length, fitting) {
        Some(mut spare) => {
            spare.resize(length, 0.0);
            Matrix::from_vec(rows, columns, spare)
        }
        None => fresh(rows, columns),
    }
}

/// The system clears a page when it is first written. Threads that fill the same columns would wait for each other
/// there, so each is first given pages of its own.
fn fresh(rows: usize, columns: usize) -> Matrix {
    let mut block = matrix::zeros(rows, columns);
    block.as_mut_slice().par_chunks_exact_mut(LARGE).for_each(|page| page[0] = std::hint::black_box(0.0));
    block
}

pub fn give(block: Matrix) {
    with_spares(block.len(), |spares| {
        spares.push(block.data.into());
        spares.sort_by_key(|spare| Reverse(spare.capacity()));
        spares.truncate(rayon::current_num_threads());
        Some(())
    });
}
