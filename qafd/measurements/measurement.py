"""A measurement on a block: its outcomes, its value, and the certificate that bounds the value."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qafd.channels import Channel
from qafd.codes.linear import LinearCode
from qafd.errors import QafdError
from qafd.limits import MAX_SIMULATED_CODEWORDS
from qafd.measurements.flats import Flat, Outcome, outcomes_of
from qafd.measurements.general.packing_lp import meets
from qafd.measurements.information import information_of, information_of_outcome
from qafd.measurements.povm import PovmElement, povm_elements
from qafd.measurements.spectrum import check_listable, is_listable, spectrum
from qafd.measurements.symbolwise import symbolwise_value
from qafd.measurements.symmetric.orbits import Orbits
from qafd.measurements.symmetric.tie_break import preferred_flats
from qafd.support.arrays import Floats, frozen
from qafd.support.atomic_files import PathLike
from qafd.support.display import Tabular
from qafd.support.documents import write_document

FORMAT, VERSION = "qafd-measurement", 2
KINDS = ("affine", "codeword", "block-pgm")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Measurement(Tabular):
    """A measurement of the states of ``code`` on ``channel``. Get one from ``design_measurement``.

    Attributes:
        code: The block's local code.
        channel: The channel that it was designed for.
        kind: ``affine``, ``codeword`` (all equations or none) or ``block-pgm``.
        value: The expected reward: by default, the expected number of equations. For the pretty
            good measurement, the probability that it reads the right codeword.
        upper_bound: No measurement of this kind has a larger value.
        listed_flats: The LP's solution, unless ``orbits`` holds it. Read ``flats`` instead.
        listed_prices: The dual's solution, likewise. Read ``prices`` instead.
        orbits: For a binary check on an i.i.d. channel, the solution up to symmetry.
        structured: Whether it is the best of the family whose circuits have polynomial size.
        receiver: For the kind ``circuit``, from ``circuit_measurement``: the user's own gates.
        likelihood: For that kind, ``(R, q**k)``: P(reading | codeword) without noise.
    """

    code: LinearCode
    channel: Channel
    kind: str
    value: float
    upper_bound: float
    listed_flats: tuple[Flat, ...] | None = None
    listed_prices: Floats | None = None
    orbits: Orbits | None = None
    structured: bool = False
    receiver: Any = None
    likelihood: Floats | None = None

    @property
    def optimal(self) -> bool:
        """Whether the value is proven optimal: it meets the upper bound, up to rounding."""
        return meets(self.value, self.upper_bound)

    @property
    def certain(self) -> bool:
        """Whether every equation that it returns is true."""
        return self.kind in ("affine", "codeword")

    @cached_property
    def spectrum(self) -> Floats:
        """``p(y)``, in index order."""
        return frozen(spectrum(self.code, self.channel))

    @property
    def prices(self) -> Floats | None:
        """The dual certificate ``z(y)``: ``spectrum @ prices`` is the upper bound.

        The mean of ``z`` on any flat is at least the flat's reward. The PGM has none.
        """
        if self.orbits is None:
            return self.listed_prices
        check_listable(self.code)
        return self.orbits.prices_by_point(self.code.k)

    @property
    def unexpanded_orbits(self) -> Orbits | None:
        """The orbits of a check so long that only an explicit call for its flats lists them."""
        return self.orbits if self.code.q**self.code.k > MAX_SIMULATED_CODEWORDS else None

    @cached_property
    def flats(self) -> tuple[Flat, ...]:
        """The flats in use, with their probabilities."""
        if self.structured and self.orbits is not None:
            return self.orbits.spread_flats(self.code)
        if self.listed_flats is None and self.orbits is not None:
            if self.kind != "affine" or self.unexpanded_orbits or not self._first_flats:
                return self._first_flats
            return preferred_flats(self.code, self.channel, self.orbits, self._first_flats)
        return self.listed_flats or ()

    @cached_property
    def _first_flats(self) -> tuple[Flat, ...]:
        return () if self.orbits is None else self.orbits.list_flats(self.code, self.spectrum)

    @property
    def breaks_a_tie(self) -> bool:
        """Whether elimination's preference chose this optimum over the first that was found."""
        if self.orbits is None or self.unexpanded_orbits or self.structured or self.listed_flats:
            return False
        return self.flats is not self._first_flats

    @cached_property
    def outcomes(self) -> tuple[Outcome, ...]:
        """The flag values, largest direction first and the erasure last."""
        if self.kind == "circuit":
            raise QafdError("your own circuit is known by its gates alone; run it on a simulator")
        if not self.certain:
            return (Outcome(np.eye(self.code.k, dtype=np.int64), self.spectrum),)
        return outcomes_of(self.flats, self.spectrum, self.code.q, self.code.k)

    @cached_property
    def equation_law(self) -> Floats:
        """Entry ``d`` is the probability of ``d`` equations. Entry 0 is the erasure's."""
        law = np.zeros(self.code.k + 1)
        if not self.certain:
            law[-1] = 1
        elif (orbits := self.unexpanded_orbits) is not None:
            for flat, weight in zip(orbits.representatives, orbits.weights, strict=True):
                law[len(flat.rows)] += weight
            law[0] = max(0.0, 1 - law.sum())
        else:
            for outcome in self.outcomes:
                law[len(outcome.direction)] += outcome.probability
        return frozen(law)

    @property
    def expected_equations(self) -> float:
        """The mean number of equations, whatever the reward."""
        if self.orbits is not None:
            return self.value
        return float(self.equation_law @ np.arange(self.code.k + 1))

    @cached_property
    def symbolwise_value(self) -> float | None:
        """The mean number of independent equations from USD on each symbol, if i.i.d."""
        return symbolwise_value(self.code, self.channel) if self.channel.is_iid else None

    @property
    def gain_kept(self) -> float | None:
        """Its share of the gain of ``upper_bound`` over symbol-wise USD, if there is one."""
        baseline = self.symbolwise_value
        if self.kind != "affine" or baseline is None or meets(baseline, self.upper_bound):
            return None
        if not np.isclose(self.value, self.expected_equations):
            # The reward is the user's own, and USD's value is in equations.
            return None
        return (self.value - baseline) / (self.upper_bound - baseline)

    @cached_property
    def mutual_information(self) -> float | None:
        """The bits that a whole reading tells of the codeword, if the outcomes can be listed."""
        if self.kind == "circuit":
            return None if self.likelihood is None else information_of(self.likelihood)
        if self.unexpanded_orbits is not None or not is_listable(self.code):
            return None
        q, k = self.code.q, self.code.k
        return sum(information_of_outcome(each.mass, q, k) for each in self.outcomes)

    @property
    def bits_per_photon(self) -> float | None:
        """``mutual_information`` over the mean photons of a block, for phase-shift keying."""
        bits, photons = self.mutual_information, self.channel.photons
        return bits / (photons * self.code.n) if photons and bits is not None else None

    def povm(self) -> list[PovmElement]:
        """The POVM as ``q**n`` by ``q**n`` matrices, each with its equations. They sum to 1."""
        return povm_elements(self.code, self.channel, self.outcomes)

    def save(self, path: PathLike) -> None:
        """Write versioned JSON, with the code, the channel and the certificate."""
        if self.kind == "circuit":
            raise QafdError("your own circuit is no design to save; keep its file")
        # Only a structured one needs version 2. An older qafd can read any other.
        write_document(path, FORMAT, VERSION if self.structured else 1, self.to_json())

    def to_json(self) -> dict[str, Any]:
        """Plain data from which the same measurement, bit for bit, can be rebuilt."""
        code, channel, orbits = self.code, self.channel, self.orbits
        content: dict[str, Any] = {
            "kind": self.kind,
            "field": code.q,
            "code": {"name": code.name, "length": code.n, "checks": code.checks.toarray().tolist()},
            "channel": {
                "real": channel.amplitudes.real.tolist(),
                "imag": channel.amplitudes.imag.tolist(),
                "alpha": channel.alpha,
                "support": channel.support,
            },
            "value": self.value,
            "upper_bound": self.upper_bound,
        }
        if channel.photons is not None:
            content["channel"]["photons"] = channel.photons
        if self.structured:
            content["structured"] = True
        elif self.unexpanded_orbits is None:
            content["flats"] = [
                {
                    "direction": flat.direction.tolist(),
                    "offset": flat.offset.tolist(),
                    "reward": flat.reward,
                    "weight": flat.weight,
                }
                for flat in self.flats
            ]
        if self.listed_prices is not None:
            content["prices"] = self.listed_prices.tolist()
        if orbits is not None:
            content["class_prices"] = orbits.prices.tolist()
            content["orbits"] = [
                {
                    "rows": flat.rows.tolist(),
                    "offset": flat.offset.tolist(),
                    "profile": flat.profile.tolist(),
                    "weight": float(weight),
                }
                for flat, weight in zip(orbits.representatives, orbits.weights, strict=True)
            ]
        return content

    def caption(self) -> str:
        """Its kind and value, and whether that is proven optimal."""
        kind = f"structured {self.kind}" if self.structured else self.kind
        proof = "optimal" if self.optimal else f"upper bound {self.upper_bound:.8f}"
        return (
            f"{kind} measurement on {self.code.name} over F_{self.code.q}: "
            f"value {self.value:.8f} ({proof})"
        )

    def table(self) -> list[list[str]]:
        """For each number of equations, its probability and its number of directions."""
        directions = defaultdict[int, int](int)
        if not self.certain:
            directions[self.code.k] = 1
        elif self.unexpanded_orbits is None:
            for outcome in self.outcomes:
                directions[len(outcome.direction)] += 1
        rows = []
        for equations, probability in enumerate(self.equation_law):
            how_many = directions.get(equations, "orbit") if equations else "erasure"
            if probability > 0:
                rows.append([str(equations), f"{probability:.6g}", str(how_many)])
        return [["equations", "probability", "directions"], *rows[::-1]]
