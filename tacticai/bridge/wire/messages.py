"""Requests and replies as bytes."""

import contextlib
import itertools
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs
import msgpack
import numpy as np

from tacticai.bridge.wire.errors import BridgeError, Code, encode_error
from tacticai.bridge.wire.limits import MAX_DEPTH, MAX_MESSAGE_BYTES, MAX_REPLY_BYTES, MAX_VALUES
from tacticai.values import quote

VERSION = 1
DEFAULT_ADDRESS = "tcp://127.0.0.1:5577"
MAX_NAME = 128  # Characters in an id, or in the name of a client, a session, a game or an agent.

RequestId = int | str

_EXACT_FLOATS = 2**53
_SMALL_MESSAGE = 4096
_TIDY = frozenset({int, str, bool, type(None)})
_LONG_LIST = 4096
_SAMPLED = 256
_REAL_LISTS = ("values", "priors", "odds")
_JSON_LEAD = b" \t\r\n\x00\xef\xbb\xbf\xff\xfe"  # White space, byte-order marks, UTF-16 padding.

_one_long_list = threading.Lock()  # They share the GIL anyway, and would each take memory.


@attrs.frozen
class Packed:
    """A value that is msgpack already."""

    data: bytes | bytearray


def pack(data: object) -> bytes:
    """Plain data as msgpack: the shortest form of each integer, and 64 bits for each float."""
    packed: bytes = msgpack.packb(data, default=_plain)
    return packed


def unpack(data: bytes) -> Any:
    """The inverse of `pack`. Requests go through `decode_request`, which enforces the limits."""
    return msgpack.unpackb(data, strict_map_key=False)


def as_received(data: object) -> Any:
    """``data`` as the other side would read it: tuples and arrays become lists."""
    return unpack(pack(data))


def success(request_id: RequestId, result: dict[str, Any] | Packed) -> bytes:
    """The reply to a request that was carried out."""
    if not isinstance(result, Packed) and Packed not in map(type, result.values()):
        return pack({"v": VERSION, "id": request_id, "ok": True, "result": result})
    return b"".join(pieces({"v": VERSION, "id": request_id, "ok": True, "result": result}))


def pieces(data: dict[str, Any] | Packed) -> Iterator[bytes | bytearray]:
    """`pack` in parts, for a map that may hold `Packed` values, itself or in its ``result``."""
    if isinstance(data, Packed):
        yield data.data
        return
    yield msgpack.Packer().pack_map_header(len(data))
    for key, value in data.items():
        yield pack(key)
        yield from pieces(value) if key == "result" or type(value) is Packed else [pack(value)]


