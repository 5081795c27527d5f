"""Draw the README's picture from one real frame: ``python -m docs.draw_idea``."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch
from qiskit_aer import AerSimulator

import qafd

FIGURE = Path(__file__).parent / "figures/idea.png"
ALPHA, DEGREE = 0.8, 4
INK, GREY, PALE, COLOURS = "#1c2430", "#6b7480", "#eef1f5", ("#1f66b3", "#d9660b")
# Each panel's left edge and width, in units of one symbol's cell.
PANELS = [(0, 4), (5.2, 4), (10.4, 4), (15.6, 6.6), (23.4, 4)]
CAPTIONS = [
    ("codeword", "its bits obey\nparity checks"),
    ("states", "0 and 1 become qubits\nthat are not orthogonal"),
    ("blocks", "one circuit measures\neach block of qubits"),
    ("equations", "a block tells all, some or\nnothing, and is never wrong"),
    ("codeword", "the equations and the\nchecks fix every bit"),
]


def telling_frame():
    """The first frame that is solved although one block is erased and another tells only part."""
    code = qafd.Gallager(3, DEGREE, DEGREE**2).draw(seed=0)
    best = qafd.design_measurement(qafd.single_check(DEGREE), qafd.Channel.two_level(ALPHA))
    compiled, words = qafd.compile_measurement(best), code.codewords()
    # The first band of Gallager's checks takes the symbols in order, so each row is a block.
    grids = words.reshape(-1, DEGREE, DEGREE)
    for seed in range(1000):
        random = np.random.default_rng(seed)
        sent, fits, told = random.choice(grids), np.ones(len(grids), dtype=bool), []
        for row, local in enumerate(sent):
            options = {"shots": 1, "seed_simulator": int(random.integers(2**31))}
            [key] = AerSimulator().run(compiled.to_qiskit(local), **options).result().get_counts()
            told.append(equations := compiled.read(key))
            fits &= (grids[:, row] @ equations.rows.T % 2 == equations.values).all(axis=1)
        mixed = len({tuple(local) for local in sent}) == DEGREE
        if fits.sum() == 1 and {len(each) for each in told} == {0, 2, 3} and mixed:
            return sent, told
    raise RuntimeError("no frame shows all three kinds of outcome")


def box(axes, left, row, width, **style):
    corner, size = (left + 0.2, row + 0.2), (width - 0.4, 0.6)
    axes.add_patch(FancyBboxPatch(corner, *size, boxstyle="round,pad=0.13", **style))


def draw_bits(axes, left, grid):
    for (row, column), bit in np.ndenumerate(grid):
        box(axes, left + column, row, 1, color=PALE)
        style = {"color": COLOURS[bit], "size": 15, "weight": "bold"}
        axes.text(left + column + 0.5, row + 0.53, bit, ha="center", va="center", **style)


def draw_states(axes, left, grid):
    """The two arrows meet at the true angle between the two states."""
    half_angle = np.arccos(2 * ALPHA - 1) / 2
    for (row, column), bit in np.ndenumerate(grid):
        centre = np.array([left + column + 0.5, row + 0.5])
        half = 0.33 * np.array([(2 * bit - 1) * np.sin(half_angle), -np.cos(half_angle)])
        axes.add_patch(Circle(centre, 0.36, facecolor="white", edgecolor=GREY, linewidth=0.7))
        arrow(axes, centre - half, centre + half, COLOURS[bit])


def arrow(axes, start, end, colour):
    style = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.7, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=style)


def spelt(equations, first_symbol):
    sides = (
        " + ".join(f"c_{{{first_symbol + place}}}" for place in np.flatnonzero(row))
        for row in equations.rows
    )
    pairs = zip(sides, equations.values, strict=True)
    return ",   ".join(f"${side} = {value}$" for side, value in pairs) or "erasure"


def draw():
    sent, told = telling_frame()
    figure = Figure(figsize=(12, 3.05))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-0.4, 27.8), ylim=(5.7, -1.4), aspect="equal")
    axes.set_axis_off()
    codeword, states, blocks, equations, decoded = (left for left, _ in PANELS)
    draw_bits(axes, codeword, sent)
    draw_states(axes, states, sent)
    for row, each in enumerate(told):
        width = PANELS[3][1]
        box(axes, blocks - 0.1, row, DEGREE + 0.2, facecolor=PALE, edgecolor=INK, linewidth=1.2)
        box(axes, equations, row, width, color=PALE)
        style = {"color": INK if len(each) else GREY, "size": 13, "ha": "center", "va": "center"}
        axes.text(equations + width / 2, row + 0.52, spelt(each, row * DEGREE), **style)
    draw_states(axes, blocks, sent)
    draw_bits(axes, decoded, sent)
    for (left, width), (title, caption) in zip(PANELS, CAPTIONS, strict=True):
        axes.text(left + width / 2, -0.45, title, color=INK, size=16, weight="bold", ha="center")
        axes.text(left + width / 2, 4.3, caption, color=INK, size=12, ha="center", va="top")
        if left:
            arrow(axes, (left - 1, 2), (left - 0.2, 2), GREY)
    figure.savefig(FIGURE, dpi=130, metadata={"Software": None})


if __name__ == "__main__":
    draw()
