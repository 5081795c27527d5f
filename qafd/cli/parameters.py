"""Single arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

DEFAULT_ALPHA = 0.86
DEFAULT_PRECISION = 1e-10
DEFAULT_POPULATION = 20_000
DEFAULT_CODE = "gallager:3,4,1600"

Code = Annotated[
    str,
    Argument(metavar="CODE", help="A parity-check file, spc:D, gallager:K,D,N or regular:K,D,N."),
]
Block = Annotated[
    str, Argument(metavar="CODE", help="A local code (a file or spc:D), or a saved measurement.")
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
Confusion = Annotated[Path | None, Option(help="Plot P(reading | local codeword) to this image.")]
CliffordT = Annotated[
    bool, Option("--clifford-t", help="Synthesise the rotations in Clifford and T gates.")
]
Precision = Annotated[
    float,
    Option(help="The error allowed to the whole block or frame. T counts depend on it."),
]
Sides = Annotated[
    Path | None, Option(help="For a CODE as an instance: a file of its sides.  [default: random]")
]
Workers = Annotated[int, Option(help="Local processes.")]
Scheduler = Annotated[str | None, Option(help="A Dask scheduler's address, to use its workers.")]
