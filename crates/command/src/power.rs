//! `persontime power`.

use persontime_analysis::{Estimates, PowerOptions, power};

use crate::estimate::{OutputArgs, ScaleArgs};
use crate::failure::Result;

/// Find the person-time that detects a rate ratio, or the power or ratio that a person-time gives
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Of --ratio, --person-years and --power, the one that is left out is solved for.\n\n\
                  Example:\n  persontime power --rate 5 --per 1000 --ratio 1.5 --exposed-share 0.2"
)]
pub(crate) struct Args {
    /// The rate of the unexposed
    #[arg(long)]
    rate: f64,
    /// The rate ratio to detect
    #[arg(long)]
    ratio: Option<f64>,
    /// The person-years of both groups together
    #[arg(long, value_name = "YEARS")]
    person_years: Option<f64>,
    /// The chance of a significant result [default: 0.8]
    #[arg(long)]
    power: Option<f64>,
    /// The share of the person-time that is exposed
    #[arg(long, value_name = "SHARE", default_value_t = PowerOptions::default().exposed_share)]
    exposed_share: f64,
    #[command(flatten)]
    scale: ScaleArgs,
    #[command(flatten)]
    pub(crate) output: OutputArgs,
}

pub(crate) fn estimate(args: &Args) -> Result<Estimates> {
    let mut options = PowerOptions::default();
    (options.rate, options.per, options.level) = (args.rate, args.scale.per, args.scale.level);
    (options.ratio, options.person_years, options.power) = (args.ratio, args.person_years, args.power);
    options.exposed_share = args.exposed_share;
    power(&options)
}
