//! `persontime run`.

use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use bytesize::ByteSize;
use persontime_engine::{DAYS_IN_A_YEAR, MANIFEST, Manifest, Options, RollingEnd, Silent, Total, thousands};
use persontime_study::Plan;

use crate::bars::Bar;
use crate::failure::{self, Result};
use crate::overrides::Overrides;
use crate::summary;
use crate::terminal::{self, decimal, print, table};

/// Run a study: claims in, events and person-time by stratum out
#[derive(clap::Args)]
#[command(after_help = "Example: persontime run study.toml --out result")]
pub(crate) struct Args {
    /// The study file
    #[arg(value_name = "STUDY.toml")]
    study: PathBuf,
    /// The folder for the result; an earlier result there is replaced
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Fail, with status 3, if any row has to be left out
    #[arg(long)]
    strict: bool,
    /// Do not write report.html
    #[arg(long)]
    no_report: bool,
    /// Print only warnings and errors
    #[arg(long, short)]
    quiet: bool,
    /// Print one JSON object that says how the run ended, and nothing else, on standard output
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    resources: Resources,
}

/// What a command that reads claims may use.
#[derive(clap::Args)]
pub(crate) struct Resources {
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroU16>,
    /// The most memory to use, such as 4GB or 512MiB [default: three quarters of the machine's]
    #[arg(long, value_name = "SIZE")]
    memory: Option<ByteSize>,
    /// Where to keep what does not fit in memory [default: the result folder, if there is one]
    #[arg(long, value_name = "DIR")]
    temp_dir: Option<PathBuf>,
}

impl Resources {
    pub(crate) fn options(&self) -> Options {
        Options {
            threads: self.threads.map(|threads| threads.get().into()),
            memory: self.memory.map(|memory| memory.as_u64()),
            temp_dir: self.temp_dir.clone(),
            ..Options::default()
        }
    }
}

pub(crate) fn main(args: &Args) -> Result {
    let reporter = (!args.no_report).then_some(persontime_report::render as _);
    let options = Options { strict: args.strict, reporter, ..args.resources.options() };
    let ended = failure::caught(|| execute(&args.overrides.load(&args.study)?, &args.out, &options, args.quiet));
    if !args.quiet && !args.json {
        return tell(&args.out, &ended?);
    }
    ended.iter().for_each(|manifests| terminal::warn(&warnings(manifests)));
    if args.json { summary::print(&args.out, ended) } else { ended.map(drop) }
}

/// Runs a study and tells the user what came of it.
pub(crate) fn run(study: &Path, out: &Path, options: &Options) -> Result {
    tell(out, &execute(&Plan::load(study)?, out, options, false)?)
}

fn execute(plan: &Plan, out: &Path, options: &Options, quiet: bool) -> Result<Vec<Manifest>> {
    crate::signals::clean_up_on_interrupt();
    if quiet {
        persontime_engine::run(plan, out, options, &Silent)
    } else {
        persontime_engine::run(plan, out, options, &Bar::new())
    }
}

fn tell(out: &Path, manifests: &[Manifest]) -> Result {
    let manifest = &manifests[0];
    let name = manifest.study["study"]["name"].as_str().unwrap_or_default();
    let rows = thousands(manifest.inputs.iter().map(|input| input.rows).sum());
    print(&format!("{name}: {rows} rows in {:.1} s\n", manifest.timings.total_seconds))?;
    if let Some(RollingEnd { days_before_data, data_end, table }) = &manifest.rolling_end {
        let end = manifest.study["study"]["end"].as_str().unwrap_or_default();
        print(&format!(
            "It ends on {end}: `{table}` ends on {data_end}, and `days_before_data` is {days_before_data}.\n"
        ))?;
    }
    print(&format!("{}\n", rates(&manifest.totals)))?;
    terminal::warn(&warnings(manifests));
    print(&files(out, manifest))
}

/// The study's warnings, and then those that only a scenario has.
pub(crate) fn warnings(manifests: &[Manifest]) -> Vec<String> {
    manifests[0].warnings_with(&manifests[1..])
}

fn rates(totals: &[Total]) -> String {
    let header = ["outcome", "exposure", "", "events", "person-years", "rate per 1,000"].map(String::from);
    let row = |total: &Total| {
        let years = total.person_days as f64 / DAYS_IN_A_YEAR;
        let has_outcome = total.outcome.is_some();
        let all = if totals.iter().any(|other| other.column.is_some()) { "(all)" } else { "" };
        vec![
            total.outcome.clone().unwrap_or_default(),
            total.column.as_deref().unwrap_or(all).to_owned(),
            total.value.clone().unwrap_or_default(),
            if has_outcome { thousands(total.events) } else { String::new() },
            decimal(years, 1),
            if has_outcome && years > 0.0 { decimal(1000.0 * total.events as f64 / years, 2) } else { String::new() },
        ]
    };
    table(&std::iter::once(header.to_vec()).chain(totals.iter().map(row)).collect::<Vec<_>>(), 3)
}

fn files(out: &Path, manifest: &Manifest) -> String {
    let path = |file: &str| out.join(file).display().to_string();
    let mut rows = vec![vec!["file".to_owned(), "rows".to_owned()]];
    rows.extend(manifest.outputs.iter().map(|output| vec![path(&output.file), thousands(output.rows)]));
    rows.extend(manifest.report.then(|| vec![path(persontime_engine::REPORT), String::new()]));
    rows.push(vec![path(MANIFEST), String::new()]);
    rows.extend(manifest.scenarios.iter().map(|name| vec![path(&format!("scenarios/{name}/")), String::new()]));
    table(&rows, 1)
}
