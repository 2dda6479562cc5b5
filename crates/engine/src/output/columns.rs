//! The `by` columns of the outputs: from levels and months to sorted, typed values.

use arrow_array::{Array, ArrayRef, Date32Array, Int32Array, StringArray, UInt32Array};
use arrow_ord::ord::make_comparator;
use arrow_schema::{DataType, SortOptions};
use arrow_select::take::take;
use chrono::Datelike;
use persontime_study::{Period, Plan, StratumSource};
use persontime_tables::typed_labels;
use persontime_timeline::{Axis, Field, Rules, State, Stratum};

use super::{array, keyed};
use crate::calendar::{Calendar, start_of};
use crate::error::Result;
use crate::scan::Traits;

#[derive(Clone, Copy)]
enum Source {
    Calendar(Period),
    Axis(Field),
}

/// One output column. A row's key in it is the rank of its value, so keys sort as values do.
pub(crate) struct Column {
    name: String,
    source: Source,
    /// The distinct values in order, NULL last.
    values: ArrayRef,
    /// The key of each level, or of each month of the study.
    keys: Vec<u32>,
    /// Whether the values are arms or exposure states.
    pub(super) is_treatment: bool,
}

impl Column {
    /// A column with one of `values` for each level or month.
    fn new(name: &str, source: Source, values: &dyn Array) -> Result<Column> {
        let compare = make_comparator(values, values, SortOptions { descending: false, nulls_first: false })?;
        let mut order: Vec<usize> = (0..values.len()).collect();
        order.sort_unstable_by(|&a, &b| compare(a, b));
        let (mut keys, mut distinct) = (vec![0; values.len()], Vec::new());
        for equal in order.chunk_by(|&a, &b| compare(a, b).is_eq()) {
            equal.iter().for_each(|&level| keys[level] = distinct.len() as u32);
            distinct.push(equal[0] as u32);
        }
        let values = take(values, &UInt32Array::from(distinct), None)?;
        Ok(Column { name: name.to_owned(), source, values, keys, is_treatment: false })
    }

    fn calendar(name: &str, unit: Period, months: &Calendar) -> Result<Column> {
        let starts = months.starts().iter().map(|&month| start_of(unit, month));
        let values = match unit {
            Period::Year => array(Int32Array::from_iter(starts.map(|day| day.date().map(|date| date.year())))),
            Period::Month | Period::Quarter => array(Date32Array::from_iter_values(starts.map(|day| day.number()))),
        };
        Column::new(name, Source::Calendar(unit), &values)
    }

    /// The column of an axis, and for age also `age_group`.
    fn of_axis(name: &str, axis: &Axis, field: Field, rules: &Rules) -> Result<Vec<Column>> {
        let source = Source::Axis(field);
        let bounds = |breaks: &[u32]| Int32Array::from_iter(breaks.iter().map(|&low| Some(low as i32)).chain([None]));
        let treatment =
            |names: StringArray| Ok(vec![Column { is_treatment: true, ..Column::new(name, source, &names)? }]);
        match axis {
            Axis::Age(breaks) => {
                let age = Column::new(name, source, &bounds(breaks))?;
                let labels = breaks.iter().enumerate().map(|(band, low)| match breaks.get(band + 1) {
                    Some(next) => Some(format!("{low}-{}", next - 1)),
                    None => Some(format!("{low}+")),
                });
                let values = array(StringArray::from_iter(labels.chain([None])));
                let group = Column { name: "age_group".to_owned(), values, keys: age.keys.clone(), ..age };
                Ok(vec![age, group])
            }
            Axis::Followup(breaks) => Ok(vec![Column::new(name, source, &bounds(breaks))?]),
            Axis::Arm => {
                let arms = rules.cohort.new_users.iter().flat_map(|design| &design.arms);
                treatment(arms.map(|&arm| Some(&rules.exposures[arm].name)).collect())
            }
            Axis::Exposure(_) => treatment(StringArray::from_iter_values(State::ALL.map(State::name))),
            Axis::Traits => Ok(Vec::new()),
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The distinct values, by key.
    pub(crate) fn values(&self) -> &ArrayRef {
        &self.values
    }

    /// The unit, if this is a calendar column.
    pub(crate) fn unit(&self) -> Option<Period> {
        match self.source {
            Source::Calendar(unit) => Some(unit),
            Source::Axis(_) => None,
        }
    }

    pub(crate) fn field(&self) -> arrow_schema::Field {
        arrow_schema::Field::new(
            &self.name,
            self.values.data_type().clone(),
            !self.is_treatment && self.unit().is_none(),
        )
    }

    /// The key of a day that lies in `stratum` and in the study's `month`th month.
    #[inline]
    pub(crate) fn key(&self, stratum: Stratum, month: u32) -> u32 {
        match self.source {
            Source::Calendar(_) => self.keys[month as usize],
            Source::Axis(field) => self.keys[stratum.level(field) as usize],
        }
    }

    /// The values of `rows`, each a stratum and a month.
    pub(crate) fn array(&self, rows: impl Iterator<Item = (Stratum, u32)>) -> Result<ArrayRef> {
        keyed(&self.values, rows.map(|(stratum, month)| self.key(stratum, month)))
    }
}

/// All stratum columns of a study.
pub(crate) struct Columns {
    /// The columns of `by`, with `age_group` after `age`.
    pub(crate) by: Vec<Column>,
    /// The column `month`, whether or not it is in `by`.
    pub(crate) month: Column,
    pub(crate) months: Calendar,
}

impl Columns {
    pub(crate) fn new(plan: &Plan, fields: &[Field], traits: &Traits, trait_types: &[DataType]) -> Result<Columns> {
        let rules = &plan.rules;
        let months = Calendar::new(rules.study, Some(Period::Month));
        let traits_field =
            rules.axes.iter().zip(fields).find(|(axis, _)| **axis == Axis::Traits).map(|(_, field)| *field);
        let mut trait_types = trait_types.iter().enumerate();
        let mut by = Vec::new();
        for column in &plan.by {
            match column.source {
                StratumSource::Calendar(unit) => by.push(Column::calendar(&column.name, unit, &months)?),
                StratumSource::Axis(at) => {
                    by.extend(Column::of_axis(&column.name, &rules.axes[at], fields[at], rules)?)
                }
                StratumSource::Trait => {
                    let Some(((position, data_type), field)) = trait_types.next().zip(traits_field) else { continue };
                    let values = typed_labels(&StringArray::from(traits.column(position)), data_type)?;
                    by.push(Column::new(&column.name, Source::Axis(field), &values)?);
                }
            }
        }
        Ok(Columns { by, month: Column::calendar("month", Period::Month, &months)?, months })
    }
}
