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

from qafd.support.former_names import keep_former_names

if TYPE_CHECKING:
    from qafd.algebra.equations import Equations, EquationTable
    from qafd.backends.noise import Noise
    from qafd.backends.protocol import Backend, Instrument, Shots
    from qafd.backends.sampler.jobs import JobLimits
    from qafd.backends.sampler.sampler_backend import SamplerBackend
    from qafd.channels import Channel
    from qafd.circuits.compiled import CompiledMeasurement, compile_measurement
    from qafd.circuits.resources import Resources
    from qafd.codes.code_files import read_code, write_code
    from qafd.codes.families import Gallager, single_check
    from qafd.codes.linear import LinearCode
    from qafd.codes.regular import Regular
    from qafd.coherent.decoder_costs import DecoderResources
    from qafd.coherent.unitary import CoherentDecoder
    from qafd.decoders.evidence import Decisions, Decoder, Evidence, Verdict
    from qafd.errors import LimitError, QafdError
    from qafd.hardware.analysis import analyze_experiment
    from qafd.hardware.folder import Manifest
    from qafd.hardware.preparing import prepare_experiment
    from qafd.hardware.running import RunSummary, run_experiment
    from qafd.measurements.design import design_measurement
    from qafd.measurements.measurement import Measurement
    from qafd.measurements.sdp import sdp_value
    from qafd.measurements.storage import load_measurement
    from qafd.paper.reproduction import reproduce
    from qafd.pipeline.compiling import compile_decoder
    from qafd.pipeline.counting import count_resources
    from qafd.pipeline.counts import Counts
    from qafd.pipeline.decoding import decode
    from qafd.pipeline.options import Options
    from qafd.pipeline.own_circuits import circuit_measurement
    from qafd.pipeline.physical import Machine, PhysicalCost, estimate_physical
    from qafd.pipeline.result import DecodeResult
    from qafd.pipeline.scoring import StationReport
    from qafd.pipeline.stations import Station
    from qafd.plots.error_curves import plot_sweep
    from qafd.regev.ensembles import EnsembleShares, ensemble_shares
    from qafd.regev.instances import XorSat, read_instance
    from qafd.regev.optimizing import compile_reduction, optimize
    from qafd.regev.outcome import Optimized
    from qafd.regev.reduction import Reduction
    from qafd.repeating import repeat
    from qafd.sweeps.points import Point, Settings, SweepResult
    from qafd.sweeps.store import read_sweep
    from qafd.sweeps.sweeping import sweep
    from qafd.thresholds.search import Threshold, threshold

__version__ = "0.1.0"

keep_former_names()

__all__ = [
    "Backend",
    "Channel",
    "CoherentDecoder",
    "CompiledMeasurement",
    "Counts",
    "Decisions",
    "DecodeResult",
    "Decoder",
    "DecoderResources",
    "EnsembleShares",
    "EquationTable",
    "Equations",
    "Evidence",
    "Gallager",
    "Instrument",
    "JobLimits",
    "LimitError",
    "LinearCode",
    "Machine",
    "Manifest",
    "Measurement",
    "Noise",
    "Optimized",
    "Options",
    "PhysicalCost",
    "Point",
    "QafdError",
    "Reduction",
    "Regular",
    "Resources",
    "RunSummary",
    "SamplerBackend",
    "Settings",
    "Shots",
    "Station",
    "StationReport",
    "SweepResult",
    "Threshold",
    "Verdict",
    "XorSat",
    "analyze_experiment",
    "circuit_measurement",
    "compile_decoder",
    "compile_measurement",
    "compile_reduction",
    "count_resources",
    "decode",
    "design_measurement",
    "ensemble_shares",
    "estimate_physical",
    "load_measurement",
    "optimize",
    "plot_sweep",
    "prepare_experiment",
    "read_code",
    "read_instance",
    "read_sweep",
    "repeat",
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
    "CoherentDecoder": "coherent.unitary",
    "CompiledMeasurement": "circuits.compiled",
    "Counts": "pipeline.counts",
    "Decisions": "decoders.evidence",
    "DecodeResult": "pipeline.result",
    "Decoder": "decoders.evidence",
    "DecoderResources": "coherent.decoder_costs",
    "EnsembleShares": "regev.ensembles",
    "EquationTable": "algebra.equations",
    "Equations": "algebra.equations",
    "Evidence": "decoders.evidence",
    "Gallager": "codes.families",
    "Instrument": "backends.protocol",
    "JobLimits": "backends.sampler.jobs",
    "LimitError": "errors",
    "LinearCode": "codes.linear",
    "Machine": "pipeline.physical",
    "Manifest": "hardware.folder",
    "Measurement": "measurements.measurement",
    "Noise": "backends.noise",
    "Optimized": "regev.outcome",
    "Options": "pipeline.options",
    "PhysicalCost": "pipeline.physical",
    "Point": "sweeps.points",
    "QafdError": "errors",
    "Reduction": "regev.reduction",
    "Regular": "codes.regular",
    "Resources": "circuits.resources",
    "RunSummary": "hardware.running",
    "SamplerBackend": "backends.sampler.sampler_backend",
    "Settings": "sweeps.points",
    "Shots": "backends.protocol",
    "Station": "pipeline.stations",
    "StationReport": "pipeline.scoring",
    "SweepResult": "sweeps.points",
    "Threshold": "thresholds.search",
    "Verdict": "decoders.evidence",
    "XorSat": "regev.instances",
    "analyze_experiment": "hardware.analysis",
    "circuit_measurement": "pipeline.own_circuits",
    "compile_decoder": "pipeline.compiling",
    "compile_measurement": "circuits.compiled",
    "compile_reduction": "regev.optimizing",
    "count_resources": "pipeline.counting",
    "decode": "pipeline.decoding",
    "design_measurement": "measurements.design",
    "ensemble_shares": "regev.ensembles",
    "estimate_physical": "pipeline.physical",
    "load_measurement": "measurements.storage",
    "optimize": "regev.optimizing",
    "plot_sweep": "plots.error_curves",
    "prepare_experiment": "hardware.preparing",
    "read_code": "codes.code_files",
    "read_instance": "regev.instances",
    "read_sweep": "sweeps.store",
    "repeat": "repeating",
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
