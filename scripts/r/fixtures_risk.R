# Writes the risks and log-rank tests of survival and etm. From the repository's root:
#
#     Rscript scripts/r/fixtures_risk.R
library(survival)

# A cohort has start, stop, group and status: 0 censored, 1 the event, 2 a competing one.
risk_sets <- function(d, times) {
  count <- function(rows) sapply(times, function(t) sum(rows(t)))
  sets <- cbind(times, count(function(t) d$start < t & t <= d$stop),
                count(function(t) d$stop == t & d$status == 1), count(function(t) d$stop == t & d$status == 2))
  sets[sets[, 2] > 0, , drop = FALSE]
}

aalen_johansen <- function(d, at, level) {
  if (all(d$start == 0)) {
    fit <- summary(survfit(Surv(stop, factor(status, 0:2)) ~ 1, d, conf.int = level), times = at)
    return(cbind(fit$pstate[, 2], fit$lower[, 2], fit$upper[, 2]))
  }
  # With delayed entry, the jackknife of survfit needs each person's entry and exit together.
  moves <- data.frame(id = seq_len(nrow(d)), entry = d$start, exit = d$stop, from = "0",
                      to = c("cens", "1", "2")[d$status + 1])
  fit <- etm::etm(moves, c("0", "1", "2"), rbind(c(FALSE, TRUE, TRUE), FALSE, FALSE), "cens", s = 0)
  risk <- etm::trprob(fit, "0 1", at)
  factor <- exp(qnorm((1 + level) / 2) * sqrt(etm::trcov(fit, "0 1", at)) / risk)
  cbind(risk, risk / factor, pmin(risk * factor, 1))
}

curve <- function(d, times, level) {
  at <- unique(quantile(d$stop[d$status == 1], c(0, 0.25, 0.5, 0.75, 0.9), type = 1, names = FALSE))
  fit <- summary(survfit(Surv(start, stop, status == 1) ~ 1, d, conf.int = level), times = at)
  list(sets = risk_sets(d, times), at = I(at), kaplan_meier = 1 - cbind(fit$surv, fit$upper, fit$lower),
       aalen_johansen = aalen_johansen(d, at, level))
}

log_rank <- function(d) {
  if (all(d$start == 0)) return(survdiff(Surv(stop, status == 1) ~ group, d)$chisq)
  coxph(Surv(start, stop, status == 1) ~ factor(group), d, ties = "exact", iter.max = 0)$score
}

case <- function(name, start, stop, status, group, level = 0.95) {
  d <- data.frame(start, stop, status, group)
  statistic <- log_rank(d)
  df <- length(unique(group)) - 1
  list(name = name, level = level, log_rank = c(statistic, df, pchisq(statistic, df, lower.tail = FALSE)),
       groups = unname(lapply(split(d, group), curve, sort(unique(stop[status > 0])), level)))
}

random <- function(seed) {
  set.seed(seed)
  delayed <- seed %% 2 == 0
  n <- 120
  start <- if (delayed) sample(0:12, n, TRUE) else 0
  case(paste("random", seed), start, start + sample(1:30, n, TRUE), sample(0:2, n, TRUE, c(3, 4, 2)),
       sample(2 + seed %% 3, n, TRUE), c(0.9, 0.95, 0.99)[1 + seed %% 3])
}

mgus <- transform(mgus2, stop = ifelse(pstat == 1, ptime, futime), status = ifelse(pstat == 1, 1, 2 * death))
cases <- c(list(
  with(lung, case("lung", 0, time, status - 1, sex)),
  with(veteran, case("veteran", 0, time, status, celltype)),
  with(mgus, case("mgus2", 0, stop, status, sex)),
  with(mgus, case("mgus2 by age", 12 * age, 12 * age + stop, status, sex))
), lapply(1:12, random))
jsonlite::write_json(cases, "crates/stats/tests/fixtures/risk.json", digits = NA, auto_unbox = TRUE, na = "null")
