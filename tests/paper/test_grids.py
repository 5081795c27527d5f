"""The points of the paper's figures."""

from qafd.paper import reproduction


def test_the_papers_figures_span_their_alphas_for_each_length():
    sizes = [(f.k, f.degree, f.q, f.lengths) for f in reproduction.FIGURES]
    long, three = (1600,), (399, 798, 1596)
    assert sizes == [
        (3, 4, 2, long), (4, 5, 2, long), (6, 7, 2, three), (6, 7, 2, three), (3, 4, 3, long),
        (4, 5, 3, long),
    ]  # fmt: skip
    figure = reproduction.Figure("f", 3, 4, 3, (8,), {"usd": (0.7, 0.9, 0.1)})
    assert [task.channel.alpha for task in figure.tasks(1)] == [0.7, 0.8, 0.9]
    assert [(t.channel.alpha, t.channel.support) for t in figure.tasks(2)] == [
        (0.7, (0, 1)), (0.9, (0, 1)),
    ]  # fmt: skip
