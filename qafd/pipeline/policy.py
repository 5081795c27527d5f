"""The one policy for which checks can be blocks, and for what measures a block.

``decode``, sweeps, folders, ``info``, ``resources`` and the commands on one block all go by it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from qafd.backends.abilities import Abilities, abilities_of
from qafd.backends.protocol import Backend
from qafd.channels import Channel
from qafd.circuits.family import Family, Request
from qafd.circuits.known_families import FAMILIES, family_for, family_of
from qafd.circuits.own.receivers import as_receiver, is_circuit
from qafd.codes.families import single_symbol
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError, QafdError, check_choice
from qafd.measurements.design import check_give_up
from qafd.measurements.measurement import Measurement
from qafd.measurements.spectrum import check_measurable
from qafd.pipeline.options import SCHEMES, Options, flag_of
from qafd.pipeline.splitting import Admit
from qafd.support.arrays import Floats

WITHOUT_A_CIRCUIT = "it is for a circuit of your own"


@dataclass(frozen=True)
class Limits:
    """What the backend and the decoder can take.

    Attributes:
        backend: Admits the blocks that the backend can run, where their circuits are not wide.
        long_checks: As in the backend's ``Abilities``.
        decoder: Admits the blocks that the decoder can take.
    """

    backend: Admit
    long_checks: range = range(0)
    decoder: Admit = lambda block: None

    @classmethod
    def of(cls, backend: Backend) -> "Limits":
        """Those of a backend, with a decoder that takes any block."""
        return cls(backend.check, abilities_of(backend).long_checks)


class BlockPolicy:
    """For measurements of one ``kind``: each block's family, its admission and its design.

    Attributes:
        request: What the families are asked for.
        refusals: Why each block that was not admitted is too large.
    """

    def __init__(self, channel: Channel, kind: str, options: Options, limits: Limits) -> None:
        self._channel, self._limits = channel, limits
        self.request = replace(request_of(options, kind), long_checks=limits.long_checks)
        self.refusals: dict[LinearCode, str] = {}
        self._designs = {
            saved.code: saved
            for saved in options.designs
            if saved.channel == channel and saved.kind == kind
        }

    def family(self, block: LinearCode) -> Family:
        """The family that measures the block: that of its saved design, if it has one."""
        if block in self._designs:
            return family_of(self._designs[block])
        return family_for(block, self._channel, self.request)

    def admit(self, block: LinearCode) -> None:
        """Raise ``LimitError`` if the block cannot be designed, run or decoded. No LP is solved."""
        try:
            if not self._channel.is_iid and block.n != self._channel.symbols:
                raise LimitError(f"the channel's seed spans {self._channel.symbols} symbols")
            family = self.family(block)
            family.check(block, self._channel, self.request)
            if not family.wide:
                self._limits.backend(block)
            self._limits.decoder(block)
        except LimitError as error:
            self.refusals[block] = str(error)
            raise

    def design(self, block: LinearCode) -> Measurement:
        """The block's measurement. It is designed once."""
        if block not in self._designs:
            self._designs[block] = self.family(block).design(block, self._channel, self.request)
        return self._designs[block]


def request_of(options: Options, kind: str) -> Request:
    """What these options ask of a block's measurement."""
    shared = {each.name for each in fields(Request)} & {each.name for each in fields(Options)}
    return Request(kind=kind, law_of=_law_of, **{name: getattr(options, name) for name in shared})


def _law_of(circuit: Any) -> Floats:
    """Aer takes a while to load, so it is loaded only for a family that asks."""
    from qafd.backends.simulated.aer_law import noiseless_law

    return noiseless_law(circuit)


def families_asked_for(options: Options) -> list[Family]:
    """Those that an option names."""
    return [family for family in FAMILIES if family.option and getattr(options, family.option)]


def check_runs(options: Options, abilities: Abilities, backend: str) -> None:
    """Refuse a family, or a saved design, that this backend cannot run on any block."""
    for family in (*families_asked_for(options), *map(family_of, options.designs)):
        if family.wide and not abilities.runs_wide:
            raise QafdError(
                f"{family.name} measurements have too many readings for a table of their law, so "
                f"they do not run on {backend}; use aer, sparse or exact"
            )
        if family.as_written and not abilities.runs_gates:
            raise QafdError(
                f"your own circuit is known by its gates alone, and {backend} runs none; use aer"
            )


def with_own_circuit(given: Mapping[str, Any]) -> dict[str, Any]:
    """The options that a user gave, with their circuit, if any, as the measurement ``circuit``."""
    name, circuit = given.get("measurement", "circuit"), given.get("circuit")
    if is_circuit(name):
        if circuit is not None:
            raise QafdError("give your circuit as measurement or as circuit, not as both")
        name, circuit = "circuit", name
    if circuit is None:
        return dict(given)
    if name != "circuit" or given.get("structured"):
        other = "--structured" if name == "circuit" else f"--measurement {name}"
        raise QafdError(f"your own circuit is the measurement, so it goes with no other: {other}")
    return {**given, "measurement": "circuit", "circuit": as_receiver(circuit)}


def check_measurement(code_field: int, channel: Channel, measurement: str, give_up: float) -> None:
    """Refuse options that cannot measure a frame together."""
    check_choice("measurement", measurement, SCHEMES)
    check_give_up(give_up)
    check_measurable(code_field)
    if code_field != channel.q:
        raise QafdError(f"the code is over F_{code_field}, but the channel is over F_{channel.q}")
    if not channel.is_iid and SCHEMES[measurement].on_blocks is None:
        raise QafdError(f"{measurement} needs a channel on one symbol, and this seed is joint")
    if give_up and measurement != "affine":
        raise QafdError(f"only the affine measurement can give up a share, not {measurement}")


def check_design_options(code_field: int, channel: Channel, options: Options) -> None:
    """The same for all the options that decide the measurement."""
    check_measurement(code_field, channel, options.measurement, options.give_up)
    if options.measurement == "circuit" and options.circuit is None:
        raise QafdError("the measurement circuit needs your circuit: give --circuit FILE")
    if options.structured and code_field > 2:
        raise QafdError(f"a structured measurement needs F_2, not F_{code_field}")
    if options.structured and options.give_up:
        raise QafdError("a structured measurement takes no share to give up")


def design_block(
    block: LinearCode, channel: Channel, options: Options, *, for_circuit: bool
) -> Measurement:
    """The measurement of one block on its own. That of ``usd`` or ``pgm`` is on one symbol.

    Args:
        for_circuit: Refuse at once a block too large to compile, and spare the upper bound.
    """
    check_design_options(block.q, channel, options)
    if options.scheme.on_blocks is None:
        block = single_symbol(block.q)
    kind = options.scheme.on_blocks or options.scheme.on_symbols
    request = replace(request_of(options, kind), bound=not for_circuit)
    family = family_for(block, channel, request)
    for asked in families_asked_for(options):
        if asked is not family:
            raise QafdError(
                f"{flag_of(asked.option or '')} has no effect: {options.measurement} on "
                f"{block.name} is no {asked.name} measurement"
            )
    if options.turn_inputs and options.circuit is None:
        raise QafdError(f"--turn-inputs has no effect here: {WITHOUT_A_CIRCUIT}")
    if for_circuit:
        family.check_compilable(block)
    return family.design(block, channel, request)
