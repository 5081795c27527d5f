import pytest

import qafd
from qafd.support.atomic_files import atomic_writer, write_atomically
from qafd.support.documents import open_document, write_document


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
