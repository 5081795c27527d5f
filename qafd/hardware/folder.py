"""The experiment folder. It holds all that is needed to run and to decode, so neither of those
depends on how a later version would design or compile.

    manifest.json    settings, the code, each station's table, and the list of circuits
    codewords.npy    what each frame transmits, for dealing out shots and for scoring
    circuits/        NAME.qasm and NAME.qpy, ready for the device
    jobs/            one record for each job that was sent
    results/         NAME.json, the counts of a circuit
"""

import hashlib
import io
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from qafd.backends.sampler.jobs import JobLimits
from qafd.circuits.reading import Reader, ReadsEquations
from qafd.circuits.structured.rule import Rule
from qafd.codes.linear import LinearCode
from qafd.errors import QafdError
from qafd.measurements.storage import measurement_from_json
from qafd.pipeline.options import MEASUREMENTS
from qafd.pipeline.stations import Station
from qafd.support.arrays import Ints
from qafd.support.atomic_files import PathLike
from qafd.support.documents import open_document, write_document

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

FORMAT, VERSION = "qafd-experiment", 3


@dataclass(frozen=True)
class Entry:
    """One circuit: its lanes all hold the codeword ``message`` of a station's block.

    ``role`` is ``frames`` or ``calibration``, and ``sha256`` is that of its QPY file.
    ``two_qubit_gates`` and ``broadcasts`` count against a job's limits.
    """

    name: str
    role: str
    station: int
    message: int
    shots: int
    two_qubit_gates: int
    sha256: str
    broadcasts: float = 0.0


@dataclass(frozen=True, eq=False)
class PreparedStation:
    """A station with the table that reads its circuits, and the device qubits of each lane.

    ``duration`` is the mean seconds of a shot, if the device gives its times.
    """

    station: Station
    reader: ReadsEquations
    lanes: tuple[tuple[int, ...], ...]
    duration: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Manifest:
    """What ``prepare_experiment`` wrote.

    Attributes:
        identity: Tells this experiment's results from another's.
        seed: Fixes the codewords, a local simulation's shots, and how shots are dealt to blocks.
        frames: The codewords that are sent.
        measurement: What was asked for.
        measured: What the circuits do, as in ``DecodeResult``.
        backend: The local simulation that it is for, or empty for a device of one's own.
        device: The name of the device that its circuits are for, if that is known.
        noise: That of a simulation on ``aer``, or a device model's latency, as text.
        limits: What one job may hold.
        code: The code.
        stations: Each station, with the table that reads it and its lanes.
        circuits: Every circuit, with its name, role and shots.
        codewords_sha256: The hash of ``codewords.npy``.
        settings: All that it was prepared with. Empty for a folder of version 1 or 2.
    """

    identity: str
    seed: int
    frames: int
    measurement: str
    measured: str = ""
    backend: str
    device: str = ""
    noise: str
    limits: JobLimits
    code: LinearCode
    stations: tuple[PreparedStation, ...]
    circuits: tuple[Entry, ...]
    codewords_sha256: str
    settings: Mapping[str, Any] = field(default_factory=dict)

    def write(self, folder: PathLike) -> None:
        """Write ``manifest.json``."""
        checks = self.code.checks
        content: dict[str, Any] = vars(self) | {
            "limits": asdict(self.limits),
            "code": {"name": self.code.name, "field": self.code.q, "shape": checks.shape}
            | {part: getattr(checks, part).tolist() for part in ("data", "indices", "indptr")},
            "stations": [
                {
                    "measurement": each.station.measurement.to_json(),
                    "symbols": each.station.symbols.tolist(),
                    "is_block": each.station.is_block,
                    "table": each.reader.to_json(),
                    "lanes": each.lanes,
                    "duration": each.duration,
                }
                for each in self.stations
            ],
            "circuits": [asdict(entry) for entry in self.circuits],
        }
        write_document(Path(folder, "manifest.json"), FORMAT, VERSION, content)

    @classmethod
    def read(cls, folder: PathLike) -> "Manifest":
        """Read ``manifest.json``."""
        path = Path(folder, "manifest.json")
        if not path.exists():
            raise QafdError(f"{folder} is no experiment folder: it has no manifest.json")
        with open_document(path, FORMAT, VERSION) as content:
            code = content["code"]
            checks = sparse.csr_array(
                (code["data"], code["indices"], code["indptr"]), tuple(code["shape"])
            )
            stations = tuple(
                PreparedStation(
                    Station(
                        measurement_from_json(s["measurement"]),
                        np.array(s["symbols"]),
                        s["is_block"],
                    ),
                    (Rule if "kinds" in s["table"] else Reader).from_json(s["table"]),
                    tuple(map(tuple, s["lanes"])),
                    s.get("duration"),
                )
                for s in content["stations"]
            )
            plain = (
                "identity",
                "seed",
                "frames",
                "measurement",
                "backend",
                "noise",
                "codewords_sha256",
            )
            return cls(
                **{name: content[name] for name in plain},
                limits=JobLimits(**content["limits"]),
                code=LinearCode(checks, code["field"], name=code["name"]),
                stations=stations,
                device=content.get(
                    "device", "" if content["backend"] == "aer" else content["backend"]
                ),
                measured=content.get("measured") or _measured(content["measurement"], stations),
                circuits=tuple(Entry(**entry) for entry in content["circuits"]),
                settings=content.get("settings", {}),
            )

    def codewords(self, folder: PathLike) -> Ints:
        """``(frames, N)``, the transmitted codewords."""
        content = read_checked(Path(folder, "codewords.npy"), self.codewords_sha256)
        return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))


def _measured(measurement: str, stations: Sequence[PreparedStation]) -> str:
    """For version 1, which does not say what ran: whether any block is measured."""
    if any(each.station.is_block for each in stations):
        return measurement
    return MEASUREMENTS[measurement].symbolwise_name


def digest(content: bytes) -> str:
    """The hash by which the manifest knows a file."""
    return hashlib.sha256(content).hexdigest()


def read_checked(path: Path, sha256: str) -> bytes:
    """A file's content, if it is the one that was prepared."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise QafdError(f"cannot read {path}: {error.strerror}") from error
    if digest(content) != sha256:
        raise QafdError(f"{path} is not the file that the manifest lists: it was changed")
    return content


def load_circuit(folder: PathLike, entry: Entry) -> "QuantumCircuit":
    """A circuit, as it was prepared."""
    from qiskit import QiskitError, qpy

    path = Path(folder, "circuits", f"{entry.name}.qpy")
    try:
        return qpy.load(io.BytesIO(read_checked(path, entry.sha256)))[0]
    except QiskitError as error:
        raise QafdError(f"Qiskit cannot read {path}: {error.message}") from error


def result_path(folder: PathLike, entry: Entry) -> Path:
    """Where a circuit's counts go."""
    return Path(folder, "results", f"{entry.name}.json")
