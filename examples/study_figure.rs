//! From a recording, folder or study table to a figure: `cargo run --release --example study_figure -- STUDY`.

use eigenscope::{Analysis, FigureFormat, Preset, Progress, ReadOptions, Results};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let input = std::env::args_os().nth(1).ok_or("name a recording, a folder or a study table")?;
    let study = eigenscope::open_study(&[input.into()], &ReadOptions::default())?;

    let mut preset = Preset::default();
    preset.set(Analysis::Spectrum, "window", "2s")?;
    preset.set(Analysis::Spectrum, "width", "85")?;

    let progress = Progress::default();
    let results = Results::of(Analysis::Spectrum, &study, &preset, &progress)?;
    println!("{}", results.headline(&progress)?);
    for warning in results.warnings() {
        eprintln!("warning: {warning}");
    }

    let figure = &results.figures(&progress)?[0];
    let name = format!("{}.svg", figure.id());
    std::fs::write(&name, figure.render(FigureFormat::Svg)?)?;
    println!("Wrote {name}.");
    Ok(())
}
