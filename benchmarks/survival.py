"""How frames end under noise with each decoder, and the block PGM beside the symbol-wise one."""

from collections.abc import Iterator

import qafd
from benchmarks.harness import Table

SETTINGS = [
    (0.82, "depolarizing=1e-3", {"noise": "depolarizing=1e-3"}),
    (0.76, "fake_fez", {"backend": "fake_fez"}),
]


def tables() -> Iterator[Table]:
    code = qafd.Gallager(3, 4, 1600).draw(0)
    rows = [
        [
            "noise",
            "alpha",
            "false shots",
            "decoder",
            "decoded",
            "ambiguous",
            "inconsistent",
            "wrong",
        ]
    ]
    for alpha, name, options in SETTINGS:
        for decoder in ("ge", "bp", "bp-osd"):
            channel = qafd.Channel.two_level(alpha)
            run = qafd.decode(code, channel, decoder=decoder, frames=1000, seed=0, **options)
            rows.append(
                [name, str(alpha), f"{run.false_shots / run.shots:.2%}", decoder, *run.table()[1]]
            )
    yield rows
    code, channel = qafd.Gallager(3, 6, 24_000).draw(0), qafd.Channel.two_level(0.781)
    yield [["measurement", "threshold", "frames decoded of 100"]] + [
        [
            name,
            f"{qafd.threshold(3, 6, method=name, seed=0).threshold:.3f}",
            str(qafd.decode(code, channel, measurement=name, seed=0).decoded),
        ]
        for name in ("pgm", "block-pgm")
    ]
