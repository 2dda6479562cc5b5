//! Properties of the engine, on seeded random studies.
//!
//! `PERSONTIME_SEEDS=5000` tries that many studies for each property, and
//! `PERSONTIME_SEEDS=17..18` repeats one that failed.

mod agreement;
mod case_control;
mod compare;
mod conservation;
mod harness;
mod invariance;
mod scenarios;
mod shards;
