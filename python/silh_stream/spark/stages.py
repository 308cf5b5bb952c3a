"""Runs silh-stream as a child process, and carries its errors to the driver."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import IO, cast

from pyspark import TaskContext

from .._locate import own_command
from .._pipes import close_pipe, write_chunks

# A task's output starts with this if it is a stage's error message.
FAILED = b"!"


class StageError(Exception):
    """A stage refused its input or its options. The message is the stage's own."""

    def __init__(self, message: str, status: int = 1) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class Finished:
    output: bytes
    notices: str
    status: int


def program_of(command: str | None) -> list[str]:
    """The command that is named; else the engine of this machine's package, or `silh-stream` on its PATH."""
    own = None if command else own_command()
    found = shutil.which(command or "silh-stream")
    if own or found:
        return own or [str(found)]
    where = "an executor" if TaskContext.get() else "the driver"
    raise StageError(
        f"silh-stream: {command or 'silh-stream'} was not found on {where}.\n"
        "Install it on every machine, or give its path with --command or SILH_STREAM."
    )


def named_command(command: str | None) -> str | None:
    return command or os.environ.get("SILH_STREAM")


def run_stage(
    command: str | None,
    arguments: Sequence[str],
    chunks: Iterable[bytes],
    place: str,
    names: Mapping[str, str] | None = None,
) -> Finished:
    """Runs silh-stream, with no shell, on the chunks. `place` names them in messages, and `names` temporary files."""
    program = program_of(command)
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        process = subprocess.Popen([*program, *arguments], stdin=subprocess.PIPE, stdout=output, stderr=errors)
        try:
            pipe = cast(IO[bytes], process.stdin)
            write_chunks(pipe, chunks)
            close_pipe(pipe)
            status = process.wait()
        finally:
            # If Spark's rows break off, the stage must not take that for their end.
            process.kill()
            process.wait()
        output.seek(0)
        errors.seek(0)
        message = errors.read().decode(errors="replace").strip()
        for old, new in {"standard input": place, **(names or {})}.items():
            message = message.replace(old, new)
        if status < 0:
            # A signal says nothing about the rows, so this is for Spark to retry.
            raise RuntimeError(f"silh-stream was ended by signal {-status} on {place}")
        if status not in (0, 3):
            raise StageError(message or f"silh-stream exited with {status} on {place}", status)
        return Finished(output.read(), message, status)


def as_result(work: Callable[[], bytes]) -> bytes:
    """An error in the data travels as a result. Raised, it would be retried and then buried in a Java trace."""
    try:
        return work()
    except StageError as error:
        return FAILED + json.dumps([str(error), error.status]).encode()


def checked(results: Iterable[bytes]) -> list[bytes]:
    outputs = [bytes(result) for result in results]
    for output in outputs:
        if output.startswith(FAILED):
            raise StageError(*json.loads(output[len(FAILED) :]))
    return outputs
