"""Turns recorded games into something to learn from."""

from tacticai.arena.recorded import Recorded
from tacticai.errors import InvalidFileError
from tacticai.learning.features import Features
from tacticai.learning.learner import Choice, Episode
from tacticai.rules.content import index_of
from tacticai.rules.contract import checked_actions
from tacticai.training.selfplay import WATCH, Played
from tacticai.values import quote


def read_game(features: Features, recorded: Recorded) -> Played | None:
    """One replay, or None if it holds no action. The policy will copy all who did not lose."""
    game, outcome = features.game, recorded.replay.outcome
    if outcome is not None and (outcome.forfeit or outcome.cut_off):
        outcome = None
    flats, bases, choices = [], [], []
    for state, action in zip(recorded.states, recorded.actions, strict=False):
        actions = () if state.is_terminal else checked_actions(game, state)
        if (chosen := index_of(actions, action)) is None:
            raise InvalidFileError(
                f"{recorded.name} plays {quote(action)}, which these rules do not allow there"
            )
        flats.append(features.flatten(state))
        bases.append(features.base(state))
        if outcome is None or game.num_players == 1 or outcome.result(state.player) != "loss":
            choices.append(Choice.made(features.options(state, actions), chosen))
    if not flats:
        return None
    episode = Episode.of(flats, bases, outcome.returns if outcome else None)
    return Played(WATCH, episode, choices, None)
