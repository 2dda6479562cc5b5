# Writes R's rates and comparisons to crates/stats/tests/fixtures/rates.json. Run it from the repository's root.
library(survival)
set.seed(1)

counts <- expand.grid(events = c(0:3, 12, 22, 45, 999, 9999, 10001, 1e6, 4e9), level = c(0.5, 0.95, 0.999999))
count_case <- function(events, level) {
  limits <- function(found) c(found$lower, found$upper)
  list(events = events, level = level, exact = c(poisson.test(events, conf.level = level, r = events)$conf.int),
       wald = limits(epitools::pois.approx(events, conf.level = level)))
}

# R has no Mantel-Haenszel estimates for person-time, so these are weighted means of the strata's rates. The
# population fraction is the crude one, by the delta method with R's own derivatives.
pooled <- function(strata, level) with(strata, {
  around <- function(estimate, variance) estimate + c(0, -1, 1) * qnorm((1 + level) / 2) * sqrt(variance)
  w <- 1 / (1 / t1 + 1 / t0)
  ratio <- weighted.mean(a / t1, w) / weighted.mean(b / t0, w)
  rest <- eval(deriv(~ log(b / t0 * (t1 + t0) / (a + b)), c("a", "b")), lapply(strata, sum))
  list(ratio = exp(around(log(ratio), sum(w * (a + b) / (t1 + t0)) / sum(w * a / t1) / sum(w * b / t0))),
       difference = around(weighted.mean(a / t1 - b / t0, w), sum(w^2 * (a / t1^2 + b / t0^2)) / sum(w)^2),
       fraction = 1 - exp(around(c(rest), sum(attr(rest, "gradient")^2 * c(sum(a), sum(b)))))[c(1, 3, 2)])
})

# A stratum has the events a in the exposed time t1, and b in the reference time t0.
comparison <- function(strata, level) {
  total <- lapply(strata, sum)
  exact <- with(total, poisson.test(c(a, b), c(t1, t0), conf.level = level))
  case <- list(strata = unname(as.matrix(strata[c("a", "t1", "b", "t0")])), level = level,
               exact = unname(c(exact$estimate, exact$conf.int)), exact_p = as.numeric(exact$p.value))
  used <- strata[strata$a + strata$b > 0, ]
  if (total$a == 0 || total$b == 0 || nrow(used) < 2) return(case)
  # Given each stratum's total, its split is binomial.
  fit <- function(formula) glm(formula, binomial, used, offset = log(t1 / t0), epsilon = 1e-9)
  common <- fit(cbind(a, b) ~ 1)
  c(case, pooled(strata, level), list(
    p = anova(fit(cbind(a, b) ~ 0), common, test = "Rao")[2, "Rao"] |> pchisq(1, lower.tail = FALSE),
    homogeneity_p = pchisq(sum(residuals(common, "pearson")^2), nrow(used) - 1, lower.tail = FALSE)
  ))
}

cohort <- function(time, event, exposed, stratum) {
  sums <- function(values, side) c(tapply(values * (exposed == side), stratum, sum))
  data.frame(a = sums(event, TRUE), t1 = sums(time, TRUE), b = sums(event, FALSE), t0 = sums(time, FALSE))
}
random <- function(size) {
  n <- sample(1:6, 1)
  t1 <- round(runif(n, 10, 1000))
  t0 <- round(runif(n, 10, 1000))
  ratio <- exp(rnorm(1) / sqrt(1 + size))
  data.frame(a = as.numeric(rpois(n, size * ratio * t1 / 500)), t1, b = as.numeric(rpois(n, size * t0 / 500)), t0)
}
tables <- c(
  list(with(lung, cohort(time, status == 2, sex == 1, age >= 65)),
       with(veteran, cohort(time, status, trt == 2, celltype)),
       with(mgus2, cohort(futime, death, sex == "M", cut(age, c(0, 60, 70, 80, Inf)))),
       data.frame(a = 3, t1 = 10, b = 7, t0 = 10),
       data.frame(a = 5, t1 = 10, b = 5, t0 = 10), data.frame(a = 0, t1 = 10, b = 4, t0 = 30),
       data.frame(a = 7, t1 = 10, b = 0, t0 = 30)),
  lapply(rep(c(1, 5, 50, 5000, 1e6), each = 10), random)
)
jsonlite::write_json(
  list(counts = Map(count_case, counts$events, counts$level),
       comparisons = Map(comparison, tables, rep_len(c(0.95, 0.9, 0.99), length(tables)))),
  "crates/stats/tests/fixtures/rates.json", digits = NA, auto_unbox = TRUE, na = "string", null = "null"
)
