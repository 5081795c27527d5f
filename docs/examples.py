"""The manual's examples: finding them, running them, and comparing what they print.

An example is a ``python`` or ``sh`` block, and those of one page share a folder and their names.
A ``text`` block shows the standard output of the last example above it. There, a line of ``...``
stands for any lines, and `` ...`` at the end of a line for the rest of that line.
"""

import io
import re
import shlex
from collections.abc import Iterator
from contextlib import chdir, redirect_stdout
from pathlib import Path

from qafd.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = sorted([ROOT / "README.md", *ROOT.glob("[!.]*/README.md"), *ROOT.glob("docs/*.md")])
BLOCK = re.compile(r"(<!-- not run[^\n]*-->\n)?```(\w+)\n(?P<body>.*?)```", re.DOTALL)
# A picture in this folder is the file of the same name that the page's examples write.
PICTURE = re.compile(r"\]\((figures/examples/[^)]+)\)")


def shown_and_printed(page: Path, folder: Path) -> Iterator[tuple[re.Match[str], str]]:
    """Run the page in an empty folder. Give each ``text`` block, with what was really printed."""
    (folder / "circuits").symlink_to(ROOT / "circuits")
    scope, printed = {}, None
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        skipped, language, body = block.groups()
        if language == "text":
            assert printed is not None, f"no example that runs stands above:\n{body}"
            yield block, printed
            continue
        if skipped and body.startswith("make demo"):
            body, skipped = demo_command(), None
        if skipped or language not in ("python", "sh"):
            printed = None
            continue
        with chdir(folder), redirect_stdout(io.StringIO()) as output:
            if language == "python":
                exec(compile(body, page.name, "exec"), scope)
            else:
                run_commands(body)
        printed = re.sub(r" +$", "", output.getvalue(), flags=re.MULTILINE).lstrip("\n")


def demo_command() -> str:
    """What ``make demo`` runs once it has installed the package."""
    [arguments] = re.findall(r'/qafd" (decode.*)', (ROOT / "Makefile").read_text())
    return f"qafd {arguments}"


def run_commands(lines: str) -> None:
    """Run them in this process, which saves each the time of its imports."""
    for line in lines.replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line, comments=True)
        assert program == "qafd", line
        try:
            main(arguments)
        except SystemExit as end:
            assert end.code == 0, line


def shows(shown: str, printed: str) -> bool:
    """Whether a ``text`` block is this output, but for what its dots leave out."""

    def pattern(line: str) -> str:
        if line == "...":
            return r"(?:.*\n)*"
        return re.escape(line[:-3]) + r".*\n" if line.endswith(" ...") else re.escape(line) + r"\n"

    return re.fullmatch("".join(map(pattern, shown.splitlines())), printed) is not None
