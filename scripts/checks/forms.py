"""One worked case, and ways to write it in other forms."""

from datetime import date, datetime, time

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

D = date.fromisoformat
NDC, OTHER_NDC = "00025152531", "50090123401"
TABLES = {
    "persons": [
        {"person_id": 1, "birth_date": D("1950-03-14"), "death_date": None, "sex": "F"},
        {"person_id": 2, "birth_date": D("1980-11-23"), "death_date": D("2020-10-26"), "sex": "M"},
    ],
    "enrollment": [{"person_id": n, "start_date": D("2020-01-01"), "end_date": D("2020-12-31")} for n in (1, 2)],
    "fills": [
        {"person_id": person, "date": D(day), "code": code, "days_supply": 10}
        for person, day, code in [
            (1, "2020-01-01", NDC),
            (1, "2020-01-18", NDC),
            (2, "2020-01-01", NDC),
            (2, "2020-01-19", NDC),
            (1, "2020-12-14", OTHER_NDC),
        ]
    ],
    "events": [
        {"person_id": person, "date": D(day), "code": code, "setting": setting}
        for person, day, code, setting in [
            (1, "2020-01-17", "K920", "ip"),
            (2, "2020-01-18", "K920", "ip"),
            (1, "2020-12-15", "K929", "op"),
        ]
    ],
}
# The worked case grace_boundary, with a death. Person 1, who is over 60, is exposed for 27 + 7 days in one episode.
# Person 2 is exposed for twice 10 + 7 days, has an event on the day between, and dies on day 300.
STRATA = [(0, "exposed", 0, 34), (0, "unexposed", 1, 266), (60, "exposed", 1, 34), (60, "unexposed", 0, 332)]
DRUG, EVENT = f'codes = ["{NDC}"]', 'codes = ["K92.0"]'
STUDY = """format = 1
study = {{ start = 2020-01-01, end = 2020-12-31 }}
{tables}
[[exposure]]
name = "drug"
grace_days = 7
{drug}
[[outcome]]
name = "event"
recurrent = true
washout_days = 0
{event}
[strata]
by = ["age", "drug"]
age_breaks = [60]
"""
DATES = ["birth_date", "death_date", "start_date", "end_date", "date"]


# A writer takes a path without its extension and some rows, and returns the path that it wrote.


def text(sep=",", end="\n", encoding="utf-8", ext="csv", pack=bytes, top="", header=str, empty="", quote=""):
    def write(stem, rows):
        lines = [map(header, rows[0]), *([empty if v is None else v for v in row.values()] for row in rows)]
        body = top + "".join(sep.join(f"{quote}{cell}{quote}" for cell in line) + end for line in lines)
        stem.with_suffix(f".{ext}").write_bytes(pack(body.encode(encoding)))
        return f"{stem.name}.{ext}"

    return write


def arrow(types=None, save=pq.write_table, ext="parquet", **options):
    def write(stem, rows):
        table = pa.Table.from_pylist(rows)
        columns = {n: table[n].cast(types[n]) if n in (types or {}) else table[n] for n in table.column_names}
        save(pa.table(columns), stem.with_suffix(f".{ext}"), **options)
        return f"{stem.name}.{ext}"

    return write


def ipc(table, path, new=pa.ipc.new_file, compression=None):
    with new(path, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as writer:
        writer.write(table)


def duck(options):
    def write(stem, rows):
        duckdb.from_arrow(pa.Table.from_pylist(rows)).query("t", f"COPY t TO '{stem}.parquet' ({options})")
        return f"{stem.name}.parquet"

    return write


def hive(stem, rows):
    pq.write_to_dataset(pa.Table.from_pylist(rows), stem, ["setting" if "setting" in rows[0] else "person_id"])
    (stem / "_SUCCESS").touch()
    (stem / ".part-0.parquet.crc").write_bytes(b"crc\0")
    return stem.name


def unlike_files(stem, rows):
    stem.mkdir()
    arrow()(stem / "a", rows[:1])
    arrow()(stem / "b", [{k.upper(): v if v is None else str(v) for k, v in reversed(r.items())} for r in rows[1:]])
    return stem.name


# An edit takes the tables and returns them changed.


def values(columns, change, only=TABLES):
    def edit_row(row):
        return {k: change(v) if k in columns and v is not None else v for k, v in row.items()}

    return lambda tables: {name: list(map(edit_row, rows)) if name in only else rows for name, rows in tables.items()}


def spelled(pattern):
    return values(DATES, lambda day: day.strftime(pattern).upper())


def since(epoch, unit=1):
    return values(DATES, lambda day: (day - D(epoch)).days * unit)


def late(zone=None):
    """Half an hour before midnight, when a day in the wrong zone is the wrong day."""
    return values(DATES, lambda day: datetime.combine(day, time(23, 30), zone))


def rows_of(name, change):
    return lambda tables: tables | {name: [new for row in tables[name] for new in change(row)]}


def without(row, *names):
    return {k: v for k, v in row.items() if k not in names}


def wide(row):
    return [without(row, "code") | {f"DX{n}": row["code"] if n in (3, 25) else None for n in range(1, 26)}]


def deaths_apart(tables):
    persons = [without(row, "death_date") for row in tables["persons"]]
    return tables | {"persons": persons, "deaths": [{"person_id": 2, "death_date": D("2020-10-26")}]}


def two_sources(tables):
    first, *rest = tables["events"]
    return tables | {"events": [first], "events 2": [without(row, "code") | {"dx": row["code"]} for row in rest]}


def form(write=None, edit=dict, every="", drug=DRUG, event=EVENT, files=None, **keys):
    """Writes the case and its study. `every` goes into each table's section, and `keys` into those they name."""

    def make(folder):
        sections = []
        for name, rows in edit(TABLES).items():
            stem = name.replace(" ", "")
            path = (write or text())(folder / stem, rows)
            sections.append(f'[[tables.{name.split()[0]}]]\npath = "{path}"\n{every}\n{keys.get(stem, "")}')
        for name, content in (files or {}).items():
            (folder / name).write_text(content)
        (folder / "study.toml").write_text(STUDY.format(tables="\n".join(sections), drug=drug, event=event))

    return make


def ndc(*spellings, write=None, system="ndc", drug=DRUG):
    """The drug's four fills take turns at these spellings."""

    def edit(tables):
        fills = [row | {"code": spellings[n % len(spellings)]} for n, row in enumerate(tables["fills"][:4])]
        return tables | {"fills": fills}

    return form(write, edit, fills=f'code_system = "{system}"', drug=drug)


def months(spell, write=None):
    """Enrollment as a row for each month, with the columns that `spell` gives for it."""
    edit = rows_of("enrollment", lambda row: [{"person_id": row["person_id"], **spell(m)} for m in range(1, 13)])
    return form(write, edit, enrollment="\n".join(f'columns.{name} = "{name}"' for name in spell(1)))
