# Writes the size of planned studies, and the power of the exact test at that size. Run it from the root of the
# repository.
rate <- 0.005
plans <- expand.grid(
  ratio = c(0.3, 0.5, 0.8, 1.25, 1.5, 2, 3), share = c(0.1, 0.5, 0.8), power = c(0.8, 0.9), level = c(0.95, 0.99)
)

solve_plan <- function(ratio, share, power, level) {
  tail <- (1 - level) / 2
  p <- share * ratio / (share * ratio + 1 - share)
  is_above <- ratio > 1
  approximate <- function(n) {
    critical <- qnorm(tail, n * share, sqrt(n * share * (1 - share)), lower.tail = !is_above)
    pnorm(critical, n * p, sqrt(n * p * (1 - p)), lower.tail = !is_above)
  }
  events <- uniroot(function(n) approximate(n) - power, c(1, 1e6), tol = 1e-12)$root
  n <- 0:qpois(1 - 1e-12, events)
  rejects <- if (is_above) {
    pbinom(qbinom(1 - tail, n, share), n, p, lower.tail = FALSE)
  } else {
    pbinom(qbinom(tail, n, share) - 1, n, p)
  }
  c(events = events, time = events / (rate * (share * ratio + 1 - share)), exact = sum(dpois(n, events) * rejects))
}

plans <- cbind(plans, rate, t(do.call(mapply, c(solve_plan, plans))))
jsonlite::write_json(plans, "crates/stats/tests/fixtures/power.json", digits = NA)
