//! Comparing exposed with unexposed time.

use polars::prelude::{DataFrame, DataType, IntoLazy, col, lit};

use crate::Error;

/// The Mantel-Haenszel rate ratio of `exposed` against `unexposed` time in one outcome's strata,
/// over the columns `adjust`. With none, it is the crude ratio. `None` if it is not defined.
pub fn rate_ratio(strata: &DataFrame, exposure: &str, adjust: &[&str]) -> Result<Option<f64>, Error> {
    let sum = |count, state| col(count).cast(DataType::Float64).filter(col(exposure).eq(lit(state))).sum();
    let cells =
        strata.clone().lazy().group_by(["outcome"].iter().chain(adjust).map(|&name| col(name)).collect::<Vec<_>>());
    let cells = cells.agg([
        sum("events", "exposed").alias("a"),
        sum("events", "unexposed").alias("b"),
        sum("person_days", "exposed").alias("t1"),
        sum("person_days", "unexposed").alias("t0"),
    ]);
    let time = || col("t1") + col("t0");
    let weighted = |events, other_time| (col(events) * col(other_time) / time()).sum();
    let ratio =
        cells.filter(time().gt(0)).select([(weighted("a", "t0") / weighted("b", "t1")).alias("ratio")]).collect()?;
    Ok(ratio.column("ratio")?.f64()?.get(0).filter(|ratio| ratio.is_finite()))
}

#[cfg(test)]
mod tests {
    use polars::df;

    use super::*;

    #[test]
    fn adjusting_removes_confounding() {
        // The rate doubles in both bands, and the exposed are mostly old.
        let strata = df!(
            "outcome" => ["bleed"; 4],
            "age" => [18, 18, 65, 65],
            "drug" => ["exposed", "unexposed", "exposed", "unexposed"],
            "events" => [2_i64, 9, 180, 10],
            "person_days" => [100_i64, 900, 900, 100],
        )
        .unwrap();
        let ratio = |adjust| rate_ratio(&strata, "drug", adjust).unwrap().unwrap();
        assert!((ratio(&[]) - 182.0 / 19.0).abs() < 1e-12);
        assert!((ratio(&["age"]) - 2.0).abs() < 1e-12);
    }
}
