# Times `persontime regress` against glm on the strata of the benchmark, and fails if it is slower or differs.
#
#     Rscript scripts/r/time_regress.R PERSONTIME RESULT
#
# persontime's time includes starting and reading the table; glm's is the fits alone.
arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) != 2) stop("usage: time_regress.R PERSONTIME RESULT")
terms <- c("month", "age", "sex", "statin", "nsaid")
persontime <- function(command, ...) {
  out <- tempfile(fileext = ".csv")
  stopifnot(system2(arguments[1], shQuote(c(command, arguments[2], ..., "--out", out))) == 0)
  read.csv(out, colClasses = if (command == "regress") c(level = "character") else NA)
}
fastest <- function(work) {
  runs <- lapply(1:3, function(run) list(seconds = system.time(value <- work())[["elapsed"]], value = value))
  runs[[which.min(sapply(runs, `[[`, "seconds"))]]
}

# R reads no Parquet by itself, so the strata come by way of `rates`.
strata <- persontime("rates", "--by", paste(terms, collapse = ","))
strata[terms] <- lapply(strata[terms], function(x) if ("unexposed" %in% x) relevel(factor(x), "unexposed") else factor(x))
formula <- reformulate(c(terms, "offset(log(person_years))"), "events")
tables <- split(subset(strata, person_years > 0), ~ outcome)

ours <- fastest(function() persontime("regress", "--terms", paste(terms, collapse = ",")))
theirs <- fastest(function() lapply(tables, function(table) glm(formula, poisson, table)))
gaps <- unlist(lapply(names(tables), function(name) {
  fit <- subset(ours$value, outcome == name & !is.na(p))
  fit$coefficient - coef(theirs$value[[name]])[paste0(fit$term, fit$level)]
}))
cat(sprintf("%d strata, %d ratios: persontime %.2f s, glm %.2f s; coefficients differ by at most %.1e\n",
            nrow(strata), length(gaps), ours$seconds, theirs$seconds, max(abs(gaps))))
stopifnot(length(gaps) > 0, max(abs(gaps)) < 1e-6, ours$seconds <= theirs$seconds)
