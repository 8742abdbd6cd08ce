"""A game as it is shown in the terminal."""

from collections.abc import Sequence
from typing import Any

import attrs

from tacticai.agent import Decision
from tacticai.arena.match import Move, Outcome
from tacticai.arena.text import label
from tacticai.cli.human import ask
from tacticai.cli.terminal import Terminal
from tacticai.game import ForwardModel
from tacticai.rules.methods import methods_of


@attrs.define
class Commentary:
    """A spectator that prints each move and the board after it."""

    terminal: Terminal
    game: ForwardModel[Any, Any]
    names: Sequence[str]
    people: Sequence[int]
    """The seats of those at the terminal."""
    moves: int = 0
    viewer: int | None = None
    """The seat whose view is shown, if the game hides things from a person."""

    def start(self, state: Any) -> None:
        if self.people and (view := methods_of(self.game).view):
            if not state.is_terminal and state.player in self.people:
                self._hand_over(state.player)
            elif self.viewer is None:
                self._hand_over(self.people[0])
            state = view(state, self.viewer)  # type: ignore[arg-type]
        board = (methods_of(self.game).render or label)(state)
        self.terminal.say()
        for line in board.splitlines():
            self.terminal.say(f"  {line.expandtabs()}".rstrip())
        self.terminal.say()

    def _hand_over(self, seat: int) -> None:
        """Wipe what one person saw, and wait until the next is alone with the screen."""
        if len(self.people) > 1 and seat != self.viewer:
            self.terminal.wipe()
            ask(self.terminal, f"Player {seat}, press Enter when no one else is looking: ")
        self.viewer = seat

    def move(self, move: Move) -> None:
        self.moves += 1
        secret = self.viewer not in (None, move.player)
        action = "(not shown)" if secret else label(move.decision.action)
        self.terminal.say(f"Move {self.moves}, {self._who(move.player)}: {action}", "bold")
        if move.decision.iterations and not secret:
            self.terminal.say(_statistics(move.decision), "dim")
        self.start(move.state)

    def end(self, outcome: Outcome) -> None:
        self.terminal.say(f"Game over at move {outcome.moves}: {self._verdict(outcome)}", "bold")

    def _verdict(self, outcome: Outcome) -> str:
        if outcome.forfeit:
            return f"{self._who(outcome.forfeit.player)} forfeits: {outcome.forfeit.reason}"
        if outcome.cut_off:
            return "a draw, by --max-moves."
        if len(self.names) == 1:
            return f"the return is {outcome.returns[0]:+.3g}."
        seats = range(len(self.names))
        winners = [self._who(seat) for seat in seats if outcome.result(seat) == "win"]
        if not winners:
            return "all lose." if outcome.result(0) == "loss" else "a draw."
        return f"{' and '.join(winners)} {'wins' if len(winners) == 1 else 'win'}."

    def _who(self, player: int) -> str:
        return f"{self.names[player]} (player {player})"


def _statistics(decision: Decision[Any]) -> str:
    proof = " (proven)" if decision.proven else ""
    fitted, race = decision.fitted, ""
    if fitted.get("method") == "halving":
        turns = fitted.get("playout_turns")
        race = f", {fitted.get('candidates')} candidates played out " + (
            f"for {turns} turns" if turns else "to the end"
        )
    return (
        f"value {decision.value:+z.2f}{proof}, iterations {decision.iterations:,}, "
        f"{decision.seconds * 1000:.0f} ms{race}"
    )
