"""Seeded random codes, written as other tools would, disguised, and read again.

The writers here share nothing with the package. Without options, a file must give its code or be
refused. With its layout named, it must give its code.
"""

import gzip
import json

import numpy as np
import pytest

import qafd


def lines(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def lists(matrix, *, padded):
    """Each row's columns, from 1."""
    most = matrix.sum(axis=1).max()
    return [[*np.flatnonzero(row) + 1, *[0] * (padded * (most - row.sum()))] for row in matrix]


def alist(matrix):
    columns, rows = matrix.sum(axis=0), matrix.sum(axis=1)
    head = [matrix.shape[::-1], (columns.max(), rows.max()), columns, rows]
    return lines([*head, *lists(matrix.T, padded=True), *lists(matrix, padded=True)])


def market(matrix):
    entries = [(row + 1, column + 1, 1) for row, column in np.argwhere(matrix)]
    head = "%%MatrixMarket matrix coordinate integer general\n"
    return head + lines([(*matrix.shape, len(entries)), *entries])


def peg(matrix):
    head = [[matrix.shape[1]], [matrix.shape[0]], [matrix.sum(axis=1).max()]]
    return lines([*head, *lists(matrix, padded=True)])


def matlab(matrix):
    return "H = [" + lines(matrix).strip().replace("\n", "; ") + "];"


def c_array(matrix):
    rows = ",\n".join("  {" + ", ".join(map(str, row)) + "}" for row in matrix)
    return f"static const int H[{len(matrix)}][{matrix.shape[1]}] = {{\n{rows}\n}};\n"


# The layout, the writer, and whether its numbers stand bare on their lines.
WRITERS = {
    "alist": ("alist", alist, True),
    "market": ("mtx", market, False),
    "peg": ("peg", peg, True),
    "dense": ("dense", lines, True),
    "rows": ("rows", lambda matrix: lines(lists(matrix, padded=False)), True),
    "pairs": ("pairs", lambda matrix: lines(np.argwhere(matrix)), True),
    "json": ("dense", lambda matrix: json.dumps({"H": matrix.tolist()}, indent=1), False),
    "matlab": ("dense", matlab, False),
    "c": ("dense", c_array, False),
}


def disguise(text, rng, *, is_bare):
    """Several of the things that editors, spreadsheets and people do to a file, at once."""
    if is_bare:
        text = text.replace(" ", str(rng.choice([" ", "\t", ",", ", ", ";", "   "])))
        text = str(rng.choice(["", "# made in 2026\n", "Parity checks\n", "\n\n"])) + text
        text = text.replace("\n", str(rng.choice(["\n", " \n", "\n\n", "  % 7 7\n"])))
    text = text.rstrip() if rng.random() < 0.3 else text
    text = text.replace("\n", str(rng.choice(["\n", "\r\n", "\r"])))
    content = text.encode(str(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "latin-1"])))
    return gzip.compress(content, mtime=0) if rng.random() < 0.2 else content


def random_checks(rng):
    """Fewer checks than symbols, with no empty row or column: lists could not show those."""
    checks = int(rng.integers(3, 9))
    matrix = (rng.random((checks, checks + int(rng.integers(2, 12)))) < 0.25).astype(np.int64)
    matrix[rng.integers(checks, size=matrix.shape[1]), np.arange(matrix.shape[1])] = 1
    matrix[np.arange(checks), rng.integers(matrix.shape[1], size=checks)] = 1
    return matrix


@pytest.mark.parametrize("writer", WRITERS)
def test_a_disguised_file_gives_its_code_and_never_another(read, writer):
    (layout, write, is_bare), rng = WRITERS[writer], np.random.default_rng(0)
    unaided = 0
    for _ in range(40):
        matrix = random_checks(rng)
        content, code = disguise(write(matrix), rng, is_bare=is_bare), qafd.LinearCode(matrix)
        assert read(content, format=layout) == code, content
        try:
            found = read(content)
        except qafd.QafdError:
            continue
        assert found == code, content
        unaided += 1
    # Bare pairs always need the option.
    assert unaided >= 30 or writer == "pairs"
