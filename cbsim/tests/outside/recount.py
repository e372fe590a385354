"""Counts what summary.json counts, from a table of handsets, and prints that as JSON."""

import json
import sys

import duckdb

table = duckdb.read_parquet(sys.argv[1])


def total(expression: str) -> int:
    return table.aggregate(f"coalesce(sum(({expression})::bigint), 0)").fetchall()[0][0]


def subject(prefix: str) -> dict[str, object]:
    def column(name: str) -> str:
        return f'"{prefix}.{name}"'

    joined, shown, missed = column("joined_s"), column("shown_s"), column("missed")
    sums = ["shown_again", "shown_stale", "shown_altered", "shown_silently", "uncorrected"]
    causes = table.filter(f"{missed} is not null").aggregate(f"{missed}, count(*)", missed)
    return {
        "audience": total(f"{joined} is not null"),
        "reached": total(f"{joined} is not null and {shown} is not null"),
        "shown_outside": total(f"{joined} is null and {shown} is not null"),
        "missed": dict(causes.fetchall()),
    } | {name: total(column(name)) for name in sums}


prefixes = [name.removesuffix(".missed") for name in table.columns if name.endswith(".missed")]
groups = duckdb.execute("select num_row_groups from parquet_file_metadata(?)", [sys.argv[1]])
counts = {
    "row_groups": groups.fetchall()[0][0],
    "handsets": total("1"),
    "blocks_read": total("blocks_read"),
    "reselections": total("reselections"),
    "subjects": {prefix: subject(prefix) for prefix in prefixes},
}
print(json.dumps(counts))
