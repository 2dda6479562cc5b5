//! The `persontime` command: one thin module for each subcommand.
//!
//! This crate is internal and may change in any release. Only the crate `persontime` is a stable interface.

mod bars;
mod check;
mod compare;
mod completions;
mod demo;
mod diff;
mod estimate;
mod explain;
mod failure;
mod init;
mod merge;
mod model;
mod overrides;
mod power;
mod rates;
mod release;
mod report;
mod risk;
mod run;
mod schema;
mod signals;
mod standardize;
mod summary;
mod synth;
mod terminal;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

// For the Python package.
#[doc(hidden)]
pub use {estimate::estimate, failure::caught};

/// Events and person-time by stratum from insurance claims, exact to the day.
#[derive(Parser)]
#[command(name = "persontime", version, after_help = "To see it work without any data: persontime demo")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Init(init::Args),
    Run(run::Args),
    Merge(merge::Args),
    Check(check::Args),
    Explain(explain::Args),
    Diff(diff::Args),
    #[command(flatten)]
    Estimate(Box<estimate::Command>),
    Release(release::Args),
    Report(report::Args),
    Synth(synth::Args),
    Demo(demo::Args),
    Schema(schema::Args),
    Completions(completions::Args),
}

/// Runs the command line `arguments`, of which the first is the program, and gives its exit status. It takes over
/// the process's signals and panics.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let command = Cli::parse_from(arguments).command;
    failure::exit_status(move || dispatch(command))
}

fn dispatch(command: Command) -> failure::Result<u8> {
    match command {
        Command::Init(args) => init::main(&args),
        Command::Run(args) => run::main(&args),
        Command::Merge(args) => merge::main(&args),
        Command::Check(args) => check::main(&args),
        Command::Explain(args) => explain::main(&args),
        Command::Estimate(command) => command.main(),
        Command::Release(args) => release::main(&args),
        Command::Report(args) => report::main(&args),
        Command::Synth(args) => synth::main(&args),
        Command::Demo(args) => demo::main(&args),
        Command::Diff(args) => return diff::main(&args),
        Command::Schema(_) => schema::main(),
        Command::Completions(args) => completions::main(&args, Cli::command()),
    }?;
    Ok(0)
}
