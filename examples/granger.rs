//! Granger causality on an array: `cargo run --release --example granger`.

use eigenscope::Progress;
use eigenscope::methods::{granger, white_noise};

fn main() -> eigenscope::Result<()> {
    // Samples run down the rows. Fz drives Cz, and Cz drives Pz.
    let names = ["Fz", "Cz", "Pz"];
    let mut samples = white_noise(5000, names.len(), 1);
    for t in 2..samples.nrows() {
        samples[(t, 1)] += 0.5 * samples[(t - 1, 0)];
        samples[(t, 2)] += 0.4 * samples[(t - 2, 1)];
    }

    let fit = granger::fit(vec![samples], &granger::Params::default(), &Progress::default())?;
    let links = fit.pattern(&granger::Significance::default());
    println!("order {}", fit.model.order);
    for (source, from) in names.iter().enumerate() {
        for (target, to) in names.iter().enumerate().filter(|(target, _)| links[(*target, source)]) {
            println!("{from} → {to}: causality {:.3}", fit.model.causality[(target, source)]);
        }
    }
    Ok(())
}
