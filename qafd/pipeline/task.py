"""Everything that defines a decoding run, apart from its seed and its number of frames."""

from dataclasses import dataclass
from functools import cached_property

from qafd.pipeline import keys
from qafd.pipeline.setup import Setup


@dataclass(frozen=True, eq=False, kw_only=True)
class Task(Setup):
    """A ``Setup`` that is worth running, with the keys under which a sweep stores its counts."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_the_code_carries_something()

    @cached_property
    def options(self) -> str:
        """The less usual options that are in force, as text."""
        return keys.describe_options(self)

    @cached_property
    def series(self) -> str:
        """A hash of all that affects the counts, but for the channel."""
        return keys.series_key(self)

    @cached_property
    def key(self) -> str:
        """A hash of all that affects the counts."""
        return keys.point_key(self)
