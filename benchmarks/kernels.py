"""Elimination and belief propagation, beside ldpc and FLINT on the same systems."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

import qafd
from benchmarks.harness import HEADINGS, Table, measure, median_time, versus

# Column weight, D, N, q, an alpha near the threshold, and the frames to time.
SYSTEMS = [
    (3, 4, 1600, 2, 0.878, 30),
    (6, 7, 1596, 2, 0.927, 30),
    (3, 4, 16_000, 2, 0.878, 5),
    (3, 4, 1600, 3, 0.999, 10),
]
# A peer is timed on each form of the system, and its best time counts.
FORMS = ("generator", "checks first", "checks last")
ITERATIONS, FLIP = 100, 0.2
# The frames of belief propagation, and how many of them make a batch.
BP_FRAMES, BATCH = 96, 32


def frames_of(
    column_weight: int, degree: int, n: int, q: int, alpha: float, frames: int
) -> tuple[Any, list]:
    """A code, and the evidence of each frame on its own."""
    from qafd.backends.exact import ExactBackend
    from qafd.pipeline.likelihoods import evidence_of
    from qafd.pipeline.scoring import local_codewords
    from qafd.pipeline.stations import lay_out

    code, backend = qafd.Gallager(column_weight, degree, n, q).draw(0), ExactBackend()
    [station] = lay_out(code, qafd.Channel.two_level(alpha, q, range(q - 1)), backend.check)
    words = local_codewords(station, code.random_codewords(frames, 0))
    shots = backend.load(station.measurement).sample(words, np.random.SeedSequence(0))
    evidence = evidence_of(station, shots, None)
    return code, [evidence.of_frames(slice(frame, frame + 1)) for frame in range(frames)]


def our_solve(*case: Any) -> tuple[float, list[bool]]:
    """From readings to the codeword, the assembly of the system included."""
    from qafd.decoders.elimination import Elimination

    code, frames = frames_of(*case)
    decoder = Elimination(code)
    return median_time(lambda frame: bool(decoder.decode([frame]).verdicts[0] == 0), frames)


def peer_rank(form: str, *case: Any) -> tuple[float, list[bool]]:
    """The rank alone, of a matrix that is already built in one of the ``FORMS``.

    With a generator, the unknowns are the message and the code's checks drop out. That is how
    qafd solves a binary code of small dimension. The product with the generator is not timed.
    """
    import flint
    import ldpc.mod2

    code, frames = frames_of(*case)
    generator = code.basis() if form == "generator" else None
    systems = []
    for frame in frames:
        rows = frame.equations.rows[frame.entries[0]]
        measured = sparse.block_diag([block[block.any(axis=1)] for block in rows], format="csr")
        if generator is not None:
            system = measured.astype(np.uint8) @ generator.T % code.q
        elif form == "checks first":
            system = sparse.vstack([code.checks, measured])
        else:
            system = sparse.vstack([measured, code.checks])
        systems.append(sparse.csr_matrix(system, dtype=np.uint8))
        systems[-1].eliminate_zeros()
    unknowns = systems[0].shape[1]
    if code.q == 2:
        return median_time(lambda m: ldpc.mod2.rank(m, method="dense") == unknowns, systems)
    matrices = [flint.nmod_mat(m.toarray().tolist(), code.q) for m in systems]
    return median_time(lambda matrix: matrix.rank() == unknowns, matrices)


def hopeless_words(n: int) -> tuple[Any, np.ndarray]:
    """So noisy that neither decoder ever stops early."""
    noise = np.random.default_rng(0).random((BP_FRAMES, n)) < FLIP
    return qafd.Gallager(3, 6, n).draw(0), noise.astype(np.uint8)


def our_iteration(n: int, batch: int) -> tuple[float, list[bool]]:
    from qafd.algebra.equations import EquationTable
    from qafd.decoders.belief import BeliefPropagation
    from qafd.decoders.evidence import Evidence

    code, words = hopeless_words(n)
    decoder, bits = BeliefPropagation(code, iterations=ITERATIONS), np.arange(2)[:, None]
    table = EquationTable(np.ones((2, 1, 1), int), bits, np.ones(2, int), np.zeros(2, bool))
    likelihood = np.array([[1 - FLIP, FLIP], [FLIP, 1 - FLIP]])
    batches = [
        [Evidence(np.arange(n)[:, None], readings, table, bits, likelihood)]
        for readings in words.reshape(-1, batch, n)
    ]
    seconds, solved = median_time(lambda each: 0 in decoder.decode(each).verdicts, batches)
    return seconds / ITERATIONS / batch, solved


def peer_iteration(n: int, method: str, schedule: str) -> tuple[float, list[bool]]:
    import ldpc

    code, words = hopeless_words(n)
    checks = sparse.csr_matrix(code.checks, dtype=np.uint8)
    decoder = ldpc.BpDecoder(
        checks, error_rate=FLIP, max_iter=ITERATIONS, bp_method=method, schedule=schedule
    )
    seconds, solved = median_time(lambda word: (decoder.decode(word), decoder.converge)[1], words)
    return seconds / ITERATIONS, solved


def tables() -> Iterator[Table]:
    rows = [HEADINGS]
    for case in SYSTEMS:
        ours = measure(our_solve, *case)
        theirs, form = min((measure(peer_rank, form, *case), form) for form in FORMS)
        assert ours.result == theirs.result, "the two sides disagree on which frames are solvable"
        column_weight, degree, n, q, alpha, _ = case
        job = f"solve a ({column_weight},{degree}) frame over F_{q}, N = {n:,}, alpha {alpha}"
        rows.append(versus(job, ours, f"{'ldpc' if q == 2 else 'FLINT'} rank, {form}", theirs))
    job = "one BP iteration, (3,6), N = 2,400"
    ours, single = measure(our_iteration, 2400, BATCH), measure(our_iteration, 2400, 1)
    for method, name in (("minimum_sum", "min-sum"), ("product_sum", "sum-product")):
        theirs = min(measure(peer_iteration, 2400, method, each) for each in ("parallel", "serial"))
        assert not any(ours.result + single.result + theirs.result), "a decoder stopped early"
        rows.append(versus(job, ours, f"ldpc {name}", theirs))
        rows.append(versus(f"{job}, a frame alone", single, f"ldpc {name}", theirs))
    yield rows
