"""A folder's record of each job. It is saved before the job is sent, so none goes unrecorded."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from qafd.hardware.folder import Entry, Manifest
from qafd.support.atomic_files import PathLike
from qafd.support.documents import open_document, write_document

FORMAT, VERSION = "qafd-job", 2


@dataclass(frozen=True, eq=False)
class JobRecord:
    """One job.

    Attributes:
        identifier: The service's id, or ``None`` if sending was cut off before there was one.
        device: The name of the device that it went to, if the sampler shows one.
        failure: Why it is known to have failed, if it is.
        unusable: By circuit, counts that it gave but that fall short. They were paid for.
    """

    number: int
    entries: tuple[Entry, ...]
    identifier: str | None = None
    device: str = ""
    failure: str | None = None
    unusable: Mapping[str, Mapping[str, int]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The job, for a message."""
        return f"job {self.identifier or self.number} with circuit {self.entries[0].name}"

    def path(self, folder: PathLike) -> Path:
        """Where the record is kept."""
        return Path(folder, "jobs", f"{self.number:04}.json")

    def save(self, folder: PathLike) -> None:
        """Write the record, in place of any earlier state of it."""
        content = {
            "id": self.identifier,
            "circuits": [entry.name for entry in self.entries],
            "device": self.device,
            "failure": self.failure,
            "unusable": self.unusable,
        }
        write_document(self.path(folder), FORMAT, VERSION, content)


def read_records(folder: PathLike, manifest: Manifest) -> list[JobRecord]:
    """The records in the order in which their jobs were sent. Version 1 has only the first keys."""
    entries, records = {entry.name: entry for entry in manifest.circuits}, []
    paths = (path for path in Path(folder, "jobs").glob("*.json") if path.stem.isdigit())
    for path in sorted(paths, key=lambda path: int(path.stem)):
        with open_document(path, FORMAT, VERSION) as content:
            later = {
                key: content[key] for key in ("device", "failure", "unusable") if key in content
            }
            own = tuple(entries[name] for name in content["circuits"])
            records.append(JobRecord(int(path.stem), own, content["id"], **later))
    return records
