import logging
import os

import pytest

# The suite runs one process to a core, and idle threads of these libraries would spin.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ.setdefault(name, "1")

pytest.register_assert_rewrite("tests.support")


@pytest.fixture(autouse=True)
def _plain_logger():
    """The command installs a handler that remembers what it has printed."""
    yield
    logging.getLogger("qafd").handlers = []
