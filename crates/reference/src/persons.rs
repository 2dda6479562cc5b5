//! Who is in the data, and who is left out as bad data.

use std::collections::BTreeMap;

use crate::model::{Study, number};
use crate::quality::Quality;
use crate::{Data, Day, Row, Value, filter, strata};

pub(crate) struct Person {
    pub(crate) birth: Option<Day>,
    pub(crate) death: Option<Day>,
    /// The columns of `persons` that are in `by`.
    pub(crate) labels: BTreeMap<String, Value>,
    pub(crate) enrollment: Vec<Enrollment>,
}

pub(crate) struct Enrollment {
    pub(crate) start: Day,
    pub(crate) end: Option<Day>,
}

/// The persons who can be used, by id.
pub(crate) type Persons = BTreeMap<String, Person>;

pub(crate) fn read(study: &Study, data: &Data, quality: &mut Quality) -> Persons {
    let spans = filter::rows(study, data, "enrollment");
    let mut persons = if study.tables.contains_key("persons") {
        let rows = filter::rows(study, data, "persons");
        let persons = gather(study, rows.iter().copied());
        let unused = |row: &&Row| row.id().is_none_or(|id| !persons.contains_key(&id));
        quality.leave_out(("persons", None), rows.iter().filter(unused).count());
        persons
    } else {
        gather(study, spans.iter().copied().filter(|&row| enrollment(row).is_some()))
    };
    for row in spans {
        match (row.id().and_then(|id| persons.get_mut(&id)), enrollment(row)) {
            (Some(person), Some(span)) => person.enrollment.push(span),
            _ => quality.leave_out(("enrollment", None), 1),
        }
    }
    persons
}

fn enrollment(row: Row) -> Option<Enrollment> {
    let (start, end) = (row.day("start_date")?, row.day("end_date"));
    end.is_none_or(|end| start <= end).then_some(Enrollment { start, end })
}

fn gather<'a>(study: &Study, rows: impl Iterator<Item = Row<'a>>) -> Persons {
    let mut by_id: BTreeMap<String, Vec<Row>> = BTreeMap::new();
    for row in rows {
        if let Some(id) = row.id() {
            by_id.entry(id).or_default().push(row);
        }
    }
    by_id.into_iter().filter_map(|(id, rows)| Some((id, person(study, &rows)?))).collect()
}

/// One person from all of their rows, or nobody if the rows cannot be used.
fn person(study: &Study, rows: &[Row]) -> Option<Person> {
    let birth = agreed(rows, |row| row.day("birth_date"))?;
    let death = rows.iter().filter_map(|row| row.day("death_date")).min();
    let mut labels = BTreeMap::new();
    for column in strata::person_columns(study) {
        labels.insert(column.clone(), agreed(rows, |row| row.get(column).trimmed())?);
    }
    let age_limit = number(study.cohort.min_age).or(number(study.cohort.max_age));
    let usable = match birth {
        Some(birth) => death.is_none_or(|death| birth <= death),
        None => age_limit.is_none(),
    };
    usable.then_some(Person { birth, death, labels, enrollment: vec![] })
}

fn agreed<T: PartialEq>(rows: &[Row], value: impl Fn(&Row) -> T) -> Option<T> {
    let first = value(rows.first()?);
    rows.iter().all(|row| value(row) == first).then_some(first)
}
