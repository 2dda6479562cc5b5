//! `persontime demo`.

use std::path::PathBuf;

use persontime_analysis::{rate_ratio, read_frame};
use persontime_engine::{Options, STRATA, thousands};
use persontime_synth::Synthesis;

use crate::failure::{self, Result};
use crate::synth::{DEFAULT_PERSONS, DEFAULT_SEED, synthesize};
use crate::terminal::{print, table};

/// Make synthetic claims, run a study on them, and compare the result with the truth
#[derive(clap::Args)]
#[command(after_help = "Example: persontime demo --out try-it")]
pub(crate) struct Args {
    /// The folder for the claims and the result
    #[arg(long, value_name = "DIR", default_value = "persontime-demo")]
    out: PathBuf,
}

pub(crate) fn main(args: &Args) -> Result {
    let synthesis = synthesize(&args.out.join("data"), DEFAULT_PERSONS, DEFAULT_SEED)?;
    let Synthesis { study, exposure, outcome, true_rate_ratio, .. } = synthesis;
    print(&format!("Made the claims of {} persons, and the study {}.\n", thousands(DEFAULT_PERSONS), study.display()))?;
    let result = args.out.join("result");
    crate::run::run(&study, &result, &Options::default())?;

    let path = result.join(STRATA);
    let strata = read_frame(&path).map_err(failure::other)?;
    let estimate = |adjust| rate_ratio(&strata, exposure, adjust).map_err(failure::other);
    let title = vec![format!("{outcome}, {exposure} exposed against unexposed"), "rate ratio".to_owned()];
    let ratios =
        [("crude", estimate(&[])?), ("adjusted for age", estimate(&["age"])?), ("truth", Some(true_rate_ratio))];
    let rows =
        ratios.map(|(label, ratio)| vec![label.to_owned(), ratio.map_or(String::new(), |it| format!("{it:.2}"))]);
    print(&format!(
        "\n{}\n\nOlder people take the drug more and bleed more, so the crude ratio is too high. See it in DuckDB:\n\n  \
         SELECT outcome, age_group, {exposure}, sum(events) AS events,\n         \
         round(1000 * sum(events) / sum(person_years), 1) AS per_1000_years\n  \
         FROM '{}'\n  GROUP BY ALL ORDER BY ALL;",
        table(&[&[title], &rows[..]].concat(), 1),
        path.display().to_string().replace('\'', "''"),
    ))
}
