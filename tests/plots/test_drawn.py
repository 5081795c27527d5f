"""What the figures hold: the data of their lines, bars and marks, and their labels."""

import math
import struct
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import RendererAgg
from pytest import approx

import qafd
from qafd.circuits.resources import Resources
from qafd.codes.blocks import StationBlocks
from qafd.plots import marks
from qafd.plots.axes import place_of, varying_noise
from qafd.plots.error_curves import plot_sweep
from qafd.plots.exact_curves import SYMBOLWISE, WHOLE, exact_curves
from qafd.plots.figures import check_figure_path, resources_figure, trade_off_figure
from qafd.plots.matrix_picture import matrix_figure
from qafd.sweeps.points import Point, Settings, SweepResult
from tests.refusals import refusal
from tests.support import code_of

BASE = Settings(
    key="k", series="s", code="c", field=2, length=8, regular="3,4", rate=0.25, support="0",
    alpha=0.8, holevo=0.7, measurement="affine", decoder="ge", backend="aer", noise="", options="",
)  # fmt: skip
REPETITION = {"checks": "1,1", "regular": "", "rate": 0.5, "length": 2}


def point(failures=5, bits=0.0, **changes):
    counts = {"frames": 10, "decoded": 10 - failures, "nanobits": round(bits * 1e9)}
    return Point(settings=replace(BASE, **changes), rated_symbols=int(bits > 0), **counts)


def drawn(*points, **options):
    figure = plot_sweep(SweepResult(points), **options)
    return figure.axes[0], texts(figure.legends[0].get_texts())


def texts(artists):
    return [each.get_text() for each in artists]


def data(line):
    return line.get_xydata().tolist()


def entropy(p):
    return -p * math.log2(p) - (1 - p) * math.log2(1 - p)


@pytest.fixture(autouse=True)
def threshold(monkeypatch):
    found = SimpleNamespace(threshold=0.9, elimination=None)
    monkeypatch.setattr(marks, "_threshold", lambda *_: found)
    return found


def test_a_curve_has_its_rates_their_intervals_and_a_bound_where_nothing_failed():
    points = point(10, alpha=0.9), point(1, series="t", code="d"), point(0, alpha=0.7), point()
    axes, legend = drawn(*points, marks=False)
    bound, curve, other_bound, other = axes.lines
    assert (data(curve), data(other)) == ([[0.8, 0.5], [0.9, 1]], [[0.8, 0.1]])
    assert data(bound) == [[0.7, approx(1 - 0.025**0.1)]]
    assert axes.collections[0].get_segments()[1] == approx(np.array([[0.9, 0.025**0.1], [0.9, 1]]))
    assert [(line.get_marker(), line.get_color(), line.get_ms()) for line in axes.lines] == [
        ("v", "C0", 5), ("o", "C0", 4), ("v", "C1", 8), ("s", "C1", 4),
    ]  # fmt: skip
    assert data(other_bound) == []
    assert legend == ["affine + ge, c", "affine + ge, d", "no failure: upper bound"]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("alpha", "frame error rate")
    assert (axes.get_title(), axes.get_yscale()) == ("F_2, S = {0}, aer", "log")
    assert axes.get_ylim() == approx(((1 - 0.975**0.1) / 1.5, 1.3))
    assert axes.xaxis.get_gridlines()[0].get_visible()


def test_curves_come_in_the_order_of_their_first_points_and_reuse_the_markers():
    points = [point(series=str(n), code=str(n), alpha=0.5 + n / 100) for n in range(8)]
    axes, legend = drawn(*points, point(series="0", code="0", alpha=0.9), marks=False, title="$")
    assert legend == [f"affine + ge, {n}" for n in range(8)]
    assert "".join(line.get_marker() for line in axes.lines[1::2]) == "osD^Ph*o"
    assert [line.get_ms() for line in axes.lines[::2]] == [5, 8, 11, 14] * 2
    assert axes.get_title() == r"\$"


def test_marks_are_drawn_once_and_only_within_a_close_up(threshold):
    threshold.elimination = 0.85
    axes, legend = drawn(point(), point(series="t", code="d"))
    capacity, *others = axes.lines[4:]
    assert entropy(capacity.get_xdata()[0]) == approx(0.25)
    assert [line.get_xdata()[0] for line in others] == [0.9, 0.85]
    styles = [(line.get_color(), line.get_ls()) for line in axes.lines[4:]]
    assert styles == [("black", "-."), ("C0", ":"), ("C0", "--")]
    named = ["affine + ge threshold 0.9000", "affine: elimination stops near 0.8500"]
    assert legend[2:] == ["capacity at the design rate 0.9583", *named]
    axes, legend = drawn(point(), xlim=(0.9, 0.85))
    assert (legend[1:], axes.get_xlim()) == (named, (0.9, 0.85))


