"""A point of a sweep: the settings of a task, and the counts gathered for it."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from qafd.backends.named_backends import describe_noise
from qafd.channels import Channel
from qafd.codes.families import Gallager
from qafd.codes.linear import LinearCode
from qafd.limits import MAX_ML_CODEWORDS
from qafd.pipeline.counts import ENDINGS, Counts
from qafd.pipeline.result import describe_measured
from qafd.pipeline.settings import amplitudes_text
from qafd.pipeline.task import Task
from qafd.support.display import Tabular

# Every row of a results file repeats the amplitudes and the checks, so it holds only short ones.
_MOST_ENTRIES = 256


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A task as text and numbers, as a results file holds it.

    Attributes:
        key: A hash of all that affects the counts. Rows with one key add up.
        series: A hash of all but the channel. The points of one curve share it.
        code: The code's name.
        field: The field size q.
        length: The symbols in a frame.
        regular: ``K,D`` if every symbol is in K checks of degree D with coefficients 1, else empty.
        rate: A code's dimension over its length; for an ensemble, its design rate ``1 - K/D``.
        support: The symbols that share ``alpha``, with commas between them.
        alpha: That of a two-level channel, else ``None``.
        photons: Those of phase-shift keying, else ``None``.
        amplitudes: The seed state, if it is neither two-level nor phase-shift keying, and short.
        checks: A short code's checks, with commas within a check and spaces between.
        holevo: The channel's Holevo information, in bits.
        measurement: What was asked for.
        measured: What ran, as in ``DecodeResult``.
        decoder: The decoder's name.
        backend: The backend's name.
        noise: The simulated noise, as text.
        options: ``name=value`` for each other option that is not at its default.
    """

    key: str
    series: str
    code: str
    field: int
    length: int
    regular: str
    rate: float
    support: str
    alpha: float | None
    photons: float | None = None
    amplitudes: str = ""
    checks: str = ""
    holevo: float
    measurement: str
    measured: str = ""
    decoder: str
    backend: str
    noise: str
    options: str

    @classmethod
    def of(cls, task: Task) -> "Settings":
        """Describe a task."""
        code, channel = task.example, task.channel
        regular = _regular_degrees(code)
        if regular is not None and isinstance(task.code, Gallager):
            rate = 1 - regular[0] / regular[1]
        else:
            rate = code.k / code.n
        return cls(
            key=task.key,
            series=task.series,
            code=" ".join(task.code.name.splitlines()),
            field=code.q,
            length=code.n,
            regular="" if regular is None else "{},{}".format(*regular),
            rate=rate,
            support=",".join(map(str, channel.support or ())),
            alpha=channel.alpha,
            photons=channel.photons,
            amplitudes=_amplitudes(channel),
            checks="" if isinstance(task.code, Gallager) else _checks(code),
            holevo=channel.holevo_information,
            measurement=task.measurement,
            measured=task.plan.measured,
            decoder=task.decoder_name,
            backend=task.backend_name,
            noise=describe_noise(task.noise),
            options=task.options,
        )

    @property
    def support_symbols(self) -> tuple[int, ...]:
        """``support`` as numbers."""
        return tuple(int(symbol) for symbol in self.support.split(",") if symbol)

    def short_code(self) -> LinearCode | None:
        """The code, if ``checks`` holds it."""
        rows = [[int(entry) for entry in row.split(",")] for row in self.checks.split()]
        return LinearCode(rows, self.field, name=self.code) if rows else None

    def channel(self) -> Channel | None:
        """The channel, if it is on one symbol and the settings hold it."""
        if self.photons is not None:
            return Channel.psk(self.photons, self.field)
        if self.alpha is not None:
            return Channel.two_level(self.alpha, self.field, self.support_symbols)
        amplitudes = [complex(each) for each in self.amplitudes.split(",") if each]
        return Channel.from_amplitudes(amplitudes) if len(amplitudes) == self.field else None

    @property
    def label(self) -> str:
        """The measurement for tables and legends, with any fallback to single symbols."""
        return describe_measured(self.measurement, self.measured)

    @property
    def identity(self) -> tuple[str, bool]:
        """What rows must share to add up: the key, and whether they measured any block.

        The two go together, except in files of version 1: there, blocks that were named through
        an iterator could be lost after the key was made.
        """
        return self.key, self.measured in ("usd", "pgm")

    @property
    def option_names(self) -> set[str]:
        """The options that ``options`` gives a value."""
        return {pair.partition("=")[0] for pair in self.options.split()}

    @property
    def has_design_rate(self) -> bool:
        """Whether ``rate`` is ``1 - K/D``, which dependent checks leave below the true rate."""
        if not self.regular:
            return False
        column_weight, degree = map(int, self.regular.split(","))
        return self.rate == 1 - column_weight / degree


def _amplitudes(channel: Channel) -> str:
    is_named = channel.alpha is not None or channel.photons is not None
    if is_named or len(channel.amplitudes) > _MOST_ENTRIES:
        return ""
    return amplitudes_text(channel)


def _checks(code: LinearCode) -> str:
    """Only where a plot can list every word of its length, for the exact curves."""
    if code.n * code.checks.shape[0] > _MOST_ENTRIES or code.q**code.n > MAX_ML_CODEWORDS:
        return ""
    return " ".join(",".join(map(str, row)) for row in code.checks.toarray().tolist())


