"""OpenQASM as PennyLane, Cirq, pytket and Braket write it, read into a Qiskit circuit.

Qiskit's parser for version 2 is fast, and reads what keeps to the standard. All else goes to its
parser for version 3, which also reads the syntax of version 2. That one is taught the toolchains'
gates, and the conditions that they write.
"""

import ast as python
import io
import operator
import re
from collections.abc import Callable
from contextlib import redirect_stderr, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import openqasm3
from openqasm3 import ast
from openqasm3.visitor import QASMTransformer
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import Gate
from qiskit.quantum_info import Operator
from qiskit_qasm3_import import types
from qiskit_qasm3_import.converter import ConvertVisitor

from qafd.circuits.interop.spelling import is_same_gate
from qafd.circuits.interop.vendor_gates import KnownGate, known_gates, matrix_gate
from qafd.errors import QafdError

_LIBRARIES_OF_2 = ("qelib1.inc", "hqslib1.inc", "hqslib1_dev.inc", "oqclib1.inc")
_LIBRARIES = ("stdgates.inc", *_LIBRARIES_OF_2)
_VERSION = re.compile(r"\A\s*OPENQASM\s+(\d+)")
_STRING_OR_COMMENT = re.compile(r'("[^"\n]*")|//[^\r\n]*|/\*.*?\*/', re.DOTALL)
_UNITARY = re.compile(r"^[ \t]*#?pragma braket unitary\((.*)\)(.*)$", re.MULTILINE)
# These say what to report, or not to optimise. Any other pragma may stand for gates or for noise.
_HARMLESS_PRAGMAS = ("braket result", "braket verbatim")
# Two definitions of a gate are compared at these angles, which are nothing special.
_TRIAL_ANGLES = (2, 3, 5, 7)
_OPERATORS = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv,
    "**": operator.pow,
}  # fmt: skip
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "sin": np.sin, "cos": np.cos, "tan": np.tan, "exp": np.exp, "ln": np.log,
    "sqrt": lambda value: value**0.5,
}  # fmt: skip


def from_qasm(text: str) -> QuantumCircuit:
    """The circuit of a program in version 2 or 3."""
    text = _STRING_OR_COMMENT.sub(lambda found: found[1] or " " + "\n" * found[0].count("\n"), text)
    is_version_2 = _is_version_2(text)
    if is_version_2:
        with suppress(qasm2.QASM2ParseError):
            return _from_standard_2(text)
        # In version 3, ^ is the exclusive or, which binds less tightly than a sum.
        text = text.replace("^", "**")
    gates = known_gates()
    text = _UNITARY.sub(partial(_name_the_matrix, gates), text)
    try:
        # The parser prints what it also raises.
        with redirect_stderr(io.StringIO()):
            program = openqasm3.parse(text, ignore_version=is_version_2)
    except openqasm3.parser.QASM3ParsingError as error:
        raise QafdError(f"it is no OpenQASM: {_place_of(error)}") from error
    state = _Converter(gates, is_version_2).convert(program, source=text)
    return state.circuit


def _is_version_2(text: str) -> bool:
    """By the version line, or else by the libraries, or else by how the qubits are declared."""
    if version := _VERSION.match(text):
        return version[1] == "2"
    if libraries := re.findall(r"""\binclude\s*["'](.*?)["']""", text):
        return any(library in _LIBRARIES_OF_2 for library in libraries)
    return bool(re.search(r"\bqreg\b", text))


def _from_standard_2(text: str) -> QuantumCircuit:
    """Qiskit puts its own gate in place of a file's of that name, so it gets those that agree."""
    own = set(re.findall(r"\bgate\s+(\w+)", text))
    usual = qasm2.LEGACY_CUSTOM_INSTRUCTIONS
    agreed = [gate for gate in usual if gate.name not in own or _defines_as_usual(text, own, gate)]
    return qasm2.loads(text, custom_instructions=agreed)


def _defines_as_usual(text: str, own: set[str], gate: qasm2.CustomInstruction) -> bool:
    """Whether the program's definition gives Qiskit's gate."""
    angles = _TRIAL_ANGLES[: gate.num_params]
    qubits = ", ".join(f"qafd_trial[{place}]" for place in range(gate.num_qubits))
    call = f"{gate.name}({', '.join(map(str, angles))}) {qubits};"
    others = [each for each in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if each.name not in own]
    trial = qasm2.loads(
        f"{text}\nqreg qafd_trial[{gate.num_qubits}]; {call}", custom_instructions=others
    )
    return is_same_gate(trial.data[-1].operation, gate.constructor(*angles))


def _name_the_matrix(gates: dict[str, KnownGate], pragma: re.Match[str]) -> str:
    """Add the matrix of one of Braket's pragmas to the gates, and return the call of that gate."""
    gate = matrix_gate(python.literal_eval(re.sub(r"\s*im\b", "j", pragma[1])))
    name = f"qafd_matrix_{len(gates)}"
    gates[name] = KnownGate(gate.copy, 0, gate.num_qubits)
    return f"{name} {pragma[2]};"


def _place_of(error: BaseException) -> str:
    """The parser leaves its message empty, but its cause holds the word that it stopped at."""
    causes = getattr(error.__cause__, "args", ())
    token = getattr(causes[0], "offendingToken", None) if causes else None
    return str(error) if token is None else f"line {token.line} has an unexpected {token.text!r}"


def _defined_gate(name: str, parameters: list[str], body: QuantumCircuit, *angles: Any) -> Gate:
    if len(angles) != len(parameters):
        raise QafdError(f"its gate {name} takes {len(parameters)} angle(s), not {len(angles)}")
    given, gate = dict(zip(parameters, angles, strict=True)), Gate(name, body.num_qubits, [*angles])
    gate.definition = body.assign_parameters({each: given[each.name] for each in body.parameters})
    return gate


