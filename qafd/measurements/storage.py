"""Measurements as JSON, so that an expensive design is done once."""

from typing import Any

import numpy as np

from qafd.channels import Channel
from qafd.codes.linear import LinearCode
from qafd.measurements.flats import Flat
from qafd.measurements.measurement import Measurement
from qafd.measurements.symmetric.census import Representative
from qafd.measurements.symmetric.orbits import Orbits
from qafd.support.atomic_files import PathLike
from qafd.support.documents import open_document, write_document

FORMAT, VERSION = "qafd-measurement", 1


def save_measurement(measurement: Measurement, path: PathLike) -> None:
    """Write a measurement with its code, its channel and its certificate."""
    write_document(path, FORMAT, VERSION, measurement_to_json(measurement))


def load_measurement(path: PathLike) -> Measurement:
    """Read a file from ``Measurement.save`` or ``qafd design --out``."""
    with open_document(path, FORMAT, VERSION) as document:
        return measurement_from_json(document)


def measurement_to_json(measurement: Measurement) -> dict[str, Any]:
    """Plain data from which the same measurement, bit for bit, can be rebuilt."""
    code, channel, orbits = measurement.code, measurement.channel, measurement.orbits
    content: dict[str, Any] = {
        "kind": measurement.kind,
        "field": code.q,
        "code": {"name": code.name, "length": code.n, "checks": code.checks.toarray().tolist()},
        "channel": {
            "real": channel.amplitudes.real.tolist(),
            "imag": channel.amplitudes.imag.tolist(),
            "alpha": channel.alpha,
            "support": channel.support,
        },
        "value": measurement.value,
        "upper_bound": measurement.upper_bound,
    }
    if measurement.unexpanded_orbits is None:
        content["flats"] = [
            {
                "direction": flat.direction.tolist(),
                "offset": flat.offset.tolist(),
                "reward": flat.reward,
                "weight": flat.weight,
            }
            for flat in measurement.flats
        ]
    if measurement.listed_prices is not None:
        content["prices"] = measurement.listed_prices.tolist()
    if orbits is not None:
        content["class_prices"] = orbits.prices.tolist()
        content["orbits"] = [
            {
                "rows": shape.rows.tolist(),
                "offset": shape.offset.tolist(),
                "profile": shape.profile.tolist(),
                "weight": float(weight),
            }
            for shape, weight in zip(orbits.shapes, orbits.weights, strict=True)
        ]
    return content


def measurement_from_json(content: dict[str, Any]) -> Measurement:
    """The inverse of :func:`measurement_to_json`."""
    q, code, channel = content["field"], content["code"], content["channel"]
    flats = orbits = None
    if "flats" in content:
        flats = tuple(
            Flat(np.array(f["direction"]), np.array(f["offset"]), f["reward"], f["weight"])
            for f in content["flats"]
        )
    if "orbits" in content:
        orbits = Orbits(
            tuple(
                Representative(np.array(o["rows"]), np.array(o["offset"]), np.array(o["profile"]))
                for o in content["orbits"]
            ),
            np.array([orbit["weight"] for orbit in content["orbits"]]),
            np.array(content["class_prices"]),
        )
    return Measurement(
        code=LinearCode(np.reshape(code["checks"], (-1, code["length"])), q, name=code["name"]),
        channel=Channel(
            np.array(channel["real"]) + 1j * np.array(channel["imag"]),
            q,
            alpha=channel["alpha"],
            support=None if channel["support"] is None else tuple(channel["support"]),
        ),
        kind=content["kind"],
        value=content["value"],
        upper_bound=content["upper_bound"],
        listed_flats=flats,
        listed_prices=np.array(content["prices"]) if "prices" in content else None,
        orbits=orbits,
    )
