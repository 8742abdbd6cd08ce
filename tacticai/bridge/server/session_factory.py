"""The games and agents that a server offers, and the options that a request may give them."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from tacticai import registry
from tacticai.adaptation.profiles import Profile, ProfileStore
from tacticai.agent import Agent
from tacticai.arena.specs import AgentSpec, GameSpec
from tacticai.bridge.server.file_names import refuse_file_names
from tacticai.bridge.server.footprint import Charge, charge_for
from tacticai.bridge.server.hosted_handler import HostedHandler
from tacticai.bridge.server.recorder import Recorder, ReplayFolder
from tacticai.bridge.server.session_handler import SessionHandler, inside
from tacticai.bridge.wire.limits import Limits
from tacticai.capabilities import Codec, require
from tacticai.errors import InvalidOptionError, InvalidValueError, ProfileError, UnknownGameError
from tacticai.hosted import EngineGame
from tacticai.hosted.rules import read_rules
from tacticai.learning.knowledge import Knowledge
from tacticai.rules.fingerprint import difference
from tacticai.values import as_float, quote, unknown_name

log = logging.getLogger("tacticai.bridge")

_DEFAULT_MEMORY_MB = 256
_OUTSIDE_THE_POOL = {"threads": 1, "workers": 1, "ponder_seconds": 0}
"""Options that would search beside the server's workers, with the one value that does not."""


@attrs.frozen
class _Seat:
    """The fields of ``open`` and ``host`` that describe the agent."""

    agent: str
    agent_options: Mapping[str, Any] = attrs.field(factory=dict)
    player: int | None = None
    seed: int | None = None
    profile: str | None = None
    style: str | None = None

    @property
    def options(self) -> dict[str, Any]:
        return {**self.agent_options, **({} if self.style is None else {"style": self.style})}


