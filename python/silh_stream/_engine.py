"""One job of the engine. src/cli/bridge.ts is the other end."""

from __future__ import annotations

import json
import math
import os
import sys
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

from ._process import POOL, Engine
from ._types import Chunk, OnProgress

# An engine that has had no request for so long ends.
IDLE_SECONDS = 300.0
# Rows go in frames of at least this size, and a large chunk in several.
FRAME_BYTES = 2**20


class InputError(ValueError):
    """The data is at fault. For some faults, `code` says which; see docs/python.md."""

    code: str | None = None


class UsageError(ValueError):
    """An option is wrong, whatever the data."""


class Notice(UserWarning):
    """A guess that changes what is read, or a doubt about the data."""


class Progress(TypedDict):
    stage: str
    rows: int
    fraction: float


class Blade(TypedDict):
    """A cluster's scores as a histogram, best first: a score and its weight."""

    label: str
    rank: int
    size: int
    bins: list[tuple[float, float]]


class Message(TypedDict, total=False):
    arrays: list[tuple[str, str, int]]
    started: bool
    more: bool
    notice: str
    progress: Progress
    error: str
    kind: str
    code: str
    result: dict[str, object]
    names: list[str]
    html: str
    blades: list[Blade]


@dataclass
class Reply:
    last: Message
    arrays: dict[str, NDArray[np.generic]]


class EngineGone(RuntimeError):
    pass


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
    """As JSON can hold it."""
    if isinstance(value, (np.generic, np.ndarray)):
        return plain(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return {math.inf: "Infinity", -math.inf: "-Infinity"}.get(value, "NaN")
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {name: plain(part) for name, part in value.items()}
    return [plain(part) for part in value] if isinstance(value, Iterable) and not isinstance(value, str) else value


def frames_of(chunks: Iterable[Chunk]) -> Iterator[list[Chunk]]:
    """The last frame is empty."""
    frame: list[Chunk] = []
    size = 0
    for chunk in chunks:
        rest = memoryview(chunk).cast("B") if len(chunk) > 0 else memoryview(b"")
        for start in range(0, len(rest), 4 * FRAME_BYTES):
            frame.append(rest[start : start + 4 * FRAME_BYTES])
            size += len(frame[-1])
            if size >= FRAME_BYTES:
                yield frame
                frame, size = [], 0
    if frame:
        yield frame
    yield []


def read_message(engine: Engine, parts: dict[str, list[NDArray[np.generic]]]) -> Message:
    """Its arrays are added to `parts`."""
    line = engine.output.readline()
    message: Message = json.loads(line) if line.endswith(b"\n") else {}
    is_whole = bool(message)
    for name, kind, length in message.get("arrays", []):
        array = np.empty(length, kind)
        is_whole &= length == 0 or engine.output.readinto(array) == array.nbytes  # type: ignore[attr-defined]
        parts.setdefault(name, []).append(array)
    if not is_whole:
        raise EngineGone(f"the engine of silh-stream died: {engine.last_words()}")
    return message


def converse(engine: Engine, chunks: Iterable[Chunk], progress: OnProgress | None) -> Reply:
    """From the start of a job to its last message."""
    frames = frames_of(chunks)
    ready: list[Chunk] | None = None
    parts: dict[str, list[NDArray[np.generic]]] = {}
    while True:
        message = read_message(engine, parts)
        if "more" in message:
            engine.write_frame(next(frames) if ready is None else ready)
            ready = next(frames, [])
        elif "notice" in message:
            warn(message["notice"])
        elif "progress" in message and progress:
            progress(message["progress"]["stage"], message["progress"]["rows"], message["progress"].get("fraction"))
        elif "result" in message or "error" in message:
            return Reply(message, {name: np.concatenate(arrays) for name, arrays in parts.items()})


def reply_to(request: bytes, chunks: Iterable[Chunk], progress: OnProgress | None) -> Reply:
    while True:
        with POOL.engine() as engine:
            engine.jobs += 1
            engine.write_frame([request])
            try:
                read_message(engine, {})
            except EngineGone:
                # It ended while it was idle, before it took this request.
                if engine.jobs == 1:
                    raise
                engine.process.wait()
                continue
            return converse(engine, chunks, progress)


def working_folder() -> str | None:
    try:
        return os.getcwd()
    except FileNotFoundError:
        return None


def run_job(
    request: Mapping[str, object],
    names: Mapping[str, str],
    chunks: Iterable[Chunk] = (),
    aliases: Mapping[str, str] | None = None,
    progress: bool | OnProgress = False,
) -> Reply:
    """`names` has the caller's keyword for each option that it has, and `aliases` its names for temporary files."""
    whole = {
        "wants": [],
        **request,
        "caller": {"syntax": "python", "names": names, "aliases": {"the stream": "X", **(aliases or {})}},
        "folder": working_folder(),
        "temporaryFolder": tempfile.gettempdir(),
        "idleSeconds": IDLE_SECONDS,
    }
    try:
        reply = reply_to(
            json.dumps(plain(whole)).encode(), chunks, show_progress if progress is True else progress or None
        )
    finally:
        if progress is True:
            print("\r".ljust(51), end="\r", file=sys.stderr, flush=True)
    if "result" in reply.last:
        return reply
    message, kind = reply.last["error"], reply.last["kind"]
    if kind != "InputError":
        raise (UsageError if kind == "UsageError" else RuntimeError)(message)
    error = InputError(message)
    error.code = reply.last.get("code")
    raise error
