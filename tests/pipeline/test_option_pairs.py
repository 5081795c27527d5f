"""Every pair of option values, through every way in: it has its effect, or is refused by name.

The options come from ``Options``, so a new one fails here until it has values and an effect.
"""

import json
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import fields
from functools import cache
from io import StringIO
from itertools import combinations

import pytest
from qiskit import QuantumCircuit, qasm3
from scipy import stats

import qafd
from qafd.cli.main import main
from qafd.pipeline.options import SCHEMES, flag_of, option_names
from qafd.pipeline.summary import describe
from tests.support import FALSE_ALARM, check_measurement, code_of, two_level

# The greedy pass takes the check of degree 2, and the best choice is that of degree 3.
CODE, CHANNEL, FRAMES = code_of("1100 0111"), two_level(0.8), 300
BLOCKS = {"greedy": [0, 1], "whole": [0, 1, 2, 3], ((0,),): [0, 1]}
DESIGN = check_measurement(3, 0.8, give_up=0.5)
OWN = QuantumCircuit(3)
OWN.cz(0, 1)
OWN.measure_all()

VALUES = {
    "measurement": ["codeword", "usd", "pgm", "block-pgm"],
    "circuit": [OWN],
    "turn_inputs": [True],
    "blocks": list(BLOCKS),
    "give_up": [0.9],
    "structured": [True],
    "designs": [(DESIGN,)],
    "backend": ["statevector", "cirq", "exact", "fake_manila", "sparse"],
    "noise": ["depolarizing=0.9", "t1=2e-8"],
    "dynamic": [True],
    "each_codeword": [True],
    "calibration": [40],
    "decoder": ["ge", "bp", "bp-osd", "ml", "coherent"],
    "iterations": [1],
}
CHOICES = [(each.name, i) for each in fields(qafd.Options) for i in range(len(VALUES[each.name]))]
PAIRS = [pair for pair in combinations(CHOICES, 2) if pair[0][0] != pair[1][0]]
# Besides its name and its value, a refusal may call an option by these words.
ALSO_CALLED = {"designs": "design", "give_up": "give up", "noise": "nois", "blocks": "block"}


def options_of(choices):
    return {name: VALUES[name][index] for name, index in choices}


def attempt(run, options):
    """The result, or ``None`` after a refusal that names one of the options."""
    try:
        return run()
    except qafd.QafdError as error:
        words = [*options, *map(flag_of, options), *map(str, options.values())]
        words += [ALSO_CALLED[name] for name in options.keys() & ALSO_CALLED.keys()]
        assert any(word in str(error) for word in words), error
        return None


@cache
def decoded(*choices):
    options = options_of(choices)
    return attempt(lambda: qafd.decode(CODE, CHANNEL, frames=FRAMES, seed=0, **options), options)


def p_values(one, other):
    """Fisher's tests that two runs have the same shares of erased and of false shots."""
    for name in ("erasures", "false_shots"):
        table = [[getattr(r, name), r.shots - getattr(r, name)] for r in (one, other)]
        yield stats.fisher_exact(table).pvalue


def assert_same_law(one, other):
    # The false-alarm rate is that of all these tests together.
    assert min(p_values(one, other)) > FALSE_ALARM / (8 * len(PAIRS))


def has_effect(name, value, result, without):
    """Whether the run shows the option, by what ran and not by its settings."""
    first = result.stations[0]
    measurement = first.station.measurement
    if name == "measurement":
        scheme = SCHEMES[value]
        kind = scheme.on_blocks or scheme.on_symbols
        return (measurement.kind, first.station.is_block) == (kind, bool(scheme.on_blocks))
    if name == "circuit":
        return [gate.name for gate in measurement.receiver.program.gates()][-5:-3] == [
            "cz",
            "barrier",
        ]
    if name == "turn_inputs":
        return [gate.name for gate in measurement.receiver.program.gates()][:4] == [*"hhh", "cz"]
    if name == "blocks":
        return sorted(first.station.symbols.ravel()) == BLOCKS[value]
    if name == "give_up":
        return sum(len(each.direction) > 0 for each in measurement.outcomes) == 1
    if name == "structured":
        return measurement.structured
    if name == "designs":
        return measurement.value == DESIGN.value
    if name == "noise":
        # Depolarising noise needs a gate on two qubits, which a single symbol lacks.
        is_felt = first.station.is_block or value.startswith("t1")
        return not is_felt or without is None or min(p_values(result, without)) < 1e-3
    if name == "each_codeword":
        return first.circuits_simulated == 2**measurement.code.k
    if name == "calibration":
        words = sum(2**report.station.measurement.code.k for report in result.stations)
        return result.calibration_shots == value * words
    if name in ("backend", "decoder"):
        return getattr(result, name) == value
    # These two show only in the objects that a run builds, which the fixture `built` watches.
    assert name in ("dynamic", "iterations"), f"say what effect {name} has"
    return value in BUILT[name]


BUILT = {"dynamic": set(), "iterations": set()}


