//! Poisson and Cox regression against `glm` and `coxph`.

use persontime_stats::{Design, Level, RiskRow, cox, poisson};
use serde_json::Value;

use crate::close;

fn numbers(value: &Value) -> Vec<f64> {
    serde_json::from_value(value.clone()).unwrap()
}

fn matrix(value: &Value) -> Vec<Vec<f64>> {
    serde_json::from_value(value.clone()).unwrap()
}

fn design(rows: &[Vec<f64>]) -> Design {
    let mut design = Design::new(rows[0].len());
    rows.iter().for_each(|row| design.push(row.iter().copied().enumerate().filter(|entry| entry.1 != 0.0)));
    design
}

#[test]
fn poisson_fits_are_those_of_glm() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../fixtures/regress.json")).unwrap();
    assert_eq!(cases.len(), 18);
    for case in cases {
        println!("{}", case["name"]);
        let fit = poisson(&design(&matrix(&case["x"])), &numbers(&case["events"]), &numbers(&case["years"])).unwrap();
        let (plain, quasi) = (matrix(&case["poisson"]), matrix(&case["quasi"]));
        assert_eq!(plain.len(), fit.coefficients.len() + 1);
        for (at, coefficient) in [fit.intercept].iter().chain(&fit.coefficients).enumerate() {
            let scaled = coefficient.quasi_wald(fit.dispersion, fit.df, Level(0.95));
            for (found, expected) in [(coefficient.wald(Level(0.95)), &plain[at]), (scaled, &quasi[at])] {
                close(found.coefficient.estimate, expected[0]);
                close(found.standard_error, expected[1]);
                close(found.p.max(1e-100), expected[3].max(1e-100));
            }
            close(scaled.coefficient.upper, quasi[at][0] + case["t"].as_f64().unwrap() * quasi[at][1]);
        }
        close(fit.deviance, case["deviance"].as_f64().unwrap());
        close(fit.dispersion, case["dispersion"].as_f64().unwrap());
        assert_eq!(case["df"], fit.df);
    }
}

#[test]
fn cox_fits_from_counts_are_those_of_coxph_from_persons() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../fixtures/cox.json")).unwrap();
    assert_eq!(cases.len(), 14);
    for case in cases {
        println!("{}", case["name"]);
        let (patterns, rows) = (matrix(&case["patterns"]), matrix(&case["rows"]));
        let covariates: Vec<_> = rows.iter().map(|row| patterns[row[1] as usize].clone()).collect();
        let count = |row: &Vec<f64>| RiskRow { risk_set: row[0] as usize, at_risk: row[2], events: row[3] };
        let fit = cox(&design(&covariates), &rows.iter().map(count).collect::<Vec<_>>()).unwrap();
        for (at, expected) in matrix(&case["coefficients"]).iter().enumerate() {
            let found = fit.coefficients[at].wald(Level(0.95));
            close(found.coefficient.estimate, expected[0]);
            close(found.standard_error, expected[1]);
            close(found.p.max(1e-100), expected[2].max(1e-100));
        }
        let test = numbers(&case["test"]);
        close(fit.likelihood_ratio, test[0]);
        close(fit.df as f64, test[1]);
        close(fit.p.max(1e-100), test[2].max(1e-100));
    }
}
