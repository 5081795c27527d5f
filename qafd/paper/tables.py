"""The paper's two tables, with each printed figure beside the computed one.

The CSV files beside this module hold the paper's cases and its printed figures. Those figures
are only ever compared with.
"""

import csv
import io
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

from qafd.channels import Channel
from qafd.codes.linear import LinearCode
from qafd.measurements.design import design_measurement
from qafd.support.atomic_files import write_atomically
from qafd.support.display import as_markdown
from qafd.thresholds.search import threshold

# The paper cuts its figures short, some to three decimals, so smaller differences say nothing.
_THRESHOLD_AGREES, _VALUE_AGREES, _EVOLUTION_AGREES = 1e-4, 1e-3, 5e-3

Row = dict[str, str]


def threshold_rows(population: int, seed: int) -> Iterator[Row]:
    """The thresholds of the binary ensembles, by four methods."""
    for printed in printed_rows("thresholds"):
        row, disagreeing = {"k": printed["k"], "D": printed["D"]}, []
        for method in ("usd", "pgm", "bpqm", "affine"):
            column_weight, degree = int(row["k"]), int(row["D"])
            found = threshold(
                column_weight, degree, method=method, population=population, seed=seed
            )
            assert found.threshold is not None
            digits, near = (6, _THRESHOLD_AGREES) if found.seed is None else (4, _EVOLUTION_AGREES)
            row |= {method: f"{found.threshold:.{digits}f}", f"paper_{method}": printed[method]}
            if abs(found.threshold - float(printed[method])) > near:
                disagreeing.append(method)
        yield row | {"disagrees": " ".join(disagreeing)}


def local_code_rows() -> Iterator[Row]:
    """The expected equations of the appendix's local codes."""
    for printed in printed_rows("local_codes"):
        q, support = int(printed["q"]), [int(symbol) for symbol in printed["support"].split()]
        block = LinearCode([[int(digit) for digit in row] for row in printed["checks"].split()], q)
        best = design_measurement(block, Channel.two_level(float(printed["alpha"]), q, support))
        row, disagreeing = {name: printed[name] for name in ("q", "support", "checks", "alpha")}, []
        for name, value in (("usd", best.symbolwise_value or 0.0), ("affine", best.value)):
            row |= {name: f"{value:.6f}", f"paper_{name}": printed[name]}
            if abs(value - float(printed[name])) > _VALUE_AGREES:
                disagreeing.append(name)
        yield row | {"disagrees": " ".join(disagreeing)}


def printed_rows(name: str) -> list[Row]:
    """A table as the paper prints it."""
    return list(csv.DictReader(files(__package__).joinpath(f"{name}.csv").read_text().splitlines()))


def write_table(rows: list[Row], stem: Path) -> list[Path]:
    """Write CSV, and Markdown in which a disagreement is bold."""
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    cells = [
        [f"**{cell}**" if name in row["disagrees"].split() else cell for name, cell in row.items()]
        for row in rows
    ]
    paths = [stem.with_suffix(".csv"), stem.with_suffix(".md")]
    write_atomically(paths[0], text.getvalue())
    write_atomically(paths[1], as_markdown([[name.replace("_", " ") for name in rows[0]], *cells]))
    return paths
