"""The options that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

DEFAULT_ALPHA = 0.86
DEFAULT_CODE = "gallager:3,4,1600"

Code = Annotated[
    str, Argument(metavar="CODE", help="A parity-check file, spc:D or gallager:K,D,N.")
]
Block = Annotated[
    str, Argument(metavar="CODE", help="A local code (a file or spc:D), or a saved measurement.")
]
CodeFormat = Annotated[
    str | None,
    Option(
        help="Read a file as alist, alist-transposed, qc, mtx, dense or rows, whatever it seems."
    ),
]
Alpha = Annotated[
    float | None, Option(help=f"The seed's mass on the support.  [default: {DEFAULT_ALPHA}]")
]
Field = Annotated[int | None, Option(help="A prime.  [default: the file's field, else 2]")]
Support = Annotated[
    str | None, Option(help="The symbols that share alpha, as in 0,1.  [default: 0]")
]
Seed = Annotated[
    int | None, Option(help="Fixes everything random.  [default: drawn, and reported]")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Frames = Annotated[int, Option(help="Codewords to send.")]
Measurement = Annotated[str, Option(help="affine, codeword, usd, pgm or block-pgm.")]
Decoder = Annotated[
    str | None, Option(help="ge, bp or bp-osd.  [default: suits the measurement and the noise]")
]
Backend = Annotated[
    str, Option(help="aer, statevector, cirq, exact, or a device model such as fake_fez.")
]
Noise = Annotated[
    str | None, Option(help="As in depolarizing=1e-3,readout=1e-2,t1=1e-4,t2=1e-4 (seconds).")
]
Dynamic = Annotated[bool, Option("--dynamic", help="Measure flag bits mid-circuit, and branch.")]
Blocks = Annotated[
    str, Option(help="best, greedy, or a file with each block's checks on a line, counted from 0.")
]
GiveUp = Annotated[float, Option(help="The share of expected equations to trade for fewer gates.")]
Calibration = Annotated[
    int | None,
    Option(help="Estimate a soft decoder's likelihoods from this many shots for each codeword."),
]
Iterations = Annotated[int, Option(help="The most iterations of belief propagation.")]
Confusion = Annotated[Path | None, Option(help="Plot P(reading | local codeword) to this image.")]
Workers = Annotated[int, Option(help="Local processes.")]
Scheduler = Annotated[str | None, Option(help="A Dask scheduler's address, to use its workers.")]
Kind = Annotated[
    str, Option("--measurement", help="affine, codeword or block-pgm; usd or pgm for one symbol.")
]
