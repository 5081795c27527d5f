"""Whole jobs, as a user runs them."""

import json
import os
import tempfile
from collections.abc import Iterator

import qafd
from benchmarks.harness import HEADINGS, Table, alone, command, measure, timed, versus

FRAMES, ALPHA = 10_000, 0.86


def run(line: str, repeats: int = 1) -> tuple[float, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        return command("-m", "qafd", *line.split(), repeats=repeats, cwd=folder)


def first_run() -> tuple[float, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        return command("-m", "qafd", "decode", env=os.environ | {"NUMBA_CACHE_DIR": folder})


def bare_import() -> tuple[float, bytes]:
    return command("-c", "import qafd", repeats=5)


def our_frames() -> tuple[float, int]:
    code, channel = qafd.Gallager(3, 4, 1600).draw(0), qafd.Channel.two_level(ALPHA)
    qafd.decode(code, channel, frames=1)
    seconds, result = timed(qafd.decode, code, channel, frames=FRAMES, seed=0)
    return seconds, result.shots


def bare_aer() -> tuple[float, int]:
    """The same eight circuits and as many shots, down to their counts."""
    from qiskit_aer import AerSimulator

    block, simulator = qafd.single_check(4), AerSimulator()
    compiled = qafd.compile_measurement(
        qafd.design_measurement(block, qafd.Channel.two_level(ALPHA))
    )
    circuits = [compiled.to_qiskit(word) for word in block.codewords()]
    simulator.run(circuits, shots=1).result()
    seconds, counts = timed(
        lambda: simulator.run(circuits, shots=FRAMES * 50).result().get_counts()
    )
    return seconds, sum(sum(each.values()) for each in counts)


def tables() -> Iterator[Table]:
    ours, theirs = measure(our_frames), measure(bare_aer)
    assert ours.result == theirs.result
    rows = [
        HEADINGS,
        versus("decode 10,000 frames, (3,4), N = 1,600", ours, "bare Aer", theirs),
    ]
    sweep = (
        "sweep gallager:3,4,1600 --alpha 0.85:0.885:0.005 --frames 3000 --seed 0 --json --workers"
    )
    two, one = measure(run, f"{sweep} 2"), measure(run, f"{sweep} 1")
    assert json.loads(one.result) == json.loads(two.result)
    rows.append(versus("sweep 24,000 frames on two workers", two, "one worker", one))
    rows.append(alone("`qafd decode`, kernels not yet compiled", measure(first_run)))
    for line, repeats in [
        ("decode", 3),
        ("decode gallager:3,4,100000 --frames 1", 1),
        ("decode --alpha 0.82 --noise depolarizing=1e-3", 1),
        ("decode --alpha 0.76 --backend fake_fez", 1),
        ("reproduce --quick --out paper", 1),
        ("--help", 5),
    ]:
        rows.append(alone(f"`qafd {line}`", measure(run, line, repeats)))
    yield [*rows, alone("`import qafd`", measure(bare_import))]
