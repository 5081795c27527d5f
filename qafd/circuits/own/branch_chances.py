"""How often a user's circuit takes each of its branches, from the law of its readings.

A reading shows whether a branch was taken, unless a bit that the branch tests is measured again
later. For such a branch, the circuit is cut off before that measurement and simulated once more.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qafd.circuits.ir.program import BranchPath, Program
from qafd.support.arrays import Floats


def with_branch_chances(
    program: Program, law: Floats, law_of: Callable[[Program], Floats]
) -> Program:
    """The program with the chance of each branch, and with its paths.

    If it has to be cut, no one reading shows a whole path. A single path is then listed, which
    joins the ways with the most two-qubit gates from each cut. No shot has more of those.

    Args:
        law: ``(R,)``, the chance of each reading of the whole program, for a random codeword.
        law_of: Gives the same for a program that is cut off.
    """
    by_cut, uncut = defaultdict[int, set[int]](set), len(program.sections)
    for index, section in enumerate(program.sections):
        if section.is_branch:
            by_cut[_cut_for(program, index)].add(index)
    if all(cut == uncut for cut in by_cut):
        return program.with_law(_by_reading(law))
    sections, dearest = list(program.sections), set[int]()
    for cut, branches in by_cut.items():
        part = replace(program, sections=program.sections[:cut])
        part = part.with_law(_by_reading(law if cut == uncut else law_of(part)))
        # The part's readings are true to these branches, but perhaps not to its earlier ones.
        for index in branches:
            sections[index] = part.sections[index]
        ways = (path.branches & branches for path in part.paths)
        dearest |= max(ways, key=lambda way: sum(sections[i].two_qubit_gates for i in way))
    path = BranchPath(frozenset(dearest), 1.0)
    return replace(program, sections=tuple(sections), listed_paths=(path,))


def _cut_for(program: Program, branch: int) -> int:
    """How many sections run before one overwrites a bit that the branch tests. All if none does."""
    tested = program.sections[branch].when.bits
    for index, section in enumerate(program.sections[branch:], branch):
        if any(gate.name == "measure" and gate.clbit in tested for gate in section.gates):
            return index
    return len(program.sections)


def _by_reading(law: Floats) -> dict[int, float]:
    return {int(reading): float(law[reading]) for reading in np.flatnonzero(law)}