@pytest.mark.parametrize(
    ("changes", "labels"),
    [
        ({}, ["affine + ge threshold 0.9000"]),
        ({"measured": "usd"}, ["usd + ge threshold 0.9000"]),
        ({"measurement": "pgm"}, ["pgm + bp threshold 0.900"]),
        ({"options": "dynamic=1"}, ["affine + ge threshold 0.9000"]),
        ({"options": "give_up=0.1"}, []),
        ({"measured": "affine+usd"}, []),
        ({"regular": ""}, []),
        ({"support": ""}, []),
    ],
)
def test_a_threshold_is_marked_for_what_was_measured(changes, labels):
    found = marks.marks_of(replace(BASE, **changes), "holevo" if "support" in changes else "alpha")
    assert [mark.label for mark in found[1:]] == labels


def test_a_mark_is_placed_on_the_axis_that_is_drawn(threshold):
    def places(x, **changes):
        return [mark.place for mark in marks.marks_of(replace(BASE, **changes), x)]

    threshold.elimination = 0.89995
    assert places("holevo") == approx([0.25, entropy(0.9)])
    assert places("holevo", field=3) == approx([math.log2(3) / 4, entropy(0.9) + 0.1])
    assert qafd.Channel.psk(places("photons")[1]).alpha == approx(0.9)
    assert places("photons", field=3) == places("readout") == []
    threshold.threshold, threshold.elimination = None, 0.97
    assert places("alpha")[1:] == [0.97]
    threshold.elimination = None
    for threshold.threshold in (0.5, None):
        assert len(places("photons")) == 1


def test_points_that_differ_in_a_noise_level_alone_make_a_curve():
    points = [
        point(n, noise=f"readout=0.{n}", key=str(n), alpha=a) for a in (0.8, 0.9) for n in (2, 1)
    ]
    axes, legend = drawn(*points, x="noise")
    assert legend == ["affine + ge, alpha 0.8", "affine + ge, alpha 0.9"]
    assert (axes.get_xlabel(), data(axes.lines[1])) == ("noise: readout", [[0.1, 0.1], [0.2, 0.2]])
    assert refusal(varying_noise, points[::2]).startswith("no single noise level varies")
    assert refusal(place_of, BASE, "photons") == "some points have no photons; plot against holevo"
    assert refusal(place_of, BASE, "t1") == "some points have no t1; plot against holevo"
    assert "whole noise model" in refusal(place_of, replace(BASE, noise="model:1"), "t1")


def test_points_without_the_figure_are_left_out_and_named(caplog):
    axes, legend = drawn(point(bits=0.5), point(), y="mutual-information", marks=False)
    assert (data(axes.lines[0]), axes.get_yscale()) == ([[0.8, 0.5]], "linear")
    assert legend == ["affine + ge, uncoded"]
    assert caplog.messages == ["1 point(s) have no mutual_information, and are not drawn"]
    assert refusal(drawn, point(), y="bits_per_photon").startswith("no point has a value of bits")
    assert refusal(drawn) == "there are no results to plot"
    assert "without an alpha" in refusal(drawn, point(), point(alpha=None))
    assert refusal(drawn, point(), x="x").startswith("unknown axis 'x'")
    assert refusal(drawn, point(), y="y").startswith("unknown figure 'y'")
    assert refusal(plot_sweep, 1) == "the result must be a SweepResult, not int"


def test_a_short_code_gets_the_exact_curves_of_helstrom():
    axes, legend = drawn(point(alpha=0.6, **REPETITION), point(alpha=0.9, **REPETITION))
    alphas = np.linspace(0.6, 0.9, 60)
    assert legend[2:] == [WHOLE, SYMBOLWISE]
    for line, copies, style in zip(axes.lines[-2:], (2, 1), ("-", "--"), strict=True):
        helstrom = (1 - np.sqrt(1 - (2 * alphas - 1) ** (2 * copies))) / 2
        assert line.get_xydata() == approx(np.column_stack([alphas, helstrom]))
        assert (line.get_ls(), line.get_color()) == (style, "0.0")
    assert axes.get_ylim()[0] == approx(point().interval[0] / 3)
    other = REPETITION | {"checks": "1,1,1", "code": "d", "series": "t"}
    axes, legend = drawn(point(photons=1, **REPETITION), point(photons=1, **other), x="photons")
    assert legend[2:] == [f"{name}, {code}" for code in "cd" for name in (WHOLE, SYMBOLWISE)]
    assert (axes.lines[-1].get_color(), len(data(axes.lines[-1]))) == ("0.3", 1)


