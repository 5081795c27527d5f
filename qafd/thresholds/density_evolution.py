"""Density evolution on a regular ensemble, by population dynamics.

The channels are symmetric, so the zero codeword stands for all. Each function says whether the
errors die out.
"""

from collections.abc import Iterator

import numpy as np

from qafd.algebra.field import all_vectors, to_indices
from qafd.channels import Channel
from qafd.codes.linear import LinearCode
from qafd.measurements.spectrum import pgm_errors
from qafd.support.arrays import Floats

_SOLVED = 1e-6
_MOST_ITERATIONS = 1000
# Evolution has stalled when the error has set no new low for this many iterations.
_PATIENCE = 40
_FLOOR = 1e-30


def pgm_decodes(
    block: LinearCode, channel: Channel, checks: int, degree: int, population: int, seed: int
) -> bool:
    """Belief propagation after a PGM on blocks, with each symbol in ``checks`` further checks."""
    # A symbol with only two factors lies on chains of light codewords. A finite population loses
    # their rare errors, so the stability of the error-free state is tested directly
    # (docs/proofs.md, "Stability").
    weight = min(block.n, 2)
    if checks + weight == 3:
        q, points, law = block.q, all_vectors(block.q, block.k), pgm_errors(block, channel)
        light = points[np.count_nonzero(block.codewords(), axis=1) == weight]
        overlap = max(np.sqrt(law * law[to_indices((points + m) % q, q)]).sum() for m in light)
        if (degree - 1) ** weight * overlap >= 1:
            return False
    return _dies_out(_evolve_pgm(block, channel, checks, degree, population, seed))


def bpqm_decodes(channel: Channel, checks: int, degree: int, population: int, seed: int) -> bool:
    """Belief propagation with quantum messages, over F_2."""
    zero, one = np.abs(channel.amplitudes) ** 2
    if checks == 2 and (degree - 1) * (zero - one) ** 2 >= 1:
        return False
    return _dies_out(_evolve_bpqm(channel, checks, degree, population, seed))


def _dies_out(errors: Iterator[float]) -> bool:
    lowest, when = np.inf, 0
    for iteration, error in zip(range(_MOST_ITERATIONS), errors, strict=False):
        if error < _SOLVED:
            return True
        if error < lowest:
            lowest, when = error, iteration
        if iteration - when > _PATIENCE:
            break
    return False


def _product(messages: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """For each member of the population (the last axis), the product of ``count`` random ones."""
    # Random rotations of one shuffle pair members up at a fraction of the cost of many shuffles.
    shuffled = messages.take(rng.permutation(messages.shape[-1]), axis=-1)
    product = np.ones_like(messages)
    for shift in rng.choice(messages.shape[-1], count, replace=False):
        product *= np.roll(shuffled, shift, axis=-1)
    return product


def _normalised(messages: Floats) -> Floats:
    messages = np.maximum(messages, 0) + _FLOOR * messages.max(axis=0) + np.finfo(float).tiny
    return np.asarray(messages / messages.sum(axis=0))


def _evolve_pgm(
    block: LinearCode, channel: Channel, checks: int, degree: int, population: int, seed: int
) -> Iterator[float]:
    """Yield the mean error of a message after each iteration. Messages are ``(q, population)``."""
    rng, q, n = np.random.default_rng(seed), block.q, block.n
    law, points = pgm_errors(block, channel), all_vectors(q, block.k)
    likelihood = law[to_indices((points[:, None] - points) % q, q)]
    # holds[value * n + symbol, word] is 1 if the local codeword has that value there.
    holds = (np.arange(q)[:, None, None] == block.codewords().T).reshape(q * n, -1).astype(float)
    fourier = np.real_if_close(np.fft.fft(np.eye(q)))
    blocks = population // n
    from_checks = np.full((q, blocks * n), 1 / q)
    while True:
        # Evenly spaced quantiles give the readings their exact law, which removes most noise.
        quantiles = (rng.permutation(blocks) + rng.random()) / blocks
        readings = np.searchsorted(np.cumsum(law), quantiles).clip(max=len(law) - 1)
        from_blocks = likelihood[readings].T
        if n > 1:
            told = _normalised(_product(from_checks, checks, rng)).reshape(q * n, blocks)
            logs = holds.T @ np.log(told)
            weights = from_blocks * np.exp(logs - logs.max(axis=0))
            from_blocks = (holds @ weights / told).reshape(q, -1)
        to_checks = _normalised(_normalised(from_blocks) * _product(from_checks, checks - 1, rng))
        # A check negates the sum of its other symbols, so the same transform brings it back.
        from_checks = _normalised((fourier @ _product(fourier @ to_checks, degree - 1, rng)).real)
        yield float(1 - to_checks[0].mean())


def _evolve_bpqm(
    channel: Channel, checks: int, degree: int, population: int, seed: int
) -> Iterator[float]:
    """A message is the overlap of two pure states. A check measures one of two new overlaps."""
    rng = np.random.default_rng(seed)
    zero, one = np.abs(channel.amplitudes) ** 2
    from_checks = np.ones(population)
    while True:
        to_checks = abs(zero - one) * _product(from_checks, checks - 1, rng)
        from_checks, shuffled = to_checks, rng.permutation(to_checks)
        for shift in rng.choice(population, degree - 2, replace=False):
            other = np.roll(shuffled, shift)
            sign = np.where(2 * rng.random(population) < 1 + from_checks * other, 1.0, -1.0)
            from_checks = np.abs(from_checks + sign * other) / (1 + sign * from_checks * other)
        yield float(np.mean(to_checks**2))
