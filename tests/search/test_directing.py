"""What a designer sets, and how a game's own loop asks for actions."""

import copy
import pickle
import random
import threading

import pytest

import tacticai
from benchmarks.games import with_hints
from tacticai import Budget, StopSignal, make_agent
from tacticai.search.declarations import declarations
from tacticai.search.options import SearchOptions
from tacticai_minixcom import MiniXCOM
from tests.option_values import other_value
from tests.search.test_foresight import Bait, Path, Purse, Thicket

SMALL = Budget(iterations=8)


@pytest.fixture(scope="module")
def delve():
    return with_hints("delve", "script")


def positions(game, count, seed=1):
    """Those of player 0, in games of the script."""
    rng, found = random.Random(seed), []
    while len(found) < count:
        state = game.initial_state(rng)
        while not state.is_terminal:
            found += [state] * (state.player == 0)
            state = game.apply(state, game.playout_action(state, rng), rng)
    return found[:count]


def essence(decision):
    return decision.action, decision.value, decision.candidates, decision.iterations


@pytest.mark.parametrize("iterations", [1, 12])
def test_a_forbidden_action_is_never_taken_nor_expected(delve, iterations):
    def in_the_room(state, action):
        return action[0] != "walk" or action[1][0] <= 2

    agent, rng = make_agent("mcts", delve, seed=1, allow=in_the_room), random.Random(1)
    state, cells = delve.initial_state(rng), set()
    while state.clock < 27:
        action = delve.playout_action(state, rng)
        if state.player == 0:
            decision = agent.decide(state, Budget(iterations=iterations))
            assert all(in_the_room(state, each.action) for each in decision.candidates)
            cells.add((action := decision.action)[1] if decision.action[0] == "walk" else (0, 0))
        state = delve.apply(state, action, rng)
    assert max(x for x, _ in cells) == 2  # It still goes as far as it may.


@pytest.mark.parametrize("name", ["mcts", "mcts-td", "hierarchical", "portfolio"])
def test_allow_binds_every_agent_on_compiled_rules(name):
    game = tacticai.load_game("skirmish")
    agent = make_agent(name, game, seed=1, allow=lambda state, order: order.act == "overwatch")
    for state in positions(game, 2):
        assert agent.decide(state, Budget(iterations=3)).action.act == "overwatch"


def test_no_proof_rests_on_a_forbidden_action():
    class Aim(Bait):
        deterministic = True

        def apply(self, state, action, rng):
            wins = action == "sing" and state.lead == 1 and not state.player
            return (
                Purse(50, step=2000)
                if wins
                else Purse(int(action == "take" or state.lead), step=state.step + 1)
            )

    budget = Budget(iterations=100)
    assert make_agent("mcts", Aim()).decide(Purse(), budget).proven
    assert (
        not make_agent("mcts", Aim(), allow=lambda _, it: it != "sing")
        .decide(Purse(), budget)
        .proven
    )


def test_with_nothing_allowed_it_chooses_among_all_and_says_so_once(caplog):
    agent = make_agent("mcts", Bait(), allow=lambda state, action: False)
    assert {agent.decide(Purse(), SMALL).action for _ in range(2)} <= set(
        Bait().legal_actions(Purse())
    )
    assert caplog.text.count("allow forbids every legal action") == 1


@pytest.mark.parametrize("name", ["mcts", "hierarchical", "random"])
def test_allowed_binds_one_decision(minixcom, name):
    agent, state = make_agent(name, minixcom, seed=1), minixcom.initial_state(random.Random(1))
    legal = minixcom.legal_actions(state)
    for allowed in (legal[:2], legal[-2:]):
        assert agent.decide(state, Budget(iterations=200), allowed=allowed).action in allowed
    with pytest.raises(tacticai.InvalidActionError, match="is allowed, but is not legal"):
        agent.decide(state, SMALL, allowed=["fly"])
    if name == "mcts":
        assert len(agent.decide(state, Budget(iterations=200)).candidates) == len(legal)


