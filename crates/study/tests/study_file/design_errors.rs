//! Designs that cannot work.

use crate::errors::fails;
use crate::{BLEED, CANCER, DRUG, plan};

const ILLNESS: &str = "[states]\ninitial = 'well'\n[[transition]]\nto = 'ill'\n";

#[test]
#[rustfmt::skip]
fn conditions() {
    fails(&format!("{CANCER}window = [-1, -365]"), "[-1, -365]", "the window ends on day -365, before it starts on day -1 / help: give the earlier day first; the past year is `[-365, -1]`");
    fails(&format!("{CANCER}window = [-1]"), "[-1]", "`window` must have two ends, but has 1");
    fails(&format!("{CANCER}window = ['ever', 0]"), "'ever'", "the first end of `window` must be a whole number of days from -1000000 to 1000000, or \"forever\", but is the text \"ever\"");
    fails(&format!("{CANCER}[cohort]\nexclude = ['cancre']"), "'cancre'", "`exclude` names `cancre`, but there is no such condition / help: did you mean `cancer`?");
    fails(&format!("{BLEED}stop_at = ['cancer']"), "'cancer'", "`stop_at` names `cancer`, but there is no such condition / help: the study has no conditions");
    fails(&format!("{CANCER}[cohort]\nrequire = ['cancer']\nexclude = ['cancer']"), "['cancer']", "`cancer` is in both `require` and `exclude`, so no one is eligible / help: remove it from one of them");
    fails(&format!("{DRUG}[[condition]]\nname = 'Drug'"), "'Drug'", "the condition `Drug` clashes with the exposure `drug` / help: choose a name that differs in more than letter case");
}

#[test]
#[rustfmt::skip]
fn algorithms() {
    let with = |algorithm| format!("{BLEED}algorithm = {algorithm}");
    fails(&with("[]"), "[]", "`algorithm` is empty, so no record would count / help: give each alternative in braces, as in `algorithm = [{ count = 2 }]`");
    fails(&with("{ count = 2 }"), "{ count = 2 }", "`algorithm` must be a list of sections, but is a section / help: write it as algorithm = [{ ... }, { ... }]");
    fails(&with("[{ cuont = 2 }]"), "cuont", "unknown key `cuont` in an entry of `algorithm` / help: did you mean `count`?");
    fails(&with("[{ apart_days = [7, 9] }]"), "[7, 9]", "`apart_days` is set, but one record is enough without `count` / help: add `count = 2`, or remove `apart_days`");
    fails(&with("[{ count = 2, apart_days = [0, 9] }]"), "0", "the first end of `apart_days` must be a whole number of days from 1 to 1000000, but is 0");
    fails(&with("[{ count = 3, apart_days = [7, 13] }]"), "[7, 13]", "3 records at least 7 days apart take 14 days, but only 13 are allowed / help: `apart_days` is the least from each record to the next, then the most from the first to the last");
    fails(&with("[{ descendants = true }]\ncodes = ['K*']"), "'K*'", "the prefix `K*` has no descendants / help: give whole codes, or remove `descendants`");
    fails(&with("[{}]\ndeath = true"), "[{}]", "an outcome with `death = true` cannot have `algorithm` / help: its event is `death_date`, not a record; remove `algorithm` or `death`");
}

