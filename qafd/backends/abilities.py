"""What a backend declares that it can do, and what an instrument can tell beyond its shots.

Both are optional. A backend of one's own that declares nothing gets the defaults, which promise
nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields

from qafd.backends.protocol import Backend, Instrument
from qafd.circuits.reading import ReadsDistances, ReadsEquations


@dataclass(frozen=True, kw_only=True)
class Abilities:
    """What a backend's member ``abilities`` holds.

    Attributes:
        runs_gates: Whether it runs circuits. If not, it draws from the measurement's outcomes.
        runs_wide: Whether it takes the measurements of a wide family, such as the structured one.
        long_checks: The degrees of the binary checks that it would rather run as wide circuits
            than leave to be measured symbol by symbol.
        dynamic: Whether it compiles with mid-circuit measurement.
        noise_is_known: Whether its ``noisy`` is a fact, as for a simulator, and not only a plan.
        libraries: The packages on whose versions its shots depend.
    """

    runs_gates: bool = True
    runs_wide: bool = False
    long_checks: range = range(0)
    dynamic: bool = False
    noise_is_known: bool = False
    libraries: tuple[str, ...] = ()


def _no_time(shots: int, *, with_law: bool) -> float:
    return 0.0


@dataclass(frozen=True, kw_only=True)
class Facts:
    """The members of these names that an instrument may have.

    Attributes:
        duration: The mean seconds of a shot, if it is scheduled.
        circuits_simulated: How many different circuits a simulator may have to run.
        seconds_for: ``seconds_for(shots, with_law=...)``: a rough time to simulate so many shots,
            and the exact law.
        reader: The table or the rule that gives its readings their equations.
    """

    duration: float | None = None
    circuits_simulated: int | None = None
    seconds_for: Callable[..., float] = _no_time
    reader: ReadsEquations | None = None


def abilities_of(backend: Backend) -> Abilities:
    """What a backend declares. One written for an earlier release has two members instead."""
    if isinstance(declared := getattr(backend, "abilities", None), Abilities):
        return declared
    long_checks = getattr(backend, "long_checks", None)
    return Abilities(
        runs_wide=long_checks is not None,
        long_checks=long_checks or range(0),
        noise_is_known=getattr(backend, "noise_is_known", False),
    )


def facts_of(instrument: Instrument) -> Facts:
    """What an instrument tells of itself."""
    told = (each.name for each in fields(Facts) if hasattr(instrument, each.name))
    return Facts(**{name: getattr(instrument, name) for name in told})


def rule_of(instrument: Instrument) -> ReadsDistances | None:
    """The rule that reads it, if that has a closed form for the likelihoods without noise."""
    reader = facts_of(instrument).reader
    return reader if isinstance(reader, ReadsDistances) else None
