from typing import NamedTuple

import pytest

from tacticai import Budget, DerivedCodec, ForwardModel, InvalidOptionError
from tacticai.arena import read_replay
from tacticai.bridge import Client, Server
from tacticai.bridge.server import recorder
from tacticai.rules.fingerprint import difference
from tacticai.web.viewing import replay_page

FEW = Budget(iterations=30)


class Hand(NamedTuple):
    taken: tuple[int, ...] = ()
    player: int = 0
    is_terminal: bool = False


class Picks(DerivedCodec, ForwardModel[Hand, int]):
    """One turn of four actions."""

    def initial_state(self, rng):
        return Hand()

    def legal_actions(self, state):
        return [it for it in range(8) if it not in state.taken]

    def apply(self, state, action, rng):
        return Hand((*state.taken, action), 0, len(state.taken) == 3)

    def returns(self, state):
        return sum(state.taken) / 22, 0


@pytest.fixture
def client(tmp_path):
    with Server("tcp://127.0.0.1:*", record=tmp_path) as server, Client(server.address) as client:
        yield client


def play(session, observing):
    """The server's agent plays first, and the engine answers with its first legal action."""
    state, moves, decisions = session.new_game(0), 0, []
    while True:
        if state["player"] == 0:
            decisions.append(session.decide(state, FEW))
        action = decisions[-1].action if state["player"] == 0 else session.legal(state)[0]
        result, moves = session.apply(state, action), moves + 1
        if observing:
            session.observe(state, action, result.state)
        if result.terminal:
            return moves, decisions
        state = result.state


def test_each_game_of_a_session_is_a_replay(client, tmp_path, minixcom):
    with client.open("minixcom", "mcts-td", seed=1) as session:
        played = [play(session, observing=True) for _ in range(2)]
    replays = [read_replay(path) for path in tmp_path.iterdir()]
    assert sorted(it.outcome.moves for it in replays) == sorted(moves for moves, _ in played)
    first = replays[0]
    assert difference(first.rules, minixcom) is None
    assert [agent["name"] for agent in first.agents] == ["mcts-td", "engine"]
    assert [move.decision.iterations for move in first.moves[:2]] == [30, 0]
    assert first.moves[0].decision.tree
    assert set(first.moves[0].decision.shares) == set(played[0][1][0].shares) == {"td"}
    assert replay_page(first)[1] == []


def test_an_engine_that_reports_nothing_still_has_its_decisions_kept(client, tmp_path):
    with client.open("minixcom", "mcts", seed=1) as session:
        _, decisions = play(session, observing=False)
    replay = read_replay(*tmp_path.iterdir())
    assert [move.decision.action for move in replay.moves] == [it.action for it in decisions]
    assert replay.moves[1].before["moves_left"] == 18
    assert "stops before the end" in replay_page(replay)[1][0]


@pytest.mark.parametrize("reported", [(), (0, 1, 2, 3), (0, 2, 3), (1, 3)])
def test_every_decision_of_a_plan_is_kept_unless_the_engine_skips_it(tmp_path, reported):
    with (
        Server("tcp://127.0.0.1:*", record=tmp_path, games={"picks": Picks}) as server,
        Client(server.address) as client,
        client.open("picks", seed=1) as session,
    ):
        state = session.new_game()
        plan = session.plan_turn(state, FEW)
        for action in (plan[at].action for at in reported):
            session.observe(state, action, state := session.apply(state, action).state)
    moves = read_replay(*tmp_path.iterdir()).moves
    kept = [plan[at] for at in reported or range(4)]
    assert [it.decision.action for it in moves] == [it.action for it in kept]
    assert all(it.decision.candidates for it in moves)
    assert reported or moves[-1].before["taken"] == [it.action for it in plan[:3]]


def test_past_its_limit_the_server_plays_on(client, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(recorder, "MAX_FILES", 1)
    with client.open("minixcom", "mcts", seed=1) as session:
        assert all(play(session, observing=True)[0] for _ in range(2))
    assert len(list(tmp_path.iterdir())) == 1
    assert "not recorded" in caplog.text


def test_levels_and_shaping_are_set_on_the_wire(client):
    options = {"difficulty": "easy", "shaping": {"objective": 2}}
    with client.open("skirmish", "hierarchical", agent_options=options) as session:
        decision = session.decide(session.new_game(), Budget(seconds=5))
    assert decision.iterations < 50
    assert set(decision.shares) == {"objective"}


@pytest.mark.parametrize(
    "options",
    [{"workers": 2}, {"ponder_seconds": 1}, {"evaluator": "abstract", "calibration": "fit.json"}],
)
def test_a_request_gets_no_threads_and_no_files(client, options):
    with pytest.raises(InvalidOptionError, match=r"on this server|name a file"):
        client.open("skirmish", "mcts", agent_options=options)
