import os
import signal
from functools import partial

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("MPLBACKEND", "Agg")
# A shell starts a background job with Ctrl-C ignored, and the tests that stop a search by it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)
# The first example of a run may compile kernels, so no example has a deadline.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def without_linear_rung(monkeypatch):
    """For tests of the moment rung, whose cases do not occur if the linear tree finishes first."""
    from polypareto.search import Context, Plugins

    monkeypatch.setattr("polypareto.solving.question.Context", partial(Context, plugins=Plugins(has_linear_rung=False)))
