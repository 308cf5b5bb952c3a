"""Runs silh-stream as a child process, and carries its errors to the driver."""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import IO, cast

from pyspark import TaskContext

from .._locate import own_command
from .._pipes import close_pipe, write_chunks

# A task's output starts with this if it is a stage's error message.
FAILED = b"!"


class StageError(Exception):
    """A stage refused its input or its options. The message is the stage's own, and `code` is as for InputError."""

    def __init__(self, message: str, status: int = 1, code: str | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.code = code


@dataclass(frozen=True)
class Caller:
    """Whom the stages' messages are for: `shell` or `python`, and their name for each option that they have."""

    syntax: str
    names: Mapping[str, str]


@dataclass(frozen=True)
class Program:
    """`command` is the path of silh-stream on every machine, if one is named."""

    command: str | None
    caller: Caller


@dataclass(frozen=True)
class Finished:
    output: bytes
    notices: str
    status: int


def program_of(program: Program) -> list[str]:
    """The command that is named; else the engine of this machine's package, or `silh-stream` on its PATH."""
    command = program.command
    own = None if command else own_command()
    found = shutil.which(command or "silh-stream")
    if own or found:
        return own or [str(found)]
    where = "an executor" if TaskContext.get() else "the driver"
    flag = "--command" if program.caller.syntax == "shell" else "`command`"
    ways = f"{flag} or SILH_STREAM" if "command" in program.caller.names else "SILH_STREAM"
    raise StageError(
        f"silh-stream: {command or 'silh-stream'} was not found on {where}.\n"
        f"Install it on every machine, or give its path with {ways}."
    )


def named_command(command: str | None) -> str | None:
    return command or os.environ.get("SILH_STREAM")


def run_stage(
    program: Program,
    arguments: Sequence[str],
    chunks: Iterable[bytes],
    place: str,
    names: Mapping[str, str] | None = None,
) -> Finished:
    """Runs silh-stream, with no shell, on the chunks. `place` names them in messages, and `names` temporary files."""
    command = [*program_of(program), *arguments]
    env = {**os.environ, "SILH_STREAM_CALLER": json.dumps(asdict(program.caller))}
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=errors, env=env)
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
            message, *code = re.split(r"\ncode: (?=[a-z-]+$)", message)
            raise StageError(message or f"silh-stream exited with {status} on {place}", status, next(iter(code), None))
        return Finished(output.read(), message, status)


def as_result(work: Callable[[], bytes]) -> bytes:
    """An error in the data travels as a result. Raised, it would be retried and then buried in a Java trace."""
    try:
        return work()
    except StageError as error:
        return FAILED + json.dumps([str(error), error.status, error.code]).encode()


def checked(results: Iterable[bytes]) -> list[bytes]:
    outputs = [bytes(result) for result in results]
    for output in outputs:
        if output.startswith(FAILED):
            raise StageError(*json.loads(output[len(FAILED) :]))
    return outputs
