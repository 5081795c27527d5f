"""Write a measurement as JSON, so that an expensive design is done once. ``storage`` reads it."""

from typing import TYPE_CHECKING, Any

from qafd.errors import QafdError
from qafd.support.atomic_files import PathLike
from qafd.support.documents import write_document

if TYPE_CHECKING:
    from qafd.measurements.measurement import Measurement

FORMAT, VERSION = "qafd-measurement", 2


def save_measurement(measurement: "Measurement", path: PathLike) -> None:
    """Write a measurement with its code, its channel and its certificate."""
    if measurement.kind == "circuit":
        raise QafdError("your own circuit is no design to save; keep its file")
    # Only a structured one needs version 2. Any other is written so that an older qafd reads it.
    write_document(
        path, FORMAT, VERSION if measurement.structured else 1, measurement_to_json(measurement)
    )


def measurement_to_json(measurement: "Measurement") -> dict[str, Any]:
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
    if channel.photons is not None:
        content["channel"]["photons"] = channel.photons
    if measurement.structured:
        content["structured"] = True
    elif measurement.unexpanded_orbits is None:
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
                "rows": flat.rows.tolist(),
                "offset": flat.offset.tolist(),
                "profile": flat.profile.tolist(),
                "weight": float(weight),
            }
            for flat, weight in zip(orbits.representatives, orbits.weights, strict=True)
        ]
    return content
