"""Bring the outputs and the pictures of the manual's examples up to date.

``python -m docs.refresh`` does every page, and ``python -m docs.refresh docs/noise.md`` one. Read
the difference afterwards, since the sentences around an output may quote its numbers.
"""

import re
import shutil
import sys
import tempfile
from pathlib import Path

from docs.examples import PAGES, PICTURE, shown_and_printed, shows


def refresh(page: Path) -> None:
    text = page.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        outputs = list(shown_and_printed(page, Path(folder)))
        for picture in PICTURE.findall(text):
            shutil.copyfile(Path(folder, Path(picture).name), page.parent / picture)
    for block, printed in reversed(outputs):
        shown = with_new_numbers(block["body"], printed) if is_cut(block["body"]) else printed
        if not shows(shown, printed):
            print(f"{page}: mend by hand the block that should show\n{printed}")
        text = text[: block.start("body")] + shown + text[block.end("body") :]
    page.write_text(text, encoding="utf-8")


def is_cut(shown: str) -> bool:
    return re.search(r"(^| )\.\.\.$", shown, re.MULTILINE) is not None


def with_new_numbers(shown: str, printed: str) -> str:
    """Each whole line gives way to the next printed one that has the same words."""

    def words(line: str) -> list[str]:
        return re.findall(r"[A-Za-z]{2,}", line)

    rest = iter(printed.splitlines())

    def renewed(line: str) -> str:
        return next((new for new in rest if words(new) == words(line)), line)

    return "".join(f"{line if is_cut(line) else renewed(line)}\n" for line in shown.splitlines())


if __name__ == "__main__":
    for each in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        refresh(each)
