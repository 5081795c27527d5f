"""Run the reduction on an instance, and its classical rivals beside it."""

import hashlib
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from qafd.channels import Channel
from qafd.errors import LimitError, check_choice, check_count, check_type, notice
from qafd.limits import MAX_EXPERIMENT_SYMBOLS, MAX_REDUCTION_QUBITS
from qafd.pipeline import settings
from qafd.pipeline.options import Options, option_names, takes_options
from qafd.pipeline.policy import with_own_circuit
from qafd.regev import local_search, simulating
from qafd.regev.flips import flip_blocks
from qafd.regev.instances import XorSat
from qafd.regev.outcome import NAMES, Optimized, Runs
from qafd.regev.prange import prange
from qafd.regev.reduction import Reduction
from qafd.regev.setting import Setting, single_check_blocks
from qafd.regev.twin import Twin
from qafd.support.arrays import Ints
from qafd.support.progress import progress_bar
from qafd.support.seeds import settle_seed

BACKENDS = {"aer": ("qiskit", "qiskit-aer"), "sparse": ("qblaze",), "twin": ()}
"""Each with the packages on whose versions its shots depend."""

# By default, the runs of annealing visit so many variables in all, which takes a few seconds.
_ANNEALING_RUNS, _MOST_SWEEPS, _VISITS = 4, 200_000, 16 * 10**8
# Prange's method gets as many runs as hold so many constraints in all.
_MOST_PRANGE_RUNS, _PRANGE_CONSTRAINTS = 200, 300_000


@takes_options("design")
def compile_reduction(
    instance: XorSat, channel: Channel | None = None, **options: Any
) -> Reduction:
    """The whole circuit of Regev's reduction, with the arguments of ``optimize``."""
    return Setting(instance, channel, Options(**with_own_circuit(options))).reduction


