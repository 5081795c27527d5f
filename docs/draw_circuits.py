"""Draw the circuits that the manual explains: ``python -m docs.draw_circuits``."""

from pathlib import Path

import qafd
from qafd.circuits.device.fitting import fit_to_device
from qafd.circuits.device.routing import simple_target

FOLDER = Path(__file__).parent / "figures"
# With longer lines, the labels would be too small at the width of a page.
GATES_IN_A_LINE = 25


def best(degree, alpha, **options):
    block, channel = qafd.single_check(degree), qafd.Channel.two_level(alpha)
    return qafd.design_measurement(block, channel, **options)


def labelled(measurement, **options):
    return qafd.compile_measurement(measurement, **options).to_qiskit(barriers=True)


def on_a_line(measurement):
    compiled = qafd.compile_measurement(measurement)
    line = simple_target(compiled.program.qubits, line=True)
    return fit_to_device(compiled, line, prepare=False).template


def draw():
    circuits = {
        "five_steps": labelled(best(4, 0.87), optimize=False),
        "static": labelled(best(4, 0.87)),
        "dynamic": labelled(best(4, 0.87), dynamic=True),
        "on_a_line": on_a_line(best(4, 0.8)),
        "structured": labelled(best(4, 0.7, structured=True)),
    }
    for name, circuit in circuits.items():
        figure = circuit.draw("mpl", fold=GATES_IN_A_LINE)
        path = FOLDER / f"circuit_{name}.png"
        figure.savefig(path, dpi=75, bbox_inches="tight", metadata={"Software": None})


if __name__ == "__main__":
    draw()
