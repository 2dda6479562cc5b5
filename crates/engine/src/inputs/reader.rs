//! What is read from each source, and where it is in the batches.

use arrow_schema::DataType;
use persontime_study::{Located, Plan, Role, StratumSource};
use persontime_tables::{Batch, CodeList, CodeLists, CodeSystem, Column, Filter, Piece, Scan, Slot};
use persontime_timeline::Marker;

use super::finder::{Finder, did_you_mean, listing};
use super::shapes::{BirthSlots, SpanSlots};
use super::{Inputs, codes, persons_role};
use crate::error::Result;
use crate::partition::Stream;

/// The readers of all sources that have anything to read.
pub(crate) struct Readers<'a> {
    pub(crate) all: Vec<Reader<'a>>,
    /// The type of `person_id` in the outputs.
    pub(crate) id_type: DataType,
    /// The types of the stratum columns of `persons`.
    pub(crate) trait_types: Vec<DataType>,
    /// Whether any table has a place for deaths, even if it holds none.
    pub(crate) know_deaths: bool,
}

/// The scan of one source, shared by all threads. An enrollment table may hold persons too.
pub(crate) struct Reader<'a> {
    /// Its position in [`Plan::tables`].
    pub(crate) source: usize,
    pub(crate) scan: Scan<'a>,
    /// The columns read as dates, by the file's names.
    pub(crate) dates: Vec<(String, Slot)>,
    pub(crate) id: Slot,
    pub(crate) condition: Option<Condition>,
    pub(crate) person: Option<PersonSlots>,
    pub(crate) span: Option<SpanSlots>,
    pub(crate) death: Option<Slot>,
    pub(crate) record: Option<RecordSlots>,
}

/// A `where`, with the slots of its columns.
pub(crate) struct Condition {
    pub(super) filter: Filter,
    pub(super) slots: Vec<Slot>,
}

pub(crate) struct PersonSlots {
    pub(crate) birth: Option<BirthSlots>,
    /// The stratum columns, in the order of `by`.
    pub(crate) traits: Vec<Slot>,
    /// The types of the id and then of the stratum columns.
    types: Vec<DataType>,
}

pub(crate) struct RecordSlots {
    pub(crate) date: Slot,
    pub(crate) codes: Vec<Slot>,
    pub(crate) code_columns: Vec<Column>,
    pub(crate) supply: Option<Slot>,
    pub(crate) end: Option<Slot>,
    pub(crate) lists: CodeLists,
    /// Where the rows that match each list go.
    pub(crate) targets: Vec<Target>,
}

pub(crate) struct Target {
    pub(crate) selection: usize,
    pub(crate) stream: Stream,
    pub(crate) system: CodeSystem,
    pub(crate) condition: Option<Condition>,
    pub(crate) reads_supply: bool,
    /// Whether the end date stands in for a missing supply. A default that the study states comes
    /// first, since many extracts repeat the start as the end when they know nothing.
    pub(crate) reads_end: bool,
}

impl<'a> Readers<'a> {
    pub(crate) fn new(plan: &'a Plan, inputs: &'a Inputs) -> Result<Readers<'a>> {
        let mut all = Vec::new();
        for (position, (source, table)) in plan.tables.iter().zip(&inputs.tables).enumerate() {
            // Files so empty that they lack a header have no columns to find.
            let Some(table) = table.as_ref().filter(|table| !table.column_names().is_empty()) else { continue };
            if source.role != Role::Ancestors {
                all.push(Reader::new(plan, inputs, position, Finder::new(source, table)?)?);
            }
        }
        let mut of_deaths = plan.tables.iter().zip(&inputs.tables).filter(|(source, _)| source.role == Role::Deaths);
        let know_deaths =
            all.iter().any(|reader| reader.death.is_some()) || of_deaths.clone().any(|(_, table)| table.is_some());
        if let Some((source, _)) = of_deaths
            .next()
            .filter(|_| !know_deaths && plan.rules.outcomes.iter().any(|outcome| outcome.marker == Marker::Death))
        {
            return Err(source.files.paths.error("death is an outcome, but the table `deaths` has no files").into());
        }
        let types = all.iter().filter_map(|reader| reader.person.as_ref()).map(|person| person.types.clone());
        let unify = |(a, b): (DataType, DataType)| if a == b { a } else { DataType::Utf8 };
        let mut types = types.reduce(|a, b| a.into_iter().zip(b).map(unify).collect()).into_iter().flatten();
        Ok(Readers { id_type: types.next().unwrap_or(DataType::Utf8), trait_types: types.collect(), know_deaths, all })
    }

    /// The record slots of each source of a selection, with the position of its list there.
    pub(crate) fn of_selection(&self, selection: usize) -> impl Iterator<Item = (&Reader<'a>, &RecordSlots, usize)> {
        self.all.iter().filter_map(move |reader| {
            let slots = reader.record.as_ref()?;
            Some((reader, slots, slots.targets.iter().position(|target| target.selection == selection)?))
        })
    }
}

