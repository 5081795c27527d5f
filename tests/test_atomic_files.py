import os
from pathlib import Path
from unittest.mock import Mock

import pytest
from filelock import FileLock, Timeout

import qafd
from qafd.support import atomic_files
from qafd.support.atomic_files import atomic_writer, exclusive, write_atomically
from qafd.support.documents import is_json, open_document, write_document
from tests.refusals import refusal


def test_an_interrupted_write_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "file"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_writer(path) as stream:
        stream.write(b"new")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_is_followed_and_permissions_are_kept(tmp_path):
    path, link = tmp_path / "file", tmp_path / "link"
    path.touch(mode=0o600)
    link.symlink_to(path)
    write_atomically(link, "new")
    assert link.is_symlink()
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 2', "upgrade"),
        ("0.5", "0.6", "checksum"),
        ('"thing"', '"other"', "not a thing file"),
        ("}", "", "not valid JSON"),
    ],
)
def test_a_changed_document_is_refused(tmp_path, old, new, cause):
    path = tmp_path / "file.json"
    write_document(path, "thing", 1, {"value": 0.5})
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(qafd.QafdError, match=cause), open_document(path, "thing", 1):
        pass


def test_a_draft_is_whole_on_disk_before_it_replaces_the_file(tmp_path, monkeypatch):
    path, synced = tmp_path / "new" / "folder" / "file", []
    monkeypatch.setattr(
        os, "fsync", lambda at: synced.append((os.fstat(at).st_size, path.exists()))
    )
    write_atomically(path, "né")
    assert (synced, path.read_bytes()) == ([(3, False)], "né".encode())


def test_a_file_may_have_the_longest_name_that_its_folder_takes(tmp_path):
    path = tmp_path / ("x" * os.pathconf(tmp_path, "PC_NAME_MAX"))
    write_atomically(path, b"new")
    assert path.read_bytes() == b"new"


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDWR | os.O_NONBLOCK), "r+b", buffering=0) as ends:
        # With both ends open and something to read, no wrong use of the pipe waits for ever.
        ends.write(old := b"old" * 100)
        write_atomically(pipe, "new")
        assert (ends.read(1000), pipe.is_fifo()) == (old + b"new", True)


def test_stored_work_is_known_by_its_start_and_gives_way_only_to_its_own_kind(tmp_path):
    path, mark = tmp_path / "file", '"qafd-measurement"'
    path.write_text(mark.rjust(40))
    for other in ("notes", "format,key,"):
        assert refusal(write_atomically, path, other).endswith("measurement, and was not replaced")
    write_atomically(path, mark)
    assert path.read_text() == mark
    path.write_text(mark.rjust(41))
    write_atomically(path, "format,key,")
    assert path.read_text() == "format,key,"


@pytest.mark.parametrize("opener", [atomic_writer, exclusive])
@pytest.mark.parametrize("error", [OSError(28, "no room"), OSError("no room")])
def test_a_folder_that_cannot_be_made_is_one_line_with_its_cause(
    tmp_path, monkeypatch, opener, error
):
    monkeypatch.setattr(Path, "mkdir", Mock(side_effect=error))
    path = tmp_path / "folder" / "file"
    assert refusal(opener(path).__enter__) == f"cannot write {path}: no room"


def test_a_file_that_is_held_is_waited_for_and_free_afterwards(tmp_path, monkeypatch):
    path, notices = tmp_path / "file", []
    other = FileLock(tmp_path / ".file.lock", timeout=0)
    monkeypatch.setattr(
        atomic_files, "notice", lambda text: notices.append(text) or other.release()
    )
    # A lock that is kept alive is not released by the garbage collector.
    kept = []
    monkeypatch.setattr("filelock.FileLock", lambda at: kept.append(FileLock(at)) or kept[-1])
    other.acquire()
    with exclusive(path), pytest.raises(Timeout):
        other.acquire()
    assert notices == [f"another process is working on {path}; waiting for it to finish"]
    assert not kept[0].is_locked


def test_json_is_known_by_a_brace_among_its_first_64_bytes(tmp_path):
    path = tmp_path / "file"
    assert not is_json(path) and not is_json(tmp_path)
    for text, expected in (("{".rjust(64), True), ("{".rjust(65), False), ("[{}]", False)):
        path.write_text(text)
        assert is_json(path) == expected


def test_a_document_has_a_line_for_each_entry_and_a_version_from_one(tmp_path):
    write_document(path := tmp_path / "file.json", "thing", 0, {"value": [1, 2]})
    lines = path.read_text().split("\n")
    assert lines[:4] == ["{", ' "format": "thing",', ' "version": 0,', ' "value": [1, 2],']
    assert lines[5:] == ["}", ""]
    assert "has format version 0" in refusal(open_document(path, "thing", 1).__enter__)
