"""The picture that a result draws of its own shots."""

from collections.abc import Sequence

from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from qafd.errors import QafdError
from qafd.limits import MAX_SIMULATED_CODEWORDS
from qafd.pipeline.scoring import StationReport
from qafd.support.plot_text import literal

_MOST_TICKS = 40
_MOST_PANELS = 4


def confusion_figure(reports: Sequence[StationReport]) -> Figure:
    """P(reading | local codeword) as measured, on a log scale. White was never seen."""
    reports = [report for report in reports if len(report.pairs)][:_MOST_PANELS]
    if not reports:
        raise QafdError(
            f"a confusion table needs blocks of at most {MAX_SIMULATED_CODEWORDS} codewords"
        )
    figure = Figure(figsize=(5.5 * len(reports), 5.5), layout="constrained")
    for axes, report in zip(
        figure.subplots(1, len(reports), squeeze=False)[0], reports, strict=True
    ):
        readings, table = report.confusion()
        code = report.station.measurement.code
        norm = LogNorm(min(table[table > 0].min(), 0.1), 1)
        image = axes.imshow(table, norm=norm, aspect="auto", interpolation="nearest")
        if table.shape[1] <= _MOST_TICKS:
            words = ["".join(map(str, word)) for word in code.codewords()]
            axes.set_xticks(range(len(words)), words, rotation=90)
        if len(readings) <= _MOST_TICKS:
            bits = int(readings.max()).bit_length()
            axes.set_yticks(range(len(readings)), [f"{reading:0{bits}b}" for reading in readings])
        axes.set(xlabel="local codeword", ylabel="reading", title=literal(code.name))
        figure.colorbar(image, label="P(reading | local codeword)")
    return figure
