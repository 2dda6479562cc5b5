//! `persontime standardize`.

use std::path::PathBuf;

use persontime_analysis::{Estimates, Population, Standard, StandardizeOptions, standardize};

use crate::estimate::{OutputArgs, QueryArgs};
use crate::failure::Result;

/// Standardize rates to a population, or compare events with those that reference rates predict
#[derive(clap::Args)]
#[command(
    group(clap::ArgGroup::new("to").required(true)),
    after_help = "Examples:\n  persontime standardize out --by sex --standard us2000 --per 100000\n  \
                  persontime standardize out --reference national.csv --reference-per 100000"
)]
pub(crate) struct Args {
    /// A result folder, or a table of events and person-time
    table: PathBuf,
    /// Weight by a built-in population
    #[arg(long, value_enum, group = "to")]
    standard: Option<BuiltIn>,
    /// Weight by this table's `weight`, `population` or person-time
    #[arg(long, value_name = "FILE", group = "to")]
    weights: Option<PathBuf>,
    /// Weight by the person-time of all groups together
    #[arg(long, group = "to")]
    internal: bool,
    /// Weight by the person-time of the rows that pass this condition
    #[arg(long, value_name = "SQL", group = "to")]
    internal_where: Option<String>,
    /// Give the SIR or SMR against this table's events and person-time, or its `rate`
    #[arg(long, value_name = "FILE", group = "to")]
    reference: Option<PathBuf>,
    /// Use the reference's `rate`, which is for this many person-years
    #[arg(long, value_name = "YEARS", conflicts_with_all = ["standard", "weights", "internal", "internal_where"])]
    reference_per: Option<f64>,
    /// The column of age [default: age, or that of a CDC WONDER export]
    #[arg(long, value_name = "COLUMN")]
    age: Option<String>,
    /// Standardize over these columns [default: those shared with the file, or else age]
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    over: Vec<String>,
    #[command(flatten)]
    pub(crate) output: OutputArgs,
    #[command(flatten)]
    query: QueryArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum BuiltIn {
    Us2000,
    Who,
    Esp2013,
    Segi,
}

impl Args {
    fn chosen_standard(&self) -> Standard {
        let built_in = self.standard.map(|name| match name {
            BuiltIn::Us2000 => Population::Us2000,
            BuiltIn::Who => Population::Who,
            BuiltIn::Esp2013 => Population::Esp2013,
            BuiltIn::Segi => Population::Segi,
        });
        let reference = self.reference.clone().map(|path| match self.reference_per {
            Some(per) => Standard::ReferenceRates(path, per),
            None => Standard::ReferenceCounts(path),
        });
        let weights = self.weights.clone().map(Standard::Weights);
        let part = self.internal_where.clone().map(Standard::InternalWhere);
        built_in.map(Standard::Population).or(reference).or(weights).or(part).unwrap_or(Standard::Internal)
    }
}

pub(crate) fn estimate(args: &Args) -> Result<Estimates> {
    let mut options = StandardizeOptions::default();
    (options.standard, options.age, options.over) = (args.chosen_standard(), args.age.clone(), args.over.clone());
    standardize(&args.table, &args.query.query(), &options)
}
