"""Find the best measurement for a block on a channel.

By Theorem 21, the best affine filtering measurement (Definition 8) is the solution of an LP. This
module picks the way to solve it, and also makes the two simpler kinds: codeword filtering
(Definition 5) and the pretty good measurement (Definition 3).
"""

import math
import numbers
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from qafd.channels import Channel
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError, QafdError, check_choice
from qafd.limits import MAX_BOUNDED_DEGREE
from qafd.measurements.flats import Flat, on_information_set, value_of
from qafd.measurements.general.column_generation import FlatLP, can_price
from qafd.measurements.general.trade_offs import cheaper_packings
from qafd.measurements.measurement import KINDS, Measurement
from qafd.measurements.spectrum import (
    check_block,
    check_listable,
    is_listable,
    pgm_errors,
    spectrum,
)
from qafd.measurements.symmetric.census import Representative, class_masses
from qafd.measurements.symmetric.orbits import Orbits, is_symmetric, solve_orbits
from qafd.measurements.symmetric.structured import pgm_success, solve_structured
from qafd.support.arrays import Floats, Ints
from qafd.support.progress import stage

Reward = Callable[[Ints], float]


@stage("designing")
def design_measurement(
    block: LinearCode,
    channel: Channel,
    *,
    kind: str = "affine",
    reward: Reward | None = None,
    give_up: float = 0.0,
    structured: bool = False,
) -> Measurement:
    """The best measurement of the given kind for the codeword states of ``block``.

    Args:
        block: The local code.
        channel: On one symbol, or on the whole block.
        kind: ``affine`` solves the LP. ``codeword`` returns the whole codeword or nothing.
            ``block-pgm`` is the pretty good measurement, which always answers and may be wrong.
            On a block of one symbol, these are USD, USD again, and the symbol-wise PGM.
        reward: What learning ``rows @ codeword`` is worth, for independent ``(d, n)`` rows that
            are zero outside ``block.information_set``. At least 0; by default ``d``.
        give_up: A share of the value, from 0 to 1, that may go for the sake of fewer directions
            and so, as a rule, fewer gates. The equations stay certain.
        structured: For a binary check on an i.i.d. channel, keep to the family whose circuits have
            polynomial size. ``upper_bound`` still bounds every affine filtering measurement.

    >>> from qafd.codes.families import single_check
    >>> round(design_measurement(single_check(4), Channel.two_level(0.87)).value, 8)
    1.10946576
    """
    check_choice("kind of measurement", kind, KINDS)
    check_give_up(give_up)
    if reward is not None and not callable(reward):
        raise QafdError(f"the reward must be a function of a direction's rows, not {reward!r}")
    if kind != "affine" and (reward is not None or give_up):
        raise QafdError(f"a reward or a share to give up applies to kind 'affine', not {kind!r}")
    if structured:
        if reward is not None or give_up:
            raise QafdError(
                "a structured measurement takes neither a reward nor a share to give up"
            )
        return design_structured(block, channel, kind=kind, bound=True)
    check_designable(block, channel, kind=kind, rewarded=reward is not None)
    if give_up:
        check_listable(block)
    if kind == "block-pgm":
        success = float(pgm_errors(block, channel)[0])
        return Measurement(
            code=block, channel=channel, kind=kind, value=success, upper_bound=success
        )
    counts_equations = kind == "affine" and reward is None
    if is_symmetric(block, channel) and (counts_equations or not is_listable(block)):
        best = _from_orbits(block, channel, kind)
    else:
        best = _from_flats(block, channel, kind, reward)
    if not give_up:
        return best
    enough = (1 - give_up) * best.value
    return next(each for each in reversed(trade_offs(best, reward)) if each.value >= enough)


def check_structurable(block: LinearCode, channel: Channel) -> None:
    """Refuse a block that the structured family does not cover."""
    check_block(block, channel)
    if not is_symmetric(block, channel):
        raise QafdError("a structured measurement is for one binary check, on an i.i.d. channel")
    check_designable(block, channel)


def design_structured(
    block: LinearCode, channel: Channel, *, kind: str, bound: bool
) -> Measurement:
    """The best structured measurement. Without ``bound``, its bound is the trivial one."""
    check_structurable(block, channel)
    made = partial(Measurement, code=block, channel=channel, kind=kind, structured=True)
    if kind == "block-pgm":
        success = pgm_success(block.n, channel)
        return made(value=success, upper_bound=success)
    if kind == "codeword":
        return replace(_from_orbits(block, channel, kind), structured=True)
    orbits = solve_structured(block.n, channel)
    if bound:
        orbits = replace(orbits, prices=solve_orbits(block.n, channel).prices)
    limit = float(class_masses(block.n, np.abs(channel.amplitudes) ** 2) @ orbits.prices)
    return made(value=orbits.value, upper_bound=max(limit, orbits.value), orbits=orbits)


