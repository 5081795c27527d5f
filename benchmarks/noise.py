"""Which measurement decodes the hardest channel, at each level of two-qubit noise."""

from bisect import bisect_left
from collections.abc import Iterator

import qafd
from benchmarks.harness import Table

MEASUREMENTS = ("affine", "usd", "pgm", "block-pgm")
LEVELS = {2: (0, 1e-4, 1e-3, 3e-3, 1e-2, 3e-2), 3: (0, 1e-4, 1e-3, 1e-2)}
# A noisy ternary block is 27 density matrices on 10 qubits, so that grid is coarse.
ALPHAS = {
    2: [step / 200 for step in range(101, 200)],
    3: [0.8, 0.9, 0.95, 0.97, 0.98, 0.99, 0.995],
}
FRAMES = 40


def halfway(q: int, measurement: str, level: float) -> float | None:
    """The largest alpha on the grid at which half the frames decode, by bisection."""
    code = qafd.Gallager(3, 4, 1600, q).draw(0)

    def fails(alpha: float) -> bool:
        result = qafd.decode(
            code,
            qafd.Channel.two_level(alpha, q, range(q - 1)),
            measurement=measurement,
            backend="statevector",
            noise=qafd.Noise(depolarizing=level),
            frames=FRAMES,
            seed=0,
        )
        return 2 * result.decoded < FRAMES

    passed = bisect_left(ALPHAS[q], True, key=fails)
    return ALPHAS[q][passed - 1] if passed else None


def tables() -> Iterator[Table]:
    for q, levels in LEVELS.items():
        rows = [[f"noise, q = {q}", *MEASUREMENTS]]
        for level in levels:
            found = [halfway(q, measurement, level) for measurement in MEASUREMENTS]
            best = max(alpha or 0 for alpha in found)
            cells = (
                "none" if a is None else f"**{a:.3f}**" if a == best else f"{a:.3f}" for a in found
            )
            rows.append([f"{level:g}", *cells])
        yield rows