def pack_list(item: Callable[[int], object], indices: range, field: str) -> list[Any] | Packed:
    """The items. A long list is packed as it is made, in a fifteenth of the memory of maps."""
    if len(indices) <= _LONG_LIST:
        return list(map(item, indices))
    packer = msgpack.Packer(default=_plain)
    sample = indices[:: len(indices) // _SAMPLED]
    expected = sum(len(packer.pack(item(at))) for at in sample) * len(indices) / len(sample)
    if expected <= MAX_REPLY_BYTES:
        with _one_long_list:
            data = bytearray(packer.pack_array_header(len(indices)))
            for at in indices:
                data += packer.pack(item(at))
                if len(data) > MAX_REPLY_BYTES:
                    break
            else:
                return Packed(data)
    raise BridgeError(
        f"{len(indices)} items pass the {MAX_REPLY_BYTES} bytes of a reply; ask for a part "
        "with start and count",
        Code.TOO_LARGE,
        field,
    )


def failure(request_id: RequestId | None, error: BaseException) -> bytes:
    """The reply to a request that raised ``error``."""
    return pack({"v": VERSION, "id": request_id, "ok": False, "error": encode_error(error)})


def check_size(size: int, what: str = "the message") -> None:
    """Refuse a request of too many bytes."""
    if size > MAX_MESSAGE_BYTES:
        message = f"{what} has {size} bytes; the limit is {MAX_MESSAGE_BYTES}"
        raise BridgeError(message, Code.TOO_LARGE)


def decode_request(data: bytes) -> tuple[dict[str, Any], int]:
    """The map in ``data``, and the number of values in it.

    Throughout, whole floats become integers and UTF-8 bytes become text.
    """
    message = _parse(data)
    if not isinstance(message, dict):
        raise BridgeError(f"a request must be a map, not {quote(message)}", Code.MALFORMED)
    tidier = _Tidier()
    return tidier.request(message), tidier.values


def usable_id(value: object) -> RequestId | None:
    """``value`` if it can be the id of a request."""
    if type(value) is int and -(2**63) <= value < 2**63:
        return value
    return value if isinstance(value, str) and len(value) <= MAX_NAME else None


def salvage_id(data: bytes) -> RequestId | None:
    """The id of a message that cannot be decoded, if it comes before the damage."""
    reader = msgpack.Unpacker(max_buffer_size=_SMALL_MESSAGE)
    reader.feed(data[:_SMALL_MESSAGE])
    with contextlib.suppress(ValueError, TypeError, msgpack.UnpackException):
        for _ in range(reader.read_map_header()):
            if _scalar(reader.unpack()) == "id":
                return usable_id(_scalar(reader.unpack()))
            reader.skip()
    return None


def _parse(data: bytes) -> object:
    try:
        if len(data) > _SMALL_MESSAGE:
            # A dry run, since unpackb allocates every array at the length that its header claims.
            reader = msgpack.Unpacker()
            reader.feed(data)
            reader.skip()
        return unpack(data)
    except msgpack.StackError:
        raise _too_deep(None) from None
    except (ValueError, TypeError, msgpack.UnpackException) as error:
        raise BridgeError(_diagnose(data, error), Code.MALFORMED) from None


def _diagnose(data: bytes, error: Exception) -> str:
    if data.lstrip(_JSON_LEAD).startswith((b"{", b"[")):
        return "the message looks like JSON; the server reads msgpack"
    if isinstance(error, UnicodeDecodeError):
        return "the message holds text that is not UTF-8"
    if isinstance(error, TypeError):
        return "the keys of a map must be text or integers"
    return f"the message is not one complete msgpack value; it begins {data[:16].hex(' ')!r}"


def _too_deep(field: str | None) -> BridgeError:
    return BridgeError(f"lists and maps may nest only {MAX_DEPTH} deep", Code.TOO_LARGE, field)


class _Tidier:
    """Walks one request, to enforce the limits and to undo what engines do to numbers and text."""

    def __init__(self) -> None:
        self.values = 0
        self._field: str | None = None

    def request(self, message: dict[Any, Any]) -> dict[str, Any]:
        self._enter(message, 1)
        request = {}
        for key, value in message.items():
            field = self._field = key if type(key) is str else str(self._key(key))
            request[field] = value if type(value) in _TIDY else self._value(value, 2)
        return request

    def _value(self, value: Any, depth: int) -> Any:
        kind = type(value)
        if kind in _TIDY:
            return value
        if kind is list:
            self._enter(value, depth)
            if _TIDY.issuperset(map(type, value)) or self._has_tidy_rows(value, depth):
                return value
            return [item if type(item) is int else self._value(item, depth + 1) for item in value]
        if kind is dict:
            self._enter(value, depth)
            return {
                key if type(key) is str else self._key(key): (
                    item if type(item) in _TIDY else self._item(key, item, depth + 1)
                )
                for key, item in value.items()
            }
        if kind is float or kind is bytes:
            return _scalar(value)
        raise BridgeError("msgpack extension types are not used", Code.MALFORMED, self._field)

    def _item(self, key: object, value: Any, depth: int) -> Any:
        """Thousands of real numbers come in each report. Those that are whole may stay floats."""
        real = self._field == "leaves" and key in _REAL_LISTS and type(value) is list
        if real and {int, float}.issuperset(map(type, value)):
            self._enter(value, depth)
            return value
        return self._value(value, depth)

    def _has_tidy_rows(self, items: list[Any], depth: int) -> bool:
        """Whether a list holds only rows that need no change, which is found without a loop."""
        if set(map(type, items)) != {list}:
            return False
        flat = list(itertools.chain.from_iterable(items))
        if not _TIDY.issuperset(map(type, flat)):
            return False
        self._enter(flat, depth + 1)
        return True

    def _key(self, key: object) -> object:
        if type(key) is not str and type(key := _scalar(key)) not in (str, int):
            raise BridgeError(
                f"the keys of a map must be text or integers, not {quote(key)}", Code.MALFORMED
            )
        return key

    def _enter(self, container: list[Any] | dict[Any, Any], depth: int) -> None:
        if depth > MAX_DEPTH:
            raise _too_deep(self._field)
        self.values += len(container)
        if self.values > MAX_VALUES:
            raise BridgeError(
                f"a message may hold only {MAX_VALUES} values", Code.TOO_LARGE, self._field
            )


def _scalar(value: object) -> object:
    if isinstance(value, float) and value.is_integer() and abs(value) <= _EXACT_FLOATS:
        return int(value)
    if isinstance(value, bytes):
        with contextlib.suppress(UnicodeDecodeError):
            return value.decode()
    return value


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"{quote(value)} cannot go on the wire; use dicts, lists, numbers and text")
