#!/usr/bin/env python3
"""The benchmark study of make_claims.py, written in Polars' lazy API.

Usage: polars_baseline.py DATA_DIR OUT.parquet

Like `duckdb_baseline.py tuned`, it sums steps at the ends of segments, applies an outcome as a
correction, and neither counts distinct persons nor checks the data.

Each person gets a stretch of one number line, so that a sort of one integer and a running sum or
maximum over a whole column take the place of windows by person. Intervals are half-open, [s, e).
"""

import sys
from datetime import date

import polars as pl
from polars import col

FIRST, STOP = 16801, 19358  # 2016-01-01 and 2023-01-01, in days since 1970
# The days of the line for each person. No enrollment or carried-over supply of the workload gets this far.
STRETCH = 1 << 20
EXPOSURES = {"statin": ("00000", 30), "nsaid": ("00037", 14)}
OUTCOMES = {"I21": "mi", "I22": "mi", "K92": "gi_bleed", "N17": "kidney_injury"}
OUTCOME = pl.Enum(sorted(set(OUTCOMES.values())))
SEXES = ["F", "M"]
# A state is a sum: a bit for each exposure, then the sex, then the age band from 1. Below AGE nobody is eligible.
SEX, AGE, STATES = 4, 8, 256


def serial(name: str) -> pl.Expr:
    return col(name).cast(pl.Int32)


