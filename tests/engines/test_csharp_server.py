"""The C# client, its component and its guide, against a real server."""

import json
import re
import select
import socket
import subprocess
import sysconfig
from pathlib import Path

import pytest

from tacticai.arena import read_replay
from tacticai.bridge import Server
from tests.engines.csharp.harness import PATIENCE, ROOT, TOKEN
from tests.engines.csharp.peer import ZMTP, Listener, Peer

pytestmark = pytest.mark.engines

TACTICAI = Path(sysconfig.get_path("scripts"), "tacticai")
READY = json.dumps({"event": "ready", "address": "tcp://127.0.0.1:1", "pid": 0, "version": 1})


@pytest.fixture(scope="module")
def replays(tmp_path_factory):
    return tmp_path_factory.mktemp("replays")


@pytest.fixture(scope="module")
def address(tmp_path_factory, replays):
    command = [
        *(TACTICAI, "serve", "--bind", "tcp://127.0.0.1:*", "--exit-with-parent"),
        *("--token", TOKEN, "--profiles", tmp_path_factory.mktemp("server") / "profiles.db"),
        *("--game", "ambush=benchmarks._csharp_game:Ambush", "--record", replays),
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=ROOT) as server:
        try:
            assert select.select([server.stdout], [], [], PATIENCE)[0]
            yield json.loads(server.stdout.readline())["address"]
        finally:
            server.kill()


def dial(address):
    return socket.create_connection(("127.0.0.1", int(address.rpartition(":")[2])), PATIENCE)


def script(folder, text):
    path = folder / "stand in"
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


@pytest.mark.parametrize(
    "case",
    [
        "SessionCases.WholeGame",
        "SessionCases.Directs",
        "SessionCases.Refusals",
        "SessionCases.Cancelling",
        "HostedCases.BeatsRandomPlay",
        "HostedCases.SolvesAndWeighsDice",
        "HostedCases.UsesCapabilitiesAndSeed",
        "HostedCases.CopesWithWideAndSlowRules",
        "HostedCases.NamesEachFault",
        "HostedCases.StallHoldsNobodyElse",
        "HostedCases.Cancelling",
        "RulesCases.FogAndPlans",
        "RulesCases.ThreadsChangeNothingAndNameTheirFaults",
        "RulesCases.ChecksTheRules",
        "RulesCases.Learns",
        "RulesCases.PlansWhatIsAllowed",
        "OpponentServerCases.TellsOfItsUnits",
        "OpponentServerCases.IsDirected",
        "OpponentServerCases.LearnsAPolicy",
        "UnityCases.DeliversInUpdate",
        "UnityCases.LeavesPlayMode",
        "UnityCases.PlaysTheDemo",
        "UnityCases.RunsTheGuide",
    ],
)
def test_case(csharp, address, case):
    csharp.run(case, address)


def test_each_agent_takes_the_shot_and_warns_of_nothing(csharp, address):
    assert csharp.run("RulesCases.EachAgentTakesTheShot", address) == []


def test_a_replay_has_words_and_a_board(csharp, address, replays):
    earlier = set(replays.iterdir())
    csharp.run("RulesCases.RecordsAReplay", address)
    replay = read_replay(*set(replays.iterdir()) - earlier)
    assert re.fullmatch(r"Unit 1, To [45], Target 3", replay.moves[0].decision.action)
    assert replay.options["board"]["teams"] == ["West", "East"]
    assert [it["cell"] for it in replay.initial_state["scene"]["pieces"]] == [[3, 1], [5, 1]]


def test_an_opponent_thinks_by_itself_while_there_is_no_server(csharp):
    with socket.socket() as holder:  # Bound, but not listening.
        holder.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{holder.getsockname()[1]}"
        with csharp.case("OpponentServerCases.ComesAndGoes", address) as game:
            assert game.process.stdout.readline() == "missing\n"
            holder.close()
            with Server(address, token=TOKEN):
                assert game.process.stdout.readline() == "joined\n"


def test_a_request_whose_reply_was_lost_takes_effect_once(csharp, address):
    with Listener() as relay, csharp.case("SessionCases.OpensOnce", relay.address, address):
        # The replies to pass on from each connection: the first loses that of `open`.
        for replies in ([False], [True, True]):
            client, server = relay.accept().greet(), Peer(relay.enter_context(dial(address)))
            server.drip(ZMTP["client_greeting"])
            server.read(64)
            server.drip(ZMTP["client_ready"])
            server.frame()
            for passed_on in replies:
                server.send(client.frame())
                reply = server.frame()
                if passed_on:
                    client.send(reply)
                else:
                    client.socket.close()


def test_a_server_killed_in_a_request_and_started_again_on_its_port(csharp):
    csharp.run("SessionCases.KilledAndRestarted", TACTICAI)


def test_an_opponent_starts_its_server_again(csharp):
    csharp.run("OpponentServerCases.StartsItAgain", TACTICAI)


@pytest.mark.parametrize(
    "case", ["SessionCases.FindsTheToken", "OpponentServerCases.FollowsARestart"]
)
def test_it_finds_the_token_of_each_start(csharp, tmp_path, case):
    first = Server("tcp://127.0.0.1:*", record=tmp_path)
    game = csharp.case(case, first.address)
    with first:
        assert game.process.stdout.readline() == "admitted\n"
    with Server(first.address, record=tmp_path):
        game.finish([""])


def test_the_server_ends_with_a_game_that_crashes(csharp):
    game = csharp.case("SessionCases.StartAndWait", TACTICAI)
    try:
        connection = dial(game.process.stdout.readline().strip())
    finally:
        game.kill()
    with connection:
        connection.settimeout(20)  # Less than libzmq waits for a handshake.
        assert connection.makefile("rb").read().startswith(b"\xff")


@pytest.mark.parametrize(
    ("text", "code", "words", "timeout"),
    [
        (None, "start_failed", "cannot run", 30),
        (
            'shift 5; printf "<%s>" "$@" >&2; exit 3',
            "start_failed",
            'status 3: <two words><a"b><end\\><>',
            30,
        ),
        ("exec sleep 30", "start_failed", "not ready", 0.2),
        (f"echo '{READY.replace('1}', '2}')}'; exec sleep 30", "unsupported_version", "2 of", 30),
    ],
    ids=["missing", "exits", "silent", "another version"],
)
def test_a_server_that_cannot_start(csharp, tmp_path, text, code, words, timeout):
    executable = tmp_path / "missing" if text is None else script(tmp_path, text)
    csharp.run("SessionCases.StartFails", executable, code, words, timeout)


@pytest.mark.parametrize("stage", ["ready", "starting"])
def test_leaving_play_mode_stops_the_server(csharp, tmp_path, stage):
    marker = tmp_path / "running"
    lines = [
        f"trap \"rm '{marker}'; exit\" TERM",
        f"touch '{marker}'",
        f"echo '{READY}'" if stage == "ready" else "",
        "for i in $(seq 600); do sleep 0.05; done",
    ]
    csharp.run("UnityCases.StopsItsServer", script(tmp_path, "\n".join(lines)), marker, stage)
