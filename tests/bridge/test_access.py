"""Tokens and CURVE."""

import asyncio
import re
import sys

import pytest

from tacticai import InvalidFileError, InvalidOptionError
from tacticai.bridge import AsyncClient, Client, RequestTimeoutError, Server, UnauthorizedError
from tacticai.bridge.transport.access import checked_bind, write_key_pair
from tacticai.bridge.wire.messages import DEFAULT_ADDRESS
from tacticai.cli import main
from tests.bridge.support import ANY_PORT
from tests.bridge.toys import Race

TOKEN = "a token of some length"


def test_loopback_needs_nothing():
    for address in (DEFAULT_ADDRESS, "tcp://[::1]:5577", "tcp://localhost:*"):
        assert checked_bind(address, None, False) == address.replace("localhost", "127.0.0.1")


@pytest.mark.parametrize("host", ["*", "0.0.0.0", "[::]", "eth0", "127.0.0.1.invalid"])
def test_any_other_address_needs_a_token_or_known_clients(host):
    address = f"tcp://{host}:5577"  # Only checked: nothing binds to it.
    with pytest.raises(InvalidOptionError, match="needs a token"):
        checked_bind(address, None, False)
    with pytest.raises(InvalidOptionError, match="16 characters"):
        checked_bind(address, "short", False)
    assert checked_bind(address, TOKEN, False) == checked_bind(address, None, True) == address


@pytest.mark.parametrize("address", ["5577", "ipc://name", "tcp://127.0.0.1", "tcp://a:70000"])
def test_a_malformed_address(address):
    with pytest.raises(InvalidOptionError, match="an address looks like"):
        checked_bind(address, None, False)


def test_every_request_needs_the_token(serve, connect, caplog):
    caplog.set_level("DEBUG", "tacticai")
    address = serve(token=TOKEN).address
    raw = connect(address)
    session = raw.open(token=TOKEN)
    for token in (None, "", TOKEN[:-1], "é", 5):
        assert raw.refusal("close", session=session, token=token) == ("unauthorized", "token")
    with Client(address) as client, pytest.raises(UnauthorizedError):
        client.hello()
    with Client(address, token=TOKEN) as client:
        assert client.stats()["sessions"] == 1
    assert TOKEN not in caplog.text
    assert session not in caplog.text


@pytest.mark.parametrize("keeps", ["profiles", "record"])
def test_a_server_that_keeps_anything_makes_a_token_for_its_own_account(
    serve, connect, tmp_path, keeps
):
    server = serve(**{keeps: tmp_path / "kept"})
    assert connect(server.address).refusal("hello", token=None) == ("unauthorized", "token")
    assert sys.platform == "win32" or server.token_file.stat().st_mode & 0o077 == 0
    with Client(server.address, token=TOKEN) as client, pytest.raises(UnauthorizedError):
        client.hello()
    with Client(server.address.replace("127.0.0.1", "localhost")) as client:
        assert client.hello().version == 1
        first = server.token_file.read_text()
        server.close()
        assert not server.token_file.exists()
        again = serve(server.address, **{keeps: tmp_path / "kept"})
        assert client.hello().version == 1
        assert again.token_file.read_text() != first

    async def two_at_once():
        async with AsyncClient(again.address) as client:
            return await asyncio.gather(client.hello(), client.hello())

    assert [it.version for it in asyncio.run(two_at_once())] == [1, 1]


def test_a_token_that_was_left_goes_to_no_other_address(serve, tmp_path):
    other = serve(token=serve(record=tmp_path).token_file.read_text())
    with Client(other.address) as client, pytest.raises(UnauthorizedError):
        client.hello()


def test_a_home_that_cannot_hold_the_token(serve, tmp_path, monkeypatch):
    (tmp_path / ".tacticai").touch()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    with pytest.raises(InvalidFileError, match="TACTICAI_TOKEN"):
        serve(record=tmp_path / "replays")


class Levels(Race):
    def __init__(self, level=""):
        super().__init__()


@pytest.fixture
def levels(stack, connect, tmp_path, monkeypatch):
    (tmp_path / "saves").mkdir()
    (tmp_path / "private.txt").touch()
    monkeypatch.chdir(tmp_path)
    return connect(stack.enter_context(Server(ANY_PORT, games={"levels": Levels})).address)


def test_text_that_leads_to_a_file_is_refused_in_any_option(levels, tmp_path):
    names = [str(tmp_path / "private.txt"), str(tmp_path / "absent"), "private.txt", "saves/one"]
    names += ["../x", "a/../../x", "a\n/../../x", "~/x", "C:\\x", "\\\\host\\x", "file:///x"]
    for level in [*names, ["private.txt"], {"a": {"b": "../x"}}, {"../x": 1}]:
        refusal = levels.refusal("open", game="levels", agent="random", options={"level": level})
        assert refusal == ("invalid_option", "options.level"), level
    refusal = levels.refusal(
        "open", game="levels", agent="mcts", agent_options={"evaluator": "private.txt"}
    )
    assert refusal == ("invalid_option", "agent_options.evaluator")


def test_names_maps_and_notations_are_not_taken_for_files(levels):
    rows = ["..", ".", "/../", "~~..", "A./.B"]
    for level in ["forest", "act1/forest", "8/8/4k3/8 w", rows, "/..A\n/.B/", "x" * 5000, "a\0"]:
        assert levels.open("levels", "random", options={"level": level})


def test_session_ids_are_random_whatever_the_seed(raw):
    sessions = {raw.open(seed=1) for _ in range(10)}
    assert len({session[:8] for session in sessions}) == 10
    assert all(re.fullmatch("[0-9a-f]{32}", session) for session in sessions)


def test_curve_admits_only_known_clients(serve, tmp_path):
    (tmp_path / "clients").mkdir()
    public, secret = write_key_pair(tmp_path / "server")
    _, known = write_key_pair(tmp_path / "clients" / "game")
    _, unknown = write_key_pair(tmp_path / "other")
    address = serve(curve_key=secret, curve_clients=tmp_path / "clients").address
    for keys in ({}, {"server_key": public, "curve_key": unknown}):
        with Client(address, timeout=0.3, **keys) as client, pytest.raises(RequestTimeoutError):
            client.hello()
    with Client(address, server_key=public, curve_key=known) as client:
        assert client.stats()["requests"] == 1


def test_curve_with_a_token(serve, tmp_path):
    public, secret = write_key_pair(tmp_path / "server")
    address = serve(curve_key=secret, token=TOKEN).address
    with Client(address, server_key=public, token=TOKEN) as client:
        assert client.hello().version == 1


def test_bad_key_files(serve, tmp_path):
    public, secret = write_key_pair(tmp_path / "server")
    (tmp_path / "junk").write_bytes(b"\xff junk")
    for options, words in [
        ({"curve_key": public}, "no secret key"),
        ({"curve_key": tmp_path / "junk"}, "not a CURVE key"),
        ({"curve_key": tmp_path / "none"}, "cannot read"),
        ({"curve_key": secret, "curve_clients": tmp_path / "none"}, "no .key file"),
    ]:
        with pytest.raises(InvalidFileError, match=words):
            serve(**options)


def test_keygen_keeps_the_secret_private_and_replaces_nothing(tmp_path, capsys):
    for status in (0, 1):
        with pytest.raises(SystemExit) as ended:
            main(["keygen", str(tmp_path / "server.v2")])
        assert ended.value.code == status
    assert "never replaced" in capsys.readouterr().err
    secret = tmp_path / "server.v2.key_secret"
    assert "secret-key" in secret.read_text()
    assert sys.platform == "win32" or secret.stat().st_mode & 0o077 == 0
