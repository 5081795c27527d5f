"""The choice of blocks beside the paper's greedy pass.

Set ``QAFD_CODES`` to the paths of further parity-check files, with the system's path separator.
"""

import os
from collections.abc import Iterator

import numpy as np

import qafd
from benchmarks.harness import Table
from qafd.pipeline.summary import summarize


def shuffled(code: "qafd.LinearCode") -> "qafd.LinearCode":
    order = np.random.default_rng(0).permutation(code.checks.shape[0])
    return qafd.LinearCode(code.checks[order], code.q, name=f"{code.name}, rows shuffled")


def tables() -> Iterator[Table]:
    cases = [(shuffled(qafd.Gallager(3, 4, 1600).draw(0)), 0.875)]
    for path in filter(None, os.environ.get("QAFD_CODES", "").split(os.pathsep)):
        code = qafd.read_code(path)
        cases += [(code, 0.745), (shuffled(code), 0.745)]
    rows = [["code", "alpha", "choice", "blocks", "expected equations", "frames decoded of 1,000"]]
    for code, alpha in cases:
        for choice in ("greedy", "best"):
            channel = qafd.Channel.two_level(alpha, code.q)
            found = summarize(code, channel, "aer", choice)
            kinds = " + ".join(f"{kind['blocks']} {kind['code']}" for kind in found["kinds"])
            decoded = qafd.decode(code, channel, blocks=choice, frames=1000, seed=0).decoded
            rows.append(
                [
                    code.name,
                    str(alpha),
                    choice,
                    kinds,
                    f"{found['expected_equations']:.1f}",
                    str(decoded),
                ]
            )
    yield rows
