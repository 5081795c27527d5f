"""A point of a sweep: the settings of a task, and the counts gathered for it."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from qafd.backends.named_backends import describe_noise
from qafd.pipeline.counts import ENDINGS, Counts
from qafd.pipeline.task import Task
from qafd.support.display import Tabular


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A task as text and numbers. Only ``key`` decides which counts add up.

    Attributes:
        series: A hash of all but the channel. The points of one curve share it.
        regular: ``K,D`` if every symbol is in K checks of degree D with coefficients 1, else empty.
        rate: ``1 - K/D`` for such a code, and otherwise its dimension over its length.
        holevo: The channel's Holevo information, in bits.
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
    holevo: float
    measurement: str
    decoder: str
    backend: str
    noise: str
    options: str

    @classmethod
    def of(cls, task: Task) -> "Settings":
        """Describe a task."""
        code, channel = task.example, task.channel
        degrees = np.unique(np.diff(code.checks.indptr))
        weights = np.unique(np.bincount(code.checks.indices, minlength=code.n))
        regular = len(degrees) == len(weights) == 1 and 0 < weights[0] < degrees[0]
        regular = regular and bool(np.all(code.checks.data == 1))
        return cls(
            key=task.key,
            series=task.series,
            code=" ".join(task.code.name.splitlines()),
            field=code.q,
            length=code.n,
            regular=f"{weights[0]},{degrees[0]}" if regular else "",
            rate=float(1 - weights[0] / degrees[0]) if regular else code.k / code.n,
            support=",".join(map(str, channel.support or ())),
            alpha=channel.alpha,
            holevo=channel.holevo_information,
            measurement=task.measurement,
            decoder=task.decoder_name,
            backend=task.backend_name,
            noise=describe_noise(task.noise),
            options=task.options,
        )


@dataclass(frozen=True, repr=False, kw_only=True)
class Point(Counts):
    """The counts of a task, over all seeds and runs."""

    settings: Settings

    def to_json(self) -> dict[str, Any]:
        return asdict(self.settings) | super().to_json()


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
        seed = "" if self.seed is None else f", seed {self.seed}"
        return f"{len(self.points)} point(s), {sum(p.frames for p in self.points):,} frames{seed}"

    def table(self) -> list[list[str]]:
        described = [asdict(point.settings) for point in self.points]
        names = ["code", "alpha", "measurement", "decoder"]
        names += [n for n in ("backend", "noise", "options") if len({d[n] for d in described}) > 1]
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
    streams = defaultdict[tuple[str, int], list[Batch]](list)
    for batch in sorted(batches, key=lambda each: each.frames.stop):
        streams[batch.settings.key, batch.seed].append(batch)
    kept = []
    for stream in streams.values():
        # Weighted interval scheduling: most[i] frames can be had from the first i batches.
        stops, most = [batch.frames.stop for batch in stream], [0]
        before = [bisect_right(stops, batch.first_frame) for batch in stream]
        for batch, earlier in zip(stream, before, strict=True):
            most.append(max(most[-1], most[earlier] + batch.counts.frames))
        index = len(stream)
        while index:
            taken = most[index] > most[index - 1]
            kept += stream[index - 1 : index] * taken
            index = before[index - 1] if taken else index - 1
    return kept


def add_up(batches: Iterable[Batch]) -> dict[str, Point]:
    """The points, by key, in order of first appearance. No frame is counted twice."""
    batches = list(batches)
    settings = {batch.settings.key: batch.settings for batch in batches}
    totals = dict.fromkeys(settings, Counts())
    for batch in distinct(batches):
        totals[batch.settings.key] += batch.counts
    return {key: Point(settings=settings[key], **totals[key].counts()) for key in settings}
