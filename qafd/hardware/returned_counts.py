"""The counts of an experiment's circuits, from its folder or from elsewhere, checked."""

import numbers
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from qafd.backends.sampler import lane_readings
from qafd.errors import QafdError, check_count
from qafd.hardware.folder import Entry, Manifest, PreparedStation, result_path
from qafd.limits import MAX_EXPERIMENT_SYMBOLS
from qafd.support.arrays import Ints
from qafd.support.atomic_files import PathLike
from qafd.support.documents import read_json

# Counts belong to another circuit if, over this many conclusive shots, another codeword explains
# this much more of them than their own does.
_ENOUGH_SHOTS, _MARGIN = 100, 0.4


class Returned(NamedTuple):
    """A circuit's ``(shots, lanes)`` readings, and the name of what took them."""

    readings: Ints
    origin: str


def read_results(
    folder: PathLike, manifest: Manifest, counts: Mapping[str, Any] | PathLike | None
) -> dict[Entry, Returned]:
    """What each circuit returned. ``counts`` goes before the folder's results."""
    given = {} if counts is None else counts
    if isinstance(given, str | os.PathLike):
        given = read_json(given)
    if not isinstance(given, Mapping):
        raise QafdError(f"{counts} must hold an object with the counts of each circuit by its name")
    if unknown := sorted(set(given) - {entry.name for entry in manifest.circuits}):
        raise QafdError(f"there are counts for the circuit {unknown[0]}, which the manifest lacks")
    missing = [
        e.name
        for e in manifest.circuits
        if e.name not in given and not result_path(folder, e).exists()
    ]
    if missing:
        others = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
        raise QafdError(
            f"no results for the circuit {missing[0]}{others}; run the experiment first"
        )
    results = {}
    for entry in manifest.circuits:
        try:
            content = (
                given[entry.name] if entry.name in given else read_json(result_path(folder, entry))
            )
            results[entry] = Returned(
                _readings(manifest, entry, content), _origin(manifest, content)
            )
        except QafdError as error:
            remedy = "" if entry.name in given else "; to run it again, delete its file in results"
            raise QafdError(f"circuit {entry.name}: {error}{remedy}") from error
    return results


def _origin(manifest: Manifest, content: Mapping[str, Any]) -> str:
    """What ran a circuit. Only results that ``run_experiment`` saved can say."""
    if "experiment" not in content:
        return "external"
    return str(content.get("backend", manifest.backend or "sampler"))


def _readings(manifest: Manifest, entry: Entry, content: Any) -> Ints:
    if isinstance(content, Mapping) and "counts" in content:
        if content.get("experiment", manifest.identity) != manifest.identity:
            raise QafdError("its results are from another experiment")
        if content.get("circuit", entry.name) != entry.name:
            raise QafdError(f"its results are those of {content['circuit']}")
        content = content["counts"]
    if not isinstance(content, Mapping) or not all(
        isinstance(key, str) and isinstance(n, numbers.Integral) and int(n) >= 0
        for key, n in content.items()
    ):
        raise QafdError("counts must map bit strings to whole numbers of shots")
    if (shots := sum(content.values())) < entry.shots:
        raise QafdError(f"its results are short: {shots} shots of {entry.shots}")
    prepared = manifest.stations[entry.station]
    check_count("its number of shots", shots, most=MAX_EXPERIMENT_SYMBOLS // len(prepared.lanes))
    readings = lane_readings(content, prepared.reader.bits, len(prepared.lanes))
    _check_codeword(prepared, entry, readings)
    return readings


def _check_codeword(prepared: PreparedStation, entry: Entry, readings: Ints) -> None:
    code = prepared.station.measurement.code
    distinct, uses = np.unique(readings % 2**prepared.reader.bits, return_counts=True)
    table = prepared.reader.equations(distinct)
    uses = uses * (table.counts > 0)
    explained = uses @ table.satisfied_by(code.codewords(), code.q)
    lead = explained.max() - explained[entry.message]
    if uses.sum() >= _ENOUGH_SHOTS and lead > _MARGIN * uses.sum():
        own, other = (code.codewords()[m].tolist() for m in (entry.message, explained.argmax()))
        raise QafdError(
            f"its counts fit the codeword {other}, not its own {own}; they seem to be another "
            "circuit's, or to have their bits in reverse order (bit 0 goes last)"
        )
