"""From logical counts to physical qubits and seconds, by the resource estimator of ``qdk``."""

import math
import numbers
import os
from contextlib import redirect_stdout
from dataclasses import asdict, dataclass
from importlib.metadata import version
from io import StringIO
from typing import TYPE_CHECKING, Any

from qafd.errors import LimitError, QafdError, check_type
from qafd.limits import MAX_ESTIMATED_QUBITS
from qafd.support.display import Tabular

if TYPE_CHECKING:
    from qafd.circuits.resources import Resources
    from qafd.coherent.decoder_costs import DecoderResources

_THRESHOLD, _LARGEST_DISTANCE = 0.01, 99


@dataclass(frozen=True, kw_only=True)
class Machine:
    """The physical qubits under a surface code.

    Attributes:
        error_rate: Of each gate, measurement and wait. The code's threshold is 0.01.
        gate_time: The seconds of a gate on one qubit or two, in whole nanoseconds.
        measurement_time: Those of a measurement.
        failure_budget: The chance of any logical error that a whole run may have.
    """

    error_rate: float = 1e-3
    gate_time: float = 50e-9
    measurement_time: float = 100e-9
    failure_budget: float = 1e-3

    def __post_init__(self) -> None:
        for name, most in zip(asdict(self), (_THRESHOLD, 1, 1, 1), strict=True):
            value, words = getattr(self, name), name.replace("_", " ")
            if not isinstance(value, numbers.Real) or not 0 < float(value) < most:
                raise QafdError(f"the {words} must be above 0 and below {most}, not {value!r}")
            nanoseconds = float(value) * 1e9
            if name.endswith("time") and not math.isclose(nanoseconds, round(nanoseconds)):
                raise QafdError(f"the {words} must be whole nanoseconds, in seconds, not {value}")


@dataclass(frozen=True, repr=False, kw_only=True)
class PhysicalCost(Tabular):
    """What one run costs with error correction.

    Attributes:
        physical_qubits: With those for routing and for the factories of magic states.
        seconds: The time of one run.
        failure_chance: The estimated chance of a logical error, at most the budget.
        assumptions: The ``Machine``, the scheme, the estimator, and the logical counts that it got.
    """

    physical_qubits: int
    seconds: float
    failure_chance: float
    assumptions: dict[str, Any]

    def caption(self) -> str:
        """The qubits and the time."""
        return f"with error correction: {self.physical_qubits:,} qubits, {self.seconds:.4g} s"

    def table(self) -> list[list[str]]:
        """Each assumption."""
        rows = ([name.replace("_", " "), str(value)] for name, value in self.assumptions.items())
        return [["assumption", "value"], *rows]


def estimate_physical(
    cost: "Resources | DecoderResources", machine: Machine | None = None
) -> PhysicalCost:
    """The layout with the least product of qubits and time. This needs the extra ``physical``.

    Toffolis and T gates run one after another, and Clifford gates are free. Each Toffoli is also
    charged a measurement, which undoes it, and each qubit of a block a final one.

    Args:
        cost: From ``count_resources``. The phase gradient's T gates are included.
        machine: By default, ``Machine()``.
    """
    from qafd.circuits.resources import Resources
    from qafd.coherent.decoder_costs import T_A_TOFFOLI, DecoderResources

    machine = Machine() if machine is None else machine
    check_type("the cost", cost, Resources, DecoderResources)
    check_type("the machine", machine, Machine)
    if cost.qubits > MAX_ESTIMATED_QUBITS:
        raise LimitError(
            f"the estimator takes up to {MAX_ESTIMATED_QUBITS:,} logical qubits, and this circuit "
            f"has {cost.qubits:,}"
        )
    toffolis = math.ceil(cost.toffoli_count)
    t_gates = max(0, math.ceil(cost.t_count - T_A_TOFFOLI * cost.toffoli_count))
    logical = {
        "logical_qubits": cost.qubits,
        "toffolis": toffolis,
        "other_t_gates": t_gates + (cost.gradient_t_count or 0),
        "measurements": toffolis + (cost.qubits if isinstance(cost, Resources) else 0),
    }
    steps = T_A_TOFFOLI * toffolis + logical["other_t_gates"] + logical["measurements"]
    # The estimator counts nanoseconds in 64 bits, and would wrap around without a word.
    if steps * _LARGEST_DISTANCE * (6 * machine.gate_time + machine.measurement_time) > 2**63 / 1e9:
        raise LimitError("with such a gate time, the run could outlast the estimator's 290 years")
    best = min(_layouts(logical, machine), key=lambda each: each.qubits * each.runtime)
    scheme = {
        "scheme": "surface code, lattice surgery, round-based T factories",
        "choice": "least qubits times seconds",
        "estimator": f"qdk {version('qdk')}",
    }
    return PhysicalCost(
        physical_qubits=int(best.qubits),
        seconds=best.runtime / 1e9,
        failure_chance=float(best.error),
        assumptions=asdict(machine) | scheme | logical,
    )


def _layouts(logical: dict[str, int], machine: Machine) -> list[Any]:
    """Those within the budget that no other beats in both qubits and time."""
    _import_without_telemetry()
    from qdk import qre
    from qdk.estimator import LogicalCounts
    from qdk.qre.application import QSharpApplication
    from qdk.qre.models import GateBased, RoundBasedFactory, SurfaceCode

    names = ("numQubits", "cczCount", "tCount", "measurementCount")
    counts = LogicalCounts(dict(zip(names, logical.values(), strict=True)))
    qubits = GateBased(
        error_rate=machine.error_rate,
        gate_time=round(machine.gate_time * 1e9),
        measurement_time=round(machine.measurement_time * 1e9),
    )
    code = SurfaceCode.q(distance=list(range(3, _LARGEST_DISTANCE + 1, 2)))
    # The counts hold no rotations, so the estimator's choices for those are all alike.
    lowering = qre.PSSPC.q(num_ts_per_rotation=[20]) * qre.LatticeSurgery.q()
    # It prints advice on its own interface when it finds nothing.
    with redirect_stdout(StringIO()):
        layouts = qre.estimate(
            QSharpApplication(counts, use_cache=False),
            qubits,
            code * RoundBasedFactory.q(use_cache=False),
            lowering,
            max_error=machine.failure_budget,
        )
    if not layouts:
        raise QafdError(
            f"the estimator finds no code and factory that fail less often than "
            f"{machine.failure_budget:g} at the error rate {machine.error_rate:g}"
        )
    return list(layouts)


def _import_without_telemetry() -> None:
    """``qdk`` reports its use to its vendor, unless it is told not to before it is imported."""
    os.environ["QDK_PYTHON_TELEMETRY"] = "none"
    try:
        import pandas  # noqa: F401
        import qdk.telemetry
    except ImportError as error:
        raise QafdError("physical costs need qdk: pip install 'qafd[physical]'") from error
    if qdk.telemetry.TELEMETRY_ENABLED:
        raise QafdError(
            "qdk was imported with its telemetry on; set QDK_PYTHON_TELEMETRY=none before that"
        )