def _regular_degrees(code: LinearCode) -> tuple[int, int] | None:
    """``(K, D)`` if each symbol is in K checks of degree D > K, with coefficients 1."""
    degrees = np.unique(np.diff(code.checks.indptr))
    column_weights = np.unique(np.bincount(code.checks.indices, minlength=code.n))
    if len(degrees) != 1 or len(column_weights) != 1 or np.any(code.checks.data != 1):
        return None
    return (int(column_weights[0]), int(degrees[0])) if 0 < column_weights[0] < degrees[0] else None


@dataclass(frozen=True, repr=False, kw_only=True)
class Point(Counts):
    """The ``Counts`` of one point of a sweep, over all seeds and runs, with its ``settings``."""

    settings: Settings

    @property
    def bits_per_photon(self) -> float | None:
        """``bits_per_symbol`` over the mean photons, for phase-shift keying."""
        bits, photons = self.bits_per_symbol, self.settings.photons
        return bits / photons if photons and bits is not None else None

    @property
    def information(self) -> str:
        """What ``bits_per_symbol`` is of: the ``whole code``, or else ``uncoded``.

        A stored row does not list its blocks. It shows that its one block has all the checks if
        that was asked for, if the code has at most one check, or if each shot claims a whole local
        codeword and that takes no more equations than the code's dimension.
        """
        settings, dimension = self.settings, round(self.settings.rate * self.settings.length)
        claims_codewords = settings.measurement in ("circuit", "block-pgm")
        has_all_checks = (
            "blocks=whole" in settings.options.split()
            or dimension >= settings.length - 1
            or (claims_codewords and self.equations_per_block <= dimension)
        )
        return "whole code" if self.shots == self.frames and has_all_checks else "uncoded"

    def to_json(self) -> dict[str, Any]:
        """The settings, the counts and the rates."""
        bits = {"bits_per_photon": self.bits_per_photon, "information": self.information}
        return asdict(self.settings) | super().to_json() | bits


@dataclass(frozen=True, kw_only=True)
class Batch:
    """The counts of frames ``first_frame`` onwards of one seed: a row of a results file."""

    settings: Settings
    seed: int
    first_frame: int
    counts: Counts

    @property
    def frames(self) -> range:
        """The numbers of its frames."""
        return range(self.first_frame, self.first_frame + self.counts.frames)


@dataclass(frozen=True, repr=False)
class SweepResult(Tabular):
    """The points of a sweep. ``seed`` is the run's, or ``None`` for points read from files."""

    points: tuple[Point, ...]
    seed: int | None = None

    def to_json(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return {
            "seed": self.seed,
            "points": [p.to_json() | {"seed": self.seed} for p in self.points],
        }

    def caption(self) -> str:
        """The number of points and of frames."""
        seed = "" if self.seed is None else f", seed {self.seed}"
        return f"{len(self.points)} point(s), {sum(p.frames for p in self.points):,} frames{seed}"

    def table(self) -> list[list[str]]:
        """A row for each point. Other settings show unless all are at their defaults."""
        described = [
            asdict(point.settings) | {"measurement": point.settings.label} for point in self.points
        ]
        known = (n for n in ("photons", "alpha") if all(d[n] is not None for d in described))
        names = ["code", next(known, "holevo"), "measurement", "decoder"]
        defaults: dict[str, set[object]] = {
            "field": {2},
            "support": {"0", ""},
            "backend": {"aer"},
            "noise": {""},
            "options": {""},
        }
        names += [n for n, usual in defaults.items() if any(d[n] not in usual for d in described)]
        rows = [
            [
                *(str(each[name]) for name in names),
                str(point.frames),
                *point.table()[1],
                point.rate_text(),
            ]
            for point, each in zip(self.points, described, strict=True)
        ]
        return [[*names, "frames", *ENDINGS, "error rate"], *rows]


def distinct(batches: Iterable[Batch]) -> list[Batch]:
    """The batches that cover the most frames with none twice, as files of one seed may overlap."""
    streams = defaultdict[object, list[Batch]](list)
    for batch in sorted(batches, key=lambda each: each.frames.stop):
        streams[batch.settings.identity, batch.seed].append(batch)
    return [batch for stream in streams.values() for batch in _most_frames(stream)]


def _most_frames(batches: list[Batch]) -> list[Batch]:
    """Weighted interval scheduling, on batches in the order of their last frames."""
    stops = [batch.frames.stop for batch in batches]
    # The first before[i] batches end before batch i starts, and the first i give most[i] frames.
    before = [bisect_right(stops, batch.first_frame) for batch in batches]
    most = [0]
    for batch, earlier in zip(batches, before, strict=True):
        most.append(max(most[-1], most[earlier] + batch.counts.frames))
    kept, count = [], len(batches)
    while count:
        if most[count] > most[count - 1]:
            kept.append(batches[count - 1])
            count = before[count - 1]
        else:
            count -= 1
    return kept


def add_up(batches: Iterable[Batch]) -> dict[object, Point]:
    """The points, in order of first appearance. No frame is counted twice."""
    batches = list(batches)
    settings: dict[object, Settings] = {each.settings.identity: each.settings for each in batches}
    totals = dict.fromkeys(settings, Counts())
    for batch in distinct(batches):
        totals[batch.settings.identity] += batch.counts
    return {name: Point(settings=settings[name], **totals[name].all_counts()) for name in settings}
