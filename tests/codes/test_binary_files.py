"""Which arrays of a binary file count as matrices, and the sizes that are refused unread."""

import numpy as np
from scipy import sparse

from qafd.codes.formats import matlab_files, numpy_files
from tests.codes.test_edges import saved
from tests.codes.test_layouts import matlab
from tests.refusals import refusal
from tests.support import code_of


def test_only_numbers_in_rows_and_columns_are_the_matrices_of_a_mat_file():
    content = matlab(
        scalar=1,
        pair=[[1, 1]],
        cube=np.ones((2, 2, 2)),
        cells=np.ones((2, 2), object),
        words="text",
        square=np.eye(2),
    )
    assert matlab_files.mat_variables(content) == ["pair", "square"]


def test_a_binary_file_is_known_by_its_whole_mark_whatever_follows():
    assert matlab_files.is_mat_file(matlab(H=np.eye(2)))
    assert not numpy_files.is_array_file(b"PK\n1 1 0")


def test_the_size_of_a_mat_files_matrix_is_checked_before_it_is_loaded(monkeypatch):
    monkeypatch.setattr(matlab_files, "_convert", lambda *_: saved(np.save, [[1]]))
    monkeypatch.setattr(matlab_files, "MAX_FILE_BYTES", 6)
    monkeypatch.setattr("qafd.codes.linear.MAX_LENGTH", 7)
    content = matlab(
        fits=np.ones((2, 3)),
        full=np.ones((1, 7)),
        thin=sparse.csc_array(np.eye(7)),
        long=sparse.csc_array(np.eye(2, 8)),
    )
    for name in ("fits", "thin"):
        assert matlab_files.read_mat(content, name).tolist() == [[1]]
    assert refusal(matlab_files.read_mat, content, "full") == (
        "a dense matrix of shape (1, 7) is too large; save it as sparse"
    )
    assert "2 checks and length 8 is too large" in refusal(matlab_files.read_mat, content, "long")


def test_a_single_row_of_a_mat_file_does_not_outrank_checks_in_a_struct(read, monkeypatch):
    def read_beside(outer):
        matrices = {"a": np.array(outer), "code.H": np.array([[1, 1, 0]])}
        monkeypatch.setattr(matlab_files, "mat_variables", lambda _: list(matrices))
        monkeypatch.setattr(matlab_files, "read_mat", lambda _, name: matrices[name])
        return read(matlab(H=np.eye(2)))

    assert read_beside([[1, 0], [1, 1]]) == code_of("10 11")
    assert refusal(read_beside, [[1, 0, 1]]).endswith("a, code.H; pick one with --variable")


def test_a_dot_in_an_archives_name_does_not_make_the_array_a_nested_one(read):
    content = saved(np.savez, **{"a.b": np.eye(2), "c": np.eye(3)})
    assert refusal(read, content).endswith("holds the matrices a.b, c; pick one with --variable")


def test_the_size_of_a_sparse_archive_is_checked_before_it_is_built(read):
    content = saved(np.savez, format="csr", shape=[1, 3 * 10**6])
    assert "1 checks and length 3,000,000 is too large" in refusal(read, content)
