"""What an option does when it is taken: what the library is asked for, and what is printed."""

import inspect
import sys
from types import SimpleNamespace as Stub
from unittest.mock import Mock

import pytest
from qiskit import QuantumCircuit, qasm3
from typer.main import get_command

import qafd
from qafd.cli import resources_command
from qafd.cli.forms import FormOptions
from qafd.cli.groups import CodeOptions
from qafd.cli.instance_arguments import instance_of
from qafd.cli.main import app, main
from tests.support import check_measurement

pytestmark = pytest.mark.usefixtures("without_the_tickers_process")


@pytest.fixture
def report(monkeypatch):
    """Stands for ``CostReport``, so that ``resources`` decides what to count and counts nothing."""
    monkeypatch.setattr(resources_command, "CostReport", made := Mock())
    return made


def rows_of(text):
    return [" ".join(line.split()) for line in text.splitlines()]


@pytest.mark.parametrize(
    ("words", "function", "name"),
    [
        ("decode", "decode", "frames"),
        ("experiment prepare", "prepare_experiment", "frames"),
        ("optimize", "optimize", "shots"),
        ("sweep", "sweep", "workers"),
        ("threshold", "threshold", "population"),
    ],
)
def test_a_command_has_the_default_of_its_function(words, function, name):
    command = get_command(app)
    for word in words.split():
        command = command.commands[word]
    [option] = (each for each in command.params if each.name == name)
    assert option.default == inspect.signature(getattr(qafd, function)).parameters[name].default


def test_the_program_takes_its_words_from_the_command_line(monkeypatch, capsys):
    for words, start in (
        ("--version", f"qafd {qafd.__version__}\n"),
        ("plot -h", "Usage: qafd plot"),
    ):
        monkeypatch.setattr(sys, "argv", ["qafd", *words.split()])
        with pytest.raises(SystemExit):
            main()
        assert (text := capsys.readouterr().out).startswith(start)
    assert "\nExample:\n" in text


def test_a_notice_comes_before_the_error_that_follows_it(run_line):
    notice, error = run_line("optimize spc:3 --seed 4 --shots 0", 2).splitlines()
    assert notice.startswith("notice: the right-hand sides are drawn from the seed 4;")
    assert error.startswith("error: ")


def test_design_gives_the_gain_kept_only_for_a_structured_measurement_that_has_one(run_line):
    line = "design spc:4 --alpha 0.8"
    found = run_line(f"{line} --structured --json")
    value, bound, usd = (found[name] for name in ("value", "upper_bound", "symbolwise_value"))
    assert f"{(value - usd) / (bound - usd):.1%} of the bound's" in run_line(f"{line} --structured")
    for options in ("", "--structured --measurement codeword"):
        assert "gain kept" not in run_line(f"{line} {options}")


def test_a_matrix_in_json_is_a_code_and_no_saved_measurement(run_line, tmp_path):
    (tmp_path / "h.json").write_text('{"H": [[1, 1, 1]]}')
    found = run_line("design h.json --alpha 0.8 --out h2.json --json")
    assert found["value"] == pytest.approx(check_measurement(3, 0.8).value)
    # An output that exists, and is not the input, is replaced.
    run_line("design h.json --alpha 0.7 --out h2.json")
    assert qafd.load_measurement("h2.json").channel.alpha == 0.7


def test_compile_leaves_out_the_measurements_only_on_request(run_line):
    line = "compile spc:2 --format qasm3"
    assert ["measure " in run_line(f"{line} {flag}") for flag in ("", "--unitary")] == [True, False]


def test_only_a_circuit_in_neither_fault_tolerant_form_is_exact():
    forms = FormOptions(), FormOptions(clifford_t=True), FormOptions(toffoli=True)
    assert [each.is_exact for each in forms] == [True, False, False]


@pytest.mark.parametrize("command", ["compile", "resources"])
def test_dynamic_gets_a_notice_only_where_it_changes_nothing(run_line, report, caplog, command):
    for options in ("--dynamic", "--measurement block-pgm"):
        run_line(f"{command} spc:2 {options}")
    assert caplog.messages == []
    run_line(f"{command} spc:2 --measurement block-pgm --dynamic")
    assert caplog.messages[0].startswith("block-pgm has no flag")


@pytest.mark.parametrize(
    ("length", "checks", "options", "counted"),
    [
        (16, 2, "", "block"),
        (17, 2, "", "frame"),
        (17, 1, "", "block"),
        (3, 1, "--per-frame", "frame"),
        (3, 1, "--trade-off", "trade_off"),
    ],
)
def test_a_code_is_counted_as_a_frame_if_it_has_several_checks_and_is_too_long_for_a_block(
    run_line, report, tmp_path, length, checks, options, counted
):
    (tmp_path / "h").write_text(f"{'1' * length}\n" * checks)
    run_line(f"resources h --measurement usd {options}")
    assert [call[0] for call in report.return_value.method_calls] == [counted]


def test_a_latency_is_taken_for_any_circuit_that_branches_on_a_device(
    run_line, report, tmp_path, monkeypatch
):
    circuit = QuantumCircuit(2, 2)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.x(1)
    circuit.measure(1, 1)
    (tmp_path / "own.qasm").write_text(qasm3.dumps(circuit))
    for options in ("--dynamic", "--circuit own.qasm"):
        run_line(f"resources spc:2 --target fake_manila --latency 1e-5 {options}")
        _, _, where, _, settings, *_ = report.call_args.args
        assert (where["latency"], where["target"].num_qubits) == (1e-5, 5)
    assert "qiskit-ibm-runtime" in settings["versions"]
    run_line("resources spc:2")
    assert report.call_args.args[4]["versions"].keys() == {"qafd", "numpy", "qiskit"}


