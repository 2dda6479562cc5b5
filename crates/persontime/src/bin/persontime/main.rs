//! The `persontime` command.

mod bars;
mod check;
mod demo;
mod failure;
mod init;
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
    Init(init::Args),
    Run(run::Args),
    Check(check::Args),
    Synth(synth::Args),
    Demo(demo::Args),
}

fn main() -> ExitCode {
    let command = Cli::parse().command;
    failure::exit_code(move || match command {
        Command::Init(args) => init::main(&args),
        Command::Run(args) => run::main(&args),
        Command::Check(args) => check::main(&args),
        Command::Synth(args) => synth::main(&args),
        Command::Demo(args) => demo::main(&args),
    })
}
