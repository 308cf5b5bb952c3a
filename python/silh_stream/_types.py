"""The names of types that several modules use."""

import os
from collections.abc import Callable

Chunk = bytes | memoryview
Column = str | int
FilePath = str | os.PathLike[str]
Metric = str | Callable[..., float]
OnProgress = Callable[[str, int, float | None], object]
