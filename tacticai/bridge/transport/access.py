"""Who may connect: addresses, tokens and CURVE keys."""

import ipaddress
import os
import re
import struct
from pathlib import Path

import zmq
import zmq.auth
from zmq.utils import z85

from tacticai.errors import InvalidFileError, InvalidOptionError
from tacticai.values import quote

KeyFile = str | os.PathLike[str]

MIN_TOKEN = 16

_MAX_KEY_FILE = 1 << 16
_ADDRESS = re.compile(r"tcp://(?P<host>\[[0-9a-fA-F:.]+\]|[\w.-]+|\*):(?P<port>[0-9]{1,5}|\*)")


def split_address(address: str, field: str) -> tuple[str, str]:
    """The host and the port of ``tcp://HOST:PORT``."""
    match = _ADDRESS.fullmatch(address) if isinstance(address, str) else None
    if match is None or (match["port"] != "*" and int(match["port"]) > 65535):
        raise InvalidOptionError(
            f"an address looks like tcp://127.0.0.1:5577, not {quote(address)}", field
        )
    return match["host"], match["port"]


def checked_bind(address: str, token: str | None, knows_clients: bool) -> str:
    """The address to bind, provided that no stranger could use the server there."""
    host, port = split_address(address, "bind")
    if host == "localhost":
        host = "127.0.0.1"
    if token is not None and not (isinstance(token, str) and token and token.isprintable()):
        raise InvalidOptionError("the token must be printable text, and not empty", "token")
    if not _is_loopback(host) and not knows_clients:
        if token is None:
            raise InvalidOptionError(
                f"{address} can be reached from other machines, so it needs a token, "
                "or a CURVE key with the clients' public keys",
                "bind",
            )
        if len(token) < MIN_TOKEN:
            raise InvalidOptionError(
                f"off the loopback address, a token needs {MIN_TOKEN} characters or more", "token"
            )
    return f"tcp://{host}:{port}"


def read_public_key(path: KeyFile) -> bytes:
    """The public key in a ``.key`` or a ``.key_secret`` file."""
    return _read_keys(Path(path))[0]


def read_key_pair(path: KeyFile) -> tuple[bytes, bytes]:
    """The public and the secret key in a ``.key_secret`` file."""
    public, secret = _read_keys(Path(path))
    if secret is None:
        raise InvalidFileError(f"{quote(str(path))} has no secret key; give the .key_secret file")
    if zmq.curve_public(secret) != public:
        raise InvalidFileError(f"the two keys in {quote(str(path))} are not a pair")
    return public, secret


def write_key_pair(stem: Path) -> tuple[Path, Path]:
    """Make ``stem.key`` and ``stem.key_secret``, of which only the owner can read the second."""
    if not zmq.has("curve"):
        raise InvalidOptionError("this build of ZeroMQ has no CURVE")
    if stem.name in ("", ".."):
        raise InvalidFileError(f"{quote(str(stem))} is a folder; give a name for the key")
    public, secret = Path(f"{stem}.key"), Path(f"{stem}.key_secret")
    try:
        for path in (public, secret):
            if path.exists():
                raise InvalidFileError(f"{quote(str(path))} exists, and a key is never replaced")
        secret.touch(mode=0o600, exist_ok=False)
        zmq.auth.create_certificates(stem.parent, stem.name)
    except OSError as error:
        raise InvalidFileError(f"cannot write {quote(str(secret))}: {error.strerror}") from error
    return public, secret


def read_client_keys(folder: KeyFile) -> set[bytes]:
    """The 32 bytes of the public key in each ``.key`` file of a folder."""
    keys = {z85.decode(read_public_key(path)) for path in Path(folder).glob("*.key")}
    if not keys:
        raise InvalidFileError(f"there is no .key file in the folder {quote(str(folder))}")
    return keys


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False


def _read_keys(path: Path) -> tuple[bytes, bytes | None]:
    if not zmq.has("curve"):
        raise InvalidOptionError("this build of ZeroMQ has no CURVE")
    try:
        if path.stat().st_size > _MAX_KEY_FILE:
            raise ValueError("too large")
        keys = zmq.auth.load_certificate(path)
        if not all(key is None or (len(key) == 40 and z85.decode(key)) for key in keys):
            raise ValueError("wrong length")
    except OSError as error:
        reason = error.strerror or "not a file"
        raise InvalidFileError(f"cannot read the key {quote(str(path))}: {reason}") from error
    except (ValueError, LookupError, struct.error) as error:
        raise InvalidFileError(
            f"{quote(str(path))} is not a CURVE key file; `tacticai keygen` makes one"
        ) from error
    return keys
