"""The Godot addon. Godot starts once for all cases, and the tests judge them."""

import collections
import contextlib
import json
import re
import types

import msgpack
import pytest

from tacticai.bridge import Server
from tests.engines.godot import peers, runtimes

pytestmark = [pytest.mark.engines, pytest.mark.usefixtures("needs_godot")]

VECTORS = {
    name: json.loads((runtimes.ROOT / f"protocol/vectors/{name}.json").read_text("utf-8"))
    for name in ("msgpack", "zmtp", "messages")
}
ZMTP = VECTORS["zmtp"]
COMMANDS = {command["name"]: command["hex"] for command in ZMTP["commands"]}
HANDSHAKE = ZMTP["server_greeting"] + ZMTP["server_ready"]
MESSAGES = [
    exchange[f"{side}_hex"]
    for exchange in VECTORS["messages"]["exchanges"]
    for side in ("request", "reply")
    if exchange[side] is not None
]
INVALID = [
    *(vector["hex"] for vector in VECTORS["msgpack"]["invalid"]),
    *("91" * 100 + "01", "dfffffffff", "cf" + "ff" * 8, "d40100"),
]
BAD_STREAMS = {
    "refused the connection: 400": HANDSHAKE + COMMANDS["error"],
    "CURVE": ZMTP["server_greeting"].replace(b"NULL\0".hex(), b"CURVE".hex()),
    "older": "ff00000000000000017f01",
    "frame of over": HANDSHAKE + "02" + "ff" * 8,
    "no name": HANDSHAKE + "0400",
}
FLAWS = {
    "script error": ("rules_invalid", "apply"),
    "awaits": ("rules_invalid", "apply"),
    "not a state": ("rules_invalid", "apply"),
    "no such player": ("rules_invalid", "apply"),
    "changes its state": ("rules_invalid", "apply"),
    "rolls": ("rules_invalid", "apply"),
    "no actions": ("rules_invalid", "legal_actions"),
    "few returns": ("rules_invalid", "returns"),
    "large returns": ("rules_invalid", "returns"),
    "nan returns": ("rules_invalid", "returns"),
    "text key": ("rules_invalid", "state_key"),
    "negative priors": ("rules_invalid", "action_priors"),
    "float features": ("rules_invalid", "td_features"),
    "stalls": ("rules_stalled", "rules"),
}


@pytest.fixture(scope="module")
def servers(godot_servers):
    with Server("tcp://127.0.0.1:*", token="secret") as guarded:
        yield {**godot_servers, "guarded": guarded.address}


@pytest.fixture(scope="module")
def godot(servers, tmp_path_factory):
    real = servers["server"]
    with contextlib.ExitStack() as stack:
        doomed, doomed_address = stack.enter_context(peers.server_process())
        proxies = {
            "relayed": peers.Proxy(servers["recording"]),
            "trickle": peers.Trickle(real),
            "pings": peers.Pings(real),
            "http": peers.Http(real),
            "cut": peers.Cut(real),
            **{name: peers.Late(real) for name in ("late", "paused", "left")},
            "doomed": peers.Trigger(doomed_address, b"decide", doomed.kill),
            "version_2": peers.Rewrite(
                real, b"\x84\xa1v\x01\xa2id\x01\xa2ok", b"\x84\xa1v\x02\xa2id\x01\xa2ok"
            ),
            "not_msgpack": peers.Rewrite(real, b"\xa2ok\xc3", b"\xa2ok\xc1"),
            "bad_report": peers.Rewrite(real, b"counts", b"mounts"),
            "bad_work": peers.Rewrite(real, b"depths", b"widths"),
        }
        for proxy in proxies.values():
            stack.callback(proxy.close)
        messages = "".join(message["hex"] for message in ZMTP["messages"])
        settings = {
            **servers,
            **{name: proxy.address for name, proxy in proxies.items()},
            "msgpack": [it["hex"] for it in VECTORS["msgpack"]["values"]] + MESSAGES + INVALID,
            "streams": {"good": HANDSHAKE + COMMANDS["ping"] + messages, **BAD_STREAMS},
            "flaws": list(FLAWS),
        }
        cases = [case for name in ("wire", "calls", "hosted") for case in runtimes.cases_of(name)]
        run = runtimes.run(tmp_path_factory.mktemp("godot"), cases, settings)
        yield types.SimpleNamespace(saw=run.saw, proxies=proxies)


