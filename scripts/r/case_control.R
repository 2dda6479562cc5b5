# Checks that the matched odds ratio of a nested case-control sample recovers the true rate ratio of synthetic claims.
#
# Usage: Rscript scripts/r/case_control.R [PROGRAM]     Needs the R package survival.

library(survival)
source("scripts/r/common.R")

truth <- 2
folder <- tempfile()
execute(program, "synth", "--persons", "100000", "--seed", "1", "--out", folder)
# Age is the only confounder, and the study's bands are those in which the true rates are constant.
sampling <- '[case_control]\ncontrols = 4\nseed = 1\nmatch = ["age", "sex"]\n'
cat(sampling, file = file.path(folder, "study.toml"), append = TRUE)
result <- run_study(folder)

sets <- result("case_control")
agree("the cases and the cohort's events", sum(sets$is_case), sum(result("strata")$events))
fit <- clogit(is_case ~ I(nsaid == "exposed") + strata(set_id), sets)
estimate <- unname(coef(fit))
error <- sqrt(vcov(fit)[1, 1])
limits <- exp(confint(fit))
cat(sprintf(
  "%d cases, %d controls: odds ratio %.2f (95%% CI %.2f to %.2f), truth %.2f\n",
  sum(sets$is_case), sum(!sets$is_case), exp(estimate), limits[1], limits[2], truth
))
# A sample too small to tell the truth from the crude ratio of about 3 would prove nothing.
if (error > 0.05) stop("the standard error of the log odds ratio is above 0.05")
if (abs(estimate - log(truth)) > 3 * error) stop("the odds ratio is over three standard errors from the truth")
