"""The structured family: its value, its gates against the degree, and its frames beside USD."""

from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

import qafd
from benchmarks.harness import Table, command, duration, timed
from qafd.measurements.design import design_structured

CASES = [(8, 0.70), (12, 0.64), (16, 0.60), (24, 0.59), (32, 0.55)]
DEGREES, MOST_EXACT = [4, 5, 6, 7, 8, 9, 10, 12, 16, 20, 24, 28, 32], 9
FRAMES = [(12, 1200, (0.59, 0.60, 0.61, 0.62)), (24, 2400, (0.545, 0.55, 0.555, 0.56))]
FIGURE = Path(__file__).parents[1] / "docs/figures/gates_by_degree.png"


def gates(measurement: "qafd.Measurement", **options: bool) -> float:
    return qafd.compile_measurement(measurement, **options).program.mean_two_qubit_gates


def family(degree: int, alpha: float) -> list[str]:
    block, channel = qafd.single_check(degree), qafd.Channel.two_level(alpha)
    best = qafd.design_measurement(block, channel, structured=True)
    seconds, static = timed(qafd.compile_measurement, best)
    dynamic = qafd.compile_measurement(best, dynamic=True)
    values = [f"{best.value:.6f}", f"{best.upper_bound:.6f}", f"{best.gain_kept:.0%}"]
    costs = [
        f"{each.program.mean_two_qubit_gates:,.0f} ({each.program.qubits})"
        for each in (dynamic, static)
    ]
    return [str(degree), str(alpha), *values, *costs, duration(seconds)]


def draw_gates_by_degree() -> None:
    """At the alpha where USD gives as many equations as a (3, D) code has dimensions."""
    curves: dict[str, dict[int, float]] = {}
    for degree in DEGREES:
        block, channel = qafd.single_check(degree), qafd.Channel.two_level(0.5 + 1.5 / degree)
        counts = {}
        if degree <= MOST_EXACT:
            best = qafd.design_measurement(block, channel)
            counts["textbook multiplexers"] = gates(best, optimize=False)
            counts["exact optimum"] = gates(best)
            counts["exact optimum, dynamic"] = gates(best, dynamic=True)
        best = design_structured(block, channel, kind="affine", bound=False)
        counts |= {"structured": gates(best), "structured, dynamic": gates(best, dynamic=True)}
        for name, count in counts.items():
            curves.setdefault(name, {})[degree] = count
    figure = Figure(figsize=(6.5, 4), layout="constrained")
    axes = figure.subplots()
    for (name, curve), style in zip(
        curves.items(), ["ks-", "C0o-", "C0o--", "C3^-", "C3^--"], strict=True
    ):
        axes.semilogy(list(curve), list(curve.values()), style, label=name)
    axes.set(xlabel="degree D of the check, at alpha = 1/2 + 3/(2D)", ylabel="CX gates a shot")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(FIGURE, dpi=110, metadata={"Software": None})


def frames(degree: int, length: int, alpha: float) -> list[str]:
    code, channel = qafd.Gallager(3, degree, length).draw(0), qafd.Channel.two_level(alpha)
    runs = (
        qafd.decode(code, channel, frames=400, seed=0, backend="exact", **options)
        for options in ({"structured": True}, {"measurement": "usd"})
    )
    return [f"`{code.name}`", str(alpha), *(f"{run.error_rate:.3f}" for run in runs)]


def tables() -> Iterator[Table]:
    heads = ["value", "bound", "gain kept", "dynamic CX (qubits)", "static CX (qubits)", "compile"]
    yield [["D", "alpha", *heads], *(family(*case) for case in CASES)]
    rows = (frames(degree, length, a) for degree, length, alphas in FRAMES for a in alphas)
    yield [["code", "alpha", "structured", "USD"], *rows]
    draw_gates_by_degree()
    lines = [
        "gallager:3,12,1200 --alpha 0.62",
        "gallager:3,18,1800 --alpha 0.57 --frames 1 --structured",
    ]
    timings = (
        [f"`{each}`", duration(command("-m", "qafd", "decode", *each.split())[0])] for each in lines
    )
    yield [["`qafd decode`, on Aer", "time"], *timings]
