"""Which measurement decodes the hardest channel, at each level of two-qubit noise."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import Any

import qafd
from benchmarks.harness import Table

MEASUREMENTS = ("affine", "usd", "pgm", "block-pgm")
LEVELS = {2: (0, 1e-4, 1e-3, 3e-3, 1e-2, 3e-2), 3: (0, 1e-4, 1e-3, 1e-2)}
# A noisy ternary block takes long to simulate, so that grid is coarse.
ALPHAS = {
    2: [step / 200 for step in range(101, 200)],
    3: [0.8, 0.9, 0.95, 0.97, 0.98, 0.99, 0.995],
}
# The degree of each long check, its levels of noise, and its grid.
LONG_CHECKS = [
    (12, (0, 1e-4, 1e-3), [step / 200 for step in range(114, 145)]),
    (16, (0,), [step / 200 for step in range(110, 141)]),
    (32, (0,), [step / 200 for step in range(102, 133)]),
]
FRAMES = 40


def halfway(code: qafd.LinearCode, alphas: list[float], **options: Any) -> float | None:
    """The largest alpha on the grid at which half the frames decode, by bisection."""

    def fails(alpha: float) -> bool:
        channel = qafd.Channel.two_level(alpha, code.q, range(code.q - 1))
        return 2 * qafd.decode(code, channel, frames=FRAMES, seed=0, **options).decoded < FRAMES

    passed = bisect_left(alphas, True, key=fails)
    return alphas[passed - 1] if passed else None


def cells(found: list[float | None]) -> list[str]:
    best = max(alpha or 0 for alpha in found)
    return ["none" if a is None else f"**{a:.3f}**" if a == best else f"{a:.3f}" for a in found]


def short_checks(q: int) -> Table:
    code, rows = qafd.Gallager(3, 4, 1600, q).draw(0), [[f"noise, q = {q}", *MEASUREMENTS]]
    for level in LEVELS[q]:
        noise = qafd.Noise(depolarizing=level)
        found = [halfway(code, ALPHAS[q], measurement=name, noise=noise) for name in MEASUREMENTS]
        rows.append([f"{level:g}", *cells(found)])
    return rows


def long_checks() -> Table:
    rows = [["degree", "noise", "structured affine", "usd", "pgm", "structured block-pgm"]]
    for degree, levels, alphas in LONG_CHECKS:
        code = qafd.Gallager(3, degree, 100 * degree).draw(0)
        for level in levels:
            found = []
            for name in MEASUREMENTS:
                options: dict[str, Any] = {"backend": "exact"}
                on_blocks = name in ("affine", "block-pgm")
                if level:
                    options = {"noise": qafd.Noise(depolarizing=level), "dynamic": on_blocks}
                    options["backend"] = "sparse" if on_blocks else "aer"
                found.append(
                    halfway(code, alphas, measurement=name, structured=on_blocks, **options)
                )
            rows.append([str(degree), f"{level:g}", *cells(found)])
    return rows


def tables() -> Iterator[Table]:
    yield from map(short_checks, LEVELS)
    yield long_checks()
