//! The input layer of persontime: users' files as Arrow batches.
