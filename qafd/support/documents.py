"""JSON files that carry a format name, a version and a checksum, so that damage is noticed."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qafd.errors import LimitError, QafdError
from qafd.limits import MAX_FILE_BYTES
from qafd.support.atomic_files import PathLike, write_atomically


def write_document(path: PathLike, form: str, version: int, content: dict[str, Any]) -> None:
    """Write ``content`` under a format name, a version and a checksum."""
    document = {"format": form, "version": version, **content}
    document["sha256"] = _checksum(document)
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")


def is_json(path: PathLike) -> bool:
    """Whether ``path`` is a file that starts as a JSON object does."""
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as stream:
        return stream.read(64).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def read_json(path: PathLike) -> Any:
    """Parse a JSON file in any Unicode encoding."""
    try:
        if Path(path).stat().st_size > MAX_FILE_BYTES:
            raise LimitError(f"{path} is too large; files up to {MAX_FILE_BYTES:,} bytes fit")
        return json.loads(Path(path).read_bytes())
    except OSError as error:
        raise QafdError(f"cannot read {path}: {error.strerror}") from error
    except json.JSONDecodeError as error:
        raise QafdError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from error
    except (UnicodeError, RecursionError) as error:
        raise QafdError(f"{path} is not a JSON file") from error


@contextmanager
def open_document(path: PathLike, form: str, version: int) -> Iterator[dict[str, Any]]:
    """Yield the content of a file from `write_document`, no newer than ``version``.

    A missing or malformed entry met inside the block becomes an error that names the file.
    """
    document = read_json(path)
    if not isinstance(document, dict) or document.get("format") != form:
        raise QafdError(f"{path} is not a {form} file")
    if document.get("version") not in range(1, version + 1):
        raise QafdError(
            f"{path} has format version {document.get('version')}, but this qafd reads up to "
            f"version {version}; upgrade qafd"
        )
    if document.pop("sha256", None) != _checksum(document):
        raise QafdError(f"{path} does not match its checksum: it was edited or damaged")
    try:
        yield document
    except QafdError:
        raise
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise QafdError(f"{path} is damaged: {type(error).__name__}: {error}") from error


def _checksum(document: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
