"""A code, a channel and the options of a run, checked and put in one form."""

import copy
import numbers
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from qafd.backends.abilities import Abilities, abilities_of
from qafd.backends.named_backends import NoiseLike, as_noise, make_backend
from qafd.backends.noise import Noise
from qafd.backends.protocol import Backend
from qafd.channels import Channel
from qafd.codes.families import Gallager
from qafd.codes.linear import LinearCode
from qafd.coherent.on_readings import NetworkDecoder
from qafd.decoders import named_decoders
from qafd.decoders.evidence import Decoder
from qafd.decoders.likeliest import is_short
from qafd.errors import LimitError, QafdError, check_choice, check_count, check_type, notice
from qafd.limits import MAX_CALIBRATION_SHOTS, MAX_SIMULATED_CODEWORDS
from qafd.measurements.measurement import Measurement
from qafd.pipeline.coherent_plan import check_coherent, decoder_for
from qafd.pipeline.options import Blocks, Options
from qafd.pipeline.policy import Limits, check_measurement, check_runs, with_own_circuit
from qafd.pipeline.stations import FramePlan


@dataclass(frozen=True, eq=False, kw_only=True)
class Setup(Options):
    """A code, a channel and the :class:`Options`, checked and put in one form.

    Lists become tuples and noise is parsed, so that nothing can change or run out after it is
    made. Its backend and its plan are made once, and are not sent to other processes.
    """

    code: LinearCode | Gallager
    channel: Channel

    def __post_init__(self) -> None:
        check_type("the code", self.code, LinearCode, Gallager)
        check_type("the channel", self.channel, Channel)
        check_type("the backend", self.backend, str, Backend)
        self._take_own_circuit()
        check_measurement(self.code.q, self.channel, self.measurement, self.give_up)
        normal_forms = {
            "blocks": normal_blocks(self.blocks),
            "give_up": float(self.give_up),
            "structured": bool(self.structured),
            "turn_inputs": bool(self.turn_inputs),
            "designs": _normal_designs(self.designs),
            "noise": _normal_noise(self.noise),
            "dynamic": bool(self.dynamic),
            "each_codeword": bool(self.each_codeword),
            "calibration": _normal_calibration(self.calibration),
            "iterations": check_count("the number of iterations", self.iterations),
        }
        for name, value in normal_forms.items():
            object.__setattr__(self, name, value)
        self._check_options_agree()
        check_runs(self, self.abilities, self.backend_name)

    def _take_own_circuit(self) -> None:
        given = {"circuit": self.circuit, "structured": self.structured}
        if self.measurement != Options.measurement:
            given["measurement"] = self.measurement
        for name, value in with_own_circuit(given).items():
            object.__setattr__(self, name, value)

    def check_the_code_carries_something(self) -> None:
        """Refuse a code with one codeword that looks transposed, and warn of other doubts."""
        code = self.code
        if isinstance(code, LinearCode) and code.checks.shape[0] > code.n and code.k == 0:
            raise QafdError(
                f"{code.name} has dimension 0, so there is nothing to decode; if its columns are "
                "the checks, give --transpose"
            )
        if self.doubt:
            notice(self.doubt)

    @property
    def doubt(self) -> str:
        """Why the code may not be the one that was meant, if there is a reason."""
        code = self.code
        if not isinstance(code, LinearCode) or code.checks.shape[0] < code.n:
            return ""
        if code.checks.shape[0] > code.n:
            return (
                f"{code.name} looks transposed: it has {code.checks.shape[0]} checks on "
                f"{code.n} symbols, and dimension {code.k}; see --transpose"
            )
        return "" if code.k else f"{code.name} has dimension 0, so no frame can fail"

    def _check_options_agree(self) -> None:
        if self.decoder is not None and not callable(self.decoder):
            check_choice("decoder", self.decoder, (*named_decoders.NAMES, "coherent"))
        if self.decoder == "coherent":
            check_coherent(self.example, self)
        if self.designs and self.give_up:
            raise QafdError("a saved design is used as it is, so it goes with no share to give up")
        if isinstance(self.code, Gallager) and self.blocks not in ("best", "greedy"):
            raise QafdError(
                f"named blocks, or the whole as one, need one code such as {self.code.name},1, "
                "not an ensemble"
            )
        if not isinstance(self.backend, str) and (self.noise is not None or self.dynamic):
            raise QafdError("noise and dynamic go with a backend's name; an object has its own")

    @cached_property
    def example(self) -> LinearCode:
        """The code, or a draw. All draws of an ensemble have the same blocks: its first band."""
        return self.code.draw(0) if isinstance(self.code, Gallager) else self.code

    @property
    def backend_name(self) -> str:
        """What results call the backend."""
        return self.backend if isinstance(self.backend, str) else self.backend.name

    def make_backend(self) -> Backend:
        """The backend, made on the first call."""
        return self._backend

    @cached_property
    def _backend(self) -> Backend:
        if isinstance(self.backend, str):
            return make_backend(
                self.backend,
                noise=self.noise,
                dynamic=self.dynamic,
                each_codeword=self.each_codeword,
            )
        return self.backend

    def choose_decoder(self, *, noisy: bool) -> str:
        """The name of the chosen decoder, or of the one that suits the measurement and noise."""
        if self.decoder is None and self.measurement == "circuit" and is_short(self.example):
            return "ml"
        if self.decoder is None:
            certain = self.scheme.certain
            return named_decoders.default_decoder(self.example, certain=certain, noisy=noisy)
        return self.decoder if isinstance(self.decoder, str) else "custom"

    @cached_property
    def decoder_name(self) -> str:
        """The decoder, if the backend is as noisy as it says. A simulator by name always is."""
        return self.choose_decoder(noisy=self.make_backend().noisy)

    def make_decoder(self, code: LinearCode, name: str | None = None) -> Decoder:
        """The decoder for one code. ``name`` is one from :meth:`choose_decoder`."""
        if callable(self.decoder):
            return self.decoder(code)
        name = name or self.decoder_name
        if name == "coherent":
            return NetworkDecoder(decoder_for(code, self.plan.stations))
        return named_decoders.make_decoder(name, code, iterations=self.iterations)

    @cached_property
    def example_decoder(self) -> Decoder:
        """The decoder named ``decoder_name``, for the code ``example``."""
        return self.make_decoder(self.example)

    @property
    def is_soft(self) -> bool:
        """Whether the decoder needs likelihoods. The coherent one is built on the plan, later."""
        return self.decoder_name != "coherent" and self.example_decoder.soft

    @cached_property
    def plan(self) -> FramePlan:
        """The frame's stations, with blocks that both the backend and the decoder can take."""
        limits = replace(Limits.of(self.make_backend()), decoder=self._check_decodable)
        ensemble = self.code if isinstance(self.code, Gallager) else None
        return FramePlan(self.example, self.channel, limits, self, ensemble)

    @cached_property
    def abilities(self) -> Abilities:
        """What the backend can do."""
        return abilities_of(self.make_backend())

    def _check_decodable(self, block: LinearCode) -> None:
        if block.n == 1 or block.q**block.k <= MAX_SIMULATED_CODEWORDS or not self.is_soft:
            return
        most = f"blocks of up to {MAX_SIMULATED_CODEWORDS} codewords"
        if not getattr(self.example_decoder, "takes_long_checks", False):
            raise LimitError(f"a soft decoder takes {most}, unless it has takes_long_checks")
        if not self.plan.policy.family(block).wide:
            others = "--decoder ge takes more" + (", as does --structured" if block.q == 2 else "")
            raise LimitError(f"a soft decoder takes {most}; {others}")

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}