class SessionFactory:
    """Builds session handlers. Games are imported here, once, so a request picks from a list."""

    def __init__(
        self,
        games: Mapping[str, registry.GameFactory],
        limits: Limits,
        profiles: ProfileStore | None,
        record: Path | None,
        knowledge: Mapping[str, Knowledge],
    ) -> None:
        self.limits, self.knowledge, self._profiles = limits, knowledge, profiles
        self._folder = None if record is None else ReplayFolder(record)
        self.games = {**_installed_games(), **games}

    def agent_names(self) -> list[str]:
        """The SDK's agents, and those that any one game brings."""
        games = [None, *self.games.values()]
        return sorted({name for game in games for name in registry.agent_names(game)})

    def open(
        self,
        game: str,
        options: Mapping[str, Any] | None = None,
        fingerprint: str | None = None,
        **fields: Any,
    ) -> SessionHandler:
        """The handler that an ``open`` request describes."""
        model, seat = self._game(game, options or {}), _Seat(**fields)
        if fingerprint is not None:
            _require_same_rules(fingerprint, model, game)
        places, tree_mb = self._charge(model, "options")
        handler = SessionHandler(model, self._agent(model, seat, tree_mb), seat.seed)
        return self._started(handler, seat, places, model, GameSpec(game, options or {}))

    def host(
        self,
        game: str,
        players: int,
        deterministic: bool = False,
        td_feature_set: str | None = None,
        rules: Mapping[str, Any] | None = None,
        **fields: Any,
    ) -> SessionHandler:
        """The handler that a ``host`` request describes."""
        with inside("rules", InvalidValueError):
            described = read_rules(rules or {}, players)
        model = EngineGame(game, described, players, deterministic, td_feature_set)
        seat, (places, tree_mb) = _Seat(**fields), self._charge(model, "rules")
        learned = {"knowledge": described.knowledge} if described.knowledge else {}
        handler = HostedHandler(
            model, lambda: self._agent(model, seat, tree_mb, **learned), seat.seed
        )
        return self._started(handler, seat, places, *handler.recorded())

    def _started(
        self, handler: SessionHandler, seat: _Seat, places: int, shown: Any, game: GameSpec
    ) -> SessionHandler:
        handler.places = places
        try:
            if self._folder:
                given = {name: value for name, value in seat.options.items() if name != "seed"}
                agent = AgentSpec(seat.agent, given, name=seat.agent)
                handler.recorder = Recorder(self._folder, shown, game, agent)
                handler._agent.explain = True
            handler.sit(seat.player)
        except BaseException:
            handler.close()
            raise
        return handler

    def _charge(self, game: object, field: str) -> Charge:
        charge = charge_for(game, self.limits.max_memory_mb)
        if charge.places > self.limits.max_sessions:
            raise InvalidOptionError(
                f"this game takes the memory of {charge.places} sessions, and the server allows "
                f"{self.limits.max_sessions}; raise --max-memory-mb",
                field,
            )
        return charge

    def _game(self, name: str, options: Mapping[str, Any]) -> Any:
        if name not in self.games:
            raise UnknownGameError(unknown_name("game", name, self.games))
        with inside("options", InvalidOptionError):
            registry.refuse_paths(self.games[name], options)
            refuse_file_names(options)
            game = registry.build_game(self.games[name], name, options)
        require(game, Codec, "playing over the wire")
        return game

    def _agent(self, game: Any, seat: _Seat, tree_mb: float, **more: Any) -> Agent[Any, Any]:
        name, given = seat.agent, {**seat.options, **more}
        factory = registry.find_agent(name, game)
        known = registry.option_names(factory)
        fields: dict[str, Any] = {} if seat.seed is None else {"seed": seat.seed}
        if seat.profile is not None:
            fields["profile"] = self._profile(seat.profile, name, known)
        if "profile" in given:
            message = "profile is a field of the request itself"
            raise InvalidOptionError(message, "agent_options.profile")
        try:
            with inside("agent_options", InvalidOptionError):
                registry.check_option_names(given, known, name)
                if given.get("knowledge") is not None and "knowledge" in (known or ()):
                    given["knowledge"] = self._knowledge(given["knowledge"])
                registry.refuse_paths(factory, given)
                refuse_file_names(given)
                return factory(game, **self._capped(given, known or (), tree_mb) | fields)
        except InvalidOptionError as error:
            if error.field == "agent_options.profile":
                error.field = "profile"
            raise

    def _knowledge(self, name: object) -> Knowledge:
        if isinstance(name, Knowledge):  # An engine has sent it with its rules.
            return name
        if isinstance(name, str) and name in self.knowledge:
            return self.knowledge[name]
        raise InvalidOptionError(
            unknown_name("knowledge", name, self.knowledge)
            if self.knowledge
            else "a request may not name a file; start the server with --knowledge FILE",
            "knowledge",
        )

    def _profile(self, name: str, agent: str, known: tuple[str, ...] | None) -> Profile:
        if self._profiles is None:
            raise ProfileError("this server keeps no profiles; start it with --profiles FILE")
        if known is not None and "profile" not in known:
            raise InvalidOptionError(f"{agent} keeps no profile; mcts-td does", "profile")
        return self._profiles.profile(name)

    def _capped(
        self, given: Mapping[str, Any], known: tuple[str, ...], tree_mb: float
    ) -> dict[str, Any]:
        options, cap = dict(given), self.limits.max_memory_mb
        if "memory_mb" in options:
            if as_float(options["memory_mb"], "memory_mb", 0, cap) > tree_mb:
                options["memory_mb"] = tree_mb
        elif "memory_mb" in known:
            options["memory_mb"] = min(cap, _DEFAULT_MEMORY_MB, tree_mb)
        for name, only in _OUTSIDE_THE_POOL.items():
            if options.get(name, only) != only:
                raise InvalidOptionError(
                    f"{name} must be {only} on this server, not {quote(options[name])}", name
                )
        return options


def _require_same_rules(fingerprint: str, game: object, name: str) -> None:
    with inside("fingerprint", InvalidValueError):
        reason = difference(fingerprint, game)
    if reason:
        raise InvalidOptionError(
            f"the server's {name} is not the client's game: {reason}. Pass the game's options "
            "as options=, and serve the same version of its rules",
            "options",
        )


def _installed_games() -> dict[str, registry.GameFactory]:
    games = {}
    for name in registry.game_names():
        try:
            if getattr(factory := registry.find_game(name), "served_by_default", True):
                games[name] = factory
        except Exception as error:
            log.warning("the installed game %r is not served: %r", name, error)
    return games
