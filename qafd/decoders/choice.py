"""Decoders by name."""

from qafd.codes.linear import LinearCode
from qafd.decoders.belief import DEFAULT_ITERATIONS, BeliefPropagation
from qafd.decoders.elimination import Elimination
from qafd.decoders.evidence import Decoder
from qafd.decoders.ordered import OrderedStatistics
from qafd.errors import check_choice

NAMES = ("ge", "bp", "bp-osd")


def make_decoder(name: str, code: LinearCode, *, iterations: int = DEFAULT_ITERATIONS) -> Decoder:
    """``ge`` is elimination, ``bp`` belief propagation, and ``bp-osd`` the two in turn."""
    check_choice("decoder", name, NAMES)
    if name == "ge":
        return Elimination(code)
    return (BeliefPropagation if name == "bp" else OrderedStatistics)(code, iterations=iterations)