def test_exact_bits_a_photon_are_those_of_a_binary_symmetric_channel(monkeypatch):
    monkeypatch.setattr("qafd.plots.exact_curves._STEPS", 3)
    settings = [replace(BASE, photons=each, **REPETITION) for each in (0.1, 0.4)]
    curves = exact_curves(settings, [0.1, 0.4], "photons", "bits_per_photon")
    for (places, values), n in zip(curves.values(), (2, 1), strict=True):
        flips = [(1 - math.sqrt(1 - math.exp(-4 * n * at))) / 2 for at in places]
        assert places == approx([0.1, 0.2, 0.4])
        assert values == approx([1 - entropy(p) for p in flips] / (n * np.array(places)))
    assert exact_curves(settings, [0, 0.4], "photons", "error_rate")[WHOLE][0] == [0, 0.2, 0.4]
    assert exact_curves(settings, [0.1, 0.4], "photons", "symbol_error_rate") == {}


def test_each_count_of_each_circuit_has_a_labelled_bar_beside_its_name():
    costs = {"a": Resources(1, 2, 3, 4, 5, 6, 7, 8, 1e-6, 9), "b": Resources(*[3] * 7)}
    [axes] = resources_figure(costs).axes
    first, second = axes.containers
    assert [bar.get_width() for bar in first] == list(range(1, 10))
    assert texts(axes.texts) == list("123456789333333300")
    assert [bar.get_center()[1] for bar in second] == approx(np.arange(9) + 0.4)
    assert (first[0].get_height(), axes.get_yticks()) == (0.4, approx(np.arange(9) + 0.2))
    assert texts(axes.get_yticklabels())[::8] == ["qubits", "toffoli count"]
    assert (axes.yaxis_inverted(), axes.get_xscale()) == (True, "symlog")
    assert texts(axes.get_legend().get_texts()) == ["a", "b"]


def test_a_trade_off_is_drawn_above_the_value_of_usd():
    curve = [{"two_qubit_gates": 9 * n, "equations": n / 2, "directions": n} for n in (2, 1)]
    design = SimpleNamespace(symbolwise_value=0.3, code=SimpleNamespace(name="c"), channel="w")
    [axes] = trade_off_figure(curve, design).axes
    assert [data(line) for line in axes.lines] == [[[18, 1], [9, 0.5]], [[0, 0.3], [1, 0.3]]]
    notes = [(each.get_text(), each.xy, each.xyann[1] < 0) for each in axes.texts]
    assert notes == [("2", (18, 1), True), ("1", (9, 0.5), True)]
    assert (axes.get_title(), len(axes.get_legend().get_texts())) == ("c, w", 2)


def test_a_check_takes_a_stations_colour_only_if_it_lies_in_one_block():
    code = code_of("110000 001100 011000 000011")
    station = StationBlocks(qafd.single_check(2), np.array([[0, 1], [2, 3]]))
    figure = matrix_figure(code, [station], "t")
    [axes] = figure.axes
    others, inside = map(data, axes.lines)
    assert (inside, others) == ([[0, 0], [1, 0], [2, 1], [3, 1]], [[1, 2], [2, 2], [4, 3], [5, 3]])
    assert texts(figure.legends[0].get_texts()) == ["other checks", "2 block(s) of spc:2"]
    assert (axes.get_xlim(), axes.get_ylim(), axes.get_title()) == ((-0.5, 5.5), (3.5, -0.5), "t")
    assert figure.get_size_inches() == approx([8, 7 * 4 / 6 + 1.6])
    wide = matrix_figure(qafd.single_check(33), [], "")
    assert (wide.get_figheight(), wide.axes[0].get_ylim()) == (3, (0.5, -0.5))
    dots = axes.lines[0], wide.axes[0].lines[0], wide.legends[0].legend_handles[0]
    assert [each.get_ms() for each in dots] == approx([18, 10, 8])


def test_a_tall_matrix_of_many_checks_keeps_a_bounded_height_and_visible_dots():
    """The sizes are a record of today's style."""
    figure = matrix_figure(qafd.LinearCode(np.ones((400, 2))), [], "")
    assert (figure.get_figheight(), figure.axes[0].lines[0].get_ms()) == (9, 1)


def test_only_a_short_code_against_photons_goes_without_its_marks():
    def has_capacity(x, **changes):
        return any("capacity" in label for label in drawn(point(photons=1, **changes), x=x)[1])

    assert has_capacity("photons") and has_capacity("alpha", **REPETITION)
    assert not has_capacity("photons", **REPETITION)


def test_a_mark_that_does_not_exist_is_left_out(monkeypatch):
    """With two symbols in the support, F_3 carries a bit even at alpha 1."""
    monkeypatch.setattr(marks, "_threshold", lambda *_: None)
    assert marks.marks_of(replace(BASE, field=3, support="0,1"), "alpha") == []


