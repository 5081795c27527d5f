"""Everything that defines a decoding run, apart from its seed and its length."""

import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version

import numpy as np

from qafd.backends.calibration import DEFAULT_SHOTS
from qafd.backends.named_backends import NoiseLike, describe_noise, make_backend
from qafd.backends.protocol import Backend
from qafd.channels import Channel
from qafd.codes.families import Gallager
from qafd.codes.linear import LinearCode
from qafd.decoders import named_decoders as decoders
from qafd.decoders.belief import DEFAULT_ITERATIONS
from qafd.decoders.evidence import Decoder
from qafd.errors import QafdError, check_choice, check_count, check_type
from qafd.limits import MAX_CALIBRATION_SHOTS
from qafd.measurements.measurement import Measurement
from qafd.measurements.storage import measurement_to_json
from qafd.pipeline.stations import MEASUREMENTS, Blocks, check_measurement

# Raise this when a change alters the law of the counts, so that old and new rows never add up.
_METHOD = 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """The options are those of :func:`qafd.decode`. A task checks them when it is made."""

    code: LinearCode | Gallager
    channel: Channel
    measurement: str = "affine"
    decoder: str | Callable[[LinearCode], Decoder] | None = None
    backend: str | Backend = "aer"
    noise: NoiseLike = None
    dynamic: bool = False
    blocks: Blocks = "best"
    give_up: float = 0.0
    calibration: int | None = None
    iterations: int = DEFAULT_ITERATIONS
    designs: Sequence[Measurement] = ()

    def __post_init__(self) -> None:
        check_type("the code", self.code, LinearCode, Gallager)
        check_type("the channel", self.channel, Channel)
        check_type("the backend", self.backend, str, Backend)
        check_type("blocks", self.blocks, str, Iterable)
        check_type("designs", self.designs, Sequence)
        if self.designs and self.give_up:
            raise QafdError("a saved design is used as it is, so it goes with no share to give up")
        check_measurement(self.code.q, self.channel, self.measurement, self.give_up)
        check_count("the number of iterations", self.iterations)
        if self.calibration is not None:
            check_count(
                "the number of calibration shots", self.calibration, most=MAX_CALIBRATION_SHOTS
            )
        if isinstance(self.decoder, str):
            check_choice("decoder", self.decoder, decoders.NAMES)
        if isinstance(self.code, Gallager) and not isinstance(self.blocks, str):
            raise QafdError(
                f"named blocks need one code, such as {self.code.name},1, not an ensemble"
            )
        if not isinstance(self.backend, str) and (self.noise is not None or self.dynamic):
            raise QafdError("noise and dynamic go with a backend's name; an object has its own")
        self.make_backend()

    @cached_property
    def example(self) -> LinearCode:
        """The code, or a draw. All draws of an ensemble have the same blocks: its first band."""
        return self.code.draw(0) if isinstance(self.code, Gallager) else self.code

    @cached_property
    def decoder_name(self) -> str:
        """The chosen decoder, or the one that suits the measurement and the noise."""
        if self.decoder is not None:
            return self.decoder if isinstance(self.decoder, str) else "custom"
        certain = MEASUREMENTS[self.measurement][1] == "affine"
        return decoders.default_decoder(
            self.example, certain=certain, noisy=self.make_backend().noisy
        )

    @property
    def backend_name(self) -> str:
        """What results call the backend."""
        return self.backend if isinstance(self.backend, str) else self.backend.name

    def make_backend(self) -> Backend:
        """The backend."""
        if isinstance(self.backend, str):
            return make_backend(self.backend, noise=self.noise, dynamic=self.dynamic)
        return self.backend

    def make_decoder(self, code: LinearCode) -> Decoder:
        """The decoder for one code."""
        if callable(self.decoder):
            return self.decoder(code)
        return decoders.make_decoder(self.decoder_name, code, iterations=self.iterations)

    @cached_property
    def options(self) -> str:
        """The less usual options that are in force, as text."""
        soft, has_blocks = self.decoder_name != "ge", MEASUREMENTS[self.measurement][0] is not None
        blocks = (
            self.blocks
            if isinstance(self.blocks, str)
            else _hash([list(map(int, b)) for b in self.blocks])[:12]
        )
        given = {
            "dynamic": self.dynamic and 1,
            "blocks": has_blocks and blocks != "best" and blocks,
            "give_up": float(self.give_up),
            "calibration": soft and self.calibration,
            "iterations": soft and self.iterations != DEFAULT_ITERATIONS and self.iterations,
            "designs": self.designs and _hash(list(map(measurement_to_json, self.designs)))[:12],
        }
        return " ".join(f"{name}={value}" for name, value in given.items() if value)

    @cached_property
    def series(self) -> str:
        """A hash of all that affects the counts, but for the channel. The code's name does not."""
        code = (
            [self.code.name, self.code.q] if isinstance(self.code, Gallager) else self.code.digest
        )
        # One library brings a device's errors, and the other chooses where on it a circuit runs.
        on_device = self.backend_name.startswith("fake_")
        device = [version("qiskit-ibm-runtime"), version("qiskit")] if on_device else ""
        soft = [] if self.decoder_name == "ge" else [DEFAULT_ITERATIONS, DEFAULT_SHOTS]
        names = [self.measurement, self.decoder_name, self.backend_name, describe_noise(self.noise)]
        return _hash([_METHOD, code, *names, self.options, device, soft])[:16]

    @cached_property
    def key(self) -> str:
        """A hash of all that affects the counts. Amplitudes count as equal up to rounding."""
        amplitudes = self.channel.amplitudes.view(np.float64) + 0
        return _hash([self.series, [f"{part:.12g}" for part in amplitudes]])[:24]


def _hash(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
