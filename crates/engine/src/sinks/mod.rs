//! What timelines are counted into. Each thread has its own sinks, and two of a kind merge.

mod attrition;
mod episodes;
mod grid;
mod person_months;
mod quality;
mod strays;

use std::path::Path;

use arrow_schema::DataType;
use persontime_study::{Period, Plan, StratumSource};
use persontime_timeline::{Field, Timeline};

pub(crate) use self::attrition::Attrition;
use self::episodes::{EpisodeRows, EpisodeTable};
pub use self::grid::Grid;
pub(crate) use self::grid::{Cell, Layer};
use self::person_months::{MonthRows, MonthTable};
pub(crate) use self::quality::{Quality, Reason};
use self::strays::Strays;
use crate::calendar::Calendar;
use crate::error::Result;
use crate::output::{Columns, OutputFile};
use crate::partition::RawId;
use crate::scan::add_up;

/// What the sinks of all threads share.
pub(crate) struct Setup<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) fields: &'a [Field],
    /// The periods of the strata: the finest unit in `by`.
    pub(crate) calendar: Calendar,
    episodes: Option<EpisodeTable>,
    months: Option<MonthTable<'a>>,
}

impl<'a> Setup<'a> {
    /// Starts the tables of persons that the plan asks for, in `folder`.
    pub(crate) fn new(
        plan: &'a Plan,
        fields: &'a [Field],
        columns: &'a Columns,
        id_type: &DataType,
        folder: &Path,
    ) -> Result<Setup<'a>> {
        let unit = |source| if let StratumSource::Calendar(unit) = source { Some(unit) } else { None };
        let finest: Option<Period> = plan.by.iter().filter_map(|column| unit(column.source)).min();
        Ok(Setup {
            plan,
            fields,
            calendar: Calendar::new(plan.rules.study, finest),
            episodes: plan.output.episodes.then(|| EpisodeTable::create(plan, id_type, folder)).transpose()?,
            months: plan
                .output
                .person_months
                .then(|| MonthTable::create(plan, columns, id_type, folder))
                .transpose()?,
        })
    }

    /// Completes the tables of persons.
    pub(crate) fn close(self) -> Result<(Calendar, Vec<OutputFile>)> {
        let files = [self.episodes.map(|table| table.file), self.months.map(|table| table.file)];
        Ok((self.calendar, files.into_iter().flatten().map(|file| file.close()).collect::<Result<_>>()?))
    }
}

/// The sums of one thread.
pub(crate) struct Tallies {
    pub(crate) grid: Grid,
    pub(crate) attrition: Attrition,
    pub(crate) quality: Quality,
    pub(crate) strays: Strays,
    /// For each exposure, the counted events that fell on the first day of one of its episodes.
    pub(crate) first_day_events: Vec<u64>,
}

impl Tallies {
    pub(crate) fn new(setup: &Setup<'_>) -> Tallies {
        let plan = setup.plan;
        Tallies {
            grid: Grid::new(plan.rules.outcomes.len(), &setup.calendar),
            attrition: Attrition::new(&plan.rules),
            quality: Quality::new(plan),
            strays: Strays::new(plan.selections.len()),
            first_day_events: vec![0; plan.rules.exposures.len()],
        }
    }

    pub(crate) fn merge(&mut self, other: Tallies) {
        self.grid.merge(other.grid);
        self.attrition.merge(&other.attrition);
        self.quality.merge(&other.quality);
        self.strays.merge(other.strays);
        add_up(&mut self.first_day_events, &other.first_day_events);
    }
}

/// All sinks of one thread.
pub(crate) struct Sinks<'a> {
    setup: &'a Setup<'a>,
    pub(crate) tallies: Tallies,
    episodes: Option<EpisodeRows<'a>>,
    months: Option<MonthRows<'a>>,
}

impl<'a> Sinks<'a> {
    pub(crate) fn new(setup: &'a Setup<'a>) -> Sinks<'a> {
        Sinks {
            setup,
            tallies: Tallies::new(setup),
            episodes: setup.episodes.as_ref().map(EpisodeRows::new),
            months: setup.months.as_ref().map(MonthRows::new),
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, id: RawId<'_>, timeline: &Timeline<'_>) -> Result<()> {
        self.tallies.grid.add(&self.setup.calendar, timeline, self.setup.plan.rules.count_event_day);
        self.tallies.attrition.add(timeline);
        for &event in timeline.risks().flat_map(|(_, risk)| &risk.events) {
            for (count, treatment) in self.tallies.first_day_events.iter_mut().zip(timeline.treatments()) {
                *count += u64::from(treatment.episode_at(event).is_some_and(|episode| episode.span.start == event));
            }
        }
        if let Some(rows) = &mut self.episodes {
            rows.add(id, timeline)?;
        }
        if let Some(rows) = &mut self.months {
            rows.add(id, timeline)?;
        }
        Ok(())
    }

    /// Writes the rows still held. `timeline` is the one that built all of this thread's persons.
    pub(crate) fn finish(mut self, timeline: &Timeline<'_>) -> Result<Tallies> {
        self.episodes.map(EpisodeRows::finish).transpose()?;
        self.months.map(MonthRows::finish).transpose()?;
        for (exposure, treatment) in self.setup.plan.rules.exposures.iter().zip(timeline.treatments()) {
            self.tallies.quality.add_fills(exposure.records, &treatment.counts);
        }
        Ok(self.tallies)
    }
}
