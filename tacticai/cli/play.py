"""The ``play`` command."""

import contextlib
import functools
import random
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

from tacticai import storage
from tacticai.adaptation.profiles import ProfileStore
from tacticai.agent import Agent
from tacticai.arena.match import MAX_MOVES
from tacticai.arena.specs import AgentSpec, complete, derive_seed
from tacticai.arena.stopping import stoppable
from tacticai.arena.worker import close_agent
from tacticai.budget import Budget
from tacticai.capabilities import TDFeatures
from tacticai.cli import arguments
from tacticai.cli.commentary import Commentary
from tacticai.cli.human import Human, Quit
from tacticai.cli.sitting import Sitting
from tacticai.cli.terminal import Terminal
from tacticai.errors import InvalidOptionError, TacticAIError, UnknownAgentError
from tacticai.game import ForwardModel
from tacticai.registry import AgentFactory, agent_names, find_agent, option_names
from tacticai.rules.methods import methods_of
from tacticai.values import unknown_name
from tacticai.web.server import serving
from tacticai.web.table import Abandoned, Person, Table

# A compiled game reaches the count first, so a seed repeats its game. A slow one stays playable.
DEFAULT_BUDGET = Budget(iterations=20_000, seconds=2)
WEB_BUDGET = Budget(iterations=20_000, seconds=0.5)


def play(
    game: arguments.Game,
    agents: Annotated[
        list[str] | None,
        typer.Option(
            metavar="AGENT...",
            help="One for each seat, such as: human mcts:exploration=0.5. "
            "By default you play first, against mcts.",
        ),
    ] = None,
    option: arguments.Options = None,
    map_file: arguments.Map = None,
    scenario: arguments.Scenario = None,
    iterations: arguments.Iterations = None,
    ms: arguments.Milliseconds = None,
    turn_ms: arguments.TurnMilliseconds = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Repeats a game. By default a new one.")
    ] = None,
    max_moves: arguments.MaxMoves = MAX_MOVES,
    record: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a replay.")] = None,
    overwrite: arguments.Overwrite = False,
    profiles: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where mcts-td:profile=NAME keeps what it learns."),
    ] = None,
    web: Annotated[bool, typer.Option("--web", help="Play in the browser.")] = False,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="For --web. By default a free one.")
    ] = 0,
) -> None:
    """Play a game, in the terminal or in the browser.

    Unless a limit is given, a search stops at 20,000 iterations or 2 seconds, and
    with --web at half a second.
    """
    budget = arguments.parse_budget(iterations, ms, turn_ms) or (
        WEB_BUDGET if web else DEFAULT_BUDGET
    )
    if port and not web:
        raise InvalidOptionError("--port is for --web")
    spec, model = arguments.open_game(game, option, map_file, scenario)
    seats = complete(_seats(agents, model, web), budget)
    if record is not None:
        storage.check_writable(record, overwrite)
    arguments.check_distinct([record, map_file, profiles, scenario])
    store = _profile_store(profiles, seats, model)
    seed = random.randrange(1_000_000) if seed is None else seed
    names = [str(seat.name) for seat in seats]
    people = [number for number, seat in enumerate(seats) if seat.agent == arguments.HUMAN]
    terminal, table = Terminal(), Table(model, game, names, people) if web else None
    _check_secrecy(model, people, terminal)
    human: AgentFactory = functools.partial(Person, table=table) if table else Human

    with stoppable(), _players(seats, model, store, seed, human) as players:
        terminal.say(f"{game}: {' against '.join(names)}, seed {seed}", "bold")
        if store is not None:
            _introduce_profiles(terminal, store, seats)
        for player in players:
            player.explain = web or record is not None
        sitting = Sitting(model, spec, seats, players, seed, max_moves, record, overwrite)
        if table:
            _play_in_browser(terminal, sitting, table, port)
            return
        try:
            outcome = sitting.play(Commentary(terminal, model, names, people))
        except Quit:
            terminal.say("The game was left unfinished.")
            return
    if outcome.forfeit:
        raise typer.Exit(1)


