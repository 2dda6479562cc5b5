//! The study file of persontime: raw text to a checked plan.
