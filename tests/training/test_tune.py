"""`tacticai tune`."""

import ast
import json
import sys

import pytest

from cli.conftest import cli  # noqa: F401
from games import ENDS, Graph
from tacticai import Budget, InvalidOptionError, TacticAIError
from tacticai.arena import AgentSpec
from tacticai.training.tune import tune

pytest.importorskip("optuna")


class Misled(Graph):
    """Its priors hide the one winning action from a short search."""

    def __init__(self):
        actions = {f"slip {it}": "loss" for it in "ab"} | {"strike": "win"}
        super().__init__({"start": (0, actions), **ENDS})

    def action_priors(self, state, actions):
        return [1e-9 if it == "strike" else 1 for it in actions]

    search_defaults = {"solver": False}


class Settled(Graph):
    def __init__(self):
        super().__init__({"start": (0, {"a": "draw", "b": "draw"}), **ENDS})


def test_it_finds_options_confirms_them_and_prints_them_to_paste(cli):  # noqa: F811
    done = cli(f"tune {__name__}:Misled --iterations 4 --trials 10 --workers 1")
    assert "On fresh seeds" in done.out
    pasted = ast.literal_eval(done.out.partition("search_defaults = ")[2])
    assert pasted["solver"] is False
    game = Misled()
    game.search_defaults = pasted
    agent = AgentSpec("mcts").build(game, 1)
    assert agent.decide(game.initial_state(None), Budget(iterations=4)).action == "strike"


def test_it_says_when_the_defaults_are_as_good(cli):  # noqa: F811
    words = f"tune {__name__}:Settled --iterations 4 --trials 2 --workers 1"
    assert "The defaults are as good" in cli(words).out
    found = json.loads(cli(f"{words} --json").out)
    assert (found["gained"], found["search_defaults"], len(found["trials"])) == (False, None, 2)
    assert "--ms or --iterations" in cli("tune minixcom").err


def test_one_seed_gives_one_result_and_given_options_stay():
    agent = AgentSpec("mcts", {"exploration": 1.0})
    first, second = (tune(Settled(), Budget(iterations=2), agent=agent, trials=3) for _ in "12")
    assert first == second
    assert not any("exploration" in options for options, _ in first.trials)


def test_ctrl_c_gives_what_was_tried():
    def press(share):
        raise KeyboardInterrupt

    found = tune(Settled, Budget(iterations=2), progress=press)
    assert (found.interrupted, found.gained) == (True, False)


def test_an_error_leaves_the_trials_in_a_file_that_is_named(tmp_path, caplog):
    def fail(share):
        if share > 0.3:
            raise KeyError

    with pytest.raises(KeyError):
        tune(Settled, Budget(iterations=2), trials=3, progress=fail, keep_in=tmp_path)
    (path,) = tmp_path.iterdir()
    assert str(path) in caplog.text
    assert len(json.loads(path.read_text())["trials"]) == 2


def test_no_game_is_played_once_the_time_is_up():
    assert tune(Settled, Budget(iterations=2), seconds=0).trials == ()


def test_it_says_what_is_missing(monkeypatch):
    with pytest.raises(InvalidOptionError, match="random has no options to tune"):
        tune(Settled, Budget(iterations=2), agent="random")
    monkeypatch.setitem(sys.modules, "optuna", None)
    with pytest.raises(TacticAIError, match="extra 'tune'"):
        tune(Settled, Budget(iterations=2))
