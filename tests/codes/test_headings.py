"""In a file of several matrices, what stands above one of them is about that one."""

import pytest

from qafd.codes.formats.sections import named_parts

CHECKS = "1 1 0 1 0\n0 1 1 0 1\n"
GENERATOR = "1 0 0 1 0\n0 1 0 1 1\n0 0 1 0 1\n"


@pytest.mark.parametrize("title", ["Generator matrix\n", "# Generator matrix\n\n"])
def test_a_later_group_of_rows_keeps_its_generator_title(read, title):
    content = f"{CHECKS}\n{title}{GENERATOR}"
    assert read(content, variable="2") == read(GENERATOR, generator=True)
    assert read(content, variable="1") == read(CHECKS)


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (f"{CHECKS}\n# Field: GF(3)\n{GENERATOR}", "12"),
        ("A = [1 1 0; 0 1 1]\n\n% Field: GF(3)\n% the second\nB = [1 1 1 0; 0 1 1 1]\n", "AB"),
    ],
)
def test_a_field_above_a_later_matrix_is_that_matrix_s_alone(read, content, names):
    assert [read(content, variable=name).q for name in names] == [2, 3]


def test_a_field_right_under_a_matrix_stays_with_it(read):
    content = "A = [1 1 0; 0 1 1]\n% Field: GF(3)\nB = [1 1 1 0; 0 1 1 1]\n% Field: GF(5)\n"
    assert [read(content, variable=name).q for name in "AB"] == [3, 5]


def test_a_long_line_is_a_heading_only_if_it_starts_with_a_name():
    """The lengths are a record of today's reader."""

    def name_in(line):
        return next(iter(named_parts(f"{line}\n1 1 0")))

    titles = ("generator of a".ljust(length, "a") for length in (200, 201))
    assert list(map(name_in, titles)) == ["generator", ""]
    rows = (f"{'H' * length}=[{'1 ' * 100}]" for length in (1, 59, 60))
    assert list(map(name_in, rows)) == ["H", "H" * 59, ""]
