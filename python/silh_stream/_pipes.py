"""Writing to the engine, which stops reading when it finds an error. Spark sends this module to executors."""

from __future__ import annotations

import errno
from collections.abc import Iterable
from typing import IO


def reader_has_gone(error: OSError) -> bool:
    """Windows says EINVAL where other systems say EPIPE."""
    return error.errno in (errno.EPIPE, errno.EINVAL)


def write_chunks(pipe: IO[bytes], chunks: Iterable[bytes | memoryview]) -> None:
    """Stops when the reader has gone. An error from `chunks` is raised, whatever its number."""
    for chunk in chunks:
        try:
            pipe.write(chunk)
        except OSError as error:
            if reader_has_gone(error):
                return
            raise


def close_pipe(pipe: IO[bytes]) -> None:
    """Closing writes what is buffered, so it too may find that the reader has gone."""
    try:
        pipe.close()
    except OSError as error:
        if not reader_has_gone(error):
            raise
