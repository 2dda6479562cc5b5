//! `regress` and `cox`.

use persontime::estimate::{CoxOptions, Query, RegressOptions, cox, regress};

use crate::support::{Project, assert_says};

const NONE: f64 = f64::NAN;
/// Rates of 0.1, 0.2, 0.3 and 1.2.
const SQUARE: &str = "a,b,events,person_years\nx,1,10,100\nx,2,20,100\ny,1,30,100\ny,2,120,100\n";

/// Fits Poisson terms to a table through the library, requires these values of a column, and gives the notes.
#[track_caller]
fn assert_fit(table: &str, terms: &str, column: &str, expected: &[f64]) -> String {
    let project = Project::empty();
    let mut options = RegressOptions::default();
    options.terms = terms.split(',').map(str::to_owned).collect();
    let fit = regress(project.write("t.csv", table).path("t.csv"), &Query::default(), &options).unwrap();
    assert_values(fit.table.column(column).unwrap().f64().unwrap().iter(), expected);
    fit.notes.join(" ")
}

#[track_caller]
fn assert_values(found: impl Iterator<Item = Option<f64>>, expected: &[f64]) {
    let found: Vec<_> = found.collect();
    let agrees = |(a, b): (&Option<f64>, &f64)| a.map_or(b.is_nan(), |a| (a - b).abs() < 1e-7);
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(agrees), "{found:?}, not {expected:?}");
}

#[test]
fn saturated_models_give_the_ratios_of_the_cells() {
    assert_fit(SQUARE, "a*b", "rate_ratio", &[0.1, 1.0, 3.0, 1.0, 2.0, 2.0]);
    assert_fit(SQUARE, "a:b", "rate_ratio", &[0.1, 1.0, 2.0, 3.0, 12.0]);
    assert_fit(SQUARE, "b:a,a", "rate_ratio", &[0.1, 1.0, 3.0, 2.0, 4.0]);
    assert_fit(SQUARE, "a*linear(b)", "rate_ratio", &[0.05, 1.0, 1.5, 2.0, 2.0]);
}

#[test]
fn unexposed_is_the_reference_null_is_a_level_and_outcomes_are_apart() {
    let table =
        "outcome,a,events,person_years\nm,exposed,8,1\nm,unexposed,2,1\nm,,6,1\nn,exposed,5,1\nn,unexposed,1,1\n";
    assert_fit(table, "a", "rate_ratio", &[2.0, 4.0, 1.0, 3.0, 1.0, 5.0, 1.0]);
}

#[test]
fn dispersion_is_of_the_rows_that_have_time() {
    // Pearson's statistic is 2 * 25 / 15 + 2 * 2025 / 75, on 2 degrees of freedom.
    assert_fit(&format!("{SQUARE}x,3,0,0\n"), "a", "dispersion", &[86.0 / 3.0; 3]);
    let notes = assert_fit(&format!("{SQUARE}x,3,20,0\n"), "a", "rate_ratio", &[0.25, 1.0, 3.0]);
    assert_says(&notes, &["events and no person-time", "summed by the terms"]);
}

#[test]
fn what_has_no_estimate_is_empty_and_the_rest_is_right() {
    let notes = assert_fit(&format!("{SQUARE}z,1,0,50\n"), "a", "rate_ratio", &[0.15, 1.0, 5.0, NONE]);
    assert_says(&notes, &["no events", "a = z"]);
    let table = "a,b,events,person_years\nw,1,0,9\nw,2,0,9\nx,1,10,100\nx,2,20,100\n";
    let notes = assert_fit(table, "a,b", "rate_ratio", &[NONE, NONE, NONE, 1.0, 2.0]);
    assert_says(&notes, &["reference level has no events", "a = w"]);
    let notes = assert_fit(&SQUARE.replace("1,30,", "1,0,"), "a*b", "rate_ratio", &[0.1, 1.0, NONE, 1.0, 2.0, NONE]);
    assert_says(&notes, &["No finite estimate", "a:b = y:2"]);
    let notes = assert_fit(SQUARE, "b,linear(b),a", "rate_ratio", &[NONE, 1.0, NONE, NONE, 1.0, 5.0]);
    assert_says(&notes, &["Aliased", "linear(b)"]);
    assert_fit("a,events,person_years\nx,0,1\ny,0,2\n", "a", "rate_ratio", &[NONE; 3]);
}

#[test]
fn bad_models_are_refused() {
    let project = Project::empty();
    let wide: String = (0..100).map(|row| format!("{row},{row},1,1\n")).collect();
    project.write("t.csv", SQUARE).write("wide.csv", &format!("a,b,events,person_years\n{wide}"));
    project.write("timeless.csv", &format!("{SQUARE}z,1,3,0\n")).write("over.csv", "a,time,at_risk,events\nx,1,2,3\n");
    let run = |line: &str| project.command(&line.split(' ').collect::<Vec<_>>());
    run("regress t.csv --terms a,linear(b) --reference a=y --quasi").succeeds();
    run("regress t.csv --terms a:").fails(2, &["cannot read the term `a:`"]);
    run("regress t.csv --terms a --reference a=q").fails(2, &["no level `q`", "`x`, `y`"]);
    run("regress t.csv --terms a --reference b=1").fails(2, &["not a factor among the terms"]);
    run("regress wide.csv --terms a:b").fails(2, &["10000 coefficients"]);
    run("regress t.csv --terms linear(a)").fails(3, &["needs a number", "`x`"]);
    run("regress timeless.csv --terms a").fails(3, &["a = z has 3 events and no person-time"]);
    run("cox t.csv --terms a").fails(2, &["`at_risk = true`"]);
    run("cox over.csv --terms a").fails(3, &["3 events among 2 at risk"]);
}

#[test]
fn cox_compares_within_strata_and_leaves_out_a_level_without_events() {
    // Each stratum has one event in x and one in y, with twice as many at risk in x: the ratio is 2.
    let table = "s,a,time,at_risk,events\n1,x,1,20,1\n1,y,1,10,0\n1,z,1,5,0\n1,x,2,8,0\n1,y,2,4,1\n\
                 2,x,1,6,0\n2,y,1,3,1\n2,x,2,2,1\n2,y,2,1,0\n";
    let project = Project::empty();
    let mut options = CoxOptions::default();
    (options.terms, options.strata) = (vec!["a".into()], vec!["s".into()]);
    let fit = cox(project.write("t.csv", table).path("t.csv"), &Query::default(), &options).unwrap();
    assert_values(fit.table.column("hazard_ratio").unwrap().f64().unwrap().iter(), &[1.0, 2.0, NONE]);
    assert_values(fit.table.column("standard_error").unwrap().f64().unwrap().iter(), &[NONE, 1.0, NONE]);
    assert_says(&fit.notes.join(" "), &["no events", "a = z"]);
}

#[test]
fn cox_reads_a_result_and_warns_of_recurrence() {
    let project = Project::new();
    project.set("[[outcome]]", "recurrent = true\nwashout_days = 30");
    project.append("study.toml", &["[output]", "at_risk = true"]).run().succeeds();
    let mut options = CoxOptions::default();
    options.terms = vec!["drug".into()];
    let fit = cox(project.path("out"), &Query::default(), &options).unwrap();
    assert_says(&fit.title, &["followup time scale"]);
    assert_says(&fit.notes.join(" "), &["clustering within persons", "reference level has no events"]);
}
