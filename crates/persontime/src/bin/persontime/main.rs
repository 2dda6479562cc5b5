//! The `persontime` command.

mod bars;
mod demo;
mod failure;
mod run;
mod synth;
mod terminal;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Events and person-time by stratum from insurance claims, exact to the day.
#[derive(Parser)]
#[command(name = "persontime", version, after_help = "To see it work without any data: persontime demo")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Synth(synth::Args),
    Demo(demo::Args),
}

fn main() -> ExitCode {
    let command = Cli::parse().command;
    failure::exit_code(move || match command {
        Command::Run(args) => run::main(&args),
        Command::Synth(args) => synth::main(&args),
        Command::Demo(args) => demo::main(&args),
    })
}
