# Compares persontime with R on two real cohorts that ship with the package survival: transitions and person-time
# with Epi, and Cox and Fine-Gray models of intervals.parquet with those of the original data.
#
# Usage: Rscript scripts/r/real_cohorts.R [PROGRAM]     Needs the R packages survival and Epi.
#
# A day of ours is the interval from its start to the next day's, and what happens on it happens at its end.
# A transition on the day of death is lost to death, both here and in cutLexis, so no tie is edited away.

suppressPackageStartupMessages({
  library(survival)
  library(Epi)
})
source("scripts/r/common.R")

# An illness-death model in which any row of `events` leads from `first` to `second`.
illness_death <- function(first, second) {
  sprintf('
[states]
initial = "%1$s"
[[transition]]
from = ["%1$s"]
to = "%2$s"
table = "events"
[[transition]]
from = ["%1$s", "%2$s"]
to = "dead"
death = true
[output]
intervals = true', first, second)
}

# The rows of transitions.parquet, from a Lexis object.
lexis_transitions <- function(lexis, first, second, by) {
  pair <- function(from, to) {
    rows <- as.data.frame(lexis)[lexis$lex.Cst == from, ]
    sums <- aggregate(data.frame(events = rows$lex.Xst == to, person_days = rows$lex.dur), rows[by], sum)
    data.frame(from_state = from, to_state = to, sums)
  }
  rows <- rbind(pair(first, second), pair(first, "dead"), pair(second, "dead"))
  rows[do.call(order, rows), ]
}

compare_transitions <- function(name, ours, theirs) {
  agree(sprintf("%s, %d rows of transitions", name, nrow(theirs)), ours[names(theirs)], theirs)
  print(aggregate(cbind(events, person_days) ~ to_state + from_state, ours, sum)[c(2, 1, 3, 4)])
}

compare_fits <- function(what, ours, theirs) {
  figures <- function(fit) c(coef(fit), vcov(fit), fit$loglik)
  agree(what, figures(ours), figures(theirs), tolerance = 1e-9)
  print(coef(ours))
}

# Times are whole months since diagnosis. A month becomes 30 days, and day 1 is 1 January of the year of diagnosis.
check_mgus2 <- function() {
  cohort <- transform(mgus2, sex = as.character(sex), ptime = 30 * ptime, futime = 30 * futime)
  day <- function(number) as.Date(paste0(cohort$dxyr, "-01-01")) + number - 1
  breaks <- 30 * c(0, 12, 60, 120, 240)
  study <- c("format = 1", "[study]", "start = 1960-01-01", "end = 2030-12-31", illness_death("mgus", "pcm"), sprintf('
[[outcome]]
name = "pcm"
competing = ["death"]
[[outcome]]
name = "death"
death = true
[strata]
by = ["sex", "followup"]
followup_breaks = [%s]', toString(breaks)))
  result <- run_study(with(cohort, write_study(
    study,
    persons = data.frame(person_id = id, sex, death_date = replace(day(futime), death == 0, NA)),
    enrollment = data.frame(person_id = id, start_date = day(1), end_date = day(futime)),
    events = data.frame(person_id = id, date = day(ptime), code = "pcm")[pstat == 1, ]
  )))

  lexis <- Lexis(
    exit = list(time = futime), exit.status = factor(death, 0:1, c("mgus", "dead")), data = cohort, notes = FALSE
  )
  lexis <- cutLexis(lexis, ifelse(lexis$pstat == 1, lexis$ptime, NA), new.state = "pcm", precursor.states = "mgus")
  lexis <- splitLexis(lexis, c(breaks, Inf), "time")
  lexis$followup <- timeBand(lexis, "time", "left")
  compare_transitions("mgus2", result("transitions"), lexis_transitions(lexis, "mgus", "pcm", c("sex", "followup")))

  # For an outcome, unlike a transition, a progression on the day of death counts.
  rows <- subset(result("intervals"), outcome == "pcm")
  cohort$status <- factor(ifelse(cohort$pstat == 1, 2, cohort$death), 0:2, c("censored", "competing", "event"))
  compare_fits(
    "mgus2, Cox model of progression",
    coxph(Surv(start, stop, event) ~ sex, rows), coxph(Surv(ptime, pstat) ~ sex, cohort)
  )
  fine_gray <- function(weighted) {
    coxph(Surv(fgstart, fgstop, fgstatus) ~ sex, weighted, weights = fgwt, robust = FALSE)
  }
  compare_fits(
    "mgus2, Fine-Gray model of progression",
    fine_gray(finegray(Surv(start, stop, factor(status)) ~ sex, rows, id = person_id, etype = "event")),
    fine_gray(finegray(Surv(ptime, status) ~ sex, cohort, etype = "event"))
  )
}

# The dates are real. The days of acceptance and of last contact are both followed, so each of R's times is a day
# longer than the difference of the dates, and the person who died on the day of acceptance stays in.
check_jasa <- function() {
  cohort <- transform(jasa, id = seq_along(fustat))
  study <- c("format = 1", "[study]", "start = 1967-01-01", "end = 1974-12-31", illness_death("waiting", "grafted"), '
[[exposure]]
name = "graft"
table = "events"
duration = "forever"
lag_days = 1
[[outcome]]
name = "death"
death = true
[strata]
by = ["surgery", "year", "graft"]')
  result <- run_study(with(cohort, write_study(
    study,
    persons = data.frame(person_id = id, surgery, death_date = replace(fu.date, fustat == 0, NA)),
    enrollment = data.frame(person_id = id, start_date = accept.dt, end_date = fu.date),
    events = data.frame(person_id = id, date = tx.date, code = "graft")[transplant == 1, ]
  )))

  lexis <- Lexis(
    entry = list(day = as.numeric(accept.dt)), exit = list(day = as.numeric(fu.date) + 1),
    exit.status = factor(fustat, 0:1, c("waiting", "dead")), data = cohort, notes = FALSE
  )
  lexis <- cutLexis(lexis, as.numeric(lexis$tx.date) + 1, new.state = "grafted", precursor.states = "waiting")
  lexis <- splitLexis(lexis, as.numeric(as.Date(paste0(1967:1975, "-01-01"))), "day")
  lexis$year <- 1966 + timeBand(lexis, "day", "integer")
  theirs <- lexis_transitions(lexis, "waiting", "grafted", c("surgery", "year"))
  compare_transitions("jasa", result("transitions"), theirs)

  original <- tmerge(
    cohort[c("id", "surgery")], cohort,
    id = id, died = event(futime + 1, fustat), grafted = tdc(wait.time + 1)
  )
  compare_fits(
    "jasa, Cox model of death with the transplant changing in time",
    coxph(Surv(start, stop, event) ~ I(graft == "exposed") + surgery, result("intervals")),
    coxph(Surv(tstart, tstop, died) ~ grafted + surgery, original)
  )
}

check_mgus2()
check_jasa()
