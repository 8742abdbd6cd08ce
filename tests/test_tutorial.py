import random
import re
from pathlib import Path

import pytest

import tacticai
from hex_duel.coarse import AbstractedDuel
from hex_duel.hints import HintedDuel
from hex_duel.kernel import CompiledDuel
from hex_duel.rules import HexDuel
from hex_duel.stages import StagedDuel
from tacticai.testing import assert_sound

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    "step",
    [HexDuel, StagedDuel, CompiledDuel, AbstractedDuel],
)
def test_each_step_is_sound(step):
    """StagedDuel has the methods of all the steps before it."""
    assert_sound(step(), games=1, bounds=False)


def test_the_kernel_plays_the_game_of_the_first_step():
    plain, quick, rng = HintedDuel(), CompiledDuel(), random.Random(1)
    for _ in range(5):
        state = quick.initial_state(rng)
        while not state.is_terminal:
            assert list(quick.legal_actions(state)) == plain.legal_actions(state)
            assert quick.heuristic(state) == pytest.approx(plain.heuristic(state))
            action = quick.playout_action(state, rng)
            possible = {plain.apply(state, action, rng) for _ in range(200)}
            state = quick.apply(state, action, rng)
            assert state in possible
        assert quick.returns(state) == plain.returns(state)


def test_the_kernel_is_searched_by_stages_in_compiled_code():
    game = CompiledDuel()
    agent, state = (
        tacticai.make_agent("hierarchical", game, driver="compiled"),
        game.initial_state(None),
    )
    assert agent.decide(state, tacticai.Budget(iterations=200)).action in game.legal_actions(state)


@pytest.mark.parametrize("page", ["tutorial.md", "abstraction.md"])
def test_the_manual_quotes_the_example_as_it_is(page):
    source = "".join(path.read_text() for path in (ROOT / "examples/hex_duel").glob("*.py"))
    quoted = re.findall(
        r"^```py\n(.*?)^```", (ROOT / "docs" / page).read_text("utf-8"), re.M | re.S
    )
    assert quoted
    assert [block for block in quoted if block not in source] == []
