# Writes the fits of coxph to crates/stats/tests/fixtures/cox.json. Run it from the repository's root.
library(survival)
set.seed(1)

# coxph is given the persons, and the fixture their counts at each time with an event.
case <- function(name, terms, d) {
  if (is.null(d$stratum)) d$stratum <- 1
  x <- model.matrix(terms, d)[, -1, drop = FALSE]
  fit <- coxph(Surv(start, stop, event) ~ x + strata(stratum), d, control = coxph.control(eps = 1e-11, iter.max = 50))
  pattern <- apply(x, 1, paste, collapse = " ")
  first <- !duplicated(pattern)
  pattern <- match(pattern, pattern[first])
  sets <- unique(d[d$event == 1, c("stratum", "stop")])
  rows <- do.call(rbind, lapply(seq_len(nrow(sets)), function(set) {
    time <- sets$stop[set]
    at_risk <- d$stratum == sets$stratum[set] & d$start < time & time <= d$stop
    count <- function(who) tabulate(pattern[who], sum(first))
    cbind(set, seq_len(sum(first)) - 1, count(at_risk), count(at_risk & d$stop == time & d$event == 1))
  }))
  list(name = name, patterns = unname(x[first, , drop = FALSE]), rows = unname(rows[rows[, 3] > 0, ]),
       coefficients = unname(coef(summary(fit))[, c(1, 3, 5), drop = FALSE]), test = unname(summary(fit)$logtest))
}

random_case <- function(number, persons) {
  pick <- function(levels) sample(levels, persons, replace = TRUE)
  d <- data.frame(a = factor(pick(3)), b = pick(2), stratum = pick(number %% 2 + 1), start = pick(4) - 1)
  d$stop <- d$start + pmin(1 + rgeom(persons, 0.1 * as.integer(d$a)), 8)
  d$event <- rbinom(persons, 1, 0.7)
  case(paste("random", number), if (number %% 3 == 0) ~ a * b else ~ a + b, d)
}

veterans <- transform(veteran, start = 0, stop = time, event = status)
cases <- list(
  case("lung", ~ factor(sex) + ph.ecog, transform(subset(lung, ph.ecog >= 0), start = 0, stop = time, event = status - 1)),
  case("veteran", ~ factor(trt) + celltype, veterans),
  case("veteran in strata", ~ factor(trt) * factor(prior), transform(veterans, stratum = celltype)),
  case("heart", ~ transplant + surgery + I(age > 0), heart)
)
jsonlite::write_json(c(cases, Map(random_case, 1:10, c(rep(c(80, 400), 4), 5000, 50000))),
                     "crates/stats/tests/fixtures/cox.json", digits = NA, auto_unbox = TRUE)