def test_a_subclass_of_a_compiled_game_is_obeyed(caplog):
    class Timid(MiniXCOM):
        def legal_actions(self, state):
            return super().legal_actions(state)[:2]

    game = Timid()
    state = game.initial_state(random.Random(1))
    for name in ("mcts", "hierarchical"):
        found = make_agent(name, game, seed=1).decide(state, Budget(iterations=30))
        assert {each.action for each in found.candidates} == set(game.legal_actions(state))
    assert "Timid overrides legal_actions" in caplog.text


def test_a_designers_style_decides_between_equals_and_is_checked():
    class Singer(Bait):
        def apply(self, state, action, rng):
            return Purse(0, state.is_exposed or action == "sing", state.step + 1)

    agent = make_agent("mcts", Singer(), seed=1, style=lambda state, player: state.is_exposed / 2)
    assert agent.decide(Purse(), Budget(iterations=20)).action == "sing"
    with pytest.raises(tacticai.ModelError, match="style must give a number from -1 to 1, not 7"):
        make_agent("mcts", Singer(), style=lambda state, player: 7).decide(Purse(), SMALL)


def test_the_cautious_keep_further_away_than_the_aggressive(delve):
    def gaps(style):
        agent, total = make_agent("mcts", delve, seed=1, style=style), 0
        for state in positions(delve, 24)[::2]:
            x, y = agent.decide(state, Budget(iterations=16)).action[1]
            foes = [it["cell"] for it in state.figures.values() if it["team"] and it["hp"] > 0]
            total += min(max(abs(x - fx), abs(y - fy)) for fx, fy in foes)
        return total

    assert gaps("cautious") > gaps("aggressive")


def test_weak_play_on_slow_rules_never_passes_up_an_attack(delve):
    agent, reasons = make_agent("mcts", delve, seed=1, difficulty=0.1), set()
    for state in positions(delve, 60):
        decision = agent.decide(state, Budget(iterations=100))
        assert decision.action[0] == delve.script(state, random.Random(0))[0]
        reasons.add(decision.fitted["reason"])
    assert {"lapse", "script"} <= reasons


def test_the_skill_can_be_read_and_set(delve):
    state, agent = positions(delve, 1)[0], make_agent("mcts", delve, difficulty="medium")
    spent = []
    for skill in (agent.skill, 0.7, None):
        agent.skill = skill
        spent.append(agent.decide(state, Budget(iterations=50)).iterations)
    assert spent == [8, 40, 50]
    with pytest.raises(tacticai.InvalidOptionError, match="skill"):
        agent.skill = 2


def test_an_undone_last_move_is_not_another_game():
    game, agent = Bait(), make_agent("mcts", Bait(), difficulty="dynamic")
    agent.new_game(0)
    before, last = Purse(step=1998), Purse(step=1999)
    agent.observe(before, "wait", last)
    skills = []
    for lead in (-1, -1, 1):
        agent.observe(last, "wait", Purse(lead, step=2000))
        skills.append(agent.skill)
    assert skills == pytest.approx([0.6, 0.6, 0.3])
    agent.observe(game.initial_state(None), "wait", Purse(-1, step=2000))
    assert agent.skill > 0.3


@pytest.mark.parametrize("rules", ["delve", "minixcom"])
def test_a_hint_repeats_and_leaves_later_play_alone(rules, request):
    game = request.getfixturevalue(rules)
    asked, plain = (make_agent("mcts", game, seed=1) for _ in range(2))
    for state in positions(game, 3):
        assert essence(asked.decide(state, SMALL, seed=7)) == essence(
            asked.decide(state, SMALL, seed=7)
        )
        assert essence(asked.decide(state, SMALL)) == essence(plain.decide(state, SMALL))


@pytest.mark.parametrize(("rules", "steps"), [("delve", 10), ("minixcom", 40), ("bait", 100)])
def test_steps_add_up_to_one_decision(rules, steps, request):
    game = Bait() if rules == "bait" else request.getfixturevalue(rules)
    state = game.initial_state(random.Random(1))
    thinking = make_agent("mcts", game, seed=1).start(state)
    for _ in range(steps):
        thinking.step(iterations=3)
        assert thinking.best().action in game.legal_actions(state)
    whole = make_agent("mcts", game, seed=1).decide(state, Budget(iterations=3 * steps))
    assert essence(thinking.best()) == essence(whole)


