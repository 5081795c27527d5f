"""Each condition under which a command refuses, and the figures that it prints."""

import json
import math
from contextlib import contextmanager
from types import SimpleNamespace as Stub

import pytest

import qafd
from qafd.cli import parsing
from qafd.cli.groups import ChannelOptions, _names_a_format
from qafd.pipeline.settings import differences, place_of
from tests.refusals import refusal

REFUSALS = """
resources spc:3 --trade-off --toffoli | give --toffoli with one --give-up
resources spc:3 --trade-off --clifford-t | give --clifford-t with one --give-up
resources spc:3 --trade-off --physical | not a --trade-off
resources spc:3 --trade-off --per-frame | not a frame
resources spc:3 --trade-off --blocks greedy | not a frame
resources spc:3 --trade-off --coherent | not a frame
resources spc:3 --trade-off --regev | not a frame
resources gallager:2,17,17 --trade-off | not a frame
resources spc:3 --trade-off --measurement codeword | the affine measurement of one block
resources spc:3 --target line --physical | lays out the logical qubits itself
resources spc:3 --target line --coherent | counted all-to-all
resources spc:3 --target line --regev | counted all-to-all
resources spc:3 --latency 1 --dynamic | --latency has no effect
resources spc:3 --latency 1 --target fake_fez | --latency has no effect
resources spc:3 --rhs i.cnf | it is for --regev
resources spc:3 --plot p.doc | image format
resources m.json --per-frame | a saved measurement is one block
compile spc:3 --json | --json leaves no room
compile spc:3 --format qpy | qpy leaves no room
compile spc:3 --format doc | unknown format 'doc'
compile spc:3 --precision 0.1 | --precision has no effect
compile spc:3 --rhs i.cnf | it is for --regev
compile spc:3 --regev --unitary | --regev ends in measurements
compile spc:3 --blocks greedy | CODE is the block
compile m.json --coherent | a saved measurement is one block
compile m.json --regev | a saved measurement is one block
design m.json --field 2 | takes no design options
design m.json --structured | takes no design options
design i.cnf --out i.cnf | i.cnf is the input
convert i.cnf --out i.cnf | i.cnf is the input
optimize i.cnf --out i.cnf | i.cnf is the input
optimize spc:3 --rhs i.cnf --out i.cnf | i.cnf is the input
optimize spc:3 --blocks i.cnf --out i.cnf | i.cnf is the input
optimize spc:3 --design m.json --out m.json | m.json is the input
optimize i.cnf --out p.png --plot p.png | both name p.png
optimize i.cnf --plot p.doc | image format
optimize i.cnf --rhs i.cnf | has its own right-hand sides
optimize i.cnf --field 3 | can be read as nothing else
optimize i.cnf --code-format dense | can be read as nothing else
optimize i.cnf --field 2 --code-format xorsat --transpose | no options on its layout
info spc:0 --plot p.doc | image format
decode spc:3 --frames 0 --confusion p.doc | image format
experiment analyze missing --confusion p.doc | image format
resources spc:0 --plot p.doc | image format
resources m.json --regev | a saved measurement is one block
optimize spc:0 --plot p.doc | image format
optimize missing.cnf | no such file
compile spc:0 --format doc | unknown format 'doc'
compile spc:3 --clifford-t --toffoli | two forms of one circuit
compile spc:3 --coherent --regev | --coherent is that alone
plot missing.csv --out p.doc | image format
design spc:3 --alpha 0.8 --support 0 --overlap 0 | --alpha and --overlap describe different
design spc:3 --support 0 --photons 1 | --support and --photons describe different
threshold 3,4 --optimize --field 3 | --optimize chooses its own seed
threshold 3,4 --optimize --method usd | --optimize chooses its own seed
sweep spc:3 | give one of --alpha
sweep spc:3 --alpha 0.8 --photons 1 --design m.json | give one of --alpha
"""


pytestmark = pytest.mark.usefixtures("without_the_tickers_process")


def test_options_that_disagree_are_refused_before_any_work(run_line, tmp_path):
    (tmp_path / "i.cnf").write_text("p cnf 1 2\nx1 0\nx-1 0\n")
    run_line("design spc:3 --out m.json")
    for line, cause in (each.split(" | ") for each in REFUSALS.strip().splitlines()):
        assert cause in run_line(line, 2), line


def test_design_prints_the_information_of_helstroms_measurement(run_line):
    """At alpha 0.8 the overlap is 0.6, so that the measurement errs one time in ten."""
    photons = -math.log(0.6) / 2
    text = " ".join(run_line(f"design spc:3 --measurement pgm --photons {photons}").split())
    assert "upper bound 0.90000000, a gap of 0.000%" in text
    assert "information 0.531004 bits a block, 2.0790 a photon" in text
    assert text.endswith("Holevo information 0.721928 bits a symbol")


