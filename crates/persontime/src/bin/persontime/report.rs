//! `persontime report`.

use std::path::PathBuf;

use persontime_engine::{Manifest, write_report};

use crate::failure::Result;
use crate::terminal::print;

/// Write a result's report.html again
#[derive(clap::Args)]
#[command(after_help = "Example: persontime report result")]
pub(crate) struct Args {
    /// A result folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub(crate) fn main(Args { folder }: &Args) -> Result {
    let path = write_report(folder, || {
        let manifest = Manifest::load(folder)?;
        let scenarios: Vec<_> = manifest.load_scenarios(folder)?.into_iter().map(|(_, scenario)| scenario).collect();
        persontime_report::render(folder, &manifest, &scenarios)
    })?;
    print(&format!("Wrote {}.", path.display()))
}
