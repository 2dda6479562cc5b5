//! Why follow-up or risk ends.

/// The reasons in the order in which they win a tie.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Exit {
    Event,
    Death,
    CompetingEvent,
    Switch,
    EndOfTreatment,
    StopRecord,
    MaximumFollowUp,
    AgeLimit,
    EndOfStudy,
    Disenrollment,
    ConditionEnded,
    Washout,
}

impl Exit {
    /// The first of the reasons that apply.
    pub(crate) fn first(reasons: impl IntoIterator<Item = (Exit, bool)>) -> Option<Exit> {
        reasons.into_iter().filter(|&(_, applies)| applies).map(|(reason, _)| reason).min()
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Exit::Event => "event",
            Exit::Death => "death",
            Exit::CompetingEvent => "competing event",
            Exit::Switch => "switch",
            Exit::EndOfTreatment => "end of treatment",
            Exit::StopRecord => "stop record",
            Exit::MaximumFollowUp => "maximum follow-up",
            Exit::AgeLimit => "age limit",
            Exit::EndOfStudy => "end of study",
            Exit::Disenrollment => "disenrollment",
            Exit::ConditionEnded => "condition ended",
            Exit::Washout => "washout",
        }
    }
}
