"""What has been answered already, so that a request sent again does not run again."""

import hashlib
from collections import OrderedDict

from tacticai.bridge.wire.errors import BridgeError, Code

REMEMBERED_REQUESTS = 1024

_KEY_BYTES = 16
_ENTRY_OVERHEAD = 200


def request_key(sender: bytes, request: bytes) -> bytes:
    """Equal only for the same bytes, id included, from the same sender."""
    digest = hashlib.blake2b(len(sender).to_bytes(4), digest_size=_KEY_BYTES)
    digest.update(sender)
    digest.update(request)
    return digest.digest()


class ReplyCache:
    """The newest replies, up to a size in bytes, and the bare keys of some before them."""

    def __init__(self, capacity: int) -> None:
        self._room = capacity
        self._replies: OrderedDict[bytes, bytes] = OrderedDict()
        self._forgotten = bytearray()  # Keys end to end: a sixth of the memory of a set.

    def record(self, key: bytes, reply: bytes) -> None:
        """Keep ``reply``, however large, at the expense of the oldest."""
        self._replies[key] = reply
        self._room -= len(reply) + _ENTRY_OVERHEAD
        while self._room < 0 and len(self._replies) > 1:
            old_key, old_reply = self._replies.popitem(last=False)
            self._room += len(old_reply) + _ENTRY_OVERHEAD
            self._forgotten += old_key
        del self._forgotten[: -REMEMBERED_REQUESTS * _KEY_BYTES]

    def recall(self, key: bytes) -> bytes | None:
        """The reply that this request got, or None if it is new."""
        if key in self._forgotten:
            raise BridgeError(
                "this request was answered before, and that reply is no longer kept",
                Code.REPLY_FORGOTTEN,
                "id",
            )
        return self._replies.get(key)
