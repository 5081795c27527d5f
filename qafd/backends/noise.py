"""Depolarising, readout and relaxation noise, described by a few numbers."""

import math
import numbers
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

from qafd.circuits.device.latency import DEFAULT_LATENCY
from qafd.errors import QafdError, check_choice

if TYPE_CHECKING:
    from qiskit_aer.noise import NoiseModel

    from qafd.backends.simulated.relaxation import Idling


@dataclass(frozen=True, kw_only=True)
class Noise:
    """The same noise on every qubit. It acts on the preparation of the channel's state too.

    Attributes:
        depolarizing: After each two-qubit gate, the pair is replaced by the fully mixed state with
            this probability.
        readout: The probability that a measured bit is reported flipped.
        t1: The relaxation time of every qubit, in seconds. It acts under gates and in waits.
        t2: The coherence time, likewise. By default ``2 * t1``.
        time1: How long a gate on one qubit lasts. Z rotations take no time.
        time2: How long a gate on two qubits lasts.
        time_measure: How long a measurement lasts, while the other qubits wait.
        time_reset: How long a reset lasts.
        latency: The wait from the end of a measurement to a branch that tests it. This is the one
            setting that a device model takes.

    >>> Noise.parse("depolarizing=1e-3,readout=0.01")
    Noise(depolarizing=0.001, readout=0.01)
    """

    depolarizing: float = 0.0
    readout: float = 0.0
    t1: float = math.inf
    t2: float | None = None
    time1: float = 30e-9
    time2: float = 70e-9
    time_measure: float = 1.5e-6
    time_reset: float = 1.5e-6
    latency: float = DEFAULT_LATENCY

    def __post_init__(self) -> None:
        for name, value in self._given().items():
            if not isinstance(value, numbers.Real):
                raise QafdError(f"the noise's {name} must be a number, not {value!r}")
            if name in ("depolarizing", "readout") and not 0 <= value <= 1:
                raise QafdError(f"the noise's {name} must be from 0 to 1, not {value}")
            if name in ("t1", "t2", "time1", "time2") and not 0 < value < math.inf:
                raise QafdError(f"the noise's {name} must be a positive time, not {value}")
            if name in ("time_measure", "time_reset") and not 0 <= value < math.inf:
                raise QafdError(f"the noise's {name} must be a time of at least 0, not {value}")
        if not 0 <= self.latency < math.inf:
            raise QafdError(f"the latency must be a time of at least 0, not {self.latency}")
        if self.t2 is not None and self.t2 > 2 * self.t1:
            raise QafdError(
                f"t2 = {self.t2} is unphysical: it cannot exceed 2 * t1 = {2 * self.t1}"
            )

    @classmethod
    def parse(cls, text: str) -> "Noise":
        """Read ``name=value`` pairs with commas between them. ``none`` is no noise."""
        if text.strip() in ("", "none"):
            return cls()
        values: dict[str, float] = {}
        for part in text.split(","):
            name, _, value = (piece.strip() for piece in part.partition("="))
            check_choice("kind of noise", name, (field.name for field in fields(cls)))
            if name in values:
                raise QafdError(f"the noise gives {name} twice")
            try:
                values[name] = float(value)
            except ValueError:
                raise QafdError(f"the noise needs {name}=NUMBER, not {part.strip()!r}") from None
        return cls(**values)

    @property
    def relaxes(self) -> bool:
        """Whether there is thermal relaxation."""
        return self.t1 < math.inf or self.t2 is not None

    def gate_times(self) -> list[str]:
        """The durations that are not at their defaults."""
        return [name for name in self._given() if name.startswith("time")]

    def idling(self) -> "Idling | None":
        """What qubits suffer while they wait, if they relax. :meth:`to_aer` has the rest."""
        from qafd.backends.simulated.relaxation import Idling
        from qafd.circuits.device.schedule import Timing

        if not self.relaxes:
            return None
        seconds = {"rz": 0.0, "measure": self.time_measure, "reset": self.time_reset}

        def duration(name: str, qubits: tuple[int, ...]) -> float:
            return seconds.get(name, self.time1 if len(qubits) == 1 else self.time2)

        t2 = 2 * self.t1 if self.t2 is None else self.t2
        return Idling(Timing(duration, self.latency), lambda qubit: (self.t1, t2))

    def to_aer(self) -> "NoiseModel":
        """This noise as an Aer model, on the gates ``rz``, ``sx``, ``x`` and ``cx``."""
        from qiskit_aer import noise

        model = noise.NoiseModel(["rz", "sx", "x", "cx"])
        pair = noise.depolarizing_error(self.depolarizing, 2)
        if self.relaxes:
            t2 = 2 * self.t1 if self.t2 is None else self.t2
            short, long = (
                noise.thermal_relaxation_error(self.t1, t2, time)
                for time in (self.time1, self.time2)
            )
            model.add_all_qubit_quantum_error(short, ["sx", "x"])
            pair = pair.compose(long.expand(long))
        if self.relaxes or self.depolarizing:
            model.add_all_qubit_quantum_error(pair, ["cx"])
        if flip := self.readout:
            model.add_all_qubit_readout_error([[1 - flip, flip], [flip, 1 - flip]])
        return model

    def _given(self) -> dict[str, float]:
        """The fields that differ from their defaults."""
        values = ((field, getattr(self, field.name)) for field in fields(self))
        return {field.name: value for field, value in values if value != field.default}

    def __bool__(self) -> bool:
        return bool(self.depolarizing or self.readout or self.relaxes)

    def __str__(self) -> str:
        return ",".join(f"{name}={float(value)}" for name, value in self._given().items())

    def __repr__(self) -> str:
        return f"Noise({str(self).replace(',', ', ')})"
