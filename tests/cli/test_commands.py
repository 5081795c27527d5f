import json
import shlex

import pytest

from qafd.cli.main import main
from qafd.cli.parsing import alphas
from tests.support import ROOT, run_command

DECODE_KEYS = {
    "frames", "decoded", "ambiguous", "inconsistent", "wrong", "blocks", "leftover_symbols",
    "equations_per_block", "shots", "seed",
}  # fmt: skip


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        with pytest.raises(SystemExit) as caught:
            main(shlex.split(line))
        printed = capsys.readouterr()
        assert caught.value.code == status, printed.err
        return (
            printed.err if status else json.loads(printed.out) if "--json" in line else printed.out
        )

    return run


def test_decode_with_no_arguments_is_the_main_job():
    result = run_command("decode")
    assert result.keys() >= DECODE_KEYS
    assert (result["backend"], result["alpha"], result["blocks"], result["shots"]) == (
        "aer",
        0.86,
        400,
        40_000,
    )
    assert result == run_command("decode", "--seed", result["seed"])


def test_decode_prints_the_counts_the_interval_and_the_lps_value(run, tmp_path):
    text = run("decode gallager:3,4,40 --alpha 0.87 --noise readout=0.01 --confusion table.png")
    for part in ("inconsistent", "95% interval", "1.1095 from the LP", "leaked", "ideal"):
        assert part in text
    assert (tmp_path / "table.png").stat().st_size > 5000


def test_info_describes_a_converted_code(run, tmp_path):
    run("convert gallager:3,4,40,1 --field 3 --out code.alist")
    expected = {
        "field": 3,
        "length": 40,
        "checks": 30,
        "nonzeros": 120,
        "rank": 28,
        "blocks": 10,
        "leftover_symbols": 0,
    }
    assert run("info code.alist --json").items() >= expected.items()
    (tmp_path / "blocks.txt").write_text("0\n1\n")
    assert run("info code.alist --blocks blocks.txt --json")["leftover_symbols"] == 32


def test_a_saved_design_serves_the_other_commands(run):
    design = run("design spc:4 --alpha 0.87 --out best.json --json")
    assert [design["value"], design["upper_bound"]] == pytest.approx([1.10946576] * 2)
    assert design["symbolwise_value"] == pytest.approx(4 * 0.26 - 0.26**4)
    assert run("resources best.json --json").items() >= {"qubits": 4, "two_qubit_gates": 12}.items()
    assert "OPENQASM 3" in run("compile best.json --format qasm3")
    assert run("decode spc:4 --alpha 0.87 --design best.json --json")["blocks"] == 1
    assert "no design options" in run("compile best.json --alpha 0.8", 2)


@pytest.mark.parametrize("form", ["qasm3", "qpy", "cirq", "text", "png"])
def test_compile_writes_each_format_with_its_table(run, tmp_path, form):
    run(f"compile spc:3 --format {form} --out out/circuit --codeword 1,1,0")
    assert (tmp_path / "out" / "circuit").stat().st_size > 200
    assert json.loads((tmp_path / "out" / "circuit.table.json").read_text())["cases"]


def test_resources_for_a_frame_and_for_trade_offs(run, tmp_path):
    frame = run("resources gallager:3,4,40 --plot frame.svg --json")
    assert (frame["qubits"], frame["two_qubit_gates"]) == (40, 120)
    curve = run("resources spc:5 --trade-off --plot curve.pdf --json")["trade_off"]
    again = run(f"resources spc:5 --give-up {curve[2]['give_up']} --json")
    assert again["two_qubit_gates"] == curve[2]["two_qubit_gates"] < curve[0]["two_qubit_gates"]
    assert {path.name for path in tmp_path.iterdir()} == {"frame.svg", "curve.pdf"}


def test_sweep_takes_lists_and_plot_draws_them(run, tmp_path):
    line = "gallager:3,4,40 spc:4 --alpha 0.8:0.9:0.05 --measurement affine,usd --decoder ge,bp"
    points = run(f"sweep {line} --backend exact --frames 5 --out r.csv --json")["points"]
    assert len(points) == 24
    assert points[0].keys() >= DECODE_KEYS | {"alpha", "measurement"}
    run("plot r.csv r.csv --x holevo --out r.png")
    assert (tmp_path / "r.png").stat().st_size > 5000


def test_an_experiment_goes_through_its_three_stages(run):
    run("experiment prepare gallager:3,4,80 --alpha 0.7 --frames 30 --seed 1 --out trial")
    assert "no results for the circuit" in run("experiment analyze trial", 2)
    assert run("experiment run trial --json")["submitted"] == 16
    result = run("experiment analyze trial --json")
    assert result.keys() >= DECODE_KEYS
    assert result["backend"] == "fake_fez"
    assert result["decoded"] > 20


