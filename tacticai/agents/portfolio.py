"""Hierarchical Portfolio Search, after Churchill and Buro, and a script as an agent of its own."""

import functools
import random
import time
from collections import Counter
from collections.abc import Iterable
from typing import Any

from tacticai.agent import Agent, Decision, allowed_among
from tacticai.agents.staged import StagedAgent
from tacticai.budget import Budget
from tacticai.capabilities import Scripts, require
from tacticai.errors import InvalidOptionError
from tacticai.game import A, ForwardModel, S
from tacticai.kernel.compiler import is_compiled
from tacticai.kernel.model import KernelModel
from tacticai.rules.contract import require_unfinished
from tacticai.rules.methods import is_hosted
from tacticai.search.core import as_known
from tacticai.search.directing import Director
from tacticai.search.hints import choose_hints
from tacticai.search.likeness import most_alike
from tacticai.tactics.options import PortfolioOptions
from tacticai.tactics.staged import PlainStaged, Policy, Staged, Staging
from tacticai.tactics.staged_kernel import KernelStaged
from tacticai.tactics.staged_rules import MAX_SCRIPTS
from tacticai.values import as_choice, as_int


class Portfolio(StagedAgent[S, A]):
    """MCTS over the actions that a few scripts propose, so a turn is a combination of scripts.

    Playouts use one policy for all sides, whose bias therefore cancels: the game's playout policy,
    or else the first script. ``scripts`` lists names of the game's scripts, and functions of your
    own; docs/tactics.md lists the other options.
    """

    Options = PortfolioOptions
    options: PortfolioOptions

    def _stage(self, director: Director, learned: object) -> Staged:
        game: Any = self.game
        wanted = self.options.scripts
        for name in self.options.changed(("completion", "slices") * is_hosted(game)):
            director.notices.warn_once(
                f"the option {name} only asks for the tree here: a portfolio has one stage, "
                "and a turn on hosted rules is planned one action at a time"
            )
        if wanted is None:
            require(game, Scripts, "portfolio")
            wanted = tuple(game.scripts)
        if not 1 <= len(wanted) <= MAX_SCRIPTS:
            raise InvalidOptionError(f"a portfolio has 1 to {MAX_SCRIPTS} scripts", "scripts")
        if isinstance(game, KernelModel) and "legal_actions" in game._overridden():
            raise InvalidOptionError(
                f"{type(game).__name__} overrides legal_actions, which the scripts know nothing "
                "of; use the option allow in its place",
                "scripts",
            )
        legal = director.directed(choose_hints(game, self.options)).legal_actions
        plain = [director.script(_find_script(game, it, "scripts"), legal) for it in wanted]
        symmetric = self.options.playout_policy == "game"
        staging = Staging(count=1, weighted=self.options.priors, complete=False)

        if self._compiles() and all(is_compiled(s) or s in game.kernel.scripts for s in wanted):
            kernel = game.kernel
            scripts = [
                kernel.scripts.get(s) or kernel._compile("playout_action", s) for s in wanted
            ]
            policy = self._policy(compiled=True) or (scripts[0] if symmetric else None)
            return KernelStaged(game, staging, policy, scripts)

        def propose(state: S, stage: int, chosen: None) -> Counter[A]:
            # With a fixed seed, one state always gives one list.
            return Counter(script(state, random.Random(0)) for script in plain)

        policy = self._policy(False, learned)
        policy = director.script(policy, legal) if policy else plain[0] if symmetric else None
        return PlainStaged(game, staging, propose, policy)


class ScriptAgent(Agent[S, A]):
    """Plays one script, by default the game's first, on what its player can see."""

    def __init__(
        self, game: ForwardModel[S, A], *, seed: int | None = None, script: Any = None
    ) -> None:
        super().__init__(game, seed=seed)
        if script is None:
            require(game, Scripts, "script")
            script = next(iter(game.scripts), "")  # type: ignore[attr-defined]
        self._script = _find_script(game, script, "script")

    def decide(
        self,
        state: S,
        budget: Budget,
        *,
        seed: int | None = None,
        allowed: Iterable[A] | None = None,
    ) -> Decision[A]:
        started = time.perf_counter()
        require_unfinished(state)
        rng = self.rng if seed is None else random.Random(as_int(seed, "seed"))
        action = self._script(as_known(self.game, state), rng)
        if allowed is not None and (actions := allowed_among(self.game, state, allowed)):
            action = most_alike(action, actions)
        return Decision(action, seconds=time.perf_counter() - started, line=(action,))


def _find_script(game: Any, script: object, field: str) -> Policy:
    """A name, a plain function or a compiled one, as a function of (state, rng)."""
    if is_compiled(script):
        if not isinstance(game, KernelModel):
            raise InvalidOptionError("a compiled script needs a game with a kernel", field)
        return functools.partial(game._pick, game.kernel._compile("playout_action", script))  # type: ignore[arg-type]
    if callable(script):
        return script
    scripts: dict[str, Policy] = getattr(game, "scripts", {})
    return scripts[as_choice(script, field, scripts)]
