"""Decoders by name."""

from qafd.codes.linear import LinearCode
from qafd.decoders.belief import DEFAULT_ITERATIONS, BeliefPropagation
from qafd.decoders.elimination import Elimination
from qafd.decoders.evidence import Decoder
from qafd.decoders.ordered import OrderedStatistics, check_orderable
from qafd.errors import LimitError, check_choice, notice

NAMES = ("ge", "bp", "bp-osd")


def make_decoder(name: str, code: LinearCode, *, iterations: int = DEFAULT_ITERATIONS) -> Decoder:
    """``ge`` is elimination, ``bp`` belief propagation, and ``bp-osd`` the two in turn."""
    check_choice("decoder", name, NAMES)
    if name == "ge":
        return Elimination(code)
    return (BeliefPropagation if name == "bp" else OrderedStatistics)(code, iterations=iterations)


def default_decoder(code: LinearCode, *, certain: bool, noisy: bool) -> str:
    """Elimination while every equation is true, and otherwise a soft decoder."""
    if not certain:
        return "bp"
    if not noisy:
        return "ge"
    try:
        check_orderable(code)
    except LimitError as error:
        notice(f"decoding with bp: {error}")
        return "bp"
    return "bp-osd"
