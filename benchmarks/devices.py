"""Circuits made for a device beside routed ones, and static circuits beside dynamic ones."""

from collections.abc import Iterator

import numpy as np

import qafd
from benchmarks.gates import measurement
from benchmarks.harness import Table
from qafd.backends.named_backends import make_backend
from qafd.backends.simulated.devices import device_model
from qafd.circuits.device.routing import route
from qafd.circuits.interop.instructions import count_two_qubit_gates

ALPHA = 0.8
MODELS = ("fake_boston", "fake_pittsburgh", "fake_fez")


def false_shots(name: str, degree: int, alpha: float, *, dynamic: bool) -> list[str]:
    """The exact share of shots with a false equation, over all codewords, and a shot's time."""
    instrument = make_backend(name, dynamic=dynamic).load(measurement(2, degree, alpha))
    readings = np.arange(instrument.possible_readings)
    holds = instrument.reader.equations(readings).satisfied_by(instrument.codewords, 2)
    rate = (instrument.likelihood(readings) * ~holds).sum() / len(instrument.codewords)
    return [f"{rate:.2%}", f"{instrument.duration * 1e6:.1f} us"]


def gates(degree: int) -> list[str]:
    best, target = measurement(2, degree, ALPHA), device_model("fake_fez").target
    static, dynamic = (qafd.compile_measurement(best, dynamic=each) for each in (False, True))
    counts = [
        qafd.count_resources(static).two_qubit_gates,
        count_two_qubit_gates(route(static, target, prepare=False).template),
        *(qafd.count_resources(each, target=target).two_qubit_gates for each in (static, dynamic)),
    ]
    return [str(degree), *(f"{count:.4g}" for count in counts)]


def tables() -> Iterator[Table]:
    headings = ["D", "all-to-all", "routed by Qiskit", "made for the device", "the same, dynamic"]
    yield [headings, *map(gates, (4, 5, 6, 7))]
    rows = [["model", "D", "static: false shots", "duration", "dynamic: false shots", "duration"]]
    for name in MODELS:
        for degree in (4, 5):
            static, dynamic = (false_shots(name, degree, ALPHA, dynamic=d) for d in (False, True))
            rows.append([f"`{name}`", str(degree), *static, *dynamic])
    yield rows
