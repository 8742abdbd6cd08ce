"""Search over rules that stay in a game engine, for the bridge. See protocol/hosted.md."""

from tacticai.hosted.conversation import InvalidBatchError
from tacticai.hosted.proxy import EngineGame

__all__ = ["EngineGame", "InvalidBatchError"]
