//! The sums behind `baseline.parquet`. They are integers, so the order of persons changes no digit.

use arrow_array::cast::AsArray;
use arrow_array::{Float64Array, Int64Array, RecordBatch, StringArray};
use arrow_schema::DataType;
use persontime_timeline::{Rules, Timeline};
use serde::{Deserialize, Serialize};

use super::cohort::{Member, traits};
use crate::error::Result;
use crate::output::{Column, Columns, arm_names, array};
use crate::scan::add_up;

/// The sums of one arm.
#[derive(Clone, Serialize, Deserialize)]
struct Arm {
    persons: u64,
    /// The number of known ages, their sum, and the sum of their squares.
    ages: [u64; 3],
    /// For each column of persons or enrollment, the persons by its key.
    levels: Vec<Vec<u64>>,
    /// For each condition, the persons of whom it holds.
    conditions: Vec<u64>,
}

/// One characteristic in one arm.
#[derive(Clone, Copy)]
struct Summary {
    persons: u64,
    mean: Option<f64>,
    variance: Option<f64>,
}

impl Arm {
    fn count(&self) -> Summary {
        Summary { persons: self.persons, mean: None, variance: None }
    }

    fn age(&self) -> Summary {
        let [count, sum, squares] = self.ages.map(u128::from);
        Summary {
            persons: self.ages[0],
            mean: (count > 0).then(|| sum as f64 / count as f64),
            variance: (count > 1).then(|| (count * squares - sum * sum) as f64 / (count * (count - 1)) as f64),
        }
    }

    fn share(&self, persons: u64) -> Summary {
        let mean = (self.persons > 0).then(|| persons as f64 / self.persons as f64);
        Summary { persons, mean, variance: mean.map(|share| share * (1.0 - share)) }
    }
}

impl Summary {
    fn standardized_difference(self, reference: Summary) -> Option<f64> {
        let (difference, variance) = (self.mean? - reference.mean?, (self.variance? + reference.variance?) / 2.0);
        (variance > 0.0).then(|| difference / variance.sqrt())
    }
}

struct Row<'a> {
    characteristic: &'a str,
    level: Option<&'a str>,
    arm: Option<&'a str>,
    summary: Summary,
    difference: Option<f64>,
}

/// The persons followed, as they were at entry.
#[derive(Serialize, Deserialize)]
pub(crate) struct Baseline {
    arms: Vec<Arm>,
}

impl Baseline {
    pub(super) fn new(rules: &Rules, traits: &[&Column]) -> Baseline {
        let levels = traits.iter().map(|column| vec![0; column.values().len()]).collect();
        let arm = Arm { persons: 0, ages: [0; 3], levels, conditions: vec![0; rules.conditions.len()] };
        Baseline { arms: vec![arm; arm_names(rules).len()] }
    }

    #[inline]
    pub(super) fn add(&mut self, member: &Member, traits: &[&Column], timeline: &Timeline<'_>) {
        let arm = &mut self.arms[member.arm];
        arm.persons += 1;
        if let Some(age) = member.age.map(u64::from) {
            add_up(&mut arm.ages, [1, age, age * age]);
        }
        for (levels, column) in arm.levels.iter_mut().zip(traits) {
            levels[column.key(member.stratum, 0) as usize] += 1;
        }
        for (persons, days) in arm.conditions.iter_mut().zip(timeline.conditions()) {
            *persons += u64::from(days.contains(member.entry));
        }
    }

    /// Moves each level from its key in `from` to its key in `to`, which has all of those values.
    pub(super) fn restate(&mut self, from: &Columns, to: &Columns) -> Result<()> {
        for (at, (from, to)) in traits(from).into_iter().zip(traits(to)).enumerate() {
            let keys = from.keys_in(to)?;
            for arm in &mut self.arms {
                let levels = std::mem::replace(&mut arm.levels[at], vec![0; to.values().len()]);
                keys.iter().zip(levels).for_each(|(&key, persons)| arm.levels[at][key] = persons);
            }
        }
        Ok(())
    }

    pub(super) fn merge(&mut self, other: &Baseline) {
        for (ours, theirs) in self.arms.iter_mut().zip(&other.arms) {
            ours.persons += theirs.persons;
            add_up(&mut ours.ages, theirs.ages);
            ours.levels.iter_mut().zip(&theirs.levels).for_each(|(ours, theirs)| add_up(ours, theirs));
            add_up(&mut ours.conditions, &theirs.conditions);
        }
    }

    /// A row for each arm and characteristic. A level that nobody in any arm has gets none.
    pub(crate) fn table(&self, rules: &Rules, columns: &Columns) -> Result<RecordBatch> {
        let (traits, names) = (traits(columns), arm_names(rules));
        let labels = traits.iter().map(|column| Ok(arrow_cast::cast(column.values(), &DataType::Utf8)?));
        let labels = labels.collect::<Result<Vec<_>>>()?;
        let mut rows = Vec::new();
        let mut describe = |characteristic, level, summarize: &dyn Fn(&Arm) -> Summary| {
            let mut reference = None;
            for (&arm, summary) in names.iter().zip(self.arms.iter().map(summarize)) {
                let difference = reference.and_then(|reference| summary.standardized_difference(reference));
                reference.get_or_insert(summary);
                rows.push(Row { characteristic, level, arm, summary, difference });
            }
        };
        describe("persons", None, &Arm::count);
        describe("age_at_entry", None, &Arm::age);
        for (at, (column, labels)) in traits.iter().zip(&labels).enumerate() {
            for (key, level) in labels.as_string::<i32>().iter().enumerate() {
                if self.arms.iter().any(|arm| arm.levels[at][key] > 0) {
                    describe(column.name(), level, &|arm| arm.share(arm.levels[at][key]));
                }
            }
        }
        for (at, condition) in rules.conditions.iter().enumerate() {
            describe(&condition.name, None, &|arm| arm.share(arm.conditions[at]));
        }
        batch(&rows)
    }
}

fn batch(rows: &[Row<'_>]) -> Result<RecordBatch> {
    let summaries = || rows.iter().map(|row| row.summary);
    Ok(RecordBatch::try_from_iter_with_nullable([
        ("characteristic", array(StringArray::from_iter_values(rows.iter().map(|row| row.characteristic))), false),
        ("level", array(StringArray::from_iter(rows.iter().map(|row| row.level))), true),
        ("arm", array(StringArray::from_iter(rows.iter().map(|row| row.arm))), true),
        ("persons", array(Int64Array::from_iter_values(summaries().map(|it| it.persons as i64))), false),
        ("mean", array(Float64Array::from_iter(summaries().map(|it| it.mean))), true),
        ("sd", array(Float64Array::from_iter(summaries().map(|it| it.variance.map(f64::sqrt)))), true),
        ("standardized_difference", array(Float64Array::from_iter(rows.iter().map(|row| row.difference))), true),
    ])?)
}