impl<'a> Reader<'a> {
    fn new(plan: &Plan, inputs: &Inputs, source: usize, mut finder: Finder<'a>) -> Result<Reader<'a>> {
        let role = finder.source.role;
        let id = finder.slot("person_id")?;
        let span = (role == Role::Enrollment).then(|| SpanSlots::find(&mut finder)).transpose()?;
        let person = (role == persons_role(plan)).then(|| PersonSlots::find(plan, &mut finder)).transpose()?;
        let record =
            (role == Role::Records).then(|| RecordSlots::find(plan, inputs, source, &mut finder)).transpose()?;
        let death = match role {
            Role::Deaths => Some(either_date(&mut finder, "death_date", "date")?),
            _ if person.is_some() => {
                needed(finder.optional_dates("death_date")?, &finder, "death_date", &plan.needs_death_date)?
            }
            _ => None,
        };
        let condition = finder.table_condition()?;
        Ok(Reader { source, scan: finder.scan, dates: finder.dates, id, condition, person, span, death, record })
    }

    /// Whether statistics show that reading `piece` would select no row and raise no error.
    pub(crate) fn rules_out(&self, piece: &Piece<'_>) -> bool {
        let codes = self.record.as_ref().filter(|record| !record.codes.is_empty());
        let filter = self.condition.as_ref().map(|condition| (&condition.filter, &condition.slots[..]));
        piece.is_ruled_out(codes.map(|record| (&record.lists, &record.codes[..])), filter)
    }
}

impl Condition {
    /// Keeps the `rows` that pass.
    pub(crate) fn retain(&self, batch: &Batch, rows: &mut Vec<u32>) -> Result<()> {
        if rows.is_empty() { Ok(()) } else { Ok(batch.retain(&self.filter, &self.slots, rows)?) }
    }
}

/// The column `ours`, or if there is only that, `other`.
fn either_date(finder: &mut Finder<'_>, ours: &str, other: &str) -> Result<Slot> {
    let has_only_other = finder.optional(ours)?.is_none() && finder.optional(other)?.is_some();
    finder.dates(if has_only_other { other } else { ours })
}

fn needed<T>(found: Option<T>, finder: &Finder<'_>, ours: &str, by: &Option<Located<String>>) -> Result<Option<T>> {
    match (found, by) {
        (None, Some(setting)) => {
            Err(finder.missing(ours, setting, &format!(", which `{}` needs", setting.value)).into())
        }
        (found, _) => Ok(found),
    }
}

impl PersonSlots {
    fn find(plan: &Plan, finder: &mut Finder<'_>) -> Result<PersonSlots> {
        let birth = needed(BirthSlots::find(finder)?, finder, "birth_date", &plan.needs_birth_date)?;
        let mut slots =
            PersonSlots { birth, traits: Vec::new(), types: vec![finder.required("person_id")?.data_type().clone()] };
        let table = &finder.source.name.value;
        for column in &plan.by {
            let name = &column.name;
            if column.source == StratumSource::Trait {
                let found = finder.optional(name)?.ok_or_else(|| unknown_stratum(plan, finder, name))?;
                slots.types.push(found.data_type().clone());
                slots.traits.push(finder.scan.add(&found));
            } else if plan.rules.exposures.iter().any(|it| it.name == name.value) && finder.optional(name)?.is_some() {
                let message = format!("`{}` is both an exposure and a column of `{table}`", name.value);
                return Err(name.error(message).help("give the exposure another name").into());
            }
        }
        Ok(slots)
    }
}

fn unknown_stratum(plan: &Plan, finder: &Finder<'_>, name: &Located<String>) -> persontime_study::StudyError {
    let table = &finder.source.name.value;
    let mut known = finder.column_names();
    known.extend(
        finder.source.columns.iter().map(|mapping| mapping.ours.value.clone()).filter(|ours| *ours != name.value),
    );
    known.extend(plan.rules.exposures.iter().map(|exposure| exposure.name.clone()));
    known.extend(["month", "quarter", "year", "age", "followup", "arm"].map(String::from));
    name.error(format!("the stratum `{}` is not built in, an exposure or a column of `{table}`", name.value))
        .help(did_you_mean(name, &known).unwrap_or_else(|| format!("it can be one of {}", listing(&known))))
}

impl RecordSlots {
    fn find(plan: &Plan, inputs: &Inputs, source: usize, finder: &mut Finder<'_>) -> Result<RecordSlots> {
        let selections: Vec<_> =
            plan.selections.iter().enumerate().filter(|(_, it)| it.sources.contains(&source)).collect();
        let with_codes = selections.iter().any(|(_, it)| it.codes.is_some() || it.excluded.is_some());
        let with_supply = selections.iter().any(|(_, it)| it.reads_supply);
        if with_codes {
            finder.required("code")?;
        }
        // A reversal must have the code of its fill, where there are codes.
        let code_columns = if with_codes || with_supply { finder.all("code")? } else { Vec::new() };
        let date = if finder.source.name.value == "deaths" {
            either_date(finder, "date", "death_date")?
        } else {
            finder.dates("date")?
        };
        let (supply, end) = if with_supply { supply_slots(finder)? } else { (None, None) };

        let (mut lists, mut targets) = (Vec::new(), Vec::new());
        for &(position, selection) in &selections {
            let (codes, excluded) = (inputs.codes(position), &inputs.lists[position].excluded[..]);
            let system = codes::system(plan, selection, source);
            lists.push(CodeList { codes, excluded, system });
            let has_default =
                plan.rules.exposures.iter().any(|it| it.records == position && it.default_supply.is_some());
            targets.push(Target {
                selection: position,
                stream: Stream::of_selection(position),
                system,
                condition: selection.filter.as_ref().map(|sql| finder.condition(sql)).transpose()?,
                reads_supply: selection.reads_supply,
                reads_end: selection.reads_supply && end.is_some() && (supply.is_none() || !has_default),
            });
        }
        let lists = CodeLists::new(&lists).map_err(|bad| {
            let definition = &selections[bad.list].1.definition;
            definition.error(format!("cannot use the code `{}` of `{}`: {}", bad.code, definition.value, bad.problem))
        })?;
        let codes = code_columns.iter().map(|column| finder.scan.add_codes(column)).collect();
        Ok(RecordSlots { date, codes, code_columns, supply, end, lists, targets })
    }
}

/// The supply and the end date. Beside a supply, an end date counts only if it is mapped.
fn supply_slots(finder: &mut Finder<'_>) -> Result<(Option<Slot>, Option<Slot>)> {
    let supply = finder.optional_slot("days_supply")?;
    let end = if supply.is_none() || finder.is_mapped("end_date")? { finder.optional_dates("end_date")? } else { None };
    if supply.or(end).is_none() {
        let error = finder.missing("days_supply", &finder.source.name, "");
        return Err(error.help("or name the last covered day as `end_date`, or give the exposure a `duration`").into());
    }
    Ok((supply, end))
}