def requests(proxy, op):
    """The id of each request for that op that went through a proxy."""
    return re.findall(rb"\xa1v\x01\xa2id(.)\xa2op." + op, proxy.sent, flags=re.DOTALL)


def test_msgpack_vectors(godot):
    seen = godot.saw("wire.msgpack")
    for vector in VECTORS["msgpack"]["values"]:
        shortest = msgpack.packb(
            msgpack.unpackb(bytes.fromhex(vector["hex"]), strict_map_key=False)
        ).hex()
        assert seen[vector["hex"]]["hex"] == (vector["hex"] if vector["canonical"] else shortest)
        if vector["value"]["type"] in ("int", "str"):
            assert seen[vector["hex"]]["text"] == vector["value"]["value"]


def test_message_vectors(godot):
    seen = godot.saw("wire.msgpack")
    assert [seen[message].get("hex") for message in MESSAGES] == MESSAGES


def test_invalid_msgpack_is_refused(godot):
    seen = godot.saw("wire.msgpack")
    assert [data for data in INVALID if not seen[data].get("error")] == []


def test_string_names_vectors_and_packed_arrays_are_plain_data(godot):
    data = bytes.fromhex(godot.saw("wire.engine_types"))
    assert msgpack.unpackb(data) == {"a": [1, 2], "b": ["c"]}


def test_zmtp_vectors_in_pieces_of_any_size(godot):
    echoes = "".join(it["hex"].removeprefix("0100") for it in ZMTP["messages"])
    expected = {
        "sent": ZMTP["client_greeting"] + ZMTP["client_ready"] + COMMANDS["pong"] + echoes,
        "messages": [message["frames"][-1] for message in ZMTP["messages"]],
        "error": "",
    }
    assert godot.saw("wire.zmtp")["good"] == [expected] * 3


@pytest.mark.parametrize("cause", BAD_STREAMS)
def test_bad_zmtp_is_named(godot, cause):
    assert [cause in seen["error"] for seen in godot.saw("wire.zmtp")[cause]] == [True] * 3


def test_a_whole_game_with_every_op(godot):
    seen = godot.saw("calls.every_op")
    assert "minixcom" in seen["hello"]["games"]
    assert len(seen["legal"]) == 16
    assert seen["plan"][0]["candidates"][0]["action"] in seen["legal"]
    assert sorted(seen["outcome"]["returns"]) in ([-1, 1], [0, 0])
    assert seen["stats"]["sessions"] >= 1
    assert seen["after_close"] == "unknown_session"


def test_cancel_in_a_paused_tree_gives_the_decision_by_signal(godot):
    assert godot.saw("calls.cancel_with_signals")["action"]["from"] in ([2, 0], [3, 0])


@pytest.mark.parametrize(
    ("title", "code", "field"),
    [
        ("whole float", "", ""),
        ("vectors", "", ""),
        ("fraction", "invalid_state", "state.moves_left"),
        ("object", "invalid_request", "state.humans[0]"),
        ("key", "invalid_request", "state"),
        ("cycle", "too_large", "state" + "[0]" * 31),
        ("many values", "too_large", "state"),
        ("many bytes", "too_large", ""),
        ("budget", "invalid_budget", "budget.ms"),
        ("game", "unknown_game", "game"),
    ],
)
def test_bad_requests(godot, title, code, field):
    seen = godot.saw("calls.refusals")[title]
    assert (seen["code"], seen["field"]) == (code, field)


def test_each_error_is_signalled_once(godot):
    assert godot.saw("calls.refusals")["signals"] == 8


def test_addresses(godot):
    assert godot.saw("calls.addresses") == ["invalid_address"] * 5 + [""]


def test_token(godot):
    assert godot.saw("calls.token") == ["unauthorized", "unauthorized", ""]


def test_a_servers_own_token_is_found_and_goes_to_no_other_address(godot):
    assert godot.saw("calls.left_tokens") == ["", "unauthorized", ""]
    assert b"token" not in godot.proxies["relayed"].sent