def test_resources_asks_whether_decode_would_measure_the_block_so(run_line, report, monkeypatch):
    monkeypatch.setattr("qafd.pipeline.frame_costs.note_another_family", note := Mock())
    run_line("resources spc:2")
    assert note.call_args.args[0].code.name == "spc:2"


def test_a_frame_has_a_column_for_each_kind_and_one_for_their_sum(run_line, tmp_path):
    (tmp_path / "h").write_text("1 1 0 0 0\n0 0 1 1 0\n")
    _, _, head, qubits, *_ = rows_of(run_line("resources h --per-frame --alpha 0.8"))
    assert "#" not in head and head.startswith("spc:2 (x2) ") and head.endswith(" (x1) frame")
    first, second, total = map(int, qubits.removeprefix("qubits").split())
    assert total == 2 * first + second


def test_two_kinds_of_one_name_each_keep_their_column(run_line, monkeypatch):
    station = qafd.Station(check_measurement(2, 0.8), [[0, 1]], True)
    plan = Stub(stations=[station, station], choice="best", measured="affine")
    monkeypatch.setattr("qafd.pipeline.frame_costs.plan_to_count", lambda *_: plan)
    assert (
        rows_of(run_line("resources spc:2 --per-frame"))[2] == "spc:2 (x1) #0 spc:2 (x1) #1 frame"
    )


@pytest.mark.parametrize("form", ["--per-frame", "--coherent"])
def test_the_title_of_a_frames_cost_says_what_is_really_measured(run_line, tmp_path, form):
    (tmp_path / "h").write_text("0 0\n")
    assert ": usd (in place of affine)" in run_line(f"resources h {form}").splitlines()[0]


def test_the_json_of_a_trade_off_starts_from_the_optimum(run_line):
    found = run_line("resources spc:4 --trade-off --json")
    assert len(found["trade_off"]) > 1 and found["give_up"] == 0
    assert found.items() >= found["trade_off"][0].items()


@pytest.mark.parametrize("rhs", [None, "sides"])
def test_the_settings_of_an_instance_name_the_file_of_its_sides(run_line, tmp_path, rhs):
    (tmp_path / "sides").write_text("1 0 1\n")
    line = f"spc:3 --alpha 0.8 --json {f'--rhs {rhs}' if rhs else ''}"
    for command in ("resources --regev", "optimize --backend twin --shots 5 --sweeps 1"):
        settings = run_line(f"{command} {line}")["settings"]
        assert (settings["rhs_file"], settings["field"]) == (rhs, 2)


def test_the_reduction_takes_a_seed_state_over_f2(run_line, report):
    run_line("resources spc:3 --regev --amplitudes 0.8,0.6")
    assert report.call_args.args[4]["amplitudes"] == "0.8,0.6"


def test_optimize_takes_the_channel_of_a_saved_design_and_writes_one_line(
    run_line, tmp_path, monkeypatch
):
    check_measurement(3, 0.7).save(tmp_path / "m.json")
    found = Mock(assignment=[1, 0], to_json=lambda: {"settings": {}})
    monkeypatch.setattr(qafd, "optimize", optimize := Mock(return_value=found))
    monkeypatch.setattr("qafd.plots.figures.save_figure", save := Mock())
    run_line("optimize spc:3 --design m.json --out best")
    assert (optimize.call_args.args[1].alpha, (tmp_path / "best").read_text()) == (0.7, "1 0\n")
    run_line("optimize spc:3 --plot p.png")
    assert (optimize.call_args.args[1], save.call_args.args[1].name) == (None, "p.png")


def test_the_name_of_a_family_is_never_taken_for_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "spc:3").write_text("p cnf 1 2\nx1 0\nx-1 0\n")
    assert instance_of("spc:3", CodeOptions(), None, 0).constraints == 3


@pytest.mark.parametrize(("option", "seed"), [("", 0), ("--seed 5", 5)])
def test_a_threshold_draws_its_block_from_the_seed_and_else_always_alike(
    run_line, monkeypatch, caplog, option, seed
):
    monkeypatch.setattr(qafd, "threshold", threshold := Mock())
    run_line(f"threshold 3,4 --block gallager:2,4,12 --method pgm --population 50 {option}")
    assert threshold.call_args.kwargs["block"] == qafd.Gallager(2, 4, 12).draw(seed)
    assert caplog.messages == []


def test_a_sweep_has_a_point_for_each_noise(run_line):
    line = "sweep spc:2 --alpha 0.8 --measurement usd --decoder ge --frames 1"
    points = run_line(f"{line} --noise none --noise readout=0.1 --json")["points"]
    assert [point["noise"] for point in points] == ["", "readout=0.1"]


def test_an_experiment_without_a_stage_shows_an_example_of_each(capsys):
    with pytest.raises(SystemExit):
        main(["experiment"])
    text = "".join(capsys.readouterr())
    assert all(f"qafd experiment {stage} " in text for stage in ("prepare", "run", "analyze"))
