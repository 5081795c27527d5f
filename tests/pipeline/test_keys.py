import shutil
from importlib.metadata import version

import pytest
from qiskit import QuantumCircuit

import qafd
from qafd.backends.named_backends import make_backend
from qafd.pipeline import keys
from qafd.pipeline.task import Task
from tests.support import SAMPLES, check_measurement, code_of, two_level

ENSEMBLE = qafd.Gallager(3, 4, 40)
CODE = ENSEMBLE.draw(0)

# Keys as release 0.1 made them.
SAME_LAW = [
    ({}, "4cccbb75fa7f93d55265b2e2"),
    ({"dynamic": True}, "7bc955c583c5b8f19e2f9810"),
    ({"give_up": 0.1, "blocks": [[0], [1]], "dynamic": True}, "3927a8e6825a884541ca9ec5"),
    ({"measurement": "codeword"}, "46167b6782db4d9376865dab"),
    ({"noise": "depolarizing=1e-3", "decoder": "ge"}, "5ba37bad84d95fabb2d2f451"),
    ({"blocks": "greedy", "backend": "exact", "iterations": 7}, "72b2a917a10cd54860e570ec"),
]
NEW_LAW = [
    ({"measurement": "pgm"}, "1a00511710feaa1821a997dd"),
    ({"decoder": "bp", "backend": "exact", "iterations": 7}, "e778e9c8fe8db0ca5401b72f"),
    ({"noise": "depolarizing=1e-3"}, "60037da394c3370985b7693d"),
    ({"decoder": "bp", "calibration": 50, "blocks": "greedy"}, "74e3a0a33f377fb200dac1c7"),
    ({"decoder": "bp"}, "482eefd8589f51ee53ade86a"),
    ({"measurement": "block-pgm"}, "5456a4422d0c8dd3bd70c4a0"),
    ({"noise": "depolarizing=1e-3", "dynamic": True}, "8fec95d06d9d4485705fc0a3"),
]


@pytest.mark.parametrize(("options", "key"), SAME_LAW + NEW_LAW, ids=str)
def test_a_released_key_stands_exactly_where_the_law_does(options, key):
    stands = Task(code=CODE, channel=two_level(0.8), **options).key == key
    assert stands == ((options, key) in SAME_LAW)


def test_other_blocks_get_another_key():
    task = Task(
        code=code_of("111111 110000 001100"), channel=two_level(0.6), measurement="codeword"
    )
    assert task.key != "8a8560a7e19a605af7923ef9"


def test_the_key_follows_everything_that_affects_the_counts():
    base = {"code": CODE, "channel": two_level(0.8), "decoder": "bp"}
    changes = [
        {}, {"code": ENSEMBLE.draw(1)}, {"code": ENSEMBLE}, {"channel": two_level(0.8001)},
        {"channel": qafd.Channel.two_level(0.8, 2, [1])}, {"measurement": "usd"}, {"decoder": "ge"},
        {"backend": "exact"}, {"noise": "readout=0.1"}, {"noise": "readout=0.2"}, {"dynamic": True},
        {"blocks": "greedy"}, {"blocks": [[0]]}, {"blocks": [[1]]}, {"give_up": 0.1},
        {"calibration": 10}, {"iterations": 5},
    ]  # fmt: skip
    assert len({Task(**base | change).key for change in changes}) == len(changes)
    renamed = qafd.LinearCode(CODE.checks, name="other")
    assert Task(**base | {"code": renamed}).key == Task(**base).key


@pytest.mark.parametrize("library", ["qiskit", "qiskit-ibm-runtime"])
def test_only_a_devices_key_follows_the_libraries_that_lay_it_out(library, monkeypatch):
    def both_keys():
        backends = ("aer", "fake_guadalupe")
        return [Task(code=CODE, channel=two_level(0.8), backend=name).key for name in backends]

    before = both_keys()
    monkeypatch.setattr(keys, "version", lambda name: "0" if name == library else version(name))
    assert [old == new for old, new in zip(before, both_keys(), strict=True)] == [True, False]


def test_a_change_of_the_noisy_law_comes_with_a_revision():
    """A key cannot see the compiler. If these laws move, add a revision and record them anew."""
    backend = make_backend("statevector", noise="depolarizing=1e-2")
    cases = [(4, 0.87, 2), (5, 0.9, 2), (2, 0.9, 3)]
    laws = [backend.load(check_measurement(*case)).law(1) for case in cases]
    recorded = [0.157081095, 0.0194850005, 0.527497179]
    assert [law @ law for law in laws] == pytest.approx(recorded, rel=1e-6)


def own_circuit():
    circuit = QuantumCircuit(3)
    circuit.rx(0.3, 0)
    circuit.cz(0, 1)
    circuit.barrier()
    circuit.cx(1, 2)
    circuit.measure_all()
    return circuit


SEVEN = qafd.Gallager(3, 7, 70)


@pytest.mark.parametrize(
    ("code", "alpha", "options", "key"),
    [
        (SEVEN, 0.52, {}, "57330bdd3c2f4077807b41f2"),
        (SEVEN, 0.6, {}, "7ea73b48fb868c63d532ea93"),
        (SEVEN, 0.7, {}, "0ffd945eb1b0d41c9a31a9fd"),
        (SEVEN, 0.775, {}, "c9c978574a7866f2a9aca812"),
        (SEVEN, 0.9, {}, "0acf1710ac5a2689bb2ad1fa"),
        (qafd.Gallager(3, 10, 70), 0.6, {}, "a85c15c0fddc22a11aea6455"),
        (code_of("111"), 0.8, {"circuit": own_circuit()}, "bce110194b7acc2f27439fc9"),
        (
            code_of("111"),
            0.8,
            {"circuit": own_circuit(), "noise": "depolarizing=0.01,readout=0.1"},
            "4e1d73095c4f7e46247fdc88",
        ),
    ],
)
def test_the_keys_of_c1022ab_stand_and_need_no_lp(code, alpha, options, key, monkeypatch):
    monkeypatch.setattr("highspy.Highs.run", lambda self: pytest.fail("an LP was solved"))
    assert Task(code=code, channel=two_level(alpha), **options).key == key


def test_the_key_of_an_irregular_code_needs_no_lp(monkeypatch):
    monkeypatch.setattr("highspy.Highs.run", lambda self: pytest.fail("an LP was solved"))
    code = code_of("1111111000 0000111111 1111111111")
    assert len({Task(code=code, channel=two_level(alpha)).key for alpha in (0.6, 0.7)}) == 2
    with pytest.raises(pytest.fail.Exception):
        Task(code=code, channel=two_level(0.6)).plan.blocks  # noqa: B018


def test_a_circuit_that_was_shortened_under_its_noise_gets_a_new_key():
    options = {"circuit": own_circuit(), "noise": "t1=1e-4"}
    task = Task(code=code_of("111"), channel=two_level(0.8), **options)
    assert task.key != "da0f997cd5f2fc2db60d61dd"


def test_a_stored_point_goes_on_under_a_key_that_only_its_design_gives(tmp_path):
    path = shutil.copy(SAMPLES / "sweep-v2-degree-7.csv", tmp_path)
    [stored] = qafd.read_sweep(path).points
    assert Task(code=SEVEN, channel=two_level(0.7001), backend="exact").key != stored.settings.key
    qafd.sweep(SEVEN, 0.7001, backend="exact", frames=30, seed=1, out=path)
    [point] = qafd.read_sweep(path).points
    assert (point.settings, point.frames) == (stored.settings, 30)
