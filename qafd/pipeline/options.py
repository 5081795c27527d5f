"""The options of a run, declared once for Python and for the command line.

To add an option, add a field to :class:`Options`. ``decode``, ``sweep``, the experiment stages and
their commands then take it. A result's settings hold it, a sweep's key covers it whenever it is not
at its default, and the test of all pairs of options asks for values to try.

The command line reads this module to print its help, so it imports nothing heavy.
"""

import inspect
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from functools import wraps
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, ParamSpec, TypeAlias, TypeVar

from qafd.errors import QafdError

if TYPE_CHECKING:
    from qafd.backends.named_backends import NoiseLike
    from qafd.backends.protocol import Backend
    from qafd.codes.linear import LinearCode
    from qafd.decoders.evidence import Decoder
    from qafd.measurements.measurement import Measurement

Blocks: TypeAlias = str | Iterable[Iterable[int]]
Stage: TypeAlias = Literal["design", "run", "decode"]
"""What an option decides: the measurements, how they are run, or how their readings are decoded."""


class Scheme(NamedTuple):
    """How a frame is measured: the ``kind`` that ``design_measurement`` gets for each part.

    Attributes:
        on_blocks: ``None`` if every symbol is measured on its own.
        on_symbols: For symbols in no block. On one symbol, ``affine`` is USD.
    """

    on_blocks: str | None
    on_symbols: str

    @property
    def certain(self) -> bool:
        """Whether, without noise, every equation is true."""
        return self.on_symbols == "affine"

    @property
    def symbolwise_name(self) -> str:
        """The name of what remains of this scheme where there is no block."""
        return "usd" if self.certain else "pgm"


MEASUREMENTS = {
    "affine": Scheme(on_blocks="affine", on_symbols="affine"),
    "codeword": Scheme(on_blocks="codeword", on_symbols="affine"),
    "usd": Scheme(on_blocks=None, on_symbols="affine"),
    "pgm": Scheme(on_blocks=None, on_symbols="block-pgm"),
    "block-pgm": Scheme(on_blocks="block-pgm", on_symbols="block-pgm"),
}
SCHEMES = MEASUREMENTS | {"circuit": Scheme(on_blocks="circuit", on_symbols="block-pgm")}
"""Those that qafd designs, and a user's own circuit."""


def _about(stage: Stage, help: str) -> dict[str, str]:
    """An option's stage, and its help on the command line."""
    return {"stage": stage, "help": help}


@dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    """The keywords that ``decode``, ``sweep`` and the experiment stages share.

    Attributes:
        measurement: ``affine``, ``codeword``, ``usd``, ``pgm`` or ``block-pgm``; or your own
            circuit, which is the same as giving it as ``circuit``.
        circuit: Your own measurement of each block: a circuit of Qiskit or Cirq, or a file of
            OpenQASM, QPY or JSON. Results then call the measurement ``circuit``.
        turn_inputs: Put an inverse Fourier transform, over F_2 a Hadamard, on each symbol before
            your circuit. It is for a circuit that expects the two states about ``|0>``.
        blocks: ``best``, ``greedy``, ``whole``, or for each block a list of its checks, counted
            from 0.
        give_up: A share of the expected equations to trade for fewer gates.
        structured: Give every check the measurement whose circuit has polynomial size. By default
            only checks of degree 9 to 12 get it, and only in static circuits on a noiseless Aer.
        designs: Measurements to use for the blocks that they fit, in place of new designs.
        backend: ``aer``, ``statevector``, ``sparse``, ``cirq``, ``exact``, a device model such as
            ``fake_fez``, or a ``Backend`` such as ``SamplerBackend``.
        noise: A ``Noise``, its text, or any Aer ``NoiseModel``.
        dynamic: Compile with mid-circuit measurement.
        each_codeword: Simulate every local codeword's own circuit. By default Aer runs one circuit
            for all, wherever the gates and the noise are shown to allow it. The law is the same.
        calibration: Shots for each local codeword, from which a soft decoder's likelihoods are
            estimated; for a structured circuit, for each of a sample of 16. By default they come
            from the backend's model, where it has one. With ``ge``, the shots only show whether
            there is noise.
        decoder: ``ge``, ``bp``, ``bp-osd``, ``ml``, ``coherent``, or a function from a code to a
            ``Decoder``. By default ``bp`` after a PGM, and otherwise ``ge``, or ``bp-osd`` under
            noise. Your own circuit gets ``ml`` on a short code.
        iterations: The most that belief propagation runs.
    """

    measurement: str = field(
        default="affine",
        metadata=_about("design", "affine, codeword, usd, pgm or block-pgm.  [default: affine]"),
    )
    circuit: Any = field(
        default=None,
        metadata=_about("design", "Your own measurement of each block: OpenQASM, QPY or JSON."),
    )
    turn_inputs: bool = field(
        default=False,
        metadata=_about("design", "Your circuit is for states about |0>: put Hadamards before it."),
    )
    blocks: Blocks = field(
        default="best",
        metadata=_about(
            "design", "best, greedy, whole, or a file with each block's checks on a line, from 0."
        ),
    )
    give_up: float = field(
        default=0.0,
        metadata=_about("design", "The share of expected equations to trade for fewer gates."),
    )
    structured: bool = field(
        default=False,
        metadata=_about("design", "Give every binary check a circuit of polynomial size."),
    )
    designs: "Sequence[Measurement]" = field(
        default=(), metadata=_about("design", "A saved measurement, for the blocks that it fits.")
    )
    backend: "str | Backend" = field(
        default="aer",
        metadata=_about(
            "run", "aer, statevector, sparse, cirq, exact, or a device model such as fake_fez."
        ),
    )
    noise: "NoiseLike" = field(
        default=None,
        metadata=_about("run", "As in depolarizing=1e-3,readout=1e-2,t1=1e-4,t2=1e-4 (seconds)."),
    )
    dynamic: bool = field(
        default=False, metadata=_about("run", "Measure flag bits mid-circuit, and branch.")
    )
    each_codeword: bool = field(
        default=False,
        metadata=_about("run", "Simulate each codeword's own circuit; use no symmetry."),
    )
    calibration: int | None = field(
        default=None,
        metadata=_about(
            "run", "Shots for each local codeword, to estimate a soft decoder's likelihoods."
        ),
    )
    decoder: "str | Callable[[LinearCode], Decoder] | None" = field(
        default=None,
        metadata=_about(
            "decode", "ge, bp, bp-osd, ml or coherent.  [default: suits the measurement and noise]"
        ),
    )
    iterations: int = field(
        default=100, metadata=_about("decode", "The most iterations of belief propagation.")
    )

    def changed(self) -> list[str]:
        """The options that are not at their defaults."""
        return [each.name for each in fields(Options) if getattr(self, each.name) != each.default]

    @property
    def scheme(self) -> Scheme:
        """What ``measurement`` stands for."""
        return SCHEMES[self.measurement]


def flag_of(name: str) -> str:
    """How an option is typed on the command line."""
    return "--design" if name == "designs" else f"--{name.replace('_', '-')}"


def option_names(*wanted: str, without: Sequence[str] = ()) -> list[str]:
    """The options with these stages or names, in the order of their declaration."""
    chosen = (each for each in fields(Options) if {each.name, each.metadata["stage"]} & set(wanted))
    return [each.name for each in chosen if each.name not in without]


_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class UnknownOption(QafdError, TypeError):
    """A function was given a keyword that it does not take."""


def takes_options(
    *stages: str, without: Sequence[str] = ()
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Spell out a function's ``**options`` as the options of these stages, or with these names.

    ``help`` and editors then list them with their defaults. Any other keyword is a ``TypeError``,
    as if they had been written out, and a ``QafdError`` too.
    """

    def decorate(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        declared = inspect.signature(Options).parameters
        shared = [declared[name] for name in option_names(*stages, without=without)]
        signature = signature.replace(parameters=own + shared)

        @wraps(function)
        def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
            for name in keywords.keys() - signature.parameters.keys():
                raise UnknownOption(
                    f"{function.__name__}() takes no {name}{_advice(name, signature.parameters)}"
                )
            try:
                signature.bind(*arguments, **keywords)
            except TypeError as error:
                raise TypeError(f"{function.__name__}() {error}") from None
            return function(*arguments, **keywords)

        checked.__signature__ = signature  # type: ignore[attr-defined]
        return checked

    return decorate


def _advice(name: str, taken: Collection[str]) -> str:
    if name == "backend" and "target" in taken:
        return "; give it as target"
    if name in option_names("decode"):
        return "; give it to analyze_experiment"
    if name in option_names("design", "run"):
        return "; that was settled when the folder was prepared"
    return "".join(f"; did you mean {near}?" for near in get_close_matches(name, taken, n=1))
