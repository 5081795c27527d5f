import ast
import re
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter

import pytest

import qafd
from tests.support import ROOT

LAYERS = [
    "errors limits support", "algebra", "codes channels", "measurements", "circuits", "backends",
    "decoders", "coherent", "pipeline",
    "thresholds", "sweeps hardware regev", "plots paper repeating", "cli",
    "former",
]  # fmt: skip
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer.split()}


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qafd."):
            yield node.module.split(".")[1]


def test_imports_follow_the_layers():
    for path in (ROOT / "qafd").rglob("*.py"):
        part = path.relative_to(ROOT / "qafd").parts[0].removesuffix(".py")
        if not part.startswith("__"):
            used = set(imported_parts(path))
            assert all(RANK.get(each, 0) <= RANK.get(part, 0) for each in used), path
            assert part != "decoders" or not used & {"circuits", "backends"}, path


CIRCUIT_LAYERS = [
    "ir", "interop", "synthesis", "reading", "family", "optimal structured own", "known_families",
    "compiled", "device", "resources export",
]  # fmt: skip


def test_imports_follow_the_layers_within_the_circuits():
    rank = {name: rank for rank, layer in enumerate(CIRCUIT_LAYERS) for name in layer.split()}
    for path in (ROOT / "qafd" / "circuits").rglob("[!_]*.py"):
        part = path.relative_to(ROOT / "qafd" / "circuits").parts[0].removesuffix(".py")
        used = set(re.findall(r"from qafd\.circuits\.(\w+)", path.read_text())) - {part}
        assert all(rank[each] < rank[part] for each in used), path
        assert rank[part] > rank["synthesis"] or "qafd.measurements" not in path.read_text(), path


def test_no_imports_go_round_in_a_circle():
    """Imports inside functions count, and so do those that only a type checker follows."""

    def imports(node):
        if isinstance(node, ast.ImportFrom):
            yield from (node.module, *(f"{node.module}.{each.name}" for each in node.names))
        else:
            for child in ast.iter_child_nodes(node):
                yield from imports(child)

    graph = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): {
            *imports(ast.parse(path.read_text()))
        }
        for path in (ROOT / "qafd").rglob("*.py")
    }
    assert set(graph) <= set(TopologicalSorter(graph).static_order())


def test_every_public_name_loads_and_is_documented():
    manual = "".join((ROOT / "docs" / page).read_text() for page in ("python.md", "extending.md"))
    for name in qafd.__all__:
        assert getattr(qafd, name).__doc__
        assert f"`{name}" in manual, name


def test_no_two_modules_share_a_name():
    names = [path.name for path in (ROOT / "qafd").rglob("[!_]*.py")]
    assert [name for name, count in Counter(names).items() if count > 1] == []


def test_the_import_and_the_help_load_nothing_heavy():
    script = "import sys, qafd.cli.main; print({'numpy', 'qiskit', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@pytest.mark.parametrize(
    ("module", "extra", "call"),
    [
        ("cvxpy", "sdp", qafd.sdp_value),
        ("qblaze", "sparse", lambda code, channel: qafd.decode(code, channel, backend="sparse")),
        ("distributed", "cluster", lambda code, channel: qafd.sweep(code, channel, scheduler="x")),
    ],
)
def test_a_missing_extra_gives_the_line_that_installs_it(monkeypatch, module, extra, call):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(qafd.QafdError, match=rf"pip install '\.\[{extra}\]'"):
        call(qafd.single_check(3), qafd.Channel.two_level(0.8))


@pytest.mark.parametrize(
    "call",
    [
        lambda code, channel: qafd.design_measurement([[1, 1, 1]], channel),
        lambda code, channel: qafd.design_measurement(code, 0.8),
        lambda code, channel: qafd.compile_measurement(code),
        lambda code, channel: qafd.count_resources(code),
        lambda code, channel: qafd.decode(code, channel, backend=object()),
        lambda code, channel: qafd.plot_sweep("runs.csv"),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(call):
    with pytest.raises(qafd.QafdError, match="must be a"):
        call(qafd.single_check(3), qafd.Channel.two_level(0.8))
