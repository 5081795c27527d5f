"""Send frames through a channel, measure them block by block, and decode: the paper's decoder."""

from typing import Any

from qafd.channels import Channel
from qafd.codes.families import Gallager
from qafd.codes.linear import LinearCode
from qafd.errors import check_count
from qafd.pipeline.counts import Counts
from qafd.pipeline.forecast import announce_slow_elimination
from qafd.pipeline.idle_options import idle_options, refuse_idle
from qafd.pipeline.options import takes_options
from qafd.pipeline.policy import with_own_circuit
from qafd.pipeline.result import DecodeResult
from qafd.pipeline.runner import Runner
from qafd.pipeline.scoring import StationReport
from qafd.pipeline.settings import settings_of
from qafd.pipeline.task import Task
from qafd.support.progress import progress_bar
from qafd.support.seeds import settle_seed

# Frames go through in batches of about this size, so memory does not grow with their number.
_SYMBOLS_PER_BATCH = 2**21
_MOST_FRAMES_PER_BATCH = 10_000
_FASTER = "sweep --workers shares frames among cores, and --max-failures stops early"


@takes_options("design", "run", "decode")
def decode(
    code: LinearCode | Gallager,
    channel: Channel,
    *,
    frames: int = 100,
    seed: int | None = None,
    progress: bool = False,
    **options: Any,
) -> DecodeResult:
    """Send uniformly random codewords through the channel, measure them, and decode.

    Args:
        code: One code, or an ensemble from which each frame draws its own.
        channel: The channel that each symbol passes through.
        frames: How many codewords to send.
        seed: Fixes everything random. By default one is drawn, and reported in the result.
        progress: Show progress on standard error.
        **options: Those of ``Options``: ``measurement``, ``decoder``, ``backend``, ``noise``
            and the rest.
    """
    frames, seed = check_count("the number of frames", frames), settle_seed(seed)
    task = Task(code=code, channel=channel, **with_own_circuit(options))
    refuse_idle(idle_options(task))
    size = min(max(1, _SYMBOLS_PER_BATCH // task.example.n), _MOST_FRAMES_PER_BATCH)
    total, reports = Counts(), list[StationReport]()
    sizes = [min(size, frames - start) for start in range(0, frames, size)]
    announce_slow_elimination(task, frames)
    with progress_bar("frames", frames, shown=progress, faster=_FASTER) as advance:
        runner = Runner(task, seed, batches=sizes)
        for batch, size in enumerate(sizes):
            counts, latest = runner.run(batch, size, advance=advance)
            total += counts
            if reports:
                latest = [old + new for old, new in zip(reports, latest, strict=True)]
            reports = latest
    settings = {"command": "decode"} | settings_of(task, task.plan.choice)
    return DecodeResult.of(runner, total, reports, measured=task.plan.measured, settings=settings)
