"""The main job."""

from collections.abc import Callable, Sequence

from qafd.backends.named_backends import NoiseLike, describe_noise
from qafd.backends.protocol import Backend
from qafd.channels import Channel
from qafd.codes.families import Gallager
from qafd.codes.linear import LinearCode
from qafd.decoders.belief import DEFAULT_ITERATIONS
from qafd.decoders.evidence import Decoder
from qafd.errors import check_count
from qafd.measurements.measurement import Measurement
from qafd.pipeline.counts import Counts
from qafd.pipeline.result import DecodeResult
from qafd.pipeline.runner import Runner
from qafd.pipeline.scoring import StationReport
from qafd.pipeline.stations import Blocks
from qafd.pipeline.task import Task
from qafd.support.progress import progress_bar
from qafd.support.seeds import settle_seed

# Frames go through in batches of about this size, so memory does not grow with their number.
_SYMBOLS_PER_BATCH = 2**21
_MOST_FRAMES_PER_BATCH = 10_000


def decode(
    code: LinearCode | Gallager,
    channel: Channel,
    *,
    frames: int = 100,
    measurement: str = "affine",
    decoder: str | Callable[[LinearCode], Decoder] | None = None,
    backend: str | Backend = "aer",
    noise: NoiseLike = None,
    dynamic: bool = False,
    blocks: Blocks = "best",
    give_up: float = 0.0,
    calibration: int | None = None,
    iterations: int = DEFAULT_ITERATIONS,
    designs: Sequence[Measurement] = (),
    seed: int | None = None,
    progress: bool = False,
) -> DecodeResult:
    """Send uniformly random codewords through the channel, measure them, and decode.

    Args:
        code: One code, or an ensemble from which each frame draws its own.
        measurement: ``affine``, ``codeword``, ``usd``, ``pgm`` or ``block-pgm``.
        decoder: ``ge``, ``bp``, ``bp-osd``, or a function from a code to a ``Decoder``. By default
            ``bp`` after a PGM, and otherwise ``ge``, or ``bp-osd`` under noise.
        backend: ``aer``, ``statevector``, ``cirq``, ``exact``, a device model such as
            ``fake_fez``, or a ``Backend`` such as ``SamplerBackend``.
        noise: A ``Noise``, its text, or any Aer ``NoiseModel``.
        dynamic: Compile with mid-circuit measurement.
        blocks: ``best``, ``greedy``, or for each block a list of its checks, counted from 0.
        give_up: A share of the expected equations to trade for fewer gates.
        calibration: Shots for each local codeword, from which a soft decoder's likelihoods are
            estimated. By default they come from the backend's model, where it has one.
        iterations: The most that belief propagation runs.
        designs: Measurements to use for the blocks that they fit, in place of new designs.
        seed: Fixes everything random. By default one is drawn, and reported in the result.
    """
    frames, seed = check_count("the number of frames", frames), settle_seed(seed)
    task = Task(
        code=code,
        channel=channel,
        measurement=measurement,
        decoder=decoder,
        backend=backend,
        noise=noise,
        dynamic=dynamic,
        blocks=blocks,
        give_up=give_up,
        calibration=calibration,
        iterations=iterations,
        designs=designs,
    )
    size = min(max(1, _SYMBOLS_PER_BATCH // task.example.n), _MOST_FRAMES_PER_BATCH)
    total, reports = Counts(), list[StationReport]()
    with progress_bar("decoding", frames, shown=progress) as advance:
        runner = Runner(task, seed)
        for batch, start in enumerate(range(0, frames, size)):
            counts, more = runner.run(batch, min(size, frames - start), advance=advance)
            total += counts
            reports = [a + b for a, b in zip(reports, more, strict=True)] if reports else more
    return DecodeResult(
        **total.counts(),
        seed=seed,
        code=code.name,
        alpha=channel.alpha,
        measurement=measurement,
        decoder=task.decoder_name,
        backend=task.backend_name,
        noise=describe_noise(noise),
        calibration_shots=runner.calibration_shots,
        stations=tuple(reports),
    )
