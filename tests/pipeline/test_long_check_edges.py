"""Structured blocks at the ends of the channel's range, and among checks of other degrees."""

import numpy as np
import pytest
from scipy.linalg import block_diag

import qafd
from qafd.measurements.information import entropy
from qafd.measurements.spectrum import pgm_errors
from qafd.measurements.symmetric.distance_laws import pgm_entropy
from tests.support import two_level

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize(
    ("degree", "options"),
    [(10, {"backend": "exact"}), (4, {"noise": "readout=0.1", "calibration": 20})],
)
def test_codeword_filtering_of_identical_states_leaves_only_a_guess(degree, options):
    how = {"structured": True, "measurement": "codeword", "decoder": "ml", "frames": 40, "seed": 1}
    result = qafd.decode(qafd.single_check(degree), two_level(1.0), **how, **options)
    assert result.inconsistent == 0 and result.wrong > 25


@pytest.mark.parametrize("alpha", [0.3, 0.5, 0.9, 1.0])
@pytest.mark.parametrize("degree", [2, 5, 8])
def test_the_entropy_of_the_pgms_errors_is_that_of_their_table(degree, alpha):
    table = pgm_errors(qafd.single_check(degree), two_level(alpha))
    assert pgm_entropy(degree, two_level(alpha)) == pytest.approx(entropy(table), abs=1e-12)


def test_the_structured_pgm_weighs_a_long_check_against_others():
    checks = block_diag(np.ones(14, int), np.ones(4, int))
    code = qafd.LinearCode(np.vstack([checks, np.isin(np.arange(18), [0, 1, 14])]))
    how = {"structured": True, "measurement": "block-pgm", "backend": "exact"}
    result = qafd.decode(code, two_level(0.7), frames=2, seed=0, **how)
    assert sorted(each.station.symbols.shape[1] for each in result.stations) == [4, 14]