def trade_offs(measurement: Measurement, reward: Reward | None = None) -> list[Measurement]:
    """``measurement``, then ever cheaper ones with fewer directions, down to a single direction.

    A measurement does not keep its reward function. If it had its own and ``reward`` is not given,
    only its own directions are tried, since no other's reward is known.
    """
    if measurement.structured:
        raise QafdError("a structured measurement has no trade-offs")
    code, prices = measurement.code, measurement.prices
    rewards = None if reward is None else partial(_ask_rewards, reward, code)
    knows_rewards = reward is not None or _rewards_dimension(measurement)
    return [measurement] + [
        replace(
            measurement,
            value=min(value_of(flats), measurement.value),
            listed_flats=flats,
            listed_prices=prices,
            orbits=None,
        )
        for flats in cheaper_packings(
            measurement.flats, measurement.spectrum, code.q, code.k, rewards, add=knows_rewards
        )
    ]


def _rewards_dimension(measurement: Measurement) -> bool:
    """Whether both the flats and the certificate fit the default reward, a flat's dimension."""
    code, prices = measurement.code, measurement.listed_prices
    if any(flat.reward != len(flat.direction) for flat in measurement.flats):
        return False
    if prices is None or not can_price(code.q, code.k):
        return True
    return FlatLP(measurement.spectrum, code.q, code.k).is_bounded_by(prices)


def check_give_up(share: object) -> None:
    """Refuse a share outside 0 to 1."""
    if not isinstance(share, numbers.Real) or not 0 <= float(share) <= 1:
        raise QafdError(f"the share to give up must be a number from 0 to 1, not {share}")


def check_designable(
    block: LinearCode, channel: Channel, *, kind: str = "affine", rewarded: bool = False
) -> None:
    """Raise ``LimitError``, at once, if the design is past the limits."""
    check_block(block, channel)
    if kind != "block-pgm" and not rewarded and is_symmetric(block, channel):
        if block.n > MAX_BOUNDED_DEGREE:
            raise LimitError(
                f"a check of degree {block.n} is too large; degrees up to {MAX_BOUNDED_DEGREE} fit"
            )
        return
    if kind == "affine" and block.k > 1 and not can_price(block.q, block.k):
        most = next(k for k in range(1, block.k) if not can_price(block.q, k + 1))
        raise LimitError(
            f"the LP for a block of dimension {block.k} over F_{block.q} is too large; "
            f"dimension {most} fits, as in a check of degree {most + 1}"
        )
    check_listable(block)


def _from_orbits(block: LinearCode, channel: Channel, kind: str) -> Measurement:
    capacity = class_masses(block.n, np.abs(channel.amplitudes) ** 2)
    orbits = solve_orbits(block.n, channel) if kind == "affine" else _whole_orbit(block, capacity)
    bound = max(float(capacity @ orbits.prices), orbits.value)
    return Measurement(
        code=block, channel=channel, kind=kind, value=orbits.value, upper_bound=bound, orbits=orbits
    )


def _whole_orbit(block: LinearCode, capacity: Floats) -> Orbits:
    """Codeword filtering: the whole space is the only flat, and the scarcest class limits it."""
    profile = class_masses(block.n, np.array([0.5, 0.5]))
    scarcest = int(np.argmin(capacity / profile))
    whole = Representative(
        np.eye(block.k, block.n, dtype=np.int64), np.zeros(block.n, np.int64), profile
    )
    prices = np.eye(len(profile))[scarcest] * block.k / profile[scarcest]
    return Orbits((whole,), np.array([capacity[scarcest] / profile[scarcest]]), prices)


def _from_flats(
    block: LinearCode, channel: Channel, kind: str, reward: Reward | None
) -> Measurement:
    p, q, k = spectrum(block, channel), block.q, block.k
    rewards = None if reward is None else partial(_ask_rewards, reward, block)
    if kind == "affine" and k > 1:
        flats, prices = FlatLP(p, q, k, rewards).solve()
    else:
        # The whole space is the only flat, and the scarcest point limits it.
        whole = np.eye(k, dtype=np.int64)
        worth = float(k if rewards is None or k == 0 else rewards(whole[None])[0])
        flat = Flat(whole, np.zeros(k, np.int64), worth, len(p) * float(p.min()))
        flats = (flat,) if flat.weight * worth > 0 else ()
        prices = np.where(np.arange(len(p)) == np.argmin(p), len(p) * worth, 0.0)
    value = value_of(flats)
    return Measurement(
        code=block,
        channel=channel,
        kind=kind,
        value=value,
        upper_bound=max(float(p @ prices), value),
        listed_flats=flats,
        listed_prices=prices,
    )


def _ask_rewards(reward: Reward, block: LinearCode, bases: Ints) -> Floats:
    rewards = np.empty(len(bases))
    for index, rows in enumerate(on_information_set(block, bases)):
        worth = reward(rows)
        if not isinstance(worth, numbers.Real | np.bool_) or not 0 <= float(worth) < math.inf:
            raise QafdError(
                f"a reward must be a finite number of at least 0, but {rows.tolist()} got {worth}"
            )
        rewards[index] = worth
    return rewards
