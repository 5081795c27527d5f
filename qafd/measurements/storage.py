"""Read a measurement that was saved, bit for bit as it was."""

from typing import Any

import numpy as np

from qafd.channels import Channel
from qafd.codes.linear import LinearCode
from qafd.measurements.flats import Flat
from qafd.measurements.measurement import FORMAT, VERSION, Measurement
from qafd.measurements.symmetric.census import Representative
from qafd.measurements.symmetric.orbits import Orbits
from qafd.support.atomic_files import PathLike
from qafd.support.documents import open_document


def load_measurement(path: PathLike) -> Measurement:
    """Read a file from ``Measurement.save`` or ``qafd design --out``."""
    with open_document(path, FORMAT, VERSION) as document:
        return measurement_from_json(document)


def measurement_from_json(content: dict[str, Any]) -> Measurement:
    """The inverse of ``Measurement.to_json``."""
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
            photons=channel.get("photons"),
            support=None if channel["support"] is None else tuple(channel["support"]),
        ),
        kind=content["kind"],
        value=content["value"],
        upper_bound=content["upper_bound"],
        listed_flats=flats,
        listed_prices=np.array(content["prices"]) if "prices" in content else None,
        orbits=orbits,
        structured=content.get("structured", False),
    )
