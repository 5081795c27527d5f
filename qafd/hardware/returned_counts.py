"""The counts of an experiment's circuits, from its folder or from elsewhere, checked."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from qafd.backends.sampler.packed import lane_readings
from qafd.circuits.known_families import family_of
from qafd.errors import QafdError, check_choice, check_count
from qafd.hardware.bit_order import settle_bit_order
from qafd.hardware.count_forms import BitCounts, as_bit_counts, results_in_order
from qafd.hardware.folder import Entry, Manifest, result_path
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
    folder: PathLike, manifest: Manifest, counts: Any, bit_order: str | None = None
) -> dict[Entry, Returned]:
    """What each circuit returned. ``counts`` goes before the folder's results."""
    if bit_order is not None:
        check_choice("bit order", bit_order, ("first", "last"))
    given = _by_circuit(counts, manifest)
    missing = [
        entry.name
        for entry in manifest.circuits
        if entry.name not in given and not result_path(folder, entry).exists()
    ]
    if missing:
        others = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
        raise QafdError(
            f"no results for the circuit {missing[0]}{others}; run the experiment first"
        )
    found, origins = {}, {}
    for entry in manifest.circuits:
        with _naming(entry, is_given=entry.name in given):
            content = (
                given[entry.name] if entry.name in given else read_json(result_path(folder, entry))
            )
            found[entry], origins[entry] = _counts_of(manifest, entry, content)
    bare = {entry: each.shots for entry, each in found.items() if not each.order_is_known}
    if bare and settle_bit_order(folder, manifest, bare, bit_order) == "first":
        for entry, shots in bare.items():
            found[entry] = BitCounts({key[::-1]: n for key, n in shots.items()}, True)
    results = {}
    for entry, each in found.items():
        prepared = manifest.stations[entry.station]
        readings = lane_readings(each.shots, prepared.reader.bits, len(prepared.lanes))
        # The local simulation labels its own results, however far its noise takes them.
        if origins[entry] != manifest.backend:
            with _naming(entry, is_given=entry.name in given):
                _check_codeword(manifest, entry, readings)
        results[entry] = Returned(readings, origins[entry])
    return results


def _by_circuit(counts: Any, manifest: Manifest) -> Mapping[str, Any]:
    names = [entry.name for entry in manifest.circuits]
    if isinstance(counts, str | os.PathLike):
        counts = read_json(counts)
    if counts is None:
        return {}
    if (parts := results_in_order(counts)) is not None:
        if len(parts) != len(names):
            raise QafdError(
                f"the result holds {len(parts)} circuits and the manifest {len(names)}; give each "
                "part under its circuit's name"
            )
        return dict(zip(names, parts, strict=True))
    if not isinstance(counts, Mapping):
        raise QafdError(
            f"counts must be given by circuit name, as in {{{names[0]!r}: ...}}, and not as a "
            f"{type(counts).__name__}"
        )
    if unknown := [name for name in counts if name not in names]:
        raise QafdError(f"there are counts for the circuit {unknown[0]}, which the manifest lacks")
    return counts


@contextmanager
def _naming(entry: Entry, *, is_given: bool) -> Iterator[None]:
    try:
        yield
    except QafdError as error:
        remedy = "" if is_given else "; to run it again, delete its file in results"
        raise QafdError(f"circuit {entry.name}: {error}{remedy}") from error


def _counts_of(manifest: Manifest, entry: Entry, content: Any) -> tuple[BitCounts, str]:
    """A circuit's counts, and what ran it. Only results that ``run_experiment`` saved can say."""
    origin, prepared = "external", manifest.stations[entry.station]
    if isinstance(content, Mapping) and "counts" in content:
        if content.get("experiment", manifest.identity) != manifest.identity:
            raise QafdError("its results are from another experiment")
        if content.get("circuit", entry.name) != entry.name:
            raise QafdError(f"its results are those of {content['circuit']}")
        if "experiment" in content:
            origin = str(content.get("backend", manifest.backend or "sampler"))
        content = content["counts"]
    counts = as_bit_counts(content, prepared.reader.bits * len(prepared.lanes))
    if (shots := sum(counts.shots.values())) < entry.shots:
        raise QafdError(f"its results are short: {shots} shots of {entry.shots}")
    check_count("its number of shots", shots, most=MAX_EXPERIMENT_SYMBOLS // len(prepared.lanes))
    return counts._replace(order_is_known=counts.order_is_known or origin != "external"), origin


def _check_codeword(manifest: Manifest, entry: Entry, readings: Ints) -> None:
    prepared = manifest.stations[entry.station]
    code = prepared.station.measurement.code
    if family_of(prepared.station.measurement).as_written:
        # A user's receiver may well read some codeword as another, most of the time.
        return
    distinct, uses = np.unique(readings % 2**prepared.reader.bits, return_counts=True)
    table = prepared.reader.equations(distinct)
    uses = uses * (table.counts > 0)
    if uses.sum() < _ENOUGH_SHOTS:
        return
    held = sorted({each.message for each in manifest.circuits if each.station == entry.station})
    codewords, own = code.codewords_of(np.array(held)), held.index(entry.message)
    explained = uses @ table.satisfied_by(codewords, code.q)
    if explained.max() - explained[own] > _MARGIN * uses.sum():
        raise QafdError(
            f"its counts fit the codeword {codewords[explained.argmax()].tolist()}, not its own "
            f"{codewords[own].tolist()}; they seem to be another circuit's"
        )
