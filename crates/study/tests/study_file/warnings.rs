//! Studies that run, but may not mean what they say.

use crate::{BLEED, DRUG, plan};

#[track_caller]
fn warns(rest: &str, warning: &str) {
    assert_eq!(plan(rest).warnings, [warning]);
}

#[test]
fn an_extension_below_the_grace_period() {
    warns(
        &format!("{DRUG}grace_days = 30\nextension_days = 29"),
        "The exposure `drug` has `extension_days` (29) below `grace_days` (30): a gap is exposed \
         only for those who live to refill, which is immortal time. Set `extension_days` to at \
         least `grace_days`.",
    );
}

#[test]
fn no_stated_grace_period() {
    warns(
        DRUG,
        "The exposure `drug` does not state `grace_days`, so one late refill ends an episode. Set \
         `grace_days`, to 0 if that is what you mean.",
    );
}

#[test]
fn first_events_with_no_lookback_share_one_warning() {
    warns(
        &format!("{BLEED}[[outcome]]\nname = 'died'\ndeath = true\n[[outcome]]\nname = 'mi'"),
        "The study counts first events of `bleed`, `mi` with no lookback, so prevalent cases pass \
         as new. Set `lookback_days` in [cohort].",
    );
}

#[test]
fn a_recurrent_outcome_with_no_stated_washout() {
    warns(
        &format!("{BLEED}recurrent = true"),
        "The outcome `bleed` is recurrent and does not state `washout_days`, so every follow-up \
         claim is an event. Set `washout_days`, to 0 if that is what you mean.",
    );
}

#[test]
fn a_misnamed_table_of_persons() {
    warns(
        "person.path = 'p.csv'",
        "Nothing reads the table `person`. If it holds the persons, with their dates of birth and \
         death, call it [tables.persons].",
    );
}

#[test]
fn setting_the_key_ends_the_warning() {
    for rest in [
        format!("{DRUG}grace_days = 0"),
        format!("{DRUG}duration = 28"),
        format!("{BLEED}recurrent = true\nwashout_days = 0"),
        format!("{BLEED}[cohort]\nlookback_days = 1"),
        format!("{BLEED}{DRUG}grace_days = 7\n[cohort.new_users]\nof = ['drug']"),
    ] {
        assert_eq!(plan(&rest).warnings, [""; 0], "{rest}");
    }
}