@pytest.fixture(autouse=True)
def built(monkeypatch):
    from qafd.circuits.compiled import CompiledMeasurement
    from qafd.decoders.belief import BeliefPropagation

    def watch(kind, note):
        start = kind.__init__

        def watched(self, *arguments, **keywords):
            start(self, *arguments, **keywords)
            note(self, keywords)

        monkeypatch.setattr(kind, "__init__", watched)

    watch(CompiledMeasurement, lambda made, _: BUILT["dynamic"].add(made.dynamic))
    watch(BeliefPropagation, lambda _, given: BUILT["iterations"].add(given.get("iterations")))


def keeps_the_law(name, options):
    """Whether the shots have the same law without this option."""
    if name == "backend":
        return not options[name].startswith("fake_")
    is_noisy = "noise" in options or options.get("backend", "").startswith("fake_")
    return name in ("each_codeword", "calibration", "decoder", "iterations") or (
        name == "dynamic" and not is_noisy
    )


def name_of(pair):
    return " ".join(f"{name}.{index}" for name, index in pair)


@pytest.mark.parametrize("pair", PAIRS, ids=name_of)
def test_a_pair_has_its_effect_or_is_refused_and_every_way_in_agrees(pair, tmp_path):
    options = options_of(pair)
    singles = {name: decoded(other) for (name, _), other in zip(pair, pair[::-1], strict=True)}
    for seen in BUILT.values():
        seen.clear()
    result = decoded.__wrapped__(*pair)
    for name, value in options.items() if result else ():
        assert has_effect(name, value, result, singles[name]), name
        if singles[name] is not None and keeps_the_law(name, options):
            assert_same_law(result, singles[name])
    check_sweep(options, result)
    check_info(options, result)
    if options.keys() <= set(option_names("design", "dynamic", without=["designs"])):
        check_resources(options, result, tmp_path)
    if options.get("backend", "fake_").startswith("fake_"):
        check_folder(options, result, tmp_path / "folder")


def check_sweep(options, result):
    swept = attempt(lambda: qafd.sweep(CODE, CHANNEL, frames=50, seed=0, **options), options)
    if options.keys() == {"measurement", "circuit"}:
        # In a sweep these two stand side by side.
        assert [p.settings.measurement for p in swept.points] == [options["measurement"], "circuit"]
        return
    assert (swept is None) == (result is None)
    if result:
        [point] = swept.points
        assert (point.settings.measured, point.settings.decoder) == (
            result.measured,
            result.decoder,
        )
        assert (point.blocks, point.information) == (result.blocks, result.information)
        assert_same_law(point, result)


def expected_equations(result):
    stations = (report.station for report in result.stations)
    return sum(len(each.symbols) * each.measurement.expected_equations for each in stations)


def check_info(options, result):
    shown = attempt(lambda: describe(CODE, CHANNEL, **options)[0], options)
    # info compiles nothing, so it cannot tell that these five qubits are too few.
    is_too_wide = options == {"structured": True, "backend": "fake_manila"}
    assert (shown is None or is_too_wide) == (result is None)
    if result:
        assert (shown["measured"], shown["blocks"]) == (result.measured, result.blocks)
        assert shown["expected_equations"] == pytest.approx(expected_equations(result), abs=1e-6)


def check_resources(options, result, folder):
    qafd.write_code(CODE, folder / "code.mtx")
    (folder / "circuit").write_text(qasm3.dumps(OWN))
    (folder / "blocks").write_text("0\n")
    words = ["resources", str(folder / "code.mtx"), "--alpha", "0.8", "--per-frame", "--json"]
    for name, value in options.items():
        text = str(value) if isinstance(value, str | float) else str(folder / name)
        words += [flag_of(name)] if value is True else [flag_of(name), text]

    def count():
        out, err = StringIO(), StringIO()
        with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as caught:
            main(words)
        if caught.value.code:
            raise qafd.QafdError(err.getvalue())
        return json.loads(out.getvalue())

    counted = attempt(count, options)
    assert (counted is None) == (result is None)
    for block, report in zip(counted["per_block"], result.stations, strict=True) if result else ():
        compiled = qafd.compile_measurement(
            report.station.measurement, dynamic="dynamic" in options
        )
        assert block["per_frame"] == len(report.station.symbols)
        gates = compiled.program.mean_two_qubit_gates
        assert block["two_qubit_gates"] == pytest.approx(gates, abs=1e-3)


# Pairs that differ only in how they decode analyse the same shots.
FINISHED_FOLDERS = {}


def check_folder(options, result, folder):
    later = {name: options[name] for name in options.keys() & set(option_names("decode"))}
    first = {"calibration": 5} | {n: v for n, v in options.items() if n not in later}
    first["target"] = first.pop("backend", "aer")

    def experiment():
        key = tuple((name, id(options[name])) for name in options if name not in later)
        if key not in FINISHED_FOLDERS:
            qafd.prepare_experiment(folder, CODE, CHANNEL, frames=FRAMES, width=1, seed=0, **first)
            qafd.run_experiment(folder)
            FINISHED_FOLDERS[key] = folder
        return qafd.analyze_experiment(FINISHED_FOLDERS[key], **later)

    analyzed = attempt(experiment, options)
    if options.get("decoder") == "coherent":
        assert analyzed is None
    else:
        assert (analyzed is None) == (result is None)
    if analyzed and result:
        assert (analyzed.measured, analyzed.decoder) == (result.measured, result.decoder)
        assert expected_equations(analyzed) == pytest.approx(expected_equations(result))
        assert_same_law(analyzed, result)
