import gc
import logging
import os

import pytest

# The suite runs one process to a core, and idle threads of these libraries would spin.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ.setdefault(name, "1")

# With so many libraries loaded, Python's usual collections would take a tenth of the time.
gc.set_threshold(50_000, 20, 50)

pytest.register_assert_rewrite("tests.support")


@pytest.fixture(autouse=True)
def _plain_logger():
    """The command installs a handler that remembers what it has printed."""
    yield
    logging.getLogger("qafd").handlers = []
