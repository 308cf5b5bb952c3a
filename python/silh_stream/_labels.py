"""The caller's own labels and index. The engine knows labels only as text, and rows only by their numbers."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import NDArray

from ._fields import as_labels, column_names, is_a, is_missing

if TYPE_CHECKING:
    import pandas

# Columns that differ mostly do so within this many rows.
FIRST_ROWS = 256


def index_of(*candidates: object) -> pandas.Index | None:
    """That of the first which has one."""
    for value in candidates:
        if is_a(value, "pandas", "DataFrame", "Series"):
            return cast("pandas.DataFrame", value).index
        if is_a(value, "anndata", "AnnData"):
            return value.obs_names  # type: ignore[attr-defined]
        if is_a(value, "xarray", "DataArray"):
            return value.get_index(value.dims[0])  # type: ignore[attr-defined]
    return None


def is_reordered(index: pandas.Index | None, labels: object) -> bool:
    """Whether the labels have the index of the rows, but in another order."""
    theirs = index_of(labels)
    if index is None or theirs is None or len(index) != len(theirs) or index.equals(theirs):
        return False
    # Numbers from 0 are what a new Series has, whatever it was made from.
    return not theirs.equals(sys.modules["pandas"].RangeIndex(len(theirs))) and bool(theirs.isin(index).all())


def column_named(X: object, name: object) -> object:
    """The column of a table in memory that the engine knows by this name, if there is one."""
    table = X.obs if is_a(X, "anndata", "AnnData") else X  # type: ignore[attr-defined]
    keys = [key for key in column_names(table) if str(key) == name]
    return cast(Mapping[object, object], table)[keys[0]] if len(keys) == 1 else None


def are_equal(a: NDArray[np.generic], b: NDArray[np.generic]) -> bool:
    numeric = a.dtype.kind in "biuf" and b.dtype.kind in "biuf"
    return numeric and a.shape == b.shape and np.array_equal(a, b, equal_nan=True)


def copies_in(X: object, labelings: Sequence[object]) -> list[str]:
    """The columns of a table that hold the very numbers of some labels. A dummy may equal 0s and 1s by chance."""
    keys = column_names(X)
    arrays = [as_labels(labels) for labels in labelings] if keys else []
    found = []
    for key in keys:
        column = cast(Mapping[object, Sequence[object]], X)[key]
        head = np.asarray(getattr(column, "iloc", column)[:FIRST_ROWS])
        possible = [array for array in arrays if head.dtype.kind != "b" or array.dtype.kind == "b"]
        alike = [array for array in possible if are_equal(head, array[:FIRST_ROWS])]
        if any(are_equal(np.asarray(column), array) for array in alike):
            found.append(str(key))
    return found


def keys_of(name: str) -> list[object]:
    """The values that the engine may have spelled so."""
    keys: list[object] = [name, name.encode(), *({"true": [True], "false": [False]}.get(name, []))]
    for read in (int, float, lambda text: np.datetime64(text.removesuffix("Z"), "ns")):
        with contextlib.suppress(ValueError, OverflowError):
            keys.append(read(name))
            break
    return keys


def own_labels(names: Sequence[str], labels: object) -> NDArray[np.object_]:
    """The caller's label for each of the engine's names. Without the caller's labels, they are the names."""
    if is_a(labels, "pandas", "Series") and not isinstance(cast("pandas.Series", labels).dtype, np.dtype):
        # As an array, whole numbers with gaps would become floats.
        labels = np.fromiter(cast("pandas.Series", labels).drop_duplicates().tolist(), object)
    values = as_labels([] if labels is None else labels)
    distinct = dict.fromkeys(values.tolist()) if values.dtype.kind == "O" else np.unique(values)
    known: dict[object, object] = {}
    for value in distinct:
        own = value.item() if isinstance(value, np.generic) and values.dtype.kind not in "Mm" else value
        if not is_missing(own):
            known |= {str(own): own, own.to_datetime64() if hasattr(own, "to_datetime64") else own: own}
    found = np.empty(len(names), object)
    for i, name in enumerate(names):
        found[i] = next((known[key] for key in keys_of(name) if key in known), name)
    return found


def narrowed(values: NDArray[np.object_]) -> NDArray[np.generic]:
    """As numbers or booleans, if that is what all of them are."""
    kinds = set(map(type, values))
    with contextlib.suppress(OverflowError):
        if len(kinds) == 1 and kinds <= {bool, int, float}:
            return values.astype(kinds.pop())
    return values
