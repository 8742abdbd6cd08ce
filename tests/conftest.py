import signal

import pytest
from hypothesis import HealthCheck, settings

import tacticai
from tacticai.search.tree.operations import machine_code

# A shell starts a background job deaf to Ctrl-C, and the programs under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _compiled_tree():
    """So that no test depends on the cache, or meets the process that would fill it."""
    machine_code.compile()


@pytest.fixture(scope="session")
def minixcom():
    return tacticai.load_game("minixcom")