def normal_blocks(blocks: Blocks) -> str | tuple[tuple[int, ...], ...]:
    """The name of a choice, or the named blocks as tuples."""
    check_type("blocks", blocks, str, Iterable)
    if isinstance(blocks, str):
        check_choice("choice of blocks", blocks, ("best", "greedy", "whole"))
        return blocks
    normal = []
    for index, block in enumerate(blocks):
        is_list = isinstance(block, Iterable) and not isinstance(block, str)
        checks = list(block) if is_list else []
        if not is_list or not all(isinstance(check, numbers.Integral) for check in checks):
            raise QafdError(f"block {index} must be a list of checks' numbers, not {block!r}")
        normal.append(tuple(int(check) for check in checks))
    return tuple(normal)


def _normal_noise(noise: NoiseLike) -> NoiseLike:
    parsed = Noise.parse(noise) if isinstance(noise, str) else noise
    if isinstance(parsed, Noise) and not parsed.relaxes and (times := parsed.gate_times()):
        raise QafdError(f"the noise's {times[0]} has no effect without t1 or t2")
    return copy.deepcopy(as_noise(parsed))


def _normal_designs(designs: Iterable[Measurement]) -> tuple[Measurement, ...]:
    check_type("designs", designs, Iterable)
    designs = tuple(designs)
    for design in designs:
        check_type("each design", design, Measurement)
    return designs


def _normal_calibration(shots: int | None) -> int | None:
    if shots is None:
        return None
    return check_count("the number of calibration shots", shots, most=MAX_CALIBRATION_SHOTS)
