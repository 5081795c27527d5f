"""A point of a sweep: the settings of a task, and the counts gathered for it."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from qafd.backends.choice import describe_noise
from qafd.display import Tabular
from qafd.experiments.counts import ENDINGS, Counts
from qafd.experiments.task import Task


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
        return f"{len(self.points)} points, {sum(p.frames for p in self.points):,} frames{seed}"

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
    """Without the batches that repeat frames of another, as when a file is merged twice."""
    kept, ends = [], dict[tuple[str, int], int]()
    for batch in sorted(batches, key=lambda each: (each.first_frame, -each.counts.frames)):
        if batch.first_frame >= ends.get(stream := (batch.settings.key, batch.seed), 0):
            ends[stream] = batch.frames.stop
            kept.append(batch)
    return kept


def add_up(batches: Iterable[Batch]) -> dict[str, Point]:
    """The points, by key, in order of first appearance. No frame is counted twice."""
    batches = list(batches)
    settings = {batch.settings.key: batch.settings for batch in batches}
    totals = dict.fromkeys(settings, Counts())
    for batch in distinct(batches):
        totals[batch.settings.key] += batch.counts
    return {key: Point(settings=settings[key], **totals[key].counts()) for key in settings}