def test_a_step_with_no_time_still_gets_on_and_a_changed_state_starts_anew(delve):
    state = delve.initial_state(random.Random(1))
    thinking = make_agent("mcts", delve, seed=1).start(state)
    for _ in range(200):
        thinking.step(seconds=0)
    assert thinking.best().iterations > 5
    state.walked = True
    assert thinking.best().action in delve.legal_actions(state)


def test_thinking_ends_at_a_proof_and_other_agents_can_be_stepped_too():
    game = next(it for it in (Thicket(n, True, True) for n in range(25)) if it.exact(Path()) == 1)
    for name in ("mcts", "random"):
        thinking = make_agent(name, game, seed=1).start(Path())
        thinking.step(iterations=100)
        assert thinking.is_done
        assert thinking.best().proven == (name == "mcts")


def test_a_stopped_search_has_done_what_that_budget_would():
    class Stopping(Bait):
        def apply(self, state, action, rng):
            if next(calls) == 400:
                stop.set()
            return super().apply(state, action, rng)

    calls, stop = iter(range(10**6)), StopSignal()
    stopped = make_agent("mcts", Stopping(), seed=1).decide(
        Purse(), Budget(iterations=10**5, stop=stop)
    )
    counted = make_agent("mcts", Bait(), seed=1).decide(
        Purse(), Budget(iterations=stopped.iterations)
    )
    assert essence(stopped) == essence(counted)


def test_an_option_at_its_default_changes_nothing(delve):
    state = positions(delve, 9)[-1]
    usual = essence(make_agent("mcts", delve, seed=1).decide(state, SMALL))
    for name, declared in declarations(SearchOptions).items():
        agent = make_agent("mcts", delve, seed=1, **{name: declared.default})
        assert essence(agent.decide(state, SMALL)) == usual, name


def test_no_option_is_ignored_in_silence_on_slow_rules(caplog):
    class Slow(Thicket):
        def action_priors(self, state, actions):
            return [(1, 2, 9, 4)[action] for action in actions]

    def trace(**options):
        games = [Slow(seed, True, True) for seed in range(4)]
        return [
            essence(make_agent("mcts", it, seed=1, **options).decide(Path(), Budget(iterations=20)))
            for it in games
        ]

    usual, ignored = trace(), []
    values = {"allow": lambda state, action: action, "style": lambda state, player: 0.5}
    for name, declared in declarations(SearchOptions).items():
        if name in (
            "knowledge",
            "workers",
            "quick_wins",
            "memory_mb",
        ):  # They have tests of their own.
            continue
        caplog.clear()
        try:
            found = trace(**{name: values.get(name) or other_value(declared, declared.default)})
        except tacticai.InvalidOptionError:
            continue
        ignored += [name] * (found == usual and name not in caplog.text)
    assert ignored == []


def test_a_busy_agent_refuses_another_thread():
    class Meddled(Bait):
        def apply(self, state, action, rng):
            if not errors:
                (thread := threading.Thread(target=meddle)).start()
                thread.join()
            return super().apply(state, action, rng)

    def meddle():
        for call in (agent.new_game, agent.close, lambda: agent.decide(Purse(), SMALL)):
            with pytest.raises(tacticai.TacticAIError, match="busy on another thread") as caught:
                call()
            errors.append(caught)

    errors, agent = [], make_agent("mcts", Meddled(), seed=1)
    assert agent.decide(Purse(), SMALL).iterations == 8
    assert len(errors) == 3


@pytest.mark.parametrize("way", [copy.copy, copy.deepcopy, pickle.dumps])
def test_an_agent_refuses_to_be_copied(way):
    with pytest.raises(tacticai.TacticAIError, match="cannot be copied or pickled"):
        way(make_agent("mcts", Bait()))


def test_view_without_determinise_is_refused():
    class Half(Bait):
        def view(self, state, player):
            return state

    with pytest.raises(tacticai.MissingCapabilityError, match="determinise"):
        make_agent("mcts", Half())
