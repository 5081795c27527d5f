"""A batch as one row of a results file, in each version of the format."""

import csv
import io
import zlib
from dataclasses import asdict, fields
from typing import Any

from qafd.pipeline.counts import COUNTS, Counts
from qafd.pipeline.options import MEASUREMENTS
from qafd.sweeps.points import Batch, Settings

FORMAT, VERSION = "qafd-sweep", 2

_SETTINGS = tuple(field.name for field in fields(Settings))
_LATEST_COLUMNS = ("format", *_SETTINGS, "seed", "first_frame", *COUNTS, "checksum")
_ADDED_IN_VERSION_2 = (
    *("measured", "photons", "amplitudes", "checks", "scored_frames", "symbols", "symbol_errors"),
    *("squared_symbol_errors", "rated_symbols", "nanobits"),
)
_COLUMNS = {
    f"{FORMAT}-1": tuple(name for name in _LATEST_COLUMNS if name not in _ADDED_IN_VERSION_2),
    f"{FORMAT}-2": _LATEST_COLUMNS,
}
HEADER = ",".join(_LATEST_COLUMNS).encode()
HEADERS = tuple(",".join(columns).encode() for columns in _COLUMNS.values())

# A spreadsheet would run a cell that starts with one of these. A leading quote makes it text.
_FORMULA = ("=", "+", "-", "@", "\t", " ", "'")


def format_row(batch: Batch) -> bytes:
    """The row in the latest version, with its checksum and its line end."""
    values = asdict(batch.settings) | batch.counts.all_counts()
    values |= {
        "format": f"{FORMAT}-{VERSION}",
        "seed": batch.seed,
        "first_frame": batch.first_frame,
    }
    cells = [_as_cell(values[name]) for name in _LATEST_COLUMNS if name != "checksum"]
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow([*cells, _checksum(cells)])
    return line.getvalue().encode()


def parse_row(line: bytes) -> Batch:
    """Read a row of any version. Raise ``ValueError`` if it is damaged, or too new."""
    cells = next(csv.reader([line.decode().rstrip("\r")]))
    if is_newer(cells[0]):
        raise ValueError(f"the format {cells[0]} is from a newer qafd; upgrade to read it")
    columns = _COLUMNS.get(cells[0], ())
    if len(cells) != len(columns) or cells[-1] != _checksum(cells[:-1]):
        raise ValueError("the row was edited or damaged; delete it, and a sweep redoes its frames")
    row: dict[str, Any] = {
        name: cell.removeprefix("'") for name, cell in zip(columns, cells, strict=True)
    }
    row = dict.fromkeys(_SETTINGS, "") | dict.fromkeys(COUNTS, 0) | row
    row |= {name: int(row[name]) for name in ("field", "length", "seed", "first_frame", *COUNTS)}
    row |= {
        name: float(row[name]) if row[name] else None
        for name in ("rate", "alpha", "photons", "holevo")
    }
    if not row["measured"]:
        # Version 1 does not say what ran, but its counts show whether any block was measured.
        symbolwise = MEASUREMENTS[row["measurement"]].symbolwise_name
        row["measured"] = row["measurement"] if row["block_shots"] else symbolwise
    return Batch(
        settings=Settings(**{name: row[name] for name in _SETTINGS}),
        seed=row["seed"],
        first_frame=row["first_frame"],
        counts=Counts(**{name: row[name] for name in COUNTS}),
    )


def is_newer(first_cell: str) -> bool:
    """Whether a row's first cell names a version of the format that this qafd does not know."""
    return first_cell.startswith(FORMAT) and first_cell not in _COLUMNS


def _as_cell(value: object) -> str:
    text = "" if value is None else str(value)
    if text.startswith(_FORMULA):
        text = f"'{text}"
    # A file's name can hold bytes that are no text.
    return text.encode(errors="replace").decode()


def _checksum(cells: list[str]) -> str:
    return f"x{zlib.crc32(chr(0).join(cells).encode()):08x}"
