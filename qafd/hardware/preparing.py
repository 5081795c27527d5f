"""The first stage: everything that can be done before touching a device."""

import io
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from qiskit.providers import BackendV2
from qiskit.transpiler import Target

from qafd.backends.abilities import abilities_of
from qafd.backends.calibration import CalibrationPlan
from qafd.backends.named_backends import describe_noise, device_latency, make_backend
from qafd.backends.noise import Noise
from qafd.backends.sampler.jobs import JobLimits
from qafd.backends.sampler.local import SIMULATED_WIDTH, local_target
from qafd.backends.sampler.packed import Packed
from qafd.backends.sampler.sampler_traits import device_name
from qafd.backends.simulated.simulation import check_runnable
from qafd.channels import Channel
from qafd.circuits.device.latency import DEFAULT_LATENCY
from qafd.circuits.interop.circuit_files import to_qpy
from qafd.circuits.interop.qasm import DIALECTS, note_lost_barriers, to_qasm
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError, QafdError, check_choice, check_count, check_type
from qafd.hardware.folder import Entry, Manifest, PreparedStation, digest
from qafd.limits import MAX_EXPERIMENT_CIRCUITS, MAX_EXPERIMENT_SYMBOLS
from qafd.pipeline.idle_options import idle_in_plan, idle_latency, refuse_idle
from qafd.pipeline.options import takes_options
from qafd.pipeline.policy import Limits, with_own_circuit
from qafd.pipeline.scoring import local_codewords
from qafd.pipeline.settings import settings_of, versions
from qafd.pipeline.stations import FramePlan
from qafd.pipeline.task import Task
from qafd.support.arrays import Ints
from qafd.support.atomic_files import PathLike
from qafd.support.seeds import settle_seed

# Sets these random numbers apart from those of the other two stages.
_CODEWORDS = 1


@takes_options("design", "run", without=["backend"])
def prepare_experiment(
    folder: PathLike,
    code: LinearCode,
    channel: Channel,
    *,
    target: BackendV2 | Target | str = "fake_fez",
    frames: int = 100,
    width: int | None = None,
    limits: JobLimits | None = None,
    format: str = "qasm3",
    seed: int | None = None,
    **options: Any,
) -> Manifest:
    """Write a new experiment folder. It appears whole or not at all.

    Args:
        folder: A path that is free, or an empty folder.
        code: The code.
        channel: The channel that each symbol passes through.
        target: A device, or a local simulation by name: a device model, or ``aer``. A bare
            ``Target`` works too, but has no name by which to refuse another device.
        frames: How many codewords to send.
        width: The most qubits that blocks side by side may keep busy. By default all the good
            ones of a device, and 8 for a local simulation.
        limits: What one job may hold. By default IBM's limits.
        format: Of the OpenQASM files: ``qasm3``, or for static circuits ``qasm2`` or ``braket``.
        seed: Fixes everything random. By default one is drawn, and kept in the manifest.
        **options: Those of ``Options`` that come before decoding. ``noise`` is for the target
            ``aer``. ``calibration`` counts shots in each lane. By default it is 4,000, and 250 for
            a structured circuit. Each codeword always runs its own circuit.
    """
    frames, seed = check_count("the number of frames", frames), settle_seed(seed)
    check_type("the code", code, LinearCode)
    # Every device takes the blocks that Aer takes with their exact optimum.
    task = Task(
        code=code, channel=channel, backend="aer", decoder="ge", **with_own_circuit(options)
    )
    plan = FramePlan(code, channel, Limits(check_runnable), task)
    refuse_idle(idle_in_plan(task, plan))
    limits, backend = limits or JobLimits(), target if isinstance(target, str) else ""
    if frames * code.n > MAX_EXPERIMENT_SYMBOLS:
        most = MAX_EXPERIMENT_SYMBOLS // code.n
        raise LimitError(f"{frames:,} frames are too many for one folder; up to {most:,} fit")
    check_choice("format", format, DIALECTS)
    if task.noise is not None and not (backend and isinstance(task.noise, Noise)):
        raise QafdError("only a local simulation takes noise, as text or a Noise")
    latency = DEFAULT_LATENCY if backend == "aer" else device_latency(backend, task.noise)
    refuse_idle(idle_latency(task, on_device=backend != "aer"))
    idling = task.noise.idling() if isinstance(task.noise, Noise) else None
    device = "" if backend == "aer" else backend
    if isinstance(target, str):
        target, width = local_target(target), SIMULATED_WIDTH if width is None else width
    elif isinstance(target, BackendV2):
        device, target = device_name(target), target.target
    own_settings: dict[str, Any] = {
        "target": device or backend,
        "width": width,
        "limits": asdict(limits),
    }
    if backend.startswith("fake_"):
        own_settings["versions"] = versions(abilities_of(make_backend(backend)).libraries)
    files = partial(_circuit_files, form=format, on_device=backend != "aer")
    with _new_folder(Path(folder)) as draft:
        codewords = code.random_codewords(frames, np.random.default_rng([seed, _CODEWORDS]))
        np.save(saved := io.BytesIO(), codewords)
        (draft / "codewords.npy").write_bytes(saved.getvalue())
        prepared, entries, calibration_shots = [], list[Entry](), set[int]()
        for index, station in enumerate(plan.stations):
            packed = Packed(station.measurement, target, width, task.dynamic)
            limits.check_circuit(packed.two_qubit_gates, packed.broadcasts)
            note_lost_barriers(packed.program, format)
            duration = packed.duration(latency, idling and idling.timing)
            prepared.append(PreparedStation(station, packed.reader, packed.lanes, duration))
            messages = packed.code.message_indices(local_codewords(station, codewords))
            calibration = CalibrationPlan.of(packed.code, packed.reader, task.calibration)
            calibration_shots.add(calibration.shots)
            entries += _write_circuits(draft, index, packed, messages, calibration, limits, files)
        # Where the stations' defaults differ, no one number would repeat the folder.
        if len(calibration_shots) == 1:
            [own_settings["calibration"]] = calibration_shots
        manifest = Manifest(
            identity=secrets.token_hex(8),
            seed=seed,
            frames=frames,
            measurement=task.measurement,
            measured=plan.measured,
            backend=backend,
            device=device,
            noise=describe_noise(task.noise),
            limits=limits,
            code=code,
            stations=tuple(prepared),
            circuits=tuple(entries),
            codewords_sha256=digest(saved.getvalue()),
            settings=settings_of(task, plan.choice) | own_settings,
        )
        manifest.write(draft)
    return manifest


