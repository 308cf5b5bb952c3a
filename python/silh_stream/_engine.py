"""One job of the engine, in a child process. src/cli/bridge.ts is the other end."""

from __future__ import annotations

import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import IO, TypedDict, cast

import numpy as np
from numpy.typing import NDArray

from ._locate import engine_command
from ._pipes import close_pipe, write_chunks

Chunk = bytes | memoryview
OnProgress = Callable[[str, int, float | None], object]


class InputError(ValueError):
    """The data is at fault."""


class UsageError(ValueError):
    """An option is wrong, whatever the data."""


class Notice(UserWarning):
    """A guess that changes what is read, or a doubt about the data."""


class Progress(TypedDict):
    stage: str
    rows: int
    fraction: float


class Message(TypedDict, total=False):
    arrays: list[tuple[str, str, int]]
    notice: str
    progress: Progress
    error: str
    kind: str
    result: dict[str, object]
    names: list[str]
    html: str


@dataclass
class Reply:
    last: Message
    arrays: dict[str, NDArray[np.generic]]


def in_python_words(message: str, names: Mapping[str, str]) -> str:
    """Flags become keywords, and `names` replaces those of the pipe and of temporary files. Quoted data stays."""

    def keyword(match: re.Match[str]) -> str:
        name = match[2] and match[2].replace("-", "_")
        return match[0] if not name else f"{name}=False" if match[1] else f"`{name}`"

    for old, new in names.items():
        message = message.replace(old, new)
    return re.sub(r'"[^"]*"|(?<![\w-])--(no-)?([a-z][a-z-]*)', keyword, message)


def warn(message: str) -> None:
    """From the caller's line, however deep in this package the job started."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, Notice, stacklevel=level)


def show_progress(stage: str, rows: int, fraction: float | None) -> None:
    share = "" if fraction is None else f" ({fraction:.0%})"
    print(f"\r{stage}: {rows:,} rows{share}".ljust(50), end="", file=sys.stderr, flush=True)


def plain(value: object) -> object:
    """For what JSON does not know."""
    if isinstance(value, (np.generic, np.ndarray)):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return list(cast(Iterable[object], value))


def read_reply(output: IO[bytes], names: Mapping[str, str], progress: OnProgress | None) -> Reply:
    """`last` is empty if the engine died."""
    parts: dict[str, list[NDArray[np.generic]]] = {}
    while (line := output.readline()).endswith(b"\n"):
        message: Message = json.loads(line)
        for name, kind, length in message["arrays"]:
            array = np.empty(length, kind)
            if length > 0 and output.readinto(array) < array.nbytes:  # type: ignore[attr-defined]
                return Reply({}, {})
            parts.setdefault(name, []).append(array)
        if "notice" in message:
            warn(in_python_words(message["notice"], names))
        elif "progress" in message and progress:
            progress(message["progress"]["stage"], message["progress"]["rows"], message["progress"].get("fraction"))
        elif "result" in message or "error" in message:
            return Reply(message, {name: np.concatenate(arrays) for name, arrays in parts.items()})
    return Reply({}, {})


def run_job(
    request: Mapping[str, object],
    chunks: Iterable[Chunk] = (),
    names: Mapping[str, str] | None = None,
    progress: bool | OnProgress = False,
) -> Reply:
    """`chunks` go to the engine's standard input. However this ends, Ctrl-C included, the process is gone."""
    names = {"standard input": "X", **(names or {})}
    command = [*engine_command(), "--bridge", json.dumps(request, default=plain)]
    # Neither serves the engine, and the certificates alone would take a third of a small job's time.
    env = {name: value for name, value in os.environ.items() if name not in ("NODE_OPTIONS", "NODE_EXTRA_CA_CERTS")}
    failures: list[BaseException] = []

    def feed(pipe: IO[bytes]) -> None:
        try:
            write_chunks(pipe, chunks)
        except BaseException as error:
            failures.append(error)
            process.terminate()
        finally:
            close_pipe(pipe)

    with tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors, env=env)
        output = cast(IO[bytes], process.stdout)
        try:
            widen(cast(IO[bytes], process.stdin))
            threading.Thread(target=feed, args=[process.stdin], daemon=True).start()
            reply = read_reply(output, names, show_progress if progress is True else progress or None)
        except BaseException:
            # SIGTERM lets it remove unfinished files.
            process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0.3)
            raise
        finally:
            process.kill()
            process.wait()
            output.close()
            if progress is True:
                print("\r".ljust(51), end="\r", file=sys.stderr, flush=True)
        if failures:
            raise failures[0]
        if "result" in reply.last:
            return reply
        errors.seek(0)
        message = reply.last.get("error") or f"the engine of silh-stream died: {errors.read().decode(errors='replace')}"
    kinds: dict[str, type[Exception]] = {"InputError": InputError, "UsageError": UsageError}
    raise kinds.get(reply.last.get("kind", ""), RuntimeError)(in_python_words(message, names))


def widen(pipe: IO[bytes]) -> None:
    """A wider pipe halves the time that rows take through it. The system may refuse."""
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 2**20)
