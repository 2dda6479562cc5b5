//! The command and the library, as their users meet them.
//!
//! These are modules of one test binary, since every binary links Polars.

mod bad_data;
mod bad_input;
mod check;
mod datasets;
mod folder;
mod init;
mod library;
mod outputs;
mod protocols;
mod resources;
mod shapes;
mod skipping;
mod support;
mod synthetic;
mod variants;
mod warnings;
