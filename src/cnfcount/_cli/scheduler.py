"""The connection behind --scheduler."""

from __future__ import annotations

import asyncio
import contextlib
import importlib
import logging
from typing import Any

from cnfcount._base.errors import Error

_CLOSING_SECONDS = 2


def connect(address: str) -> Any:
    """A Dask client. Dask's own configuration sets the time-out and TLS."""
    if not address.strip():  # Dask would start a cluster of its own
        raise Error("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise Error("--scheduler needs Dask: install cnfcount with its extra, dask") from None
    try:
        return distributed.Client(address, set_as_default=False)
    except Exception as error:  # Dask has no one class for an address that is malformed, dead or not its own
        raise Error(f"cannot use the scheduler at {address}: {error}") from error


def disconnect(client: Any) -> None:
    """Every file has had its answer or its error by now, so a scheduler that is gone is no news."""
    logger = logging.getLogger("distributed.client")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    with contextlib.suppress(Exception, asyncio.CancelledError):
        client.close(_CLOSING_SECONDS)
    logger.setLevel(level)
