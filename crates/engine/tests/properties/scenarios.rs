//! A scenario is the edited study, and leaves the study's own result alone.

use persontime_reference::random;

use crate::compare::same_tables;
use crate::harness::{Case, for_each_case};

#[test]
fn each_scenario_writes_what_the_edited_study_would() {
    for_each_case(40, |case| {
        let mut varied = Case { spill: case.seed % 3 == 0, ..case.clone() };
        varied.study.scenarios = random::scenarios(case.seed, &case.study);
        let listed = format!("{:?}", varied.study.scenarios);
        let found = varied.run().map_err(|error| format!("{error}\nwith {listed}"))?;
        same_tables(&format!("beside {listed}"), &case.run()?.tables, &found.tables)?;
        for (scenario, tables) in varied.study.scenarios.iter().zip(&found.scenarios) {
            let edited = Case { study: case.study.edited(scenario), ..case.clone() };
            same_tables(&format!("of '{}' in {listed}", scenario.name), &edited.run()?.tables, tables)?;
        }
        Ok(())
    });
}
