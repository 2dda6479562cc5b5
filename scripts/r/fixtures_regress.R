# Writes the fits of glm to crates/stats/tests/fixtures/regress.json. Run it from the repository's root.
library(survival)
set.seed(1)

case <- function(name, terms, d) {
  formula <- update(terms, events ~ . + offset(log(years)))
  fit <- glm(formula, quasipoisson, d, control = list(epsilon = 1e-13, maxit = 100))
  # glm's variances use the weights before its last step, so it takes one more.
  fit <- glm(formula, quasipoisson, d, start = coef(fit))
  list(name = name, x = unname(model.matrix(fit)[, -1, drop = FALSE]), events = d$events, years = d$years,
       poisson = unname(coef(summary(fit, dispersion = 1))), quasi = unname(coef(summary(fit))),
       t = qt(0.975, fit$df.residual), deviance = fit$deviance, df = fit$df.residual,
       dispersion = summary(fit)$dispersion)
}

random_case <- function(number) {
  d <- expand.grid(a = factor(1:3), b = factor(1:sample(2:4, 1)), year = 2016:2019)
  d$years <- round(runif(nrow(d), 50, 500) * 10^(number %% 5), 1)
  d$events <- rpois(nrow(d), d$years * exp(rnorm(nrow(d), -4, 0.3) + as.integer(d$a) * runif(1, 0, 1.5)))
  case(paste("random", number), list(~ a + b, ~ a * b + year, ~ a + a:b)[[number %% 3 + 1]], d)
}

data(nickel, package = "Epi")
cases <- list(
  case("veteran", ~ factor(trt) + celltype + karno, transform(veteran, events = status, years = time / 365.25)),
  case("lung", ~ factor(sex) * age, transform(lung, events = status - 1, years = time / 365.25)),
  case("nickel", ~ I(exposure > 0) + cut(age1st, c(0, 20, 30, 99)),
       transform(nickel, events = as.integer(icd == 160), years = ageout - agein))
)
jsonlite::write_json(c(cases, lapply(1:15, random_case)), "crates/stats/tests/fixtures/regress.json",
                     digits = NA, auto_unbox = TRUE)
