"""The connection behind --scheduler."""

import contextlib
import importlib
from collections.abc import Iterator
from typing import Any

from cnfcount._base.errors import Error

_CLOSING_SECONDS = 2


@contextlib.contextmanager
def connected(address: str) -> Iterator[Any]:
    """A Dask client. Dask's own configuration sets the time-out and TLS."""
    if not address.strip():  # Dask would start a cluster of its own
        raise Error("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        # These load slowly, and the command imports this module whatever its flags are.
        distributed, asyncio, logging = map(importlib.import_module, ("distributed", "asyncio", "logging"))
    except ImportError:
        raise Error("--scheduler needs Dask: install cnfcount with its extra, dask") from None
    try:
        client = distributed.Client(address, set_as_default=False)
    except Exception as error:  # Dask has no one class for an address that is malformed, dead or not its own
        raise Error(f"cannot use the scheduler at {address}: {error}") from error
    try:
        yield client
    finally:  # every file has had its answer or its error, so there is no need to report a lost scheduler
        logger = logging.getLogger("distributed.client")
        level = logger.level
        logger.setLevel(logging.CRITICAL)
        with contextlib.suppress(Exception, asyncio.CancelledError):
            client.close(_CLOSING_SECONDS)
        logger.setLevel(level)
