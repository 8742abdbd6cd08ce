"""Whatever comes, the answer is a result or a deliberate error."""

import contextlib
import copy

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tacticai import InvalidActionError, InvalidStateError
from tacticai.bridge import BridgeError
from tacticai.bridge.wire import messages
from tacticai.bridge.wire.errors import Code
from tests.bridge.support import Raw, server_process
from tests.bridge.write_vectors import MOVE, SESSION, START, conversation

SCALARS = (
    st.none()
    | st.booleans()
    | st.integers(-2, 8)
    | st.integers(-(2**63), 2**64 - 1)
    | st.floats()
    | st.text(max_size=8)
    | st.binary(max_size=8)
)
VALUES = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner, max_size=12) | st.dictionaries(SCALARS, inner, max_size=3),
    max_leaves=12,
)
FAULTS_OF_OURS = {Code.INTERNAL_ERROR, Code.ADAPTER_ERROR}
REQUESTS = [
    request
    for _, request, _ in conversation()
    if isinstance(request, dict) and request["op"] != "close"
]
REQUESTS.append(
    {
        **REQUESTS[1],
        "agent": "mcts",
        "options": {"map": ["H.", ".A"], "steps": 2, "moves": 4},
        "agent_options": {"exploration": 1, "solver": True, "memory_mb": 1, "preset": "paper"},
    }
)


def places(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


@st.composite
def damaged(draw, original):
    """A copy with one part, at any depth, replaced or removed."""
    value = copy.deepcopy(original)
    spots = list(places(value))
    container, key = spots[draw(st.integers(0, len(spots) - 1))]
    if draw(st.integers(0, 4)):
        container[key] = draw(VALUES)
    else:
        del container[key]
    return value


@st.composite
def garbled(draw):
    data = msgpack.packb(draw(st.sampled_from(REQUESTS)))
    start = draw(st.integers(0, len(data)))
    return data[:start] + draw(st.binary(max_size=6)) + data[start + draw(st.integers(0, 6)) :]


BYTES = st.binary(max_size=64) | VALUES.map(msgpack.packb) | garbled()


@settings(max_examples=400)
@given(BYTES)
def test_decoding(data):
    assert isinstance(messages.salvage_id(data), int | str | None)
    with contextlib.suppress(BridgeError):
        request, _ = messages.decode_request(data)
        assert messages.pack(messages.decode_request(messages.pack(request))[0]) == messages.pack(
            request
        )


@settings(max_examples=200)
@given(state=VALUES | damaged(START), action=VALUES | damaged(MOVE))
def test_the_codec(minixcom, state, action):
    with contextlib.suppress(InvalidStateError):
        decoded = minixcom.decode_state(state)
        assert minixcom.decode_state(minixcom.encode_state(decoded)) == decoded
        assert decoded.is_terminal or minixcom.legal_actions(decoded)
    with contextlib.suppress(InvalidActionError):
        decoded = minixcom.decode_action(action)
        assert minixcom.decode_action(minixcom.encode_action(decoded)) == decoded


@pytest.fixture(scope="module")
def remote():
    with (
        server_process("--max-ms", "50") as (_, ready),
        contextlib.closing(Raw(ready["address"])) as raw,
    ):
        yield raw, raw.open("minixcom", "mcts-td", player=0)


def check_reply(raw, reply):
    assert reply["ok"] or reply["error"]["code"] in set(Code) - FAULTS_OF_OURS, reply
    assert raw.call("hello")["version"] == 1


@settings(max_examples=300)
@given(data=BYTES)
def test_a_real_server_with_any_bytes(remote, data):
    raw, session = remote
    check_reply(raw, raw.exchange(data.replace(SESSION.encode(), session.encode())))


@settings(max_examples=600)
@given(request=st.sampled_from(REQUESTS).flatmap(damaged))
def test_a_real_server_with_damaged_requests(remote, request):
    raw, session = remote
    data = msgpack.packb(request).replace(SESSION.encode(), session.encode())
    check_reply(raw, raw.exchange(data))
    assert raw.call("legal", session=session, state=START)["actions"]


@settings(max_examples=200)
@given(data=st.data())
def test_a_real_server_with_a_damaged_hosted_search(remote, data):
    raw, _ = remote
    host, search, report = (
        next(it for it in REQUESTS[::-1] if it["op"] == op) for op in ("host", "search", "report")
    )
    session = raw.call("host", **{name: host[name] for name in ("game", "agent", "players")})
    position, leaves = search["position"], report["leaves"]
    if data.draw(st.booleans()):
        position = data.draw(damaged(position))
    else:
        leaves = data.draw(damaged(leaves))
    check_reply(raw, raw.ask("search", **session, position=position, budget=search["budget"]))
    check_reply(raw, raw.ask("report", **session, batch=1, leaves=leaves))
    raw.call("close", **session)
