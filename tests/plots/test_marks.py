"""The search for the thresholds that a plot marks."""

from types import SimpleNamespace as Stub

from qafd.plots import marks


def test_a_threshold_that_cannot_be_found_is_named_and_not_marked(caplog):
    assert marks._threshold.__wrapped__("3,40", "affine", 2, (0,)) is None
    assert caplog.messages[0].startswith("the affine threshold is not marked: ")


def test_every_plot_marks_the_same_estimate_of_a_threshold(monkeypatch):
    """A record: another seed or population would move the marks of published figures."""
    monkeypatch.setattr(marks, "threshold", lambda *degrees, **how: Stub(degrees=degrees, **how))
    asked = marks._threshold.__wrapped__("3,6", "pgm", 3, (0, 1))
    assert asked == Stub(
        degrees=(3, 6), method="pgm", q=3, support=(0, 1), population=10_000, seed=0
    )
