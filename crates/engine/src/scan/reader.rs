//! Where a table's columns are in its batches.

use persontime_study::Plan;
use persontime_tables::{CodeLists, Filter, Piece, Scan, Slot};

use crate::inputs::{Input, RecordColumns};
use crate::partition::Stream;

/// The scan of one table, shared by all threads.
pub(super) struct Reader<'a> {
    /// The table's position in the plan.
    pub(super) table: usize,
    pub(super) scan: Scan<'a>,
    pub(super) id: Slot,
    pub(super) filter: Option<(&'a Filter, Vec<Slot>)>,
    pub(super) person: Option<PersonSlots>,
    pub(super) span: Option<[Slot; 2]>,
    pub(super) record: Option<RecordSlots>,
}

pub(super) struct PersonSlots {
    pub(super) birth: Option<Slot>,
    pub(super) death: Option<Slot>,
    pub(super) traits: Vec<Slot>,
}

pub(super) struct RecordSlots {
    pub(super) date: Slot,
    pub(super) code: Option<Slot>,
    pub(super) supply: Option<Slot>,
    pub(super) lists: CodeLists,
    /// Where the rows that match each list go.
    pub(super) targets: Vec<Target>,
}

pub(super) struct Target {
    pub(super) selection: usize,
    pub(super) stream: Stream,
    pub(super) reads_supply: bool,
}

impl<'a> Reader<'a> {
    /// `None` if the table has nothing to read.
    pub(super) fn new(plan: &Plan, table: usize, input: &'a Input<'_>) -> Option<Reader<'a>> {
        let columns = input.columns.as_ref()?;
        let mut scan = Scan::new(&input.table);
        let record = columns.record.as_ref().map(|record| RecordSlots::new(plan, record, &mut scan));
        let person = columns.person.as_ref().map(|person| PersonSlots {
            birth: person.birth.as_ref().map(|column| scan.add(column)),
            death: person.death.as_ref().map(|column| scan.add(column)),
            traits: person.traits.iter().map(|column| scan.add(column)).collect(),
        });
        let span = columns.span.as_ref().map(|ends| ends.each_ref().map(|column| scan.add(column)));
        let filter = columns.filter.as_ref();
        let filter = filter.map(|(filter, columns)| (filter, columns.iter().map(|column| scan.add(column)).collect()));
        Some(Reader { table, id: scan.add(&columns.id), scan, filter, person, span, record })
    }

    /// Whether statistics show that reading `piece` would select no row and raise no error.
    pub(super) fn rules_out(&self, piece: &Piece<'_>) -> bool {
        let codes = self.record.as_ref().and_then(|record| Some((&record.lists, record.code?)));
        piece.is_ruled_out(codes, self.filter.as_ref().map(|(filter, slots)| (*filter, &slots[..])))
    }
}

impl RecordSlots {
    fn new(plan: &Plan, columns: &RecordColumns, scan: &mut Scan<'_>) -> RecordSlots {
        let codes = |&selection: &usize| plan.selections[selection].codes.as_ref().map(|codes| &codes.value[..]);
        let target = |&selection: &usize| Target {
            selection,
            stream: Stream::of_selection(selection),
            reads_supply: plan.selections[selection].reads_supply,
        };
        RecordSlots {
            code: columns.code.as_ref().map(|column| scan.add_codes(column)),
            date: scan.add(&columns.date),
            supply: columns.supply.as_ref().map(|column| scan.add(column)),
            lists: CodeLists::new(&columns.selections.iter().map(codes).collect::<Vec<_>>()),
            targets: columns.selections.iter().map(target).collect(),
        }
    }
}
