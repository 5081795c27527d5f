"""Small files on both sides of each condition in the readers, with all that the user is told.

In ``readings.txt``, a line ``> CONTENT @ OPTIONS`` is a file, with ``|`` for a line's end and ``~``
for a tab. The indented lines below it are its code or its refusal, and then its notices.
"""

import re
from pathlib import Path

import pytest

from qafd.codes.reading_files import CodeFile
from qafd.errors import QafdError

TOPICS = dict(
    part.split("\n", 1)
    for part in re.split(r"(?m)^## ", Path(__file__).with_name("readings.txt").read_text())[1:]
)


def _in_words(code):
    """Each row as digits. A large matrix has its size and the columns of its second row."""
    checks = code.checks
    if 0 < checks.shape[0] * code.n <= 100:
        return " ".join("".join(map(str, row)) for row in checks.toarray())
    second = sorted(checks[1:2].indices.tolist())
    return f"{checks.shape[0]} x {code.n}, {checks.nnz} entries, second row {second}"


def reading(case):
    content, _, options = case.partition(" @ ")
    pairs = (option.split("=") for option in options.split())
    file = CodeFile("f", **{n: v if n in ("format", "variable") else int(v) for n, v in pairs})
    try:
        file.check_options()
        code, layout = file.code(content.replace("|", "\n").replace("~", "\t").encode())
    except QafdError as error:
        return f"{type(error).__name__}: {error}"
    return f"{layout}, F_{code.q}: {_in_words(code)}"


@pytest.mark.parametrize("topic", TOPICS)
def test_a_file_gives_its_code_and_notices_or_is_refused_at_the_faulty_line(topic, caplog):
    cases = re.findall(r"(?m)^> (.*)\n((?:  .*\n)+)", TOPICS[topic])
    assert len(cases) == len(re.findall(r"(?m)^>", TOPICS[topic])) > 0
    for case, expected in cases:
        caplog.clear()
        said = [reading(case), *caplog.messages]
        assert said == [line[2:] for line in expected.splitlines()], case