def _circuit_files(
    packed: Packed, message: int, *, form: str, on_device: bool
) -> tuple[bytes, bytes]:
    """OpenQASM and QPY: on a device's own qubits, or for ``aer`` on only as many as are used."""
    text = to_qasm(packed.circuit(message, whole_device=False), form, physical=on_device)
    return text, to_qpy(packed.circuit(message, whole_device=on_device))


def _write_circuits(
    folder: Path,
    station: int,
    packed: Packed,
    messages: Ints,
    calibration: CalibrationPlan,
    limits: JobLimits,
    files: Callable[[Packed, int], tuple[bytes, bytes]],
) -> Iterator[Entry]:
    """A circuit for each codeword and role, in several parts if its shots exceed a job's."""
    demands = {
        "frames": packed.shots_by_message(messages),
        "calibration": dict.fromkeys(calibration.messages.tolist(), calibration.shots),
    }
    parts = sum(sum(demand.values()) for demand in demands.values()) // limits.most_shots
    check_count("the number of circuits", parts, least=0, most=MAX_EXPERIMENT_CIRCUITS)
    for message in sorted(demands["frames"] | demands["calibration"]):
        qasm, qpy = files(packed, message)
        for role, demand in demands.items():
            shots = demand.get(message, 0)
            for part, done in enumerate(range(0, shots, limits.most_shots)):
                name = f"{role}-s{station}-m{message}"
                if shots > limits.most_shots:
                    name += f"-part{part}"
                (folder / "circuits" / f"{name}.qasm").write_bytes(qasm)
                (folder / "circuits" / f"{name}.qpy").write_bytes(qpy)
                count = min(limits.most_shots, shots - done)
                yield Entry(
                    name,
                    role,
                    station,
                    message,
                    count,
                    packed.two_qubit_gates,
                    digest(qpy),
                    packed.broadcasts,
                )


@contextmanager
def _new_folder(folder: Path) -> Iterator[Path]:
    target = folder.resolve()
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.part")
    try:
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise QafdError(f"{folder} exists and is not an empty folder; choose a new one")
        for name in ("circuits", "results"):
            (draft / name).mkdir(parents=True)
        yield draft
        if target.exists():
            # Replacing the folder itself would strand a shell that stands in it.
            for item in sorted(draft.iterdir(), key=lambda item: item.name == "manifest.json"):
                item.rename(target / item.name)
        else:
            draft.rename(target)
    except OSError as error:
        raise QafdError(f"cannot write {folder}: {error.strerror or error}") from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)
