"""OpenQASM as PennyLane, Cirq, pytket and Braket write it, read into a Qiskit circuit.

Qiskit's parser for version 2 is fast, and reads what keeps to the standard. All else goes to its
parser for version 3, which also reads the syntax of version 2. That one is taught the toolchains'
gates, and the conditions that they write.
"""

import ast as python
import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import openqasm3
from openqasm3 import ast
from openqasm3.visitor import QASMTransformer
from qiskit import QuantumCircuit, qasm2
from qiskit_qasm3_import import types
from qiskit_qasm3_import.converter import ConvertVisitor

from qafd.circuits.interop.vendor_gates import KnownGate, known_gates, matrix_gate
from qafd.errors import QafdError

_LIBRARIES = ("stdgates.inc", "qelib1.inc", "hqslib1.inc", "hqslib1_dev.inc", "oqclib1.inc")
_VERSION_2 = re.compile(r"^[ \t]*OPENQASM\s+2[.0-9]*", re.MULTILINE)
_UNITARY = re.compile(r"^[ \t]*#?pragma braket unitary\((.*)\)(.*)$", re.MULTILINE)
# These say what to report, or not to optimise. Any other pragma may stand for gates or for noise.
_HARMLESS_PRAGMAS = ("braket result", "braket verbatim")


def from_qasm(text: str) -> QuantumCircuit:
    """The circuit of a program in version 2 or 3."""
    is_version_2 = bool(_VERSION_2.search(text))
    if is_version_2:
        with suppress(qasm2.QASM2ParseError):
            return qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    gates = known_gates()
    text = _UNITARY.sub(partial(_name_the_matrix, gates), text)
    try:
        program = openqasm3.parse(_VERSION_2.sub("OPENQASM 3", text))
    except openqasm3.parser.QASM3ParsingError as error:
        raise QafdError(f"it is no OpenQASM: {_place_of(error)}") from error
    state = _Converter(gates, is_version_2).convert(program, source=text)
    return state.circuit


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


class _Converter(ConvertVisitor):
    def __init__(self, gates: dict[str, KnownGate], is_version_2: bool) -> None:
        super().__init__()
        self._gates, self._is_version_2 = gates, is_version_2

    def visit_Program(self, node: ast.Program, context: Any) -> Any:
        """Declare each known gate that the program uses and does not define itself."""
        calls = _Calls()
        calls.visit(node)
        own = {s.name.name for s in node.statements if isinstance(s, ast.QuantumGateDefinition)}
        for name in (calls.names - own) & self._gates.keys():
            context = self._define_gate(name, *self._gates[name], node, context)
        return super().visit_Program(node, context)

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
        operator = getattr(getattr(test, "op", None), "name", "")
        branch, equals = (
            ast.BranchingStatement,
            partial(ast.BinaryExpression, ast.BinaryOperator["=="]),
        )
        if operator == "!" and isinstance(test.expression, ast.BinaryExpression):
            simpler = branch(test.expression, otherwise, then)
        elif operator == "!=":
            simpler = branch(equals(test.lhs, test.rhs), otherwise, then)
        elif operator == "&&":
            simpler = branch(test.lhs, [branch(test.rhs, then, otherwise)], otherwise)
        elif operator == "||":
            simpler = branch(test.lhs, then, [branch(test.rhs, then, otherwise)])
        elif operator == "==" and self._compares_a_bit_to_a_number(test, context):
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
        """In version 2, 1/2 is a half. In version 3 it is 0."""
        return super()._resolve_angle(_Reals().visit(node) if self._is_version_2 else node, context)


class _Calls(QASMTransformer):
    """Collects the names of the gates that a program applies."""

    def __init__(self) -> None:
        self.names: set[str] = set()

    def visit_QuantumGate(self, node: ast.QuantumGate) -> ast.QuantumGate:
        self.names.add(node.name.name)
        return node


class _Reals(QASMTransformer):
    def visit_IntegerLiteral(self, node: ast.IntegerLiteral) -> ast.FloatLiteral:
        return ast.FloatLiteral(float(node.value))