@pytest.mark.parametrize(
    ("server", "code", "words"),
    [
        ("missing", "unreachable", "check that the server is running"),
        ("version_2", "unsupported_version", "speaks version 2"),
        ("not_msgpack", "bad_reply", "0xc1"),
        ("http", "bad_reply", "does not speak ZeroMQ"),
        ("trickle", "", ""),
        ("pings", "", ""),
    ],
)
def test_odd_servers(godot, server, code, words):
    seen = godot.saw("calls.strangers")[server]
    assert seen["code"] == code
    assert words in seen["message"]


def test_a_server_killed_mid_request(godot):
    seen = godot.saw("calls.killed_mid_request")
    assert seen["error"]["code"] == "unreachable"
    assert seen["others_carry_on"]


def test_a_late_reply_is_dropped_and_a_retry_keeps_its_id(godot):
    seen, proxy = godot.saw("calls.late_reply"), godot.proxies["late"]
    assert seen["codes"] == ["timeout", "timeout"]
    assert len(seen["next"]) == 16
    assert seen["retry"]["moves_left"] == 20
    first, second, retry = requests(proxy, b"new_game")
    assert first != second == retry
    assert proxy.connections == 1


def test_a_request_sent_again_after_a_break_takes_effect_once(godot):
    seen = godot.saw("calls.broken_connection")
    assert seen == {"opened": 1, "events": ["connected", "disconnected", "connected"]}
    first, again = requests(godot.proxies["cut"], b"open")
    assert first == again


def test_a_pause_longer_than_the_timeout_ends_nothing(godot):
    assert godot.saw("calls.debugger_pause") == ["", ""]


def test_leaving_the_tree_ends_calls_and_the_connection(godot):
    assert godot.saw("calls.leaving_the_tree") == {"at_once": "closed", "later": "closed"}
    assert godot.proxies["left"].hung_up.wait(10)


def test_the_sample_plays_a_game_with_no_adapter(godot):
    state = godot.saw("hosted.sample")
    assert state["is_terminal"]
    assert max(state["scores"]) >= 30


def test_hosted_search_with_dice_is_sound_and_repeatable(godot):
    decisions = godot.saw("hosted.dice")
    assert [decision["action"] for decision in decisions] == ["roll"] * 4
    assert decisions[0]["candidates"] == decisions[1]["candidates"]


def test_dice_hash_their_results_and_know_their_odds(godot):
    seen = godot.saw("hosted.draws")
    draws = [(tuple(drawn), rolls, odds) for drawn, rolls, odds in seen["draws"]]
    assert seen["none"] == 0
    assert draws[:1200] == draws[1200:]
    counts = collections.Counter(draws)
    assert len(counts) == len({rolls for _, rolls, _ in counts}) == 3 * 2 * 2
    for (_, _, odds), count in counts.items():
        assert count / len(draws) == pytest.approx(odds, abs=0.035)


def test_hosted_objects_with_keys_priors_and_learning(godot):
    seen = godot.saw("hosted.learning")
    assert seen["takes"][0] == 2
    assert len(seen["takes"]) % 2 == 1
    assert seen["codes"] == ["game_over", "invalid_action", "invalid_state"]


def test_jobs_are_sliced_between_actions(godot):
    seen = godot.saw("hosted.slices")
    assert (seen["most"], seen["code"]) == (1, "")
    assert seen["steps"] >= 20


def test_a_hosted_search_can_be_cancelled_or_closed(godot):
    seen = godot.saw("hosted.interruptions")
    assert seen["codes"] == ["busy", "", "closed", ""]
    assert seen["at_once"] == 2
    assert seen["action"] in ("roll", "hold")


@pytest.mark.parametrize("flaw", FLAWS)
def test_flawed_rules_are_named(godot, flaw):
    seen = godot.saw("hosted.flawed_rules", script_errors=True)[flaw]
    assert (seen["code"], seen["field"]) == FLAWS[flaw]


def test_a_session_outlives_its_flawed_rules(godot):
    seen = godot.saw("hosted.flawed_rules", script_errors=True)
    assert seen[""]["code"] == ""
    assert seen["no methods"]["message"] == "the rules need the method initial_state"
    assert seen["no rules"]["code"] == "rules_invalid"


def test_damaged_batches_are_named(godot):
    report, work = godot.saw("hosted.damaged_batches")
    assert report["code"] == "invalid_batch"
    assert report["field"].startswith("leaves.")
    assert work["code"] == "bad_reply"
