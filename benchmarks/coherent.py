"""The coherent decoder beside the published eliminations, and the Toffoli form beside rotations."""

from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

import qafd
from benchmarks.harness import Table, duration, measure, timed

FIGURE = Path(__file__).parents[1] / "docs/figures/toffolis_by_length.png"
CHANNEL = qafd.Channel.two_level(0.86)
LENGTHS = (16, 40, 100, 400, 1600, 10_000, 100_000)
BLOCKS = ((4, 0.87), (5, 0.9), (6, 0.75), (7, 0.6), (8, 0.7), (16, 0.6), (32, 0.55), (32, 0.6))
METHODS = (
    "qafd",
    "Perriello et al., square systems only",
    "Bonnetain and Jaques, on our rows",
    "Bonnetain and Jaques, on all equations",
)


def code_of(length: int) -> "qafd.LinearCode":
    return qafd.Gallager(3, 4, length).draw(0)


def toffolis(decoder: "qafd.CoherentDecoder", cost: "qafd.DecoderResources") -> list[int]:
    """One way, for each method. The published ones are their closed forms."""
    k, rows = decoder.code.k, decoder.network.elimination.shape.rows
    equations = 3 * decoder.code.n // 4
    return [cost.toffoli_count // 2, 5 * k**3 // 6, *(m * (k**2 + k) for m in (rows, equations))]


def draw(counts: list[list[int]]) -> None:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    whole, relative = figure.subplots(1, 2)
    for method, column in zip(METHODS, zip(*counts, strict=True), strict=True):
        style = "o-" if method == "qafd" else "--"
        whole.loglog(LENGTHS, column, style, label=method)
        ratios = [each / row[0] for each, row in zip(column, counts, strict=True)]
        relative.semilogx(LENGTHS, ratios, style)
    whole.set(xlabel="length of the (3,4) code", ylabel="Toffolis, one way")
    relative.set(xlabel="length of the (3,4) code", ylabel="times as many as qafd")
    whole.legend(fontsize=8)
    figure.savefig(FIGURE, dpi=110, metadata={"Software": None})


def by_length() -> Iterator[Table]:
    sizes = [["N", "K", "qubits", "Toffolis", "Toffoli depth", "time to count"]]
    counts = []
    for length in LENGTHS:
        seconds, decoder = timed(qafd.compile_decoder, code_of(length), CHANNEL)
        counting, cost = timed(qafd.count_resources, decoder)
        counts.append(toffolis(decoder, cost))
        depth = f"{'at most ' * cost.depth_is_a_bound}{cost.toffoli_depth:,}"
        numbers = (length, decoder.code.k, cost.qubits, cost.toffoli_count)
        sizes.append([*(f"{each:,}" for each in numbers), depth, duration(seconds + counting)])
    draw(counts)
    yield sizes
    rows = ([length, *row] for length, row in zip(LENGTHS, counts, strict=True))
    yield [["N", *METHODS], *([f"{each:,}" for each in row] for row in rows)]


def decoding(decoder: str) -> tuple[float, int]:
    seconds, result = timed(qafd.decode, code_of(1600), CHANNEL, decoder=decoder, seed=0)
    return seconds, result.decoded


def lost_frames() -> Table:
    """At an alpha where about half the frames can be solved. Both decoders get the same shots."""
    rows = [["N", "alpha", "frames", "solved by `ge`", "lost", "wrong", "bound"]]
    for length, alpha, frames in ((100, 0.88, 200_000), (400, 0.88, 40_000)):
        code, channel = code_of(length), qafd.Channel.two_level(alpha)
        ge, ours = (
            qafd.decode(code, channel, decoder=name, frames=frames, seed=0)
            for name in ("ge", "coherent")
        )
        bound = qafd.compile_decoder(code, channel).failure_bound * ge.decoded
        counts = (frames, ge.decoded, ge.decoded - ours.decoded, ours.wrong)
        rows.append([str(length), str(alpha), *(f"{each:,}" for each in counts), f"{bound:.1f}"])
    return rows


def toffoli_form() -> Table:
    rows = [
        [
            "D",
            "alpha",
            "T, by rotations",
            "T, by lookups",
            "gradient's T",
            "qubits before",
            "qubits after",
        ]
    ]
    for degree, alpha in BLOCKS:
        design = qafd.design_measurement(
            qafd.single_check(degree), qafd.Channel.two_level(alpha), structured=degree > 8
        )
        exact = qafd.compile_measurement(design)
        old = qafd.count_resources(exact, precision=1e-6)
        new = qafd.count_resources(exact.to_toffoli(1e-6))
        counts = (old.t_count, new.t_count, new.gradient_t_count, old.qubits, new.qubits)
        rows.append([str(degree), str(alpha), *(f"{each:,}" for each in counts)])
    return rows


def tables() -> Iterator[Table]:
    rows = [["decoder", "100 frames of length 1,600", "memory", "decoded"]]
    for name in ("ge", "coherent"):
        sample = measure(decoding, name)
        rows.append(
            [name, duration(sample.seconds), f"{sample.megabytes:.0f} MB", str(sample.result)]
        )
    yield rows
    yield from by_length()
    yield lost_frames()
    yield toffoli_form()
