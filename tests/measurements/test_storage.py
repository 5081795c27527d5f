import numpy as np
import pytest

import qafd
from tests.support import SAMPLES, check_measurement, random_case

CASES = {
    "orbits and flats": lambda: check_measurement(5, 0.9),
    "orbits alone": lambda: check_measurement(14, 0.7),
    "complex": lambda: qafd.design_measurement(*random_case(1)),
    "cheap": lambda: check_measurement(4, 0.95, 3, give_up=0.1),
    "pgm": lambda: check_measurement(3, 0.9, kind="block-pgm"),
    "nothing": lambda: check_measurement(4, 1),
}


@pytest.mark.parametrize("case", CASES)
def test_a_measurement_comes_back_as_it_was(tmp_path, case):
    saved = CASES[case]()
    saved.save(tmp_path / "first.json")
    loaded = qafd.load_measurement(tmp_path / "first.json")
    assert (loaded.code, loaded.channel, str(loaded)) == (saved.code, saved.channel, str(saved))
    assert np.array_equal(loaded.equation_law, saved.equation_law)
    loaded.save(tmp_path / "second.json")
    assert (tmp_path / "first.json").read_bytes() == (tmp_path / "second.json").read_bytes()


def test_version_1_still_opens():
    loaded = qafd.load_measurement(SAMPLES / "measurement-v1.json")
    assert loaded.value == pytest.approx(1.10946576)
    assert loaded.spectrum @ loaded.prices == pytest.approx(loaded.value)
    assert qafd.compile_measurement(loaded).program.qubits == 4