@takes_options("design")
def optimize(
    instance: XorSat,
    channel: Channel | None = None,
    *,
    backend: str | None = None,
    shots: int = 1000,
    sweeps: int | None = None,
    seed: int | None = None,
    progress: bool = False,
    **options: Any,
) -> Optimized:
    """Satisfy many constraints by Regev's reduction, and by classical methods for comparison.

    Args:
        instance: From ``read_instance``, or an ``XorSat``.
        channel: Its seed is that of each constraint. By default the best seed for this instance.
        backend: ``aer`` and ``sparse`` simulate the circuit. ``twin`` is a classical algorithm with
            the same law, at any size. By default ``aer`` if the circuit fits, and else ``twin``.
        shots: How many to take, accepted or not.
        sweeps: Those of each run of annealing. By default as many as take a few seconds.
        seed: Fixes everything random. By default one is drawn, and reported in the result.
        progress: Show progress on standard error.
        **options: Those of ``Options`` that choose the blocks and the measurement, which must be
            ``affine``, ``codeword`` or ``usd``.
    """
    if backend is not None:
        check_choice("backend", backend, BACKENDS)
    check_type("the instance", instance, XorSat)
    most = max(1000, MAX_EXPERIMENT_SYMBOLS // max(instance.constraints, instance.variables))
    shots, seed = check_count("the number of shots", shots, most=most), settle_seed(seed)
    if sweeps is None:
        sweeps = int(np.clip(_VISITS // _ANNEALING_RUNS // instance.variables, 100, _MOST_SWEEPS))
    sweeps = check_count("the number of sweeps", sweeps, most=10**8)
    for_shots, for_rivals = np.random.default_rng(seed).spawn(2)
    with progress_bar("optimizing", None, shown=progress):
        setting = Setting(instance, channel, Options(**with_own_circuit(options)))
        backend = backend or _default_backend(setting)
        assignments, runs = _timed(instance, lambda: _shots(setting, backend, shots, for_shots))
        rivals = dict(_rivals(setting, sweeps, for_rivals))
        optimum = local_search.optimum(instance)
    ran = {"backend": backend, "shots": shots, "seed": seed}
    return Optimized(
        backend=backend,
        constraints=instance.constraints,
        variables=instance.variables,
        shots=shots,
        reduction=runs,
        assignment=assignments[runs.satisfied.argmax()] if len(assignments) else None,
        rivals=rivals,
        optimum=optimum,
        seed=seed,
        settings={"command": "optimize", **settings_of(setting), **ran, "sweeps": sweeps}
        | {"versions": settings.versions(BACKENDS[backend])},
    )


def settings_of(setting: Setting) -> dict[str, Any]:
    """The instance, the channel if there is one, and the options of the design."""
    channel, sides = setting.channel, setting.instance.sides
    no_channel = dict.fromkeys(("alpha", "support", "photons", "amplitudes"))
    return {
        **settings.code_settings(setting.instance.code),
        "sides_sha256": hashlib.sha256(sides.tobytes()).hexdigest(),
        **(no_channel if channel is None else settings.channel_settings(channel)),
        "best_seed": channel is None,
        **settings.option_settings(setting.options, option_names("design")),
        "measured": setting.measured,
    }


def _default_backend(setting: Setting) -> str:
    if setting.instance.constraints >= MAX_REDUCTION_QUBITS:
        return "twin"
    try:
        simulating.check_aer_fits(setting.reduction)
    except LimitError:
        return "twin"
    return "aer"


def _shots(setting: Setting, backend: str, shots: int, rng: np.random.Generator) -> Ints:
    """The assignment of each accepted shot, after the flips."""
    instance = setting.instance
    if backend == "twin":
        assignments = Twin(instance, setting.mixtures).accepted_of(shots, rng)
    else:
        simulate = simulating.law_on_aer if backend == "aer" else simulating.law_on_sparse
        law = simulate(setting.reduction)
        readings = rng.choice(len(law), shots, p=law / law.sum())
        accepted = readings[readings >> instance.constraints == 1]
        violated = accepted[:, None] >> np.arange(instance.constraints) & 1
        assignments = instance.assignments_for(violated.astype(np.uint8))
    return flip_blocks(instance, setting.blocks, assignments)


def _timed(instance: XorSat, method: Callable[[], Ints]) -> tuple[Ints, Runs]:
    """A method's assignments, each scored on the instance itself."""
    start = time.perf_counter()
    assignments = method()
    seconds = time.perf_counter() - start
    violated = instance.violated(assignments).sum(axis=1, dtype=np.int64)
    return assignments, Runs(instance.constraints - violated, seconds)


def _rivals(setting: Setting, sweeps: int, rng: np.random.Generator) -> Iterator[tuple[str, Runs]]:
    instance = setting.instance
    runs = int(np.clip(_PRANGE_CONSTRAINTS // instance.constraints, 2, _MOST_PRANGE_RUNS))

    def by_blocks() -> Ints:
        """On the reduction's blocks, or on those that cover the most if they do better."""
        choices = [setting.blocks]
        if setting.channel is not None or setting.options.changed():
            choices.append(single_check_blocks(instance.code))
        found = (prange(instance, blocks, runs, rng) for blocks in choices)
        return min(found, key=lambda assignments: int(instance.violated(assignments).sum()))

    methods: dict[str, Callable[[], Ints]] = {
        "prange": lambda: prange(instance, [], runs, rng),
        "block_prange": by_blocks,
        "annealing": lambda: np.array(
            [local_search.anneal(instance, sweeps, rng) for _ in range(_ANNEALING_RUNS)]
        ),
    }
    local_search.anneal(instance, 1, rng)  # Its time should not include compiling it.
    for name, method in methods.items():
        try:
            with progress_bar(NAMES[name], None, shown=False):
                found = _timed(instance, method)[1]
        except LimitError as error:
            notice(f"the baseline {name} is left out: {error}")
        else:
            yield name, found
