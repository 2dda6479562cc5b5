//! The command and the library, as their users meet them.
//!
//! These are modules of one test binary, since every binary links Polars.

mod bad_data;
mod bad_input;
mod datasets;
mod folder;
mod library;
mod outputs;
mod resources;
mod skipping;
mod support;
mod synthetic;
mod warnings;
