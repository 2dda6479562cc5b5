//! The pipeline of persontime: partition by person, count, write the result.
