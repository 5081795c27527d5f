"""The largest alpha at which long codes of a regular ensemble decode: the paper's table.

For ``affine``, ``codeword`` and ``usd`` it is where the expected equations fall to the code's
dimension. For the decoders that pass messages, it is found by bisection on ``density_evolution``.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from scipy.optimize import brentq

from qafd.channels import Channel
from qafd.codes.families import single_check, single_symbol
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError, QafdError, check_choice, check_count
from qafd.limits import MAX_ESTIMATED_DEGREE, MAX_PROVEN_DEGREE, MAX_STATE_ENTRIES
from qafd.measurements.design import check_designable, design_measurement
from qafd.measurements.symbolwise import usd_probability
from qafd.measurements.symmetric.orbits import is_symmetric, solve_orbits
from qafd.support.progress import progress_bar
from qafd.support.seeds import settle_seed
from qafd.thresholds import bethe
from qafd.thresholds.density_evolution import bpqm_decodes, pgm_decodes

METHODS = ("affine", "codeword", "usd", "pgm", "block-pgm", "bpqm")
DEFAULT_POPULATION = 20_000
# A bisection stops at this width in alpha. Density evolution's result is printed to three decimals.
_RESOLUTION = 5e-4
# A surplus or a margin this small is zero, up to rounding.
_ON_THE_BOUNDARY = 1e-9
_MOST_DEGREE = 100
# A search moves by at most this much in alpha. Its root is near, and a far design may be slow.
_STEP = 0.01


@dataclass(frozen=True)
class Threshold:
    """A threshold in alpha, sought from the noiseless ``|S| / q`` up to 1.

    Attributes:
        method: The measurement and decoder that it is for.
        threshold: The largest alpha that decodes.
        status: ``interior``; ``boundary`` if it lies at an end of that range; or ``none`` if
            the method's test still passes at alpha = 1, and then ``threshold`` is ``None``.
        upper_bound: For a check too long for a proven optimum, ``threshold`` is that of the best
            measurement found, and no affine filtering measurement reaches past this.
        seed: For the methods that use density evolution.
        elimination: An estimate of where elimination really stops, since ``threshold`` counts
            dependent equations too. ``None`` for the other decoders, for a block of your own,
            for ``affine`` past degree 16, and where elimination does not stop before alpha = 1.
    """

    method: str
    threshold: float | None
    status: str
    upper_bound: float | None = None
    seed: int | None = None
    elimination: float | None = None

    def to_json(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return asdict(self)

    def __str__(self) -> str:
        if self.threshold is not None:
            decimals = 6 if self.seed is None else 3
            text = f"{self.method} threshold: alpha = {self.threshold:.{decimals}f}"
        elif self.elimination is not None:
            text = f"{self.method}: no threshold up to alpha = 1"
        else:
            return f"{self.method}: no threshold; decoding succeeds for every alpha up to 1"
        if self.status == "boundary":
            text += ", on the boundary of alpha's range"
        if self.upper_bound is not None:
            text += f" for the best measurement found; none can exceed {self.upper_bound:.6f}"
        if self.elimination is not None:
            text += ", by counting equations\n"
            text += f"elimination stops at about {self.elimination:.5f} (an estimate)"
        return text + ("" if self.seed is None else f" (density evolution, seed {self.seed})")


def threshold(
    k: int,
    degree: int,
    *,
    method: str = "affine",
    q: int = 2,
    support: Sequence[int] = (0,),
    block: LinearCode | None = None,
    population: int = DEFAULT_POPULATION,
    seed: int | None = None,
    progress: bool = False,
) -> Threshold:
    """The threshold of the ensemble with each symbol in ``k`` checks of this ``degree``.

    ``affine``, ``codeword`` and ``usd`` find where the expected equations just match the code's
    dimension, which bounds what elimination can do. The other methods use density evolution.

    Args:
        k: The column weight K: the number of checks on each symbol. It is no dimension here.
        degree: The number D of symbols in each check.
        method: ``affine``, ``codeword``, ``usd``, ``pgm``, ``block-pgm`` or ``bpqm``.
        q: The size of the field.
        support: The symbols that share alpha.
        block: For ``affine``, the local code that covers the frame. By default one check.
        population: The number of messages in density evolution.
        seed: Fixes density evolution. By default one is drawn, and reported in the result.
        progress: Show progress on standard error.

    >>> round(threshold(3, 4).threshold, 6)
    0.882683
    """
    check_choice("method", method, METHODS)
    k, degree = check_count("K", k), check_count("D", degree, least=2)
    if k >= degree:
        raise QafdError(f"the ({k},{degree}) ensemble has no positive rate: K must be less than D")
    noiseless = _noiseless(q, support)
    if block is not None and method != "affine":
        raise QafdError(f"a block of your own applies to the method affine, not {method}")

    def channel(alpha: float) -> Channel:
        return Channel.two_level(alpha, q, support)

    rate = 1 - k / degree
    if method in ("affine", "codeword", "usd"):
        with progress_bar("searching", None, shown=progress):
            counted = _by_counting(
                method, block or single_check(degree, q), channel, rate, noiseless
            )
            if block is not None or (method == "affine" and degree > MAX_ESTIMATED_DEGREE):
                return counted
            return replace(
                counted, elimination=_elimination(counted, k, degree, channel, noiseless)
            )
    seed, population = settle_seed(seed), check_count("the population", population, least=1000)
    decodes = _evolution(method, k, degree, channel(1), population, seed)
    if k == 1:
        # Checks that share no symbol never drive the error to zero.
        return Threshold(method, noiseless, "boundary")
    low, high = noiseless, 1.0
    steps = math.ceil(math.log2((high - low) / _RESOLUTION))
    with progress_bar("evolving", steps, shown=progress) as advance:
        for _ in range(steps):
            middle = (low + high) / 2
            low, high = (middle, high) if decodes(channel(middle)) else (low, middle)
            advance(1)
    if high == 1 and decodes(channel(1)):
        return Threshold(method, None, "none", seed=seed)
    if low == noiseless or high == 1:
        return Threshold(method, high if high == 1 else low, "boundary", seed=seed)
    return Threshold(method, (low + high) / 2, "interior", seed=seed)


def capacity_alpha(rate: float, q: int, support: Sequence[int]) -> float | None:
    """The alpha past which the Holevo information is below ``rate``, if there is one."""
    bits = rate * math.log2(q)
    return _root(
        lambda a: Channel.two_level(a, q, support).holevo_information - bits, _noiseless(q, support)
    )[0]


def _noiseless(q: int, support: Sequence[int]) -> float:
    return len(Channel.two_level(1, q, support).support or ()) / q


def _root(surplus: Callable[[float], float], noiseless: float) -> tuple[float | None, str]:
    """Where a falling function crosses zero. At an end of the range it need not change sign."""
    last = surplus(1.0)
    if last > _ON_THE_BOUNDARY:
        return None, "none"
    if surplus(noiseless) <= _ON_THE_BOUNDARY:
        return noiseless, "boundary"
    if last >= -_ON_THE_BOUNDARY:
        return 1.0, "boundary"
    return float(brentq(surplus, noiseless, 1.0, xtol=1e-9)), "interior"


def _by_counting(
    method: str,
    block: LinearCode,
    channel: Callable[[float], Channel],
    rate: float,
    noiseless: float,
) -> Threshold:
    if method == "affine":
        return _affine(block, channel, rate, noiseless)

    def share_learnt(alpha: float) -> float:
        if method == "usd":
            return usd_probability(channel(alpha))
        return design_measurement(block, channel(alpha), kind="codeword").value / block.n

    return Threshold(method, *_root(lambda alpha: share_learnt(alpha) - rate, noiseless))


def _elimination(
    counted: Threshold, k: int, degree: int, channel: Callable[[float], Channel], noiseless: float
) -> float | None:
    """The root of the Bethe estimate, for the very measurement that ``decode`` would run."""

    def margin(alpha: float) -> float:
        at, check = channel(alpha), single_check(degree, channel(alpha).q)
        if counted.method == "usd":
            f = bethe.after_usd(usd_probability(at), degree)
        elif counted.method == "codeword":
            erased = 1 - design_measurement(check, at, kind="codeword").value / check.k
            f = bethe.after_codeword_filtering(erased, degree)
        else:
            f = bethe.after(design_measurement(check, at))
        return bethe.margin(f, k, degree)

    high = counted.threshold or 1.0
    if margin(high) > -_ON_THE_BOUNDARY:
        return counted.threshold
    # Step down from the count's threshold.
    low = high
    while low > noiseless:
        high, low = low, max(noiseless, low - _STEP)
        if margin(low) > _ON_THE_BOUNDARY:
            return float(brentq(margin, low, high, xtol=1e-6))
    return noiseless


def _affine(
    block: LinearCode, channel: Callable[[float], Channel], rate: float, noiseless: float
) -> Threshold:
    check_designable(block, channel(1))
    needed = rate * block.n
    if needed > block.k + _ON_THE_BOUNDARY:
        raise QafdError(
            f"a block of dimension {block.k} can never give the {needed:g} equations needed"
        )
    if not is_symmetric(block, channel(1)) or block.n <= MAX_PROVEN_DEGREE:
        found = _root(lambda a: design_measurement(block, channel(a)).value - needed, noiseless)
        return Threshold("affine", *found)
    found = _root(
        lambda a: solve_orbits(block.n, channel(a), bound=False).value - needed, noiseless
    )
    # The bound is not smooth in alpha, so bisection keeps the side on which it is proven.
    low, high = found[0] or noiseless, 1.0
    while high - low > _RESOLUTION:
        middle = min((low + high) / 2, low + _STEP)
        short = design_measurement(block, channel(middle)).upper_bound < needed
        low, high = (low, middle) if short else (middle, high)
    return Threshold("affine", *found, upper_bound=high)


def _evolution(
    method: str, column_weight: int, degree: int, example: Channel, population: int, seed: int
) -> Callable[[Channel], bool]:
    q = example.q
    if degree > _MOST_DEGREE:
        raise LimitError(f"density evolution takes degrees up to {_MOST_DEGREE}, not {degree}")
    if method == "bpqm" and q != 2:
        raise QafdError(f"bpqm is defined here for F_2 only, not F_{q}")
    block = single_check(degree, q) if method == "block-pgm" else single_symbol(q)
    check_designable(block, example, kind="block-pgm")
    if population * q**block.k > MAX_STATE_ENTRIES * block.n:
        most = MAX_STATE_ENTRIES * block.n // q**block.k
        raise LimitError(f"a population of {population:,} is too large here; up to {most:,} fits")
    if method == "bpqm":
        return lambda channel: bpqm_decodes(channel, column_weight, degree, population, seed)
    # A block takes in one of each symbol's checks.
    outer_checks = column_weight - 1 if block.n > 1 else column_weight
    return lambda channel: pgm_decodes(block, channel, outer_checks, degree, population, seed)