def test_info_prints_the_degrees_and_the_blocks(run_line, tmp_path):
    (tmp_path / "h").write_text("11100\n00111\n")
    lines = [
        " ".join(line.split()) for line in run_line("info h --measurement codeword").splitlines()
    ]
    expected = {"checks 2", "check degrees 2 of degree 3", "leftover symbols 2", "blocks 1"}
    assert expected | {"symbol degrees 4 of degree 1, 1 of degree 2", "spc:3 1 blocks"} <= set(
        lines
    )
    assert not any("None" in line or "settings" in line for line in lines)


@pytest.mark.parametrize(
    ("options", "cores", "workers"),
    [("", 20, 8), ("", 3, 3), ("", None, 1), ("--scheduler s", 3, 1), ("--workers 2", 3, 2)],
)
def test_reproduce_takes_up_to_eight_cores(run_line, monkeypatch, options, cores, workers):
    monkeypatch.setattr("qafd.cli.study_commands.os", Stub(cpu_count=lambda: cores))
    monkeypatch.setattr(qafd, "reproduce", lambda out, **given: [given["workers"]])
    assert run_line(f"reproduce --out p --seed 0 {options}") == f"{workers}\nseed 0\n"


def test_a_lack_of_memory_ends_with_one_line(run_line, monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError("8 GiB")

    monkeypatch.setattr(qafd, "reproduce", exhausted)
    assert run_line("reproduce --out p", 2) == "error: out of memory: 8 GiB\n"


def test_json_with_a_list_or_an_object_is_a_matrix_unless_it_names_a_format(tmp_path):
    for content, is_own in (
        ({"format": []}, True),
        ({}, True),
        ({"a": []}, False),
        ({"a": {}}, False),
    ):
        (tmp_path / "j").write_text(json.dumps(content), "utf-16")
        assert _names_a_format(tmp_path / "j") == is_own


def test_the_first_saved_design_gives_the_channel_unless_one_is_named():
    designs = [Stub(channel="first"), Stub(channel="second")]
    assert ChannelOptions().channel(2, designs) == "first"
    assert ChannelOptions(alpha=0.7, support="1").channel(3, designs).support == (1,)


def test_a_title_names_each_setting_that_is_not_at_its_default():
    usual = {"field": 2, "support": [0], "designs": [], "structured": True, "iterations": 100}
    assert differences(usual | {"measured": "structured affine"}) == []
    other = {"field": 3, "support": [0, 1], "amplitudes": "1" * 60, "blocks": [[0], [1]]}
    other |= {"designs": [{}], "dynamic": True, "circuit": "c", "give_up": 0.5}
    assert differences(other) == [
        "field 3", "support 0,1", f"amplitudes {'1' * 60}", "from c", "2 named block(s)",
        "give-up 0.5", "1 saved design(s)", "dynamic",
    ]  # fmt: skip
    assert differences({"amplitudes": "1," * 30 + "1"}) == ["31 amplitudes"]
    assert place_of({"code": "c", "photons": None, "alpha": 0.5}) == "c at alpha 0.5"


def test_a_range_of_alphas_holds_both_ends_and_must_rise(monkeypatch):
    monkeypatch.setattr(parsing, "_MOST_ALPHAS", 4)
    assert parsing.alphas("0.2:0.5:0.1, 999, 3:3:1, 1:2.5:1") == [0.2, 0.3, 0.4, 0.5, 999, 3, 1, 2]
    assert "is too fine; 4 values fit" in refusal(parsing.alphas, "0.2:0.6:0.1")
    for text in ("1:2:0", "2:1:1"):
        assert "must rise" in refusal(parsing.alphas, text)
    for text in ("1:2", "x", "nan", "1:2:1000"):
        assert "must be numbers or ranges" in refusal(parsing.alphas, text)


def test_typed_amplitudes_are_rescaled_only_if_they_are_nearly_right():
    assert parsing.seed_state_of("0.707,0.707j", 2).amplitudes == pytest.approx(
        [0.5**0.5, 0.5**0.5 * 1j]
    )
    assert refusal(parsing.seed_state_of, "0.7,0.7", 2).endswith("must sum to 1, not 0.98")


def test_the_status_line_is_taken_away_before_anything_is_printed(run_line, monkeypatch):
    @contextmanager
    def status_line():
        yield len
        print("erased")

    monkeypatch.setattr("qafd.support.progress._status_line", status_line)
    assert run_line("convert spc:3 --out c.mtx") == "erased\nwrote spc:3 to c.mtx\n"
    for form in ("", "--coherent"):
        assert run_line(f"compile spc:2 --format qasm3 {form}").startswith("erased\nOPENQASM")


def test_a_range_may_have_ten_thousand_values():
    assert len(parsing.alphas("0.0001:1:0.0001")) == 10_000
    assert "10,000 values fit" in refusal(parsing.alphas, "0:1:0.0001")