def _play_in_browser(terminal: Terminal, sitting: Sitting, table: Table, port: int) -> None:
    table.seat(sitting.players)
    launch = terminal.console.is_terminal
    with serving(table, port, launch=launch) as address, contextlib.suppress(KeyboardInterrupt):
        terminal.say(f"Open {address} in a browser. Ctrl-C stops.")
        while True:
            with contextlib.suppress(Abandoned):
                sitting.play(table)
                table.wait_for_another_round()


def _seats(words: Sequence[str] | None, game: ForwardModel[Any, Any], web: bool) -> list[AgentSpec]:
    learns, opponent = isinstance(game, TDFeatures), "mcts"
    if web and getattr(game, "stages_commute", False):
        opponent = "hierarchical" + ":adapt=true" * learns
    elif web and learns:
        opponent = "mcts-td"
    words = words or [arguments.HUMAN] + [opponent] * (game.num_players - 1)
    seats = [arguments.parse_agent(word, game) for word in words]
    known = [*agent_names(game), arguments.HUMAN]
    for seat in seats:
        if seat.agent not in known and ":" not in str(seat.agent):
            raise UnknownAgentError(unknown_name("agent", seat.agent, known))
    if len(seats) != game.num_players:
        raise InvalidOptionError(
            f"--agents needs one agent for each seat: {game.num_players} in this game, "
            f"not {len(seats)}"
        )
    return seats


def _check_secrecy(game: ForwardModel[Any, Any], people: Sequence[int], terminal: Terminal) -> None:
    """People with secrets can take turns at a screen only if it is wiped between them."""
    can_wipe = terminal.console.is_terminal and not terminal.console.is_dumb_terminal
    if len(people) > 1 and methods_of(game).view and not can_wipe:
        raise InvalidOptionError(
            "this game has hidden information, which several humans would see of each other here; "
            "play in a terminal, which is wiped between turns, or seat one human"
        )


def _profile_store(
    path: Path | None, seats: Sequence[AgentSpec], game: ForwardModel[Any, Any]
) -> ProfileStore | None:
    """The store, if any seat has a profile. Half of the request alone would save nothing."""
    learners = [str(seat.agent) for seat in seats if "profile" in seat.options]
    for agent in learners:
        if ":" not in agent:
            known = () if agent == arguments.HUMAN else option_names(find_agent(agent, game))
            if known is not None and "profile" not in known:
                raise InvalidOptionError(f"{agent} keeps no profile; mcts-td does", "profile")
    if path is None:
        if learners:
            raise InvalidOptionError("a profile needs a file to live in; add --profiles FILE")
        return None
    if not learners:
        raise InvalidOptionError(
            "--profiles needs an agent with a profile, as in: --agents human mcts-td:profile=NAME"
        )
    storage.check_writable(path, overwrite=True)
    return ProfileStore(path)


@contextlib.contextmanager
def _players(
    seats: Sequence[AgentSpec],
    game: ForwardModel[Any, Any],
    store: ProfileStore | None,
    seed: int,
    human: AgentFactory,
) -> Iterator[list[Agent[Any, Any]]]:
    """The agents by seat. However the game ends they are closed, which saves what they learned."""
    players = []
    faults: list[str] = []
    with contextlib.ExitStack() as stack:
        for number, seat in enumerate(seats):
            agent = human if seat.agent == arguments.HUMAN else seat.agent
            options = dict(seat.options)
            if store is not None and "profile" in options:
                options["profile"] = store.profile(options["profile"])
            recipe = attrs.evolve(seat, agent=agent, options=options)
            players.append(recipe.build(game, derive_seed(seed, "agent", number)))
            stack.callback(close_agent, players[-1], str(seat.name), faults)
        yield players
    if faults:
        raise TacticAIError("; ".join(faults))


def _introduce_profiles(
    terminal: Terminal, store: ProfileStore, seats: Sequence[AgentSpec]
) -> None:
    """Say whether each profile is new, since a slip in a name would otherwise go unseen."""
    for seat in seats:
        if "profile" in seat.options:
            name = store.profile(seat.options["profile"]).name
            if name not in store.names():
                terminal.say(f"The profile {name} is new.")
                continue
            summary = store.inspect(name)
            terminal.say(
                f"The profile {name} so far: games {summary['games']}, moves {summary['moves']}."
            )
