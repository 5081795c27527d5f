"""The manual's examples run, page by page, unless ``<!-- not run: why -->`` stands above one.

Where an output has changed for a good reason, ``python -m docs.refresh PAGE`` writes the new one.
"""

import re
from pathlib import Path

import pytest

from docs.examples import BLOCK, PAGES, PICTURE, shown_and_printed, shows
from qafd import limits
from tests.support import ROOT

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@each_page
def test_the_examples_print_and_draw_what_is_shown(page, tmp_path):
    for block, printed in shown_and_printed(page, tmp_path):
        assert shows(block["body"], printed), f"shown:\n{block['body']}\nprinted:\n{printed}"
    for picture in PICTURE.findall(page.read_text()):
        assert (tmp_path / Path(picture).name).exists(), picture


@pytest.mark.parametrize(
    ("shown", "fits"),
    [
        ("a 1\nb 2\nc 3\n", True), ("...\nb 2\n...\n", True), ("a ...\n...\nc 3\n", True),
        ("a 1\nb 2\n", False), ("a 1\nc 3\n", False), ("...\nb 3\n...\n", False),
        ("a ...\nc 3\n", False), ("a .\nb 2\nc 3\n", False), ("", False),
    ],
)  # fmt: skip
def test_only_dots_leave_something_out_of_an_output(shown, fits):
    assert shows(shown, "a 1\nb 2\nc 3\n") == fits


def test_an_output_below_an_example_that_does_not_run_is_refused(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("<!-- not run: why -->\n```sh\nqafd decode\n```\n\n```text\nanything\n```\n")
    with pytest.raises(AssertionError, match="no example that runs"):
        list(shown_and_printed(page, tmp_path))


def test_the_readme_shows_what_the_demo_prints(tmp_path):
    readme = ROOT / "README.md"
    assert BLOCK.search(readme.read_text())["body"].startswith("make demo")
    block, printed = next(shown_and_printed(readme, tmp_path))
    assert block["body"] == printed


@each_page
def test_no_output_escapes_its_check_under_another_label(page):
    labels = re.findall(r"^ *```(.*)$", page.read_text(), re.MULTILINE)[::2]
    assert set(labels) <= {"python", "sh", "text", "json", "{toctree}"}


@each_page
def test_the_links_lead_somewhere(page):
    for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
        assert (page.parent / link).exists(), link


@each_page
def test_the_formulas_hold_nothing_that_markdown_would_take_for_its_own(page):
    """GitHub reads escapes, emphasis, tags and the bars of tables before it typesets."""
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.DOTALL)
    formula = re.compile(r"^\$\$\n.+\n\$\$$|(?<![^\s(])\$\S(?:[^$\n]*\S)??\$(?!\w)", re.MULTILINE)
    assert [line for line in formula.sub("", prose).splitlines() if "$" in line] == []
    for each in formula.findall(prose):
        assert not re.search(r"\\\W|[*|<>]|\W_|\\operatorname", each), each


def test_every_limit_is_stated_with_its_value():
    rows = (ROOT / "docs" / "limits.md").read_text().splitlines()
    for name, value in vars(limits).items():
        if name.startswith("MAX_"):
            assert any(f"`{name}`" in row and f"| {value:,} |" in row for row in rows), name


def test_the_map_from_the_paper_names_real_code_and_tests():
    page = (ROOT / "docs" / "paper-map.md").read_text()
    tests = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    places = re.findall(r"`([\w/]+\.py)`: `(\w+)`", page)
    assert len(places) > 15
    for module, name in places:
        assert re.search(rf"(def|class) {name}\b", (ROOT / "qafd" / module).read_text()), name
    for name in re.findall(r"\| `(\w+)` \|$", page, re.M):
        assert f"def test_{name}(" in tests, name
