# Writes epitools' standardized rates and R's exact ratios. Run it from the root of the repository.
set.seed(6)

case <- function(events, time, weight, reference_rate, level) {
  direct <- epitools::ageadjust.direct(events, time, stdpop = weight, conf.level = level)
  indirect <- epitools::ageadjust.indirect(events, time, reference_rate * weight, weight)$sir
  exact <- poisson.test(sum(events), indirect[["exp"]], conf.level = level)
  list(
    events = events, time = time, weight = weight, level = level, direct = unname(direct[2:4]),
    expected = indirect[["exp"]], ratio = c(indirect[["sir"]], exact$conf.int)
  )
}

# Deaths of each sex in the flchain cohort by age at entry, against the whole cohort.
cohort <- survival::flchain
band <- cut(cohort$age, c(50, 60, 70, 80, Inf), right = FALSE)
deaths <- unname(tapply(cohort$death, list(band, cohort$sex), sum))
years <- unname(tapply(cohort$futime / 365.25, list(band, cohort$sex), sum))
real <- lapply(1:2, function(sex) {
  case(deaths[, sex], years[, sex], rowSums(years), rowSums(deaths) / rowSums(years), 0.95)
})

random <- lapply(1:60, function(i) {
  strata <- sample(2:19, 1)
  time <- round(10^runif(strata, 1, 3) * 10^(i %% 6))
  rate <- 10^runif(strata, -4, -2)
  events <- rpois(strata, rate * time) + (seq_len(strata) == 1)
  case(events, time, sample(1000, strata), rate, sample(c(0.9, 0.95, 0.99), 1))
})
jsonlite::write_json(c(real, random), "crates/stats/tests/fixtures/standardize.json", digits = NA, auto_unbox = TRUE)
