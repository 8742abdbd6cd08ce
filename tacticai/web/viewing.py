"""A finished game, or a replay, as a page."""

from collections.abc import Sequence
from typing import Any

import attrs

from tacticai import registry
from tacticai.agent import decoded
from tacticai.arena.artist import Artist
from tacticai.arena.match import Move, Outcome
from tacticai.arena.recorded import decoding, stored_states
from tacticai.arena.replay import Replay
from tacticai.errors import InvalidFileError, InvalidValueError, TacticAIError
from tacticai.hosted.pictures import HOSTED, Pictures
from tacticai.rules.methods import methods_of
from tacticai.web.frames import Framer, shortened
from tacticai.web.page import page
from tacticai.web.stored import Stored


def game_page(
    game: Any,
    title: str,
    agents: Sequence[str],
    initial_state: Any,
    moves: Sequence[Move],
    outcome: Outcome | None,
) -> str:
    """A page that needs no server, from the game's own states and actions."""
    states = [initial_state, *(move.state for move in moves)]
    data = _data(game, Artist(game), states, moves, outcome, len(agents))
    return page(data | {"title": title, "agents": agents}).decode()


def replay_page(
    replay: Replay, factory: registry.GameFactory | None = None
) -> tuple[bytes, list[str]]:
    """The page, and the notices that it shows. A replay can name only an installed game."""
    game, notices = None, []
    if replay.game.endswith(HOSTED) and "players" in replay.options:
        factory = Pictures
    if replay.encoding == "codec":
        try:
            factory = factory or registry.find_game(replay.game)
        except TacticAIError:
            hint = " To draw it, add --game module:Class." * (":" in replay.game)
            notices.append(f"{replay.game} is not installed, so states are shown as data.{hint}")
        else:
            game = _build(factory, replay)
    if replay.outcome is None:
        notices.append(
            f"This replay stops before the end of the game. All of its {len(replay.moves):,} "
            "complete moves are shown."
        )

    states, moves = stored_states(replay), list(replay.moves)
    if game:
        with decoding(game, replay, "the replay"):
            states = list(map(game.decode_state, states))
        for at, move in enumerate(moves):
            with decoding(game, replay, f"move {at + 1} of the replay"):
                moves[at] = attrs.evolve(move, decision=decoded(move.decision, game.decode_action))
    artist = Stored(replay.board) if replay.encoding == "drawn" else Artist(game)
    data = _data(game, artist, states, moves, replay.outcome, len(replay.agents))
    data["fogged"] = replay.seed is None and bool(methods_of(game).view)  # An engine sends views.
    notices += data["notices"]
    agents = [agent["name"] for agent in replay.agents]
    return page(data | {"title": replay.game, "agents": agents, "notices": notices}), notices


def _data(
    game: Any,
    artist: Artist | Stored,
    states: Sequence[Any],
    moves: Sequence[Move],
    outcome: Outcome | None,
    players: int,
) -> dict[str, Any]:
    framer = Framer(game, artist.board(states[0]), players)
    for state in states:
        framer.add(artist.state(state))
    for frame, state, move in zip(framer.frames, states, moves, strict=False):
        frame["move"] = framer.move(move.player, artist.decision(state, shortened(move.decision)))
    for frame, move, following in zip(framer.frames[1:], moves, moves[1:], strict=False):
        if move.state is None or following.before is not None:
            frame["jumped"] = True  # More than that move may have happened since the last frame.
    if moves and moves[-1].state is None:
        framer.frames.pop()
    return framer.as_data() | {"verdict": outcome and framer.verdict(outcome)}


def _build(factory: registry.GameFactory, replay: Replay) -> Any:
    try:
        registry.refuse_paths(factory, replay.options)
        return registry.build_game(factory, replay.game, replay.options)
    except InvalidValueError as error:
        raise InvalidFileError(f"the replay's options cannot be used: {error}") from error