@pytest.mark.parametrize(
    "line",
    [
        "compile best.json --out best.json",
        "compile spc:3 --out best.json",
        "design spc:3 --out runs.csv",
        "compile code.txt --out code.txt",
    ],
)
def test_no_output_replaces_stored_work(run, tmp_path, line):
    run("design spc:4 --out best.json")
    run("sweep spc:4 --alpha 0.8 --frames 1 --backend exact --out runs.csv")
    (tmp_path / "code.txt").write_text("1 1 1\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert "not replaced" in run(line, 2)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_range_has_both_ends_and_no_rounding():
    assert alphas("0.7,0.84:0.90:0.02") == [0.7, 0.84, 0.86, 0.88, 0.9]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("decode --field 4", "prime"),
        ("decode --field 0", "prime"),
        ("decode --alpha 1.1", "alpha"),
        ("decode --alpha nan", "alpha"),
        ("decode --support ''", "empty"),
        ("decode --support 0,1", "full"),
        ("decode --support x", "whole numbers"),
        ("decode gallager:3,4,1601", "does not divide"),
        ("decode gallager:3,4", "gallager:K,D,N"),
        ("decode gallager:3,4,1000000000000", "too large"),
        ("decode spc:0", "at least 1"),
        ("decode missing.alist", "no such file"),
        ("decode .", "cannot read"),
        ("decode --frames 0", "frames"),
        ("decode --calibration 100000000000", "too large"),
        ("experiment prepare --backend aer --max-shots 1 --out trial", "too large"),
        ("decode --seed -1", "seed"),
        ("decode --measurement best", "choose from affine"),
        ("decode --decoder best", "choose from ge"),
        ("decode --blocks all", "best, greedy, whole or a file"),
        ("decode --confusion table.doc", "image format"),
        ("decode --field 1000003", "up to F_61"),
        ("design spc:8 --field 1000003", "too large"),
        ("design gallager:3,4,1600", "too large"),
        ("design spc:4 --give-up 2", "share"),
        ("compile spc:200", "too large"),
        ("compile spc:4 --format png", "--out"),
        ("compile spc:4 --out circuit.doc", "format"),
        ("resources spc:4 --target ring", "choose from"),
        ("resources spc:4 --precision 0", "precision"),
        ("threshold 3", "K,D"),
        ("threshold 4,4", "positive rate"),
        ("threshold 3,4 --method bpqm --field 3", "F_2 only"),
        ("threshold 3,40", "up to 32"),
        ("sweep spc:4 --alpha 0.9:0.8:0.01", "must rise"),
        ("sweep spc:4 --alpha 0:1:1e-9", "too fine"),
        ("sweep spc:4 --alpha 0.8 --workers 0", "workers"),
        ("sweep spc:4 --alpha 0.8 --out .", "regular file"),
        ("plot missing.csv --out plot.png", "cannot read"),
        ("experiment run .", "no manifest"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(run, tmp_path, line, cause):
    [error] = [line for line in run(line, 2).splitlines() if not line.startswith("notice")]
    assert error.startswith("error: ")
    assert cause in error
    assert not any(tmp_path.iterdir())


def keys_in(content):
    if isinstance(content, dict):
        # The settings are the options, under their own names.
        return {*content, *keys_in([v for key, v in content.items() if key != "settings"])}
    return (
        {key for each in content for key in keys_in(each)} if isinstance(content, list) else set()
    )


def test_the_glossary_has_every_key_and_column(run, tmp_path):
    lines = [
        "decode spc:3", "info spc:3", "convert spc:3 --out code.mtx", "design spc:3",
        "compile spc:3 --out c.qasm", "resources spc:4 --per-frame", "resources spc:3 --trade-off",
        "threshold 3,4", "sweep spc:3 --alpha 0.8 --frames 2 --out r.csv", "plot r.csv --out r.png",
        "experiment prepare spc:2 --backend aer --calibration 5 --out trial",
        "experiment run trial", "experiment analyze trial", "resources spc:3 --coherent --physical",
        "optimize spc:3 --backend twin --shots 5 --sweeps 5", "threshold 3,4 --optimize",
    ]  # fmt: skip
    keys = keys_in([run(f"{line} --json") for line in lines])
    keys |= set((tmp_path / "r.csv").read_text().splitlines()[0].split(","))
    glossary = (ROOT / "docs" / "glossary.md").read_text()
    assert {key for key in keys if f"`{key}`" not in glossary} == set()
