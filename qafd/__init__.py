"""Quantum decoders for linear codes, run as real circuits.

>>> import qafd
>>> block = qafd.LinearCode([[1, 1, 1, 1]], q=2)
>>> measurement = qafd.design_measurement(block, qafd.Channel.two_level(0.87))
>>> qafd.compile_measurement(measurement)
<static circuit for ...: 4 qubits, 12 CX>

A name loads its module when it is first used, so ``import qafd`` is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qafd.algebra.equations import Equations
    from qafd.backends.jobs import JobLimits
    from qafd.backends.noise import Noise
    from qafd.backends.protocol import Backend
    from qafd.backends.sampler import SamplerBackend
    from qafd.channels import Channel
    from qafd.circuits.compiled import CompiledMeasurement, compile_measurement
    from qafd.circuits.resources import count_resources
    from qafd.codes.code_files import read_code, write_code
    from qafd.codes.families import Gallager, single_check
    from qafd.codes.linear import LinearCode
    from qafd.decoders.evidence import Decoder
    from qafd.errors import LimitError, QafdError
    from qafd.hardware.analysis import analyze_experiment
    from qafd.hardware.preparing import prepare_experiment
    from qafd.hardware.running import run_experiment
    from qafd.measurements.design import design_measurement
    from qafd.measurements.measurement import Measurement
    from qafd.measurements.sdp import sdp_value
    from qafd.measurements.storage import load_measurement
    from qafd.paper.reproduction import reproduce
    from qafd.pipeline.decoding import decode
    from qafd.plots.error_curves import plot_sweep
    from qafd.sweeps.store import read_sweep
    from qafd.sweeps.sweeping import sweep
    from qafd.thresholds.search import threshold

__version__ = "0.1.0"

__all__ = [
    "Backend",
    "Channel",
    "CompiledMeasurement",
    "Decoder",
    "Equations",
    "Gallager",
    "JobLimits",
    "LimitError",
    "LinearCode",
    "Measurement",
    "Noise",
    "QafdError",
    "SamplerBackend",
    "analyze_experiment",
    "compile_measurement",
    "count_resources",
    "decode",
    "design_measurement",
    "load_measurement",
    "plot_sweep",
    "prepare_experiment",
    "read_code",
    "read_sweep",
    "reproduce",
    "run_experiment",
    "sdp_value",
    "single_check",
    "sweep",
    "threshold",
    "write_code",
]

_HOMES = {
    "Backend": "backends.protocol",
    "Channel": "channels",
    "CompiledMeasurement": "circuits.compiled",
    "Decoder": "decoders.evidence",
    "Equations": "algebra.equations",
    "Gallager": "codes.families",
    "JobLimits": "backends.jobs",
    "LimitError": "errors",
    "LinearCode": "codes.linear",
    "Measurement": "measurements.measurement",
    "Noise": "backends.noise",
    "QafdError": "errors",
    "SamplerBackend": "backends.sampler",
    "analyze_experiment": "hardware.analysis",
    "compile_measurement": "circuits.compiled",
    "count_resources": "circuits.resources",
    "decode": "pipeline.decoding",
    "design_measurement": "measurements.design",
    "load_measurement": "measurements.storage",
    "plot_sweep": "plots.error_curves",
    "prepare_experiment": "hardware.preparing",
    "read_code": "codes.code_files",
    "read_sweep": "sweeps.store",
    "reproduce": "paper.reproduction",
    "run_experiment": "hardware.running",
    "sdp_value": "measurements.sdp",
    "single_check": "codes.families",
    "sweep": "sweeps.sweeping",
    "threshold": "thresholds.search",
    "write_code": "codes.code_files",
}


if not TYPE_CHECKING:  # A type checker should still report a misspelt name.

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'qafd' has no attribute {name!r}")
        return getattr(import_module(f"qafd.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
