"""What the tests of the searches share: a line, a check of exactness, and exact ties."""

import numpy as np

from qafd.circuits.ir.gates import spell
from qafd.circuits.synthesis import coupled_multiplexers, parity_networks
from qafd.circuits.synthesis.symbols import channel_gates
from tests.circuits.branching import law_of
from tests.support import assert_exact


def line(count):
    """The neighbours of each wire on a line."""
    return {w: [other for other in (w - 1, w + 1) if 0 <= other < count] for w in range(count)}


def assert_program_is_exact(program, reader, measurement, qubits=(), couplers=None):
    """With ``couplers``, each gate on two wires must also join coupled ``qubits``."""
    word = measurement.code.codewords()[-1].astype(int)
    spelt = program.rewritten(lambda gate: spell(gate) if gate.name == "rzz" else [gate])
    readings, chances = law_of(spelt, channel_gates(measurement.channel, word))
    assert_exact(np.bincount(readings, chances), reader, measurement, word)
    # The table is as it should be printed: no case is there twice, and each entry is in the field.
    assert len(set(zip(reader.masks, reader.patterns, strict=True))) == len(reader.masks)
    assert max(reader.keys.max(initial=0), reader.constants.max(initial=0)) < reader.q
    if couplers:
        pairs = (gate.qubits for gate in program.gates() if len(gate.qubits) == 2)
        assert all(qubits[a] in couplers[qubits[b]] for a, b in pairs)


def make_ties_exact(monkeypatch):
    """Terms of equal worth tie exactly, so that a recorded search is the same on any CPU."""

    def look_ahead(rows, seat, moves, worth, *rest):
        rounded = worth.astype(np.float32).astype(np.float64)
        return parity_networks.look_ahead(rows, seat, moves, rounded, *rest)

    monkeypatch.setattr(coupled_multiplexers, "look_ahead", look_ahead)


def names_of(leaves):
    """For each flag value, the first outcome of its leaf, or -1 if it has none."""
    return [leaves[flag].outcomes[0] if flag in leaves else -1 for flag in range(max(leaves) + 1)]