def sorted_pairs(frame: pl.LazyFrame, position: pl.Expr, name: str, value: pl.Expr, size: int) -> pl.LazyFrame:
    """Positions `s` in order, each with its value below `size`. One column sorts faster than two."""
    packed = frame.select(key=position * size + value).sort("key")
    return packed.select((col("key") % size).alias(name), s=col("key") // size)


def merged(spans: pl.LazyFrame, gap: int) -> pl.LazyFrame:
    """Joins spans at most `gap` days apart. They are in order of `s`, and `e` is a running maximum."""
    starts = spans.select("s", before=col("e").shift(fill_value=-STRETCH), last=col("e").last())
    starts = starts.filter(col("s") - col("before") > gap)
    return starts.select("s", e=col("before").shift(-1).fill_null(col("last")))


def birthday(years: pl.Expr) -> pl.Expr:
    born = col("birth_date").dt
    return pl.date(born.year() + years, born.month(), 1).cast(pl.Int32) + born.day() - 1


def eligible(enrollment: pl.LazyFrame, persons: pl.LazyFrame) -> pl.LazyFrame:
    """The eligible spans, cut at each age band, with the `step` that they add to the state."""
    spans = enrollment.join(persons.select("person_id", "origin"), on="person_id")
    spans = sorted_pairs(spans, col("origin") + serial("start_date"), "end", serial("end_date"), STRETCH)
    spans = merged(spans.select("s", e=(col("s") // STRETCH * STRETCH + col("end") + 1).cum_max()), 30)
    born = serial("birth_date")
    youngest = ((col("s") - born - 3) // 1827).clip(0, 17)
    oldest = ((col("e") - born + 3) // 1826).clip(0, 17)
    next_band = pl.when(col("band") < 17).then(birthday(col("band") * 5 + 5))
    return (
        spans.with_columns(origin=col("s") // STRETCH * STRETCH)
        .join(persons.drop("person_id"), on="origin")
        .with_columns(
            s=pl.max_horizontal(col("s") % STRETCH + 180, born, FIRST),
            e=pl.min_horizontal(col("e") % STRETCH, serial("death_date") + 1, STOP),
        )
        .filter(col("s") < col("e"))
        .with_columns(band=pl.int_ranges(youngest, oldest + 1))
        .explode("band")
        .select(
            s=col("origin") + pl.max_horizontal("s", birthday(col("band") * 5)),
            e=col("origin") + pl.min_horizontal("e", next_band),
            step=(col("band") + 1) * AGE + col("sex").cast(pl.Enum(SEXES)).to_physical().cast(pl.Int64) * SEX,
        )
        .filter(col("s") < col("e"))
    )


def episodes(fills: pl.LazyFrame, persons: pl.LazyFrame) -> list[pl.LazyFrame]:
    """The episodes of each exposure, with its bit as their `step`."""
    matches = {name: col("code").str.starts_with(prefix) for name, (prefix, _) in EXPOSURES.items()}
    matched = (
        fills.filter(pl.any_horizontal(matches.values()))
        .select("person_id", "date", "days_supply", **matches)
        .join(persons.select("person_id", "origin"), on="person_id")
        .cache()
    )
    # Carryover in closed form: a running sum of supply plus a running maximum.
    total = col("n").cum_sum()
    runout = total + (col("s") - total + col("n")).cum_max()
    frames = []
    for bit, (name, (_, grace)) in enumerate(EXPOSURES.items()):
        own = sorted_pairs(matched.filter(name), col("origin") + serial("date"), "n", col("days_supply"), 1024)
        frames.append(merged(own.select("s", e=runout + grace), 0).with_columns(step=pl.lit(1 << bit, pl.Int64)))
    return frames


def segments(spans: pl.LazyFrame) -> pl.LazyFrame:
    """Each person's eligible days, cut wherever the state changes."""
    edges = pl.concat([spans.select("s", "step"), spans.select(s="e", step=-col("step"))])
    edges = sorted_pairs(edges, col("s"), "step", col("step") + STATES, 2 * STATES)
    return (
        edges.select("s", e=col("s").shift(-1), state=(col("step") - STATES).cum_sum())
        .filter(col("state") >= AGE, col("s") < col("e"))
        .select("state", col("s", "e") % STRETCH, origin=col("s") // STRETCH * STRETCH)
    )


def first_events(events: pl.LazyFrame, persons: pl.LazyFrame) -> pl.LazyFrame:
    prefix = col("code").str.head(3)
    return (
        events.filter(pl.any_horizontal(col("code").str.starts_with(code) for code in OUTCOMES))
        .group_by("person_id", outcome=prefix.replace_strict(OUTCOMES, return_dtype=OUTCOME))
        .agg(d=serial("date").min().cast(pl.Int64))
        .join(persons.select("person_id", "origin"), on="person_id")
    )


def steps(followed: pl.LazyFrame, firsts: pl.LazyFrame) -> pl.LazyFrame:
    """The change in persons at risk, and the events, by outcome, state and day."""

    def at(frame: pl.LazyFrame, day: pl.Expr, step: int, events: int = 0) -> pl.LazyFrame:
        values = {"step": pl.lit(step, pl.Int64), "events": pl.lit(events, pl.Int64)}
        return frame.select(col("^(outcome|state)$"), d=day, **values)

    shared = pl.concat([at(followed, col("s"), 1), at(followed, col("e"), -1)]).group_by("state", "d").sum()
    outcomes = pl.LazyFrame({"outcome": OUTCOME.categories}, schema={"outcome": OUTCOME})
    hit = followed.join(firsts, on="origin").filter(col("d") < col("e")).cache()
    parts = [
        shared.join(outcomes, how="cross"),
        at(hit, pl.max_horizontal("s", col("d") + 1), -1),
        at(hit, col("e"), 1),
        at(hit.filter(col("d") >= col("s")), col("d"), 0, events=1),
    ]
    return pl.concat(parts, how="diagonal")


def strata(daily: pl.LazyFrame) -> pl.LazyFrame:
    day, state = col("d").cast(pl.Date).dt, col("state")
    monthly = daily.group_by("outcome", "state", month=day.month_start()).agg(
        col("step", "events").sum(), missed=(col("step") * (day.day() - 1)).sum()
    )
    months = pl.LazyFrame().select(month=pl.date_range(date(2016, 1, 1), date(2022, 12, 1), "1mo"))
    at_risk = col("step").cum_sum().over("outcome", "state", order_by="month")
    exposed = {
        name: pl.when(state & (1 << bit) > 0).then(pl.lit("exposed")).otherwise(pl.lit("unexposed"))
        for bit, name in enumerate(EXPOSURES)
    }
    return (
        monthly.select("outcome", "state")
        .unique()
        .join(months, how="cross")
        .join(monthly, on=["outcome", "state", "month"], how="left")
        .with_columns(col("step", "events", "missed").fill_null(0))
        .select(
            col("outcome").cast(pl.String),
            "month",
            age=(state // AGE - 1) * 5,
            sex=(state // SEX % 2).replace_strict(dict(enumerate(SEXES))),
            **exposed,
            events="events",
            person_days=at_risk * col("month").dt.days_in_month() - col("missed"),
        )
        .filter(col("person_days") > 0)
        .sort("outcome", "month", "age", "sex", *EXPOSURES)
    )


def main(data: str, out: str) -> None:
    def scan(table: str) -> pl.LazyFrame:
        return pl.scan_parquet(f"{data}/{table}/*.parquet")

    persons = scan("persons").with_row_index("origin").with_columns(col("origin").cast(pl.Int64) * STRETCH).cache()
    spans = pl.concat([eligible(scan("enrollment"), persons), *episodes(scan("fills"), persons)]).cache()
    strata(steps(segments(spans).cache(), first_events(scan("events"), persons))).sink_parquet(out)


if __name__ == "__main__":
    main(*sys.argv[1:])
