"""A qubit circuit as plain data, which can be composed, inverted, rewritten and counted."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

from qafd.circuits.ir.conditions import ALWAYS, Condition
from qafd.circuits.ir.gates import Gate, inverse, on_wires, spell, two_qubit_cost
from qafd.circuits.ir.released import ReleasedProgram, ReleasedSection
from qafd.errors import QafdError, check_choice


class Register(NamedTuple):
    """Named qubits, lowest bit first. An ``ancilla`` starts in 0, and is returned to 0."""

    name: str
    size: int
    ancilla: bool = False


@dataclass(frozen=True)
class Section(ReleasedSection):
    """Gates under one label, as a drawing shows it.

    Attributes:
        when: The gates run only if the bits measured so far meet this. The section is then a
            *branch*, and holds no measurement.
        probability: The share of the shots in which they run.
    """

    label: str
    gates: tuple[Gate, ...]
    when: Condition = ALWAYS
    probability: float = 1.0

    @property
    def is_branch(self) -> bool:
        """Whether it runs only under a condition."""
        return self.when != ALWAYS

    @cached_property
    def two_qubit_gates(self) -> int:
        """Its cost in those."""
        return two_qubit_cost(self.gates)


class BranchPath(NamedTuple):
    """A way through a program: the indices of the branches that it takes, and its chance."""

    branches: frozenset[int]
    chance: float


@dataclass(frozen=True)
class Program(ReleasedProgram):
    """Sections of gates on named registers, and on one classical register of ``clbits`` bits.

    Attributes:
        registers: They take the qubits 0, 1, and so on, in this order.
        listed_paths: The ways through its branches. Where those are too many to list, it holds the
            one with the most two-qubit gates. Read ``paths`` instead.

    >>> copy = Section("copy", (Gate("cx", (0, 1)),))
    >>> program = Program((Register("a", 1), Register("b", 1)), 0, (copy,))
    >>> program.then(program.inverse()).mean_two_qubit_gates
    2.0
    """

    registers: tuple[Register, ...]
    clbits: int
    sections: tuple[Section, ...]
    listed_paths: tuple[BranchPath, ...] = ()

    def __post_init__(self) -> None:
        names = [register.name for register in self.registers]
        if len(set(names)) < len(names):
            raise QafdError(f"a program's registers need distinct names, not {names}")
        width = self.qubits
        for section in self.sections:
            for gate in section.gates:
                if not all(0 <= qubit < width for qubit in gate.qubits):
                    raise QafdError(f"{gate.name} on {gate.qubits} is outside {width} qubit(s)")
                if gate.name == "measure" and (section.is_branch or gate.clbit >= self.clbits):
                    raise QafdError(
                        f"a program measures outside its branches, into its {self.clbits} bit(s)"
                    )

    @property
    def qubits(self) -> int:
        """How many it has, in all registers."""
        return sum(register.size for register in self.registers)

    def wires(self, name: str) -> range:
        """The qubits of a register."""
        names = [register.name for register in self.registers]
        check_choice("register", name, names)
        *earlier, own = self.registers[: names.index(name) + 1]
        start = sum(register.size for register in earlier)
        return range(start, start + own.size)

    def size_of(self, name: str) -> int:
        """The qubits of the register of this name, or 0 if there is none."""
        return sum(register.size for register in self.registers if register.name == name)

    def gates(self) -> Iterator[Gate]:
        """All its gates in order, those of every branch included."""
        return (gate for section in self.sections for gate in section.gates)

    @property
    def paths(self) -> tuple[BranchPath, ...]:
        """The ways through its branches. If none is listed, the one that takes them all."""
        every = frozenset(i for i, section in enumerate(self.sections) if section.is_branch)
        return self.listed_paths or (BranchPath(every, 1.0),)

    @property
    def has_unlisted_branches(self) -> bool:
        """Whether some shots take a branch that is on none of the ``paths``."""
        listed = {index for path in self.paths for index in path.branches}
        return any(
            section.is_branch and section.probability > 0 and index not in listed
            for index, section in enumerate(self.sections)
        )

    @property
    def branch_chances(self) -> list[float]:
        """The share of shots that take each branch, in the circuit's order."""
        return [section.probability for section in self.sections if section.is_branch]

    def mean_cost(self, cost: Callable[[Gate], float]) -> float:
        """The sum of ``cost`` over the gates that a shot runs, on average."""
        return sum(each.probability * sum(map(cost, each.gates)) for each in self.sections)

    def cost_bound(self, cost: Callable[[Gate], int]) -> int:
        """An upper bound on that sum for any one shot, which does not rest on the ``paths``.

        No bit changes between neighbouring branches. So among neighbours whose conditions exclude
        each other, a shot takes at most one.
        """
        groups: list[list[Section]] = [[]]
        for section in self.sections:
            if any((section.when & other.when).is_possible for other in groups[-1]):
                groups.append([])
            groups[-1].append(section)
        return sum(
            max((sum(map(cost, each.gates)) for each in group), default=0) for group in groups
        )

    @property
    def mean_two_qubit_gates(self) -> float:
        """The number of two-qubit gates that a shot runs, on average."""
        return sum(section.probability * section.two_qubit_gates for section in self.sections)

    def gates_on(self, path: BranchPath) -> Iterator[Gate]:
        """The gates that run on one of the ``paths``."""
        for index, section in enumerate(self.sections):
            if not section.is_branch or index in path.branches:
                yield from section.gates

    @property
    def toffoli_depth(self) -> int:
        """The most Toffolis and ANDs on any chain of gates, on any of its paths."""
        deepest = 0
        for path in self.paths:
            depths = [0] * self.qubits
            for gate in self.gates_on(path):
                depth = gate.type.toffolis + max(depths[qubit] for qubit in gate.qubits)
                for qubit in gate.qubits:
                    depths[qubit] = depth
            deepest = max(deepest, *depths)
        return deepest

    def with_law(self, law: Mapping[int, float]) -> Self:
        """The program with its paths and its branches' chances, from the chance of each reading.

        Each bit must be written only once, so that a reading shows which branches were taken.
        """
        branches = {i: section.when for i, section in enumerate(self.sections) if section.is_branch}
        chances = defaultdict[frozenset[int], float](float)
        for reading, chance in law.items():
            chances[frozenset(i for i, when in branches.items() if when.holds(reading))] += chance
        sections = list(self.sections)
        for index in branches:
            share = sum(chance for taken, chance in chances.items() if index in taken)
            sections[index] = replace(sections[index], probability=float(share))
        paths = tuple(BranchPath(*each) for each in chances.items())
        return replace(self, sections=tuple(sections), listed_paths=paths)

    def rewritten(self, rewrite: Callable[[Gate], Iterable[Gate]]) -> Self:
        """The program with each gate replaced by what ``rewrite`` gives for it."""
        sections = tuple(
            replace(section, gates=tuple(part for gate in section.gates for part in rewrite(gate)))
            for section in self.sections
        )
        return replace(self, sections=sections)

    def narrowed(self) -> Self:
        """The program with every gate on more than two qubits spelt out, as a device needs."""
        return self.rewritten(lambda gate: spell(gate) if len(gate.qubits) > 2 else [gate])

    def inverse(self) -> "Program":
        """The program that undoes this one, which must neither measure, reset nor branch."""
        if any(section.is_branch for section in self.sections):
            raise QafdError("a program with branches cannot be undone")
        sections = tuple(
            Section(_undone(section.label), tuple(inverse(section.gates)))
            for section in reversed(self.sections)
        )
        return Program(self.registers, self.clbits, sections)

    def then(self, other: "Program", **places: str | Sequence[int]) -> "Program":
        """This program, and then ``other``, whose classical bits follow these.

        Args:
            **places: For a register of ``other``, the register or the qubits that it acts on. By
                default it acts on the register of its own name, which is added if there is none.
        """
        known = {register.name for register in self.registers}
        for name in places:
            check_choice("register", name, (register.name for register in other.registers))
        added = tuple(each for each in other.registers if each.name not in {*known, *places})
        joined = Program(self.registers + added, self.clbits + other.clbits, ())
        wires: list[int] = []
        for name, size, _ in other.registers:
            place = places.get(name, name)
            own = joined.wires(place) if isinstance(place, str) else place
            if len(own) != size or not set(own).isdisjoint(wires):
                raise QafdError(f"the register {name} needs {size} qubit(s) of its own")
            wires += own
        moved = tuple(_moved(section, wires, self.clbits) for section in other.sections)
        paths = tuple(
            BranchPath(
                first.branches | {len(self.sections) + index for index in second.branches},
                first.chance * second.chance,
            )
            for first in self.paths
            for second in other.paths
        )
        return replace(joined, sections=self.sections + moved, listed_paths=paths)


def _undone(label: str) -> str:
    return label.removeprefix("undo ") if label.startswith("undo ") else f"undo {label}"


def _moved(section: Section, wires: Sequence[int], first_bit: int) -> Section:
    """The section on other qubits, and on classical bits from ``first_bit`` on."""
    gates = tuple(
        gate._replace(clbit=gate.clbit + first_bit) if gate.name == "measure" else gate
        for gate in on_wires(section.gates, wires)
    )
    when = Condition(section.when.mask << first_bit, section.when.value << first_bit)
    return replace(section, gates=gates, when=when)
