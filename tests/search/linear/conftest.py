import numpy as np
import pytest


@pytest.fixture(autouse=True)
def quiet_floats():
    """Infinite bounds are normal in the search, whose callers turn these warnings off."""
    with np.errstate(all="ignore"):
        yield