#[test]
#[rustfmt::skip]
fn exposures_and_spans() {
    fails(&format!("{DRUG}ingredients = {{}}"), "{}", r#"`ingredients` is empty, so no row would match / help: write it as ingredients = { ibuprofen = ["M01AE01"], naproxen = { codes_file = "naproxen.csv" } }"#);
    fails(&format!("{DRUG}ingredients.a = []"), "[]", "`codes` is empty, so no row would match / help: list the codes, or leave `codes` out to match every row");
    for share in ["-0.5", "10.5", "nan"] {
        fails(&format!("{DRUG}grace_share = {share}"), share, &format!("`grace_share` must be a number from 0 to 10, or \"none\", but is {share}"));
    }
    fails(&format!("{DRUG}[strata]\nby = ['drug_cumulative']"), "'drug_cumulative'", "`drug_cumulative` is in `by`, but its exposure has no `cumulative_breaks` / help: give the first day of each band, as in `cumulative_breaks = [30, 90]`");
    fails(&format!("stays.path = 's'\n{DRUG}pause_during = 'stay'"), "'stay'", "the pause `drug` reads the table `stay`, which the study does not declare / help: add [tables.stay] or set `table`; did you mean `stays`?");
    fails("deaths.path = 'd'\n[cohort]\ncoverage = ['deaths']", "'deaths'", "the coverage `coverage 1` reads the table `deaths`, which does not hold spans / help: set `table` to a table of spans; the tables that may hold spans are `fills`, `events`, `enrollment`");
    fails(&format!("fills.columns.start_date = 'S'\n{DRUG}"), "start_date", "`start_date` is a column of spans, but `fills` is only read as records / help: the day of a record is its `date`");
}

#[test]
#[rustfmt::skip]
fn states() {
    let one = "help: give it one of `codes` or other keys that select records, `death = true` and `after_days`";
    fails(&format!("{ILLNESS}from = ['wel']\ncodes = [1]"), "'wel'", "`from` names `wel`, but there is no such state / help: did you mean `well`?");
    fails(&format!("{ILLNESS}from = 'well'\ncodes = [1]").replace("initial", "names = ['well', 'sick']\ninitial"), "'ill'", "`to` names `ill`, but there is no such state / help: the states are `well`, `sick`");
    fails(&format!("{ILLNESS}from = 'well'\ndeath = false"), "'ill'", &format!("the transition `well to ill` does not say when it happens / {one}"));
    fails(&format!("{ILLNESS}from = 'well'\ncodes = [1]\nafter_days = 9"), "9", &format!("a transition cannot have both `codes` and `after_days` / {one}"));
    fails(&format!("{ILLNESS}from = 'well'\nafter_days = 0"), "0", "`after_days` must be a whole number of days from 1 to 1000000, but is 0");
    fails("[states]\ninitial = 'well'", "[states]", "the study has [states], but no transition / help: add a [[transition]] with `from` and `to`, or remove [states]");
    fails("[[transition]]\nfrom = 'a'\nto = 'b'\ndeath = true", "'b'", "the study has a transition, but no [states] / help: add [states], with the `initial` state");
}

#[test]
#[rustfmt::skip]
fn sampling() {
    fails("[case_control]", "[case_control]", "[case_control] needs cases, but the study has no outcome / help: add an [[outcome]]");
    fails(&format!("{BLEED}[[outcome]]\nname = 'mi'\n[case_control]"), "[case_control]", "[case_control] does not say which outcome makes a case / help: set `outcome` to one of `bleed`, `mi`");
    let matching = |name| format!("{DRUG}{BLEED}[strata]\nby = ['drug', 'year']\n[case_control]\nmatch = ['{name}']");
    fails(&matching("sex"), "'sex'", "`match` names `sex`, but there is no such stratum column / help: the stratum columns are `drug`, `year` / help: each name in `match` must also be in `by` of [strata]");
    fails(&matching("drug"), "'drug'", "`match` cannot have `drug` / help: remove it: cases and controls with the same exposure say nothing of its effect");
    fails(&matching("year"), "'year'", "`match` cannot have `year` / help: remove it: a control is drawn on the case's own day, so it matches in time already");
}

#[test]
fn a_column_of_an_optional_table_clashes_only_if_that_is_written() {
    for (name, asks) in [
        ("status", "[output]\nintervals = true".into()),
        ("time", "[output]\nat_risk = true".into()),
        ("exit_date", "[output]\ncohort = true".into()),
        ("date", format!("{BLEED}[case_control]")),
        ("to_state", format!("{ILLNESS}from = 'well'\ndeath = true")),
    ] {
        let condition = format!("[[condition]]\nname = '{name}'\n");
        assert_eq!(plan(&condition).rules.conditions[0].name, name);
        let wording = format!(
            "the condition `{name}` clashes with the output column `{name}` / help: choose a name that differs in \
             more than letter case"
        );
        fails(&format!("{condition}{asks}"), &format!("'{name}'"), &wording);
    }
}
