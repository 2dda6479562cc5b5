//! `persontime regress` and `persontime cox`.

use std::path::PathBuf;

use persontime_analysis::{CoxOptions, Estimates, RegressOptions};

use crate::estimate::{OutputArgs, QueryArgs};
use crate::failure::Result;

/// The right-hand side of a model.
#[derive(clap::Args)]
struct TermArgs {
    /// Columns as factors, linear(COLUMN) for a slope, A:B for an interaction, and A*B for A,B,A:B
    #[arg(long, value_name = "TERMS", value_delimiter = ',', required = true)]
    terms: Vec<String>,
    /// A factor's reference level; may be repeated [default: unexposed, or else the first]
    #[arg(long, value_name = "TERM=LEVEL", value_parser = reference)]
    reference: Vec<(String, String)>,
}

fn reference(text: &str) -> std::result::Result<(String, String), &'static str> {
    let (term, level) = text.split_once('=').ok_or("expected a term and its level, as in sex=M")?;
    Ok((term.trim().to_owned(), level.to_owned()))
}

/// Estimate adjusted rate ratios by Poisson regression
#[derive(clap::Args)]
#[command(after_help = "Example: persontime regress results --terms nsaid,age,sex --reference age=65")]
pub(crate) struct RegressArgs {
    /// A result folder, or a table of events and person-time
    table: PathBuf,
    #[command(flatten)]
    model: TermArgs,
    /// Quasi-Poisson: scale the variances by the dispersion, and use Student's t for limits and p
    #[arg(long)]
    quasi: bool,
    #[command(flatten)]
    pub(crate) output: OutputArgs,
    #[command(flatten)]
    query: QueryArgs,
}

pub(crate) fn regress(args: &RegressArgs) -> Result<Estimates> {
    let mut options = RegressOptions::default();
    (options.terms, options.references) = (args.model.terms.clone(), args.model.reference.clone());
    options.quasi = args.quasi;
    persontime_analysis::regress(&args.table, &args.query.query(), &options)
}

/// Estimate hazard ratios by Cox regression
#[derive(clap::Args)]
#[command(after_help = "Example: persontime cox results --terms arm,age --strata sex")]
pub(crate) struct CoxArgs {
    /// A result folder with at_risk.parquet, or a table with time, at_risk and events
    result: PathBuf,
    #[command(flatten)]
    model: TermArgs,
    /// Give each combination of these columns a baseline hazard of its own
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    strata: Vec<String>,
    #[command(flatten)]
    pub(crate) output: OutputArgs,
    #[command(flatten)]
    query: QueryArgs,
}

pub(crate) fn cox(args: &CoxArgs) -> Result<Estimates> {
    let mut options = CoxOptions::default();
    (options.terms, options.references) = (args.model.terms.clone(), args.model.reference.clone());
    options.strata.clone_from(&args.strata);
    persontime_analysis::cox(&args.result, &args.query.query(), &options)
}
