"""The built-in decoders by name, and the choice among them when the user names none."""

from qafd.codes.linear import LinearCode
from qafd.decoders.belief import DEFAULT_ITERATIONS, BeliefPropagation
from qafd.decoders.elimination import Elimination
from qafd.decoders.evidence import Decoder
from qafd.decoders.likeliest import MaximumLikelihood
from qafd.decoders.ordered import OrderedStatistics, check_orderable
from qafd.errors import LimitError, check_choice, notice

NAMES = ("ge", "bp", "bp-osd", "ml")


def make_decoder(name: str, code: LinearCode, *, iterations: int = DEFAULT_ITERATIONS) -> Decoder:
    """Build a decoder for a code.

    Args:
        name: ``ge`` for Gaussian elimination, ``bp`` for belief propagation, ``bp-osd`` for
            belief propagation followed by ordered statistics, or ``ml`` for maximum likelihood.
        code: The code that was sent.
        iterations: The most iterations of belief propagation. ``ge`` ignores it.
    """
    check_choice("decoder", name, NAMES)
    if name == "ge":
        return Elimination(code)
    if name == "ml":
        return MaximumLikelihood(code)
    if name == "bp":
        return BeliefPropagation(code, iterations=iterations)
    return OrderedStatistics(code, iterations=iterations)


def default_decoder(code: LinearCode, *, certain: bool, noisy: bool) -> str:
    """Name elimination if every equation is true, and otherwise a decoder that weighs them.

    Args:
        code: The code that was sent. One that is too long for ``bp-osd`` gets ``bp``.
        certain: Whether the measurement's equations are all true when there is no noise.
        noisy: Whether noise may have made some false.
    """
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