def test_against_noise_each_channel_has_its_own_flat_exact_curves():
    points = [
        point(noise=f"readout={level}", photons=photons, holevo=photons, **REPETITION)
        for photons in (0.1, 0.4)
        for level in (0.1, 0.3)
    ]
    axes, legend = drawn(*points, x="readout")
    assert legend[:2] == ["affine + ge, 0.1 photons", "affine + ge, 0.4 photons"]
    helstrom = [(1 - math.sqrt(1 - math.exp(-4 * n))) / 2 for n in (0.2, 0.1, 0.8, 0.4)]
    assert [data(line) for line in axes.lines[4:]] == [
        [[0.1, approx(each)], [0.3, approx(each)]] for each in helstrom
    ]
    assert drawn(*points[:2], x="readout")[0].get_title().endswith("aer, 0.1 photons")


def test_a_code_with_too_many_codewords_or_no_stored_checks_has_no_exact_curves():
    for checks in ("", ",".join("1" * 14)):
        assert exact_curves([replace(BASE, checks=checks)], [0.8], "alpha", "error_rate") == {}


def test_no_photon_carries_no_bits_and_so_has_no_bits_a_photon():
    dark = [replace(BASE, photons=0.0, **REPETITION)]
    assert exact_curves(dark, [0], "photons", "mutual_information")[WHOLE] == ([0], [approx(0)])
    assert np.isnan(exact_curves(dark, [0], "photons", "bits_per_photon")[WHOLE][1]).all()


def columns_of(figure):
    """How many columns its legend has."""
    labels = figure.legends[0].get_texts()
    figure.legends[0].draw(RendererAgg(1, 1, figure.dpi))
    return len({round(each.get_window_extent().x0) for each in labels})


@pytest.mark.parametrize(("letters", "columns"), [(42, 2), (43, 1)])
def test_a_legend_has_two_columns_unless_a_label_is_too_long_for_that(letters, columns):
    """The length is a record of today's style."""
    names = ["a", "b", "c" * (letters - len("affine + ge, "))]
    points = tuple(point(series=name, code=name) for name in names)
    figure = plot_sweep(SweepResult(points), marks=False)
    assert columns_of(figure) == columns


def test_the_figures_keep_their_sizes_and_their_type(tmp_path):
    """A record of today's style, in which figures have been published."""
    sweep = plot_sweep(SweepResult((point(**REPETITION),)), tmp_path / "sweep.PNG")
    assert struct.unpack(">2I", (tmp_path / "sweep.PNG").read_bytes()[16:24]) == (910, 676)
    kinds = [StationBlocks(qafd.single_check(2), np.array([[n, n + 1]])) for n in (0, 2, 4)]
    matrix = matrix_figure(code_of("110000 001100 000011"), kinds, "t")
    assert (columns_of(matrix), matrix.axes[0].lines[0].get_mew()) == (3, 0)
    for figure in (sweep, matrix):
        title, label = figure.axes[0].title, figure.legends[0].get_texts()[0]
        assert (title.get_fontsize(), label.get_fontsize()) == (10, 8)
    assert (sweep.axes[0].collections[0].get_lw(), sweep.axes[0].lines[-1].get_lw()) == (1, 1)
    assert drawn(point(bits=0.5), y="mutual_information", marks=False)[0].lines[0].get_ms() == 4
    bars = resources_figure({"a": Resources(*[3] * 7)})
    assert (bars.get_figwidth(), bars.axes[0].margins()[0]) == (7, 0.2)
    assert bars.axes[0].texts[0].xyann == (2, 0)
    design = SimpleNamespace(symbolwise_value=None, code=SimpleNamespace(name="c"), channel="w")
    [axes] = trade_off_figure(
        [{"two_qubit_gates": 1, "equations": 1, "directions": 1}], design
    ).axes
    assert (axes.texts[0].xyann, axes.texts[0].get_fontsize()) == ((4, -10), 8)


def test_a_curve_against_one_level_of_noise_is_named_by_the_other_levels():
    points = [point(noise=noise) for noise in ("readout=0.1", "depolarizing=0.2,readout=0.1")]
    assert drawn(*points, x="readout")[1] == ["affine + ge", "affine + ge, depolarizing=0.2"]


def test_points_that_all_failed_and_have_no_alpha_are_drawn_without_a_remark(caplog):
    axes, legend = drawn(point(10, alpha=None), x="holevo", marks=False)
    assert (data(axes.lines[1]), legend, caplog.messages) == ([[0.7, 1]], ["affine + ge"], [])


def test_a_figure_is_saved_in_five_formats_alone():
    assert refusal(check_figure_path, "figure.tiff").endswith("choose from eps, jpg, pdf, png, svg")
