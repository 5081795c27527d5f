"""Searches for short sequences of CX gates along a device's couplers.

In the computational basis, each wire holds a parity of some variables: its *row*, a bit mask. A CX
adds one wire's row to another's. Only coupled wires can do that, so a parity has to be passed
along.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from qafd.algebra.jit import kernel
from qafd.support.arrays import Floats, Ints

Neighbours = Mapping[int, Sequence[int]]
"""For each wire, the wires that it is coupled to."""

_MOST_STATES, _MOST_GATES = 400, 60
_BEAM, _HORIZON = 24, 9
_MODULUS = 2**31 - 1


def shortest_network(
    rows: Sequence[int],
    neighbours: Neighbours,
    distance: Callable[[Ints], Ints],
    rng: np.random.Generator,
) -> list[tuple[int, int]] | None:
    """CX gates, control first, after which ``distance`` is 0; or ``None`` if none are found.

    ``distance`` scores ``(states, wires)`` rows. The search is breadth first, and keeps the
    nearest states of each depth.
    """
    controls, targets = np.array([(a, b) for a in neighbours for b in neighbours[a]]).T
    states, paths = np.array([rows]), np.zeros((1, 0), dtype=np.int64)
    mixer = rng.integers(2**40, size=len(rows))
    seen = states @ mixer
    for _ in range(_MOST_GATES):
        scores = distance(states)
        nearest = np.argsort(scores + rng.random(len(states)))[:_MOST_STATES]
        if not len(nearest):
            break
        if scores[nearest[0]] == 0:
            return [(int(controls[move]), int(targets[move])) for move in paths[nearest[0]]]
        parents = np.repeat(nearest, len(controls))
        moves, each = np.tile(np.arange(len(controls)), len(nearest)), np.arange(len(parents))
        states = states[parents]
        states[each, targets[moves]] ^= states[each, controls[moves]]
        hashes, firsts = np.unique(states @ mixer, return_index=True)
        # `seen` stays sorted, so that no step has to sort all the states before it.
        places = np.searchsorted(seen, hashes)
        is_new = seen.take(places, mode="clip") != hashes
        fresh, seen = firsts[is_new], np.insert(seen, places[is_new], hashes[is_new])
        states, paths = states[fresh], np.column_stack([paths[parents[fresh]], moves[fresh]])
    return None


def paths_from(root: int, neighbours: Neighbours) -> dict[int, list[int]]:
    """A shortest path from ``root`` to each wire, with both its ends."""
    paths, queue = {root: [root]}, [root]
    for wire in queue:
        for other in neighbours[wire]:
            if other not in paths:
                paths[other] = [*paths[wire], other]
                queue.append(other)
    return paths


def gather(wires: set[int], root: int, neighbours: Neighbours) -> list[tuple[int, int]]:
    """CX gates that add the rows of ``wires`` to that of ``root``, along a tree."""
    paths = paths_from(root, neighbours)
    children = {wire: [w for w, path in paths.items() if path[-2:-1] == [wire]] for wire in paths}

    def pass_up(wire: int, parent: int) -> list[tuple[int, int]]:
        below = [gate for child in children[wire] for gate in pass_up(child, wire)]
        if wire in wires:
            return [*below, (wire, parent)]
        # A wire that only relays is added twice, so that its own row cancels.
        return [(wire, parent), *below, (wire, parent)] if below else []

    return [gate for child in children[root] for gate in pass_up(child, root)]


def look_ahead(
    rows: Ints, seat: int, moves: Ints, worth: Floats, tidy_mask: int, tidiness: float, salt: int
) -> Ints:
    """The first moves of a sequence that brings many wanted parities to the wire ``seat``.

    This is a beam search over a few moves. It returns those up to the first wanted parity, or none
    if it met no such parity.

    Args:
        rows: What each wire holds.
        seat: The wire whose row counts.
        moves: ``(M, 3)``: control, target, and 1 if the gate only visits the sum of their rows (a
            ZZ rotation) and changes nothing.
        worth: For each parity, what a visit is worth: 0 if it is not wanted.
        tidy_mask: Variables that should spread to few wires.
        tidiness: What each wire costs that holds some of them.
        salt: Breaks ties.
    """
    # A line of the beam holds the rows, then each move so far, then what each move visited or -1.
    beam = np.full((2, _BEAM, len(rows) + 2 * _HORIZON), -1)
    beam[0, 0, : len(rows)] = rows
    earned, options = np.zeros((2, _BEAM)), np.empty((2, _BEAM * len(moves)))
    _search(beam, earned, options, seat, moves, worth, tidy_mask, tidiness, salt)
    path, visits = beam[_HORIZON % 2, 0, len(rows) :].reshape(2, -1)
    visiting = np.flatnonzero(visits >= 0)
    return np.asarray(moves[path[: visiting[0] + 1]] if len(visiting) else moves[:0])


@kernel
def _search(
    beam: Ints,
    earned: Floats,
    options: Floats,
    seat: int,
    moves: Ints,
    worth: Floats,
    tidy_mask: int,
    tidiness: float,
    salt: int,
) -> None:
    """Grow the beam, best line first. Its two halves take turns as the old and the new."""
    count, wires, discount = 1, beam.shape[2] - 2 * _HORIZON, 1.0
    scores, gains = options[0], options[1]
    for depth in range(_HORIZON):
        old, new = depth % 2, 1 - depth % 2
        for option in range(count * len(moves)):
            parent, move = option // len(moves), option % len(moves)
            line, target = beam[old, parent], moves[move, 1]
            before = line[target]
            after = before ^ line[moves[move, 0]]
            gains[option] = _fresh_worth(after, line, worth) if target == seat else 0.0
            if moves[move, 2] == 0:
                line[target] = after
            # The outlook is a share of the best parity that is then one gate away.
            outlook, noise = 0.0, salt
            for onward in range(len(moves)):
                if moves[onward, 1] == seat and line[seat] ^ line[moves[onward, 0]] != after:
                    parity = line[seat] ^ line[moves[onward, 0]]
                    outlook = max(outlook, 0.6 * _fresh_worth(parity, line, worth))
            for wire in range(wires):
                noise = (noise + line[wire] + 1) * 48271 % _MODULUS
                if wire != seat and line[wire] & tidy_mask:
                    outlook -= tidiness
            line[target] = before
            outlook += 0.1 * (noise * 48271 % _MODULUS) / _MODULUS
            scores[option] = earned[old, parent] + discount * (gains[option] + outlook)
        # Gates that commute reach one state by several paths. Those share a score, and count once.
        choices, count, ceiling = count * len(moves), 0, np.inf
        while count < _BEAM:
            best = -1
            for option in range(choices):
                if scores[option] < ceiling and (best < 0 or scores[option] > scores[best]):
                    best = option
            if best < 0:
                break
            parent, move, ceiling = best // len(moves), best % len(moves), scores[best]
            line = beam[new, count]
            for place in range(len(line)):
                line[place] = beam[old, parent, place]
            after = line[moves[move, 1]] ^ line[moves[move, 0]]
            if moves[move, 2] == 0:
                line[moves[move, 1]] = after
            line[wires + depth] = move
            line[wires + _HORIZON + depth] = after if gains[best] > 0 else -1
            earned[new, count] = earned[old, parent] + discount * gains[best]
            count += 1
        discount *= 0.9


@kernel
def _fresh_worth(parity: int, line: Ints, worth: Floats) -> float:
    """What a parity is worth, unless this line of the beam has visited it."""
    if worth[parity] > 0:
        for place in range(len(line) - _HORIZON, len(line)):
            if line[place] == parity:
                return 0.0
    return float(worth[parity])
