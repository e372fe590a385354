"""Arrow tables whose types do not depend on what happens to be in them."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

_TEXTS = """operator technology controller cell name message refusal kind split group from type
    fields octets digest measure repeat_every text document requirement title reason expected
    observed""".split()
_COUNTS = """point seeds audience reached shown_again shown_outside broadcasts_completed blocks_read
    blocks_lost step""".split()
_FLAGS = ["met", "mandatory", "applicable", "passed"]
_TYPES: dict[str, pa.DataType] = {
    **dict.fromkeys(_TEXTS, pa.string()),
    **dict.fromkeys(_COUNTS, pa.int64()),
    **dict.fromkeys(_FLAGS, pa.bool_()),
    "seed": pa.uint64(),
}


def _type_of(column: str) -> pa.DataType:
    return _TYPES.get(column, pa.float64())


def from_csv(path: Path, varied: Iterable[str] = ()) -> pa.Table:
    """The columns of a sweep's `varied` keys take the type of their values."""
    with path.open(encoding="utf-8", newline="") as file:
        columns = set(next(csv.reader(file))).difference(varied)
    table = pyarrow.csv.read_csv(
        path,
        parse_options=pyarrow.csv.ParseOptions(newlines_in_values=True),
        convert_options=pyarrow.csv.ConvertOptions(
            column_types={column: _type_of(column) for column in columns},
            null_values=[""],
            strings_can_be_null=True,
        ),
    )
    for index, field in enumerate(table.schema):
        if field.type == pa.string():
            # The apostrophe that keeps a spreadsheet from running a name as a formula.
            bare = pc.replace_substring_regex(table.column(index), r"^'(\s*[-=+@])", r"\1")
            table = table.set_column(index, field, bare)
    return table


def from_parquet(paths: list[Path]) -> pa.Table:
    """The handsets of a run, or of all its shards."""
    table = pa.concat_tables([pyarrow.parquet.read_table(path) for path in paths])
    return table.sort_by("handset") if len(paths) > 1 else table


def from_rows(rows: list[dict[str, Any]], columns: str) -> pa.Table:
    schema = pa.schema([(column, _type_of(column)) for column in columns.split()])
    return pa.Table.from_pylist(rows, schema=schema)
