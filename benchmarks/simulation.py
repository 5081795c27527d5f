"""Whole commands with one circuit for all the codewords, beside one for each; and on sparse."""

import subprocess
from collections.abc import Iterator

from benchmarks.harness import Table, command, duration, measure, timed

LINES = [
    "gallager:3,8,1600 --alpha 0.68",
    "gallager:3,8,1600 --alpha 0.68 --dynamic",
    "gallager:3,6,1200 --alpha 0.68 --noise depolarizing=1e-3",
    "gallager:3,8,1600 --alpha 0.6 --noise depolarizing=1e-4 --dynamic",
    "gallager:3,5,1600 --field 3 --support 0,1 --alpha 0.9",
    "gallager:3,4,400 --field 5 --support 0,1,2 --alpha 0.9",
]
ON_BOTH = [
    "gallager:3,4,1600 --alpha 0.84 --noise depolarizing=1e-3 --frames 2000",
    "gallager:3,12,1200 --alpha 0.6 --structured --noise depolarizing=1e-5",
    "gallager:3,12,1200 --alpha 0.6 --structured --dynamic",
    "gallager:3,16,1600 --alpha 0.58 --structured --measurement block-pgm",
    "gallager:3,16,1600 --alpha 0.58 --structured --dynamic --frames 2",
    "gallager:3,4,400 --field 3 --support 0,1 --alpha 0.9 --noise depolarizing=1e-3",
]
PATIENCE = 60


def seconds_for(line: str, patience: float | None = None) -> str:
    try:
        return duration(
            command("-m", "qafd", "decode", *line.split(), "--seed", "0", timeout=patience)[0]
        )
    except subprocess.TimeoutExpired:
        return f"over {patience} s"


def run(line: str) -> tuple[float, bytes]:
    return command("-m", "qafd", "decode", *line.split(), "--seed", "0")


def with_memory(line: str, backend: str) -> str:
    return str(measure(run, f"{line} --backend {backend}"))


def near_the_edge() -> list[str]:
    """The time of a frame, without the simulation and the compiling of kernels."""
    import qafd

    code, channel = qafd.Gallager(3, 4, 1600).draw(0), qafd.Channel.two_level(0.86)
    options = {"noise": "depolarizing=1e-3", "backend": "statevector", "seed": 0}
    qafd.decode(code, channel, frames=5, **options)
    seconds, result = timed(qafd.decode, code, channel, frames=500, **options)
    return ["(3,4), N = 1,600, alpha 0.86", duration(seconds / 500), f"{result.decoded} of 500"]


def tables() -> Iterator[Table]:
    yield [["`bp-osd` under depolarizing=1e-3", "a frame", "decoded"], near_the_edge()]
    rows = [["`qafd decode`", "one circuit", "`--each-codeword`"]]
    for line in LINES:
        rows.append(
            [f"`{line}`", seconds_for(line), seconds_for(f"{line} --each-codeword", PATIENCE)]
        )
    yield rows
    yield [
        ["`qafd decode`", "`aer`", "`sparse`"],
        *([f"`{line}`", with_memory(line, "aer"), with_memory(line, "sparse")] for line in ON_BOTH),
    ]
