//! Synthetic insurance claims with a known truth.
