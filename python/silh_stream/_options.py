"""The keywords of the jobs. Each is a flag of the command, in snake case."""

from __future__ import annotations

import difflib
import os
from collections.abc import Mapping, Sequence
from typing import TypedDict

from numpy.typing import ArrayLike

from ._engine import OnProgress

Column = str | int
FilePath = str | os.PathLike[str]


class InputOptions(TypedDict, total=False):
    id: Column | Sequence[Column] | bool
    columns: Column | Sequence[Column]
    ignore: Column | Sequence[Column]
    format: str
    sheet: str | int
    like: FilePath
    file_order: str
    delimiter: str
    decimal: str
    header: bool
    encoding: str
    skip_bad_rows: bool
    missing_label: str | int
    keep_totals: bool
    transpose: bool
    spool: bool
    raw_text: bool
    tmp_dir: FilePath
    workers: int
    seed: int
    progress: bool | OnProgress


class IntegrationOptions(InputOptions, total=False):
    t: int
    metric: str
    exact: bool
    tolerance: float
    sample_memory: int


class CompareOptions(IntegrationOptions, total=False):
    sampling: str
    classic: bool
    noise: str
    noise_label: str | int
    count: Column | ArrayLike
    weight: Column | ArrayLike
    sparse: bool
    plot: FilePath
    report: FilePath


class ScoreOptions(CompareOptions, total=False):
    label: Column
    k: int


class FitOptions(InputOptions, total=False):
    label: Column
    metric: str
    init: str
    restarts: int
    select: str
    max_iterations: int
    tolerance: float
    coreset_size: int
    unweighted_coreset: bool
    weight: Column | ArrayLike
    t: int
    centers_out: FilePath


class ChooseKOptions(FitOptions, total=False):
    from_: int
    to: int | str
    step: int
    by: str
    threshold: float
    plot: FilePath


class PicOptions(InputOptions, total=False):
    label: Column
    gamma: float
    method: str
    init: str
    normalize: str
    max_iterations: int
    landmarks: int


def checked(function: str, options: Mapping[str, object], kind: type) -> Mapping[str, object]:
    for name in options.keys() - kind.__annotations__.keys():
        hint = "".join(f" Did you mean {near!r}?" for near in difflib.get_close_matches(name, kind.__annotations__, 1))
        raise TypeError(f"{function}() got an unexpected keyword argument {name!r}.{hint}")
    return options