class _Converter(ConvertVisitor):
    def __init__(self, gates: dict[str, KnownGate], is_version_2: bool) -> None:
        super().__init__()
        self._gates, self._is_version_2 = gates, is_version_2
        self._controls_its_own = False

    def visit_Program(self, node: ast.Program, context: Any) -> Any:
        """Declare each known gate that the program uses and does not define itself."""
        calls = _Calls()
        calls.visit(node)
        own = {s.name.name for s in node.statements if isinstance(s, ast.QuantumGateDefinition)}
        self._controls_its_own = bool(calls.controlled & own)
        for name in (calls.names - own) & self._gates.keys():
            context = self._define_gate(name, *self._gates[name], node, context)
        return super().visit_Program(node, context)

    def _define_gate(
        self, name: str, make: Any, parameters: int, qubits: int, definer: Any, context: Any
    ) -> Any:
        """Qiskit's importer would hand a file's gate its angles in the order of the alphabet."""
        if isinstance(definer, ast.QuantumGateDefinition):
            names = [argument.name for argument in definer.arguments]
            body = make._definition
            make = partial(_defined_gate, name, names, body)
            # Qiskit controls a gate by its name, and under a control even the phase counts.
            if self._controls_its_own and self._is_unusual(name, make, parameters):
                make = partial(_defined_gate, f"own_{name}", names, body)
        return super()._define_gate(name, make, parameters, qubits, definer, context)

    def _is_unusual(self, name: str, make: Any, parameters: int) -> bool:
        """Whether a known gate has this name and another matrix."""
        if (usual := self._gates.get(name)) is None:
            return False
        angles = _TRIAL_ANGLES[:parameters]
        return usual.parameters != parameters or bool(
            Operator(make(*angles)) != Operator(usual.make(*angles))
        )

    def visit_Include(self, node: ast.Include, context: Any) -> Any:
        if node.filename not in _LIBRARIES:
            raise QafdError(
                f"it includes {node.filename}; put those definitions in the file itself"
            )
        return context

    def visit_Pragma(self, node: ast.Pragma, context: Any) -> Any:
        if not node.command.startswith(_HARMLESS_PRAGMAS):
            raise QafdError(f"it has the pragma {node.command[:40]!r}, which is no gate")
        return context

    def visit_QuantumPhase(self, node: ast.QuantumPhase, context: Any) -> Any:
        """PennyLane names the qubits of a global phase, which makes no difference to it."""
        if not node.modifiers:
            node = replace(node, qubits=[])
        return super().visit_QuantumPhase(node, context)

    def visit_Box(self, node: ast.Box, context: Any) -> Any:
        """A box keeps its gates from being optimised, as every gate is here."""
        for statement in node.body:
            context = self.visit(statement, context)
        return context

    def visit_BranchingStatement(self, node: ast.BranchingStatement, context: Any) -> Any:
        """Rewrite a condition, step by step, into tests of one bit or one register."""
        test, then, otherwise = node.condition, node.if_block, node.else_block
        sign = getattr(getattr(test, "op", None), "name", "")
        branch, equals = (
            ast.BranchingStatement,
            partial(ast.BinaryExpression, ast.BinaryOperator["=="]),
        )
        if sign == "!" and isinstance(test.expression, ast.BinaryExpression):
            simpler = branch(test.expression, otherwise, then)
        elif sign == "!=":
            simpler = branch(equals(test.lhs, test.rhs), otherwise, then)
        elif sign == "&&":
            simpler = branch(test.lhs, [branch(test.rhs, then, otherwise)], otherwise)
        elif sign == "||":
            simpler = branch(test.lhs, then, [branch(test.rhs, then, otherwise)])
        elif sign == "==" and self._compares_a_bit_to_a_number(test, context):
            if test.rhs.value > 1:
                raise QafdError(f"it compares a single bit with {test.rhs.value}")
            simpler = branch(
                equals(test.lhs, ast.BooleanLiteral(test.rhs.value == 1)), then, otherwise
            )
        else:
            return super().visit_BranchingStatement(node, context)
        return self.visit(simpler, context)

    def _compares_a_bit_to_a_number(self, test: Any, context: Any) -> bool:
        if not isinstance(test.rhs, ast.IntegerLiteral):
            return False
        return isinstance(self._resolve_generic(test.lhs, context, strict=True)[1], types.Bit)

    def _resolve_angle(self, node: ast.Expression, context: Any) -> Any:
        """Version 2 has powers and functions, and its 1/2 is a half. In version 3 that is 0."""
        if self._is_version_2:
            value_of = partial(self._resolve_angle, context=context)
            match node:
                case ast.IntegerLiteral():
                    return float(node.value)
                case ast.UnaryExpression() if node.op.name == "-":
                    return -value_of(node.expression)
                case ast.BinaryExpression() if node.op.name in _OPERATORS:
                    return _OPERATORS[node.op.name](value_of(node.lhs), value_of(node.rhs))
                case ast.FunctionCall(arguments=[argument]) if node.name.name in _FUNCTIONS:
                    return _FUNCTIONS[node.name.name](value_of(argument))
        return super()._resolve_angle(node, context)


class _Calls(QASMTransformer):
    """Collects the names of the gates that a program applies, and of those that it controls."""

    def __init__(self) -> None:
        self.names: set[str] = set()
        self.controlled: set[str] = set()

    def visit_QuantumGate(self, node: ast.QuantumGate) -> ast.QuantumGate:
        self.names.add(node.name.name)
        if any(each.modifier.name.endswith("ctrl") for each in node.modifiers):
            self.controlled.add(node.name.name)
        return node
