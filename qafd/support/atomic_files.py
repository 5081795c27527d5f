"""Atomic output: a reader sees the old file or the new one, never a part."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from qafd.errors import QafdError, notice

PathLike = str | os.PathLike[str]

# Files that took long to make, by how they start. Only another of its kind may replace one.
_STORED_WORK = {
    b"format,key,": "a sweep's results",
    b'"qafd-measurement"': "a saved measurement",
    b'"qafd-experiment"': "an experiment's manifest",
}


@contextmanager
def atomic_writer(path: PathLike) -> Iterator[BinaryIO]:
    """Yield a binary stream whose content replaces ``path`` only if the block completes.

    Missing folders are made. A link is followed, and an existing file keeps its permissions.
    """
    target = Path(path)
    try:
        if target.exists() and not target.is_file():
            # Renaming over a device or a pipe would destroy it. A folder fails to open.
            with target.open("wb") as stream:
                yield stream
            return
        target = target.resolve()
        if not target.parent.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
        try:
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                stored = _stored_work(target)
                if stored is not None and stored != _stored_work(draft):
                    raise QafdError(f"{path} holds {stored}, and was not replaced")
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise QafdError(f"cannot write {path}: {error.strerror or error}") from error


def _stored_work(path: Path) -> str | None:
    """Which kind of costly result the file holds, if any."""
    with path.open("rb") as stream:
        start = stream.read(40)
    return next((what for mark, what in _STORED_WORK.items() if mark in start), None)


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Write ``content`` (text as UTF-8) through `atomic_writer`."""
    with atomic_writer(path) as stream:
        stream.write(content.encode() if isinstance(content, str) else content)


@contextmanager
def exclusive(path: PathLike) -> Iterator[None]:
    """Wait until no other process works on ``path``. The lock ends with its process."""
    from filelock import FileLock, Timeout

    target = Path(path).resolve()
    lock = FileLock(target.with_name(f".{target.name}.lock"))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            notice(f"another process is working on {path}; waiting for it to finish")
            lock.acquire()
    except OSError as error:
        raise QafdError(f"cannot write {path}: {error.strerror or error}") from error
    try:
        yield
    finally:
        lock.release()
