"""The engine's process, which is kept warm between calls. src/cli/bridge-channel.ts describes the pipes."""

from __future__ import annotations

import atexit
import contextlib
import os
import struct
import subprocess
import sys
import threading
import weakref
from collections.abc import Iterator, Sequence
from typing import IO, cast

from ._locate import engine_command
from ._pipes import reader_has_gone
from ._types import Chunk

# A call waits about as long for a busy engine as starting another would take.
START_SECONDS = 0.2
# Time for an engine that is told to stop to remove its unfinished files.
STOP_SECONDS = 0.3
# Smaller chunks are joined, to save system calls.
JOINED_BYTES = 2**16


class Engine:
    def __init__(self) -> None:
        # Neither serves the engine, and the certificates alone would take a third of its start.
        env = {name: value for name, value in os.environ.items() if name not in ("NODE_OPTIONS", "NODE_EXTRA_CA_CERTS")}
        pipe = subprocess.PIPE
        # In a session of its own, Ctrl-C reaches only Python, which then decides whether a job ends.
        self.process = subprocess.Popen(
            [*engine_command(), "--bridge"], stdin=pipe, stdout=pipe, stderr=pipe, env=env, start_new_session=True
        )
        self.input, self.output, self.errors = (
            cast(IO[bytes], each) for each in (self.process.stdin, self.process.stdout, self.process.stderr)
        )
        self.jobs = 0
        widen(self.input)
        POOL.engines.add(self)

    def write_frame(self, chunks: Sequence[Chunk]) -> None:
        """If the engine has gone, the next read shows that."""
        length = sum(memoryview(chunk).nbytes for chunk in chunks)
        parts = [struct.pack("<I", length), *chunks]
        try:
            for part in [b"".join(parts)] if length < JOINED_BYTES else parts:
                rest = memoryview(part).cast("B")
                # Past the buffer of the file object, which a forked child would write again.
                while rest:
                    rest = rest[os.write(self.input.fileno(), rest) :]
        except OSError as error:
            if not reader_has_gone(error):
                raise

    def last_words(self) -> str:
        """Of an engine that has closed its output."""
        self.process.kill()
        return self.errors.read().decode(errors="replace").strip() or f"its status is {self.process.wait()}"

    def stop(self) -> None:
        self.process.terminate()
        try:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(STOP_SECONDS)
        finally:
            self.process.kill()
            self.process.wait()
            POOL.engines.discard(self)
            for pipe in (self.input, self.output, self.errors):
                pipe.close()

    def disown(self) -> None:
        """In a forked child, whose copies of the pipes would keep the parent's engine alive."""
        with open(os.devnull, "r+b") as nothing:
            for pipe in (self.input, self.output, self.errors):
                with contextlib.suppress(ValueError):
                    os.dup2(nothing.fileno(), pipe.fileno(), inheritable=False)
        self.process.returncode = 0


class Pool:
    """Keeps one idle engine. Calls that overlap for long get engines of their own, which end with them."""

    def __init__(self) -> None:
        self.engines: weakref.WeakSet[Engine] = weakref.WeakSet()
        self.disowned: list[Engine] = []
        self.reset()

    def reset(self) -> None:
        self.changed = threading.Condition(threading.Lock())
        self.idle: Engine | None = None
        self.users = 0

    @contextlib.contextmanager
    def engine(self) -> Iterator[Engine]:
        """An engine whose job is broken off, by Ctrl-C or any other exception, is gone afterwards."""
        with self.changed:
            self.changed.wait_for(lambda: self.idle or self.users == 0, START_SECONDS)
            engine, self.idle = self.idle, None
            self.users += 1
        is_sound = False
        try:
            engine = engine or Engine()
            yield engine
            is_sound = engine.process.poll() is None
        finally:
            with self.changed:
                self.users -= 1
                if is_sound and not self.idle:
                    engine, self.idle = None, engine
                self.changed.notify()
            if engine:
                engine.stop()

    def stop(self) -> None:
        with self.changed:
            engine, self.idle = self.idle, None
        if engine:
            engine.stop()

    def after_fork(self) -> None:
        # They are kept, since closing a pipe could wait for a lock that another thread held at the fork.
        self.disowned += self.engines
        for engine in self.engines:
            engine.disown()
        self.engines.clear()
        self.reset()


def widen(pipe: IO[bytes]) -> None:
    """A wider pipe halves the time that rows take through it. The system may refuse."""
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 2**20)


POOL = Pool()
atexit.register(POOL.stop)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=POOL.after_fork)
