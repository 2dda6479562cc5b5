//! `persontime compare`.

use std::path::PathBuf;

use persontime_analysis::{CompareOptions, Estimates, compare};

use crate::estimate::{OutputArgs, QueryArgs};
use crate::failure::Result;

/// Rate ratios, differences and attributable fractions, crude and Mantel-Haenszel
#[derive(clap::Args)]
#[command(after_help = "Example: persontime compare result --exposure nsaid --adjust age,sex --per 1000")]
pub(crate) struct Args {
    /// A result folder, or a table of events and person-time
    table: PathBuf,
    /// The column whose levels are compared [default: the only exposure or arm among the strata]
    #[arg(long, value_name = "COLUMN")]
    exposure: Option<String>,
    /// The level that the others are compared with [default: unexposed, or else the first]
    #[arg(long, value_name = "LEVEL")]
    reference: Option<String>,
    /// Also compare within each combination of these columns, and pool
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    adjust: Vec<String>,
    #[command(flatten)]
    pub(crate) output: OutputArgs,
    #[command(flatten)]
    query: QueryArgs,
}

pub(crate) fn estimate(args: &Args) -> Result<Estimates> {
    let mut options = CompareOptions::default();
    (options.exposure, options.reference) = (args.exposure.clone(), args.reference.clone());
    options.adjust.clone_from(&args.adjust);
    compare(&args.table, &args.query.query(), &options)
}
