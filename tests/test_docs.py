"""The manual's examples run, page by page, unless ``<!-- not run: why -->`` stands above one."""

import re
import shlex

import pytest

from qafd import limits
from qafd.cli.main import main
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "circuits" / "README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLE = re.compile(r"(<!-- not run.*?-->\n)?```(python|sh)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_examples_run_and_the_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "circuits").symlink_to(ROOT / "circuits")
    text, scope = page.read_text(), {}
    for link in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / link).exists(), link
    for skipped, language, example in EXAMPLE.findall(text):
        if language == "python" and not skipped:
            exec(compile(example, page.name, "exec"), scope)
        elif not skipped:
            for line in example.replace("\\\n", "").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                with pytest.raises(SystemExit) as caught:
                    main(arguments)
                assert (program, caught.value.code) == ("qafd", 0), line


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


def test_the_readme_shows_what_the_demo_prints(capsys):
    [arguments] = re.findall(r'/qafd" (decode.*)', (ROOT / "Makefile").read_text())
    with pytest.raises(SystemExit):
        main(arguments.split())
    assert capsys.readouterr().out in (ROOT / "README.md").read_text()
