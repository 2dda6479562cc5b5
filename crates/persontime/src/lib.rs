//! Events and person-time by stratum from insurance claims, exact to the day.
