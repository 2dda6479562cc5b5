//! `persontime risk`

use std::path::PathBuf;

use persontime_analysis::{Estimates, RiskMethod, RiskOptions, RiskTimes};

use crate::estimate::{OutputArgs, QueryArgs};
use crate::failure::Result;

/// Estimate cumulative incidence at given times, and compare groups by the log-rank test
#[derive(clap::Args)]
#[command(after_help = "Example: persontime risk results --by arm --at 30,90,365")]
pub(crate) struct Args {
    /// A result of a study with `at_risk = true` under [output], or a table like its at_risk.parquet
    result: PathBuf,
    /// Days of the time scale, or "all" for every day with an event [default: a few round times]
    #[arg(long, value_name = "TIMES", value_parser = times)]
    at: Option<RiskTimes>,
    /// What becomes of death and other competing events
    #[arg(long, value_enum, default_value = "aalen-johansen")]
    method: Method,
    /// Give the risk of those who are free of any event at the end of this day
    #[arg(long, value_name = "TIME")]
    from: Option<u32>,
    #[command(flatten)]
    pub(crate) output: OutputArgs,
    #[command(flatten)]
    query: QueryArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    /// They rule the event out
    AalenJohansen,
    /// They censor
    KaplanMeier,
}

fn times(text: &str) -> std::result::Result<RiskTimes, &'static str> {
    if text == "all" {
        return Ok(RiskTimes::Events);
    }
    let days = text.split(',').map(|day| day.trim().parse()).collect::<std::result::Result<_, _>>();
    days.map(RiskTimes::Days).map_err(|_| "expected whole days, such as 30,90,365, or \"all\"")
}

pub(crate) fn estimate(args: &Args) -> Result<Estimates> {
    let mut options = RiskOptions::default();
    (options.at, options.from) = (args.at.clone().unwrap_or_default(), args.from);
    options.method = match args.method {
        Method::AalenJohansen => RiskMethod::AalenJohansen,
        Method::KaplanMeier => RiskMethod::KaplanMeier,
    };
    persontime_analysis::risk(&args.result, &args.query.query(), &options)
}
