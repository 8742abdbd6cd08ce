import os

import pytest

from tacticai.bridge import Server
from tests.engines.csharp import harness
from tests.engines.godot import peers, runtimes


@pytest.fixture(scope="session")
def needs_godot():
    if not runtimes.program():
        pytest.skip(runtimes.MISSING)


@pytest.fixture(scope="session")
def godot_servers(needs_godot, tmp_path_factory):
    """The addresses of one server for all Godot's cases, one that records, and one missing."""
    replays = str(tmp_path_factory.mktemp("replays"))
    with (
        peers.server_process() as (_, address),
        Server("tcp://127.0.0.1:*", record=replays) as recording,
        peers.nobody() as missing,
    ):
        addresses = {"server": address, "recording": recording.address, "missing": missing}
        yield {**addresses, "replays": replays}


@pytest.fixture(scope="session", params=harness.RUNTIMES)
def csharp(request, tmp_path_factory):
    """The package and the cases, compiled for each runtime in turn."""
    runtime = harness.RUNTIMES[request.param](tmp_path_factory.mktemp(request.param))
    if reason := runtime.missing():
        pytest.skip(reason)
    runtime.build_cases()
    return runtime


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs every runtime, so there a skip means that something is broken."""
    report = yield
    if report.skipped and os.environ.get("TACTICAI_REQUIRE_ENGINES") == "1":
        report.outcome = "failed"
        report.longrepr = f"skipped, though all runtimes are required: {report.longrepr}"
    return report
