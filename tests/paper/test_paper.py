import csv
from dataclasses import replace

import qafd
from qafd.paper import reproduction, tables


def test_the_appendix_table_marks_just_the_misprint():
    marked = [row for row in tables.local_code_rows() if row["disagrees"]]
    assert [(row["paper_affine"], row["affine"]) for row in marked] == [("2.3438", "2.243839")]


def test_everything_is_written_from_circuits(tmp_path, monkeypatch):
    small = [
        replace(figure, lengths=(10 * figure.degree,), alphas=dict(list(figure.alphas.items())[:2]))
        for figure in reproduction.FIGURES
    ]
    printed = tables.printed_rows
    monkeypatch.setattr(reproduction, "FIGURES", small)
    monkeypatch.setattr(reproduction, "QUICK", reproduction.Effort(100, 2, 2, 8000))
    monkeypatch.setattr(tables, "printed_rows", lambda name: printed(name)[:2])
    paths = qafd.reproduce(tmp_path, quick=True, seed=0)
    assert sum(path.read_bytes().startswith(b"\x89PNG") for path in paths) == 6
    assert {p.settings.backend for p in qafd.read_sweep(tmp_path / "sweep.csv").points} == {"aer"}
    rows = csv.DictReader((tmp_path / "table_thresholds.csv").read_text().splitlines())
    assert [row["disagrees"] for row in rows] == ["", "affine"]
    assert "**0.819896** | 0.84375" in (tmp_path / "table_thresholds.md").read_text()
