"""The five steps for a binary check, made for a coupling graph in place of being routed to it.

The wires are a connected patch of the device, which grows by one for each flag bit. No step
restores the wires: each leaves them holding some basis of ``y`` and of the flags so far, and Z
gates that shift the reading. The table that reads the circuit accounts for both.

Variables ``0 .. k-1`` are the entries of ``y``. Variable ``k`` is ``z`` and then flag bit 0, and
the other flag bits follow.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle, islice

import numpy as np

from qafd.algebra.field import to_indices
from qafd.circuits.family import Coupled
from qafd.circuits.ir.gates import Gate, two_qubit_cost
from qafd.circuits.ir.program import Program, Register, Section
from qafd.circuits.optimal.leaves import LeafWires, read_leaves
from qafd.circuits.optimal.steps import (
    ADDITIONS,
    CLEAR_AND_FLAG,
    FLAG,
    FOURIER,
    INVERSE_FOURIER,
    Steps,
)
from qafd.circuits.synthesis.coupled_multiplexers import (
    AnyTerms,
    GivenTerms,
    Multiplexed,
    multiplex_along,
)
from qafd.circuits.synthesis.drafting import measurements
from qafd.circuits.synthesis.multiplexers import Walk, short_walk
from qafd.circuits.synthesis.parity_networks import Neighbours, paths_from, shortest_network
from qafd.circuits.synthesis.rotations import Rotation, controlled_hadamard, diagonal
from qafd.support.arrays import Ints

# Beyond this many patterns, fitting any terms that come up is too slow and too inexact.
_MOST_FITTED_PATTERNS = 800
# A fit takes up to a term for each pattern. So it is not tried if the patterns are over this many
# times the all-to-all circuit's terms. Those terms are tried too if they are under this share.
_TOO_MANY_PATTERNS_A_TERM, _FEW_TERMS_A_PATTERN = 3, 0.8
# Of so many tries, one goes on to the next step. Only the best few get all of a dynamic circuit.
_TRIES_A_SURVIVOR, _DYNAMIC_FINALISTS = 6, 3
# A patch grows by its earliest free neighbour with this chance, which keeps it compact.
_EARLIEST_CHANCE = 0.6
# Up to so many gates are added at random to a seat's estimated cost, so that the tries differ.
_SEAT_NOISE = 6


@dataclass(frozen=True)
class _Draft:
    """A circuit so far. Flag bit ``j`` has left a Z on the parity ``shifts[j]`` of ``y``."""

    qubits: tuple[int, ...]
    rows: tuple[int, ...]
    sections: tuple[Section, ...] = ()
    shifts: tuple[int, ...] = ()

    @property
    def cost(self) -> int:
        return sum(section.two_qubit_gates for section in self.sections)

    def then(self, step: str, body: Sequence[Gate]) -> "_Draft":
        return replace(self, sections=(*self.sections, Section(step, tuple(body))))

    def after_network(self, step: str, network: Sequence[tuple[int, int]]) -> "_Draft":
        rows = list(self.rows)
        for control, target in network:
            rows[target] ^= rows[control]
        return replace(self, rows=tuple(rows)).then(step, [Gate("cx", pair) for pair in network])


class CoupledSynthesis:
    """Searches for short circuits with one choice of flag values.

    Args:
        couplers: The device's qubits, each with its neighbours.
        with_zz: Whether the device has a ZZ rotation by any angle.
        effort: How many random tries each step gets. The best few go on to the next.
    """

    def __init__(self, steps: Steps, couplers: Neighbours, *, with_zz: bool, effort: int) -> None:
        self._steps, self._couplers, self._with_zz, self._effort = steps, couplers, with_zz, effort
        self._k = steps.y_bits
        self._y_mask = 2**self._k - 1
        [self._hub] = steps.z_symbols
        self._walks: dict[bytes, Walk] = {}

    def search(self, rng: np.random.Generator) -> list[Coupled]:
        """A few circuits, or none if the device has no room for one."""
        starts = filter(None, (self._add(rng) for _ in range(self._effort)))
        drafts = self._best(self._clear_z(start, rng) for start in starts)
        if self._steps.dynamic and self._steps.flags.bits:
            finalists = drafts[:_DYNAMIC_FINALISTS]
            return list(filter(None, (self._finish_dynamic(each, rng) for each in finalists)))
        for level in range(1, self._steps.flags.bits):
            parents = islice(cycle(drafts), self._effort)
            drafts = self._best(self._flag(parent, level, rng) for parent in parents)
        return list(filter(None, (self._finish_static(each, rng) for each in drafts)))

    def _best(self, drafts: Iterable[_Draft | None]) -> list[_Draft]:
        # Each further wire that holds some of y will take about one gate to tidy.
        ranked = sorted(filter(None, drafts), key=lambda d: d.cost + self._spread(np.array(d.rows)))
        return ranked[: 1 + self._effort // _TRIES_A_SURVIVOR]

    def _add(self, rng: np.random.Generator) -> _Draft | None:
        """Steps 1 and 2: choose the wires, and leave ``z`` on the best connected one alone."""
        steps, k = self._steps, self._k
        most = max(map(len, self._couplers.values()))
        hubs = [qubit for qubit, others in self._couplers.items() if len(others) >= min(most, k)]
        patch = [int(rng.choice(hubs))]
        while len(patch) <= k:
            frontier = self._frontier(patch)
            if not frontier:
                return None
            patch.append(frontier[min(rng.geometric(_EARLIEST_CHANCE), len(frontier)) - 1])
        patch.insert(self._hub, patch.pop(0))
        # Symbol i is y_i + z. The change of basis to the wires of Steps is its own inverse.
        rows = [int(row) | 1 << k for row in to_indices(steps.basis, 2)]
        rows.insert(self._hub, 1 << k)
        draft, wires = _Draft(tuple(patch), tuple(rows)), self._neighbours(patch)

        def distance(states: Ints) -> Ints:
            holds_z = states >> k & 1
            # Each other wire that holds z takes a gate, and a hub that lacks it takes two.
            missing = holds_z.sum(axis=1) + np.where(holds_z[:, self._hub], -1, 2)
            if steps.direct_wire is None or steps.flags.bits > 1:
                return np.asarray(missing)
            beside_hub = states[:, wires[self._hub]] == 1 << steps.direct_wire
            return np.asarray(missing + ~beside_hub.any(axis=1))

        network = shortest_network(rows, wires, distance, rng)
        if network is None:
            return None
        first = [Gate("h", (wire,)) for wire in range(k + 1)]
        if steps.phases is not None:
            first += [g for wire in range(k + 1) for g in diagonal(steps.phases, [wire])]
        return draft.then(INVERSE_FOURIER, first).after_network(ADDITIONS, network)

    def _clear_z(self, draft: _Draft, rng: np.random.Generator) -> _Draft | None:
        """Step 3, straight on to flag bit 0. The hub holds ``z`` plus a parity of ``y``."""
        turn = self._steps.clearing(self._k, exchanged=draft.rows[self._hub])
        done = self._multiplex(turn, self._k, draft, [self._hub], rng)
        return done and self._with_flag(draft, done, CLEAR_AND_FLAG)

    def _flag(self, draft: _Draft, level: int, rng: np.random.Generator) -> _Draft | None:
        """Step 4 for a further bit. It starts on a fresh wire, and moves to a promising seat."""
        turn, options = self._steps.flag_rotations(level)[None], []
        for fresh in self._frontier(draft.qubits):
            wires = self._neighbours((*draft.qubits, fresh))
            for path in paths_from(len(draft.qubits), wires).values():
                # Walks from a seat with few wires near it waste gates on fetching parities.
                near = sum(len(wires[wire]) for wire in wires[path[-1]])
                waste = 1 / len(wires[path[-1]]) ** 2 + 1 / near
                cost = self._all_to_all(turn).cost * waste + len(path)
                options.append((cost + _SEAT_NOISE * rng.random(), fresh, path))
        if not options:
            return None
        _, fresh, path = min(options)
        wider = replace(draft, qubits=(*draft.qubits, fresh), rows=(*draft.rows, 0))
        done = self._multiplex(turn, self._k + level, wider, path, rng)
        return done and self._with_flag(wider, done, FLAG)

    def _finish_static(self, draft: _Draft, rng: np.random.Generator) -> Coupled | None:
        """Gather ``y`` on ``k`` wires, so that the others can be read as flags, and do step 5."""
        steps, k, wires = self._steps, self._k, self._neighbours(draft.qubits)
        pairs = np.array([(a, b) for a in wires for b in wires[a]])

        def direct_misses(states: Ints) -> Ints:
            """For each coupler: how far it is from joining flag bit 0 to the direct parity."""
            assert steps.direct_wire is not None
            no_flag = states[:, pairs[:, 0]] != 1 << k
            no_parity = states[:, pairs[:, 1]] & self._y_mask != 1 << steps.direct_wire
            return np.asarray(no_flag.astype(np.int64) + no_parity)

        def distance(states: Ints) -> Ints:
            if steps.direct_wire is None:
                return self._spread(states)
            return np.asarray(self._spread(states) + direct_misses(states).min(axis=1))

        network = shortest_network(draft.rows, wires, distance, rng)
        if network is None:
            return None
        draft = draft.after_network(FOURIER, network)
        y_wires = [wire for wire, row in enumerate(draft.rows) if row & self._y_mask]
        flag_wires = [wire for wire in wires if wire not in y_wires][: steps.flags.bits]
        last, direct = [], None
        if steps.direct_wire is not None:
            control, direct = pairs[direct_misses(np.array([draft.rows])).argmin()].tolist()
            last = controlled_hadamard(control, direct)
        last += [Gate("h", (wire,)) for wire in y_wires if wire != direct]
        measured = y_wires + flag_wires
        last += measurements(measured)
        leaves = {}
        for flag in steps.flags.leaves:
            held = [(draft.rows[wire] >> k & flag).bit_count() % 2 for wire in measured]
            leaves[flag] = LeafWires(
                flag_bits="".join(map(str, held[k:])),
                y_rows=[draft.rows[wire] & self._y_mask for wire in y_wires],
                shift=_total_shift(draft.shifts, flag),
                direct_bit=None if direct is None else y_wires.index(direct),
                direct_flip=0 if direct is None else held[y_wires.index(direct)],
            )
        return self._result(draft.then(FOURIER, last), leaves)

    def _finish_dynamic(self, draft: _Draft, rng: np.random.Generator) -> Coupled | None:
        """Steps 4 and 5 with one flag wire. Each branch goes on from the basis of its parent.

        The wire is never reset, which would take as long as a measurement: a branch knows what the
        wire holds. So once an outcome is settled, its last bit repeats.
        """
        steps, k, hub = self._steps, self._k, self._hub
        y_wires = [wire for wire in range(k + 1) if wire != hub]
        sections, leaves = list(draft.sections), {}
        going_on = {0: draft}
        for level in range(1, steps.flags.bits + 1):
            sections.append(Section(FLAG, (Gate("measure", (hub,), clbit=k + level - 1),)))
            turns = steps.flag_rotations(level) if level < steps.flags.bits else {}
            parents, going_on = going_on, {}
            for prefix, bit, parent in _children(parents, level):
                if prefix not in turns:
                    bits = f"{prefix:0{level}b}"[::-1].ljust(steps.flags.bits, ".")
                    rows = [parent.rows[wire] for wire in y_wires]
                    leaves[prefix] = LeafWires(bits, rows, _total_shift(parent.shifts, prefix))
                    continue
                done = self._multiplex(turns[prefix], k, parent, [hub], rng, min(self._effort, 2))
                if done is None:
                    return None
                body = (Gate("ry", (hub,), np.pi), *done.gates) if bit else tuple(done.gates)
                sections.append(Section(FLAG, body, steps.after_flags(prefix, level)))
                going_on[prefix] = self._with_flag(parent, done, FLAG)
        last = [Gate("h", (wire,)) for wire in y_wires]
        last += measurements(y_wires)
        return self._result(replace(draft, sections=tuple(sections)).then(FOURIER, last), leaves)

    def _multiplex(
        self,
        turn: Rotation,
        variables: int,
        draft: _Draft,
        path: Sequence[int],
        rng: np.random.Generator,
        tries: int = 1,
    ) -> Multiplexed | None:
        """The shortest of some tries, with the all-to-all circuit's terms and with any terms."""
        walk, wires, found = self._all_to_all(turn), self._neighbours(draft.qubits), []
        along = partial(multiplex_along, with_zz=self._with_zz, tidy_mask=self._y_mask)
        patterns, terms = len(turn.points), len(walk.masks)
        for _ in range(tries):
            fitted = None
            if patterns <= min(_MOST_FITTED_PATTERNS, _TOO_MANY_PATTERNS_A_TERM * terms):
                fitted = along(AnyTerms(turn, variables), draft.rows, path, wires, rng)
                found.append(fitted)
            if fitted is None or terms < _FEW_TERMS_A_PATTERN * patterns:
                found.append(along(GivenTerms(walk, variables), draft.rows, path, wires, rng))
        return min(filter(None, found), key=lambda m: two_qubit_cost(m.gates), default=None)

    def _all_to_all(self, turn: Rotation) -> Walk:
        name = turn.points.tobytes() + turn.angles.tobytes()
        if name not in self._walks:
            self._walks[name] = short_walk(*turn)
        return self._walks[name]

    def _with_flag(self, draft: _Draft, done: Multiplexed, step: str) -> _Draft:
        rows = list(done.rows)
        shift, rows[done.seat] = rows[done.seat] & self._y_mask, 1 << self._k + len(draft.shifts)
        return replace(draft, rows=tuple(rows), shifts=(*draft.shifts, shift)).then(
            step, done.gates
        )

    def _result(self, draft: _Draft, leaves: dict[int, LeafWires]) -> Coupled:
        bits = self._k + self._steps.flags.bits
        program = Program((Register("q", len(draft.qubits)),), bits, draft.sections)
        program = program.with_law(self._steps.flag_law)
        return Coupled(program, read_leaves(self._steps, bits, leaves), draft.qubits)

    def _spread(self, states: Ints) -> Ints:
        """How many wires beyond the least, ``k``, hold some of ``y``."""
        return np.asarray(np.count_nonzero(states & self._y_mask, axis=-1) - self._k)

    def _frontier(self, patch: Sequence[int]) -> list[int]:
        beside = (other for qubit in patch for other in self._couplers[qubit])
        return [qubit for qubit in dict.fromkeys(beside) if qubit not in patch]

    def _neighbours(self, patch: Sequence[int]) -> dict[int, list[int]]:
        """The couplers within the patch, by the numbers of its wires."""
        return {
            wire: [patch.index(other) for other in self._couplers[qubit] if other in patch]
            for wire, qubit in enumerate(patch)
        }


def _children(parents: dict[int, _Draft], level: int) -> Iterator[tuple[int, int, _Draft]]:
    """Each value of the first ``level`` flag bits that can occur, its last bit, and its parent."""
    for prefix, parent in parents.items():
        for bit in (0, 1):
            yield prefix | bit << level - 1, bit, parent


def _total_shift(shifts: Sequence[int], flag: int) -> int:
    total = 0
    for level, shift in enumerate(shifts):
        if flag >> level & 1:
            total ^= shift
    return total
