from importlib.metadata import version

import pytest

import qafd
from qafd.backends.named_backends import make_backend
from qafd.pipeline import keys
from qafd.pipeline.task import Task
from tests.support import check_measurement, code_of, two_level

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
