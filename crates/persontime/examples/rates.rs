//! Runs the example study and prints its crude rates: `cargo run --example rates [STUDY.toml]`.

use persontime::Study;
use persontime::polars::prelude::{IntoLazy, col, lit};

const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../datasets/example/study.toml");

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let study = Study::load(std::env::args().nth(1).as_deref().unwrap_or(EXAMPLE))?;
    let folder = tempfile::tempdir()?;
    let results = study.run(folder.path())?;
    for warning in results.warnings() {
        eprintln!("warning: {warning}");
    }

    // Each outcome has its own time at risk, so `outcome` is part of every grouping.
    let rates = results
        .strata()?
        .lazy()
        .group_by_stable([col("outcome")])
        .agg([col("events").sum(), col("person_years").sum()])
        .with_column((lit(1000.0) * col("events") / col("person_years")).alias("per_1000"))
        .collect()?;
    println!("{}\n{rates}", study.name());
    Ok(())
}
