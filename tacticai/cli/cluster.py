"""A Dask cluster as an executor. Dask is imported only when one is asked for."""

import contextlib
import importlib
import logging
from collections.abc import Iterator
from concurrent.futures import Executor

from tacticai.arena import WorkerError
from tacticai.errors import TacticAIError

_log = logging.getLogger("tacticai")

CONNECT_SECONDS = 15


@contextlib.contextmanager
def dask_executor(address: str | None) -> Iterator[Executor | None]:
    """Connect to a scheduler, if one is named. It hands a lost worker's runs to the others."""
    if address is None:
        yield None
        return
    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise TacticAIError(
            "--scheduler needs Dask; install tacticai with its extra 'dask'"
        ) from None
    if not address.strip():
        raise WorkerError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise WorkerError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        if not client.nthreads():
            _log.warning("The scheduler has no workers yet. Waiting for one to join.")
        yield client.get_executor(pure=False)
