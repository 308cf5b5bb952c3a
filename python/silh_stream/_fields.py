"""Arrays, sparse matrices and the columns of frames, as fields that are read a slice of rows at a time."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrow
from ._types import Chunk

if TYPE_CHECKING:
    import pandas
    import scipy.sparse

SLICE_VALUES = 2**19


@dataclass(frozen=True)
class Field:
    name: str
    rows: int
    # The values of a row, on average.
    width: float
    take: Callable[[int, int], _arrow.Array]


def is_a(value: object, module: str, *names: str) -> bool:
    """Without importing the module: whoever has such a value has done that."""
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(
        value, tuple(getattr(loaded, name) for name in names if hasattr(loaded, name))
    )


def is_sparse(value: object) -> bool:
    return is_a(value, "scipy.sparse", "spmatrix", "sparray")


def is_missing(value: object) -> bool:
    """None, NaN, NaT or pandas' NA. NaN and NaT are the values that differ from themselves."""
    return value is None or value is getattr(sys.modules.get("pandas"), "NA", None) or (value != value) is True


def column_names(table: object) -> list[object]:
    """Of a dict, a structured array, or a frame or table of any library. Anything else has none."""
    if isinstance(table, np.ndarray):
        return list(table.dtype.names or ())
    # One kind of sparse matrix is a dict, and an axis of xarray may be called `columns`.
    if is_sparse(table) or is_a(table, "xarray", "DataArray"):
        return []
    names = table if isinstance(table, Mapping) else getattr(table, "column_names", getattr(table, "columns", ()))
    return list(cast(Iterable[object], names))


def as_labels(values: object) -> NDArray[np.generic]:
    """One value a row. numpy alone would turn NaN among words into the word "nan", and drop a mask."""
    if np.ma.isMaskedArray(values) and np.ma.is_masked(cast(ArrayLike, values)):
        return np.array(cast(NDArray[np.generic], values).ravel().tolist(), object)
    array = np.asarray(values)
    if array.dtype.kind in "US" and isinstance(values, (list, tuple)):
        array = np.array(values, object)
    return array[:, 0] if array.ndim == 2 and array.shape[1] == 1 else array


def length_of(rows: object) -> int:
    shape = getattr(rows, "shape", None)
    return int(shape[0]) if shape else len(cast(Sequence[object], rows))


def sliced(rows: object, start: int, stop: int) -> object:
    return cast(Sequence[object], getattr(rows, "iloc", rows))[start:stop]


def as_floats(rows: object) -> NDArray[np.floating]:
    if np.ma.isMaskedArray(rows):
        rows = np.ma.filled(np.ma.asarray(cast(ArrayLike, rows), "f8"), np.nan)
    block = np.asarray(rows)
    if block.dtype.kind == "c":
        raise ValueError("Complex data not supported")
    if block.ndim != 2 or block.shape[1] == 0:
        raise ValueError(
            f"Expected 2D array with at least one feature, got a {block.ndim}D array of rows like {block[:1]}"
        )
    return block if block.dtype.kind == "f" else block.astype("f8")


def row_slicer(matrix: scipy.sparse.spmatrix) -> Callable[[int, int], scipy.sparse.csr_matrix]:
    """Gives slices in canonical CSR. A format that is not by row is converted a sixteenth at a time."""
    height = max(4096, matrix.shape[0] // 16) if matrix.format in ("csc", "coo", "dok") else 0
    source = matrix if matrix.format in ("csr", "csc", "coo", "lil", "dok") else matrix.tocsr()
    band, first, last = source, 0, 0 if height else matrix.shape[0]

    def take(start: int, stop: int) -> scipy.sparse.csr_matrix:
        nonlocal band, first, last
        if not first <= start <= stop <= last:
            first, last = start, min(matrix.shape[0], max(stop, start + height))
            if source.format == "coo":
                inside = (source.row >= first) & (source.row < last)
                entries = (source.data[inside], (source.row[inside] - first, source.col[inside]))
                band = type(source)(entries, shape=(last - first, source.shape[1])).tocsr()
            else:
                band = source[first:last].tocsr()
        part = band[start - first : stop - first].tocsr().copy()
        part.sum_duplicates()
        return part

    return take


def matrix_field(
    name: str, matrix: object, change: Callable[[NDArray[np.floating]], NDArray[np.floating]] | None = None
) -> Field:
    """Anything that gives rows when sliced: arrays, lists, frames, sparse matrices, datasets on disk."""
    rows = length_of(matrix)
    if rows == 0:
        raise ValueError("Found array with 0 sample(s), while a minimum of 1 is required")
    take = row_slicer(matrix) if is_sparse(matrix) else lambda start, stop: sliced(matrix, start, stop)
    first = take(0, 1)
    if is_sparse(first):

        def take_sparse(start: int, stop: int) -> _arrow.Array:
            # A matrix on disk gives slices that are not yet canonical.
            part = row_slicer(take(start, stop))(0, stop - start)
            if change:
                return _arrow.vectors(change(as_floats(part.toarray())))
            return _arrow.sparse_vectors(part.shape[1], part.indptr, part.indices, part.data)

        return Field(
            name,
            rows,
            row_slicer(first)(0, 1).shape[1] if change else getattr(matrix, "nnz", 256 * rows) / rows,
            take_sparse,
        )
    width, kind = as_floats(first).shape[1], as_floats(first).dtype if hasattr(matrix, "dtype") else np.dtype("f8")

    def take_dense(start: int, stop: int) -> _arrow.Array:
        block = as_floats(take(start, stop)).astype(kind, copy=False)
        if block.shape[1] != width:
            raise ValueError(f"row {start + 1} of {name} has {block.shape[1]} values instead of {width}")
        return _arrow.vectors(change(block) if change else block)

    return Field(name, rows, width, take_dense)


def text_array(values: NDArray[np.generic]) -> _arrow.Array:
    codes: dict[object, int] = {}
    found = [-1 if is_missing(value) else codes.setdefault(value, len(codes)) for value in values.tolist()]
    return _arrow.categories(np.array(found, "i8"), codes)


def series_field(name: str, series: pandas.Series, vectors: bool) -> Field:
    pandas = sys.modules["pandas"]
    content = pandas.api.types.infer_dtype(series.iloc[:1000])
    shapes = (
        {np.shape(value) for value in series.iloc[:100]} if content == "mixed" or "list" in str(series.dtype) else {()}
    )
    if vectors and len(shapes) == 1 and len(*shapes) == 1 and np.asarray(series.iloc[0]).dtype.kind in "fiu":
        return matrix_field(name, series.to_list())
    kind = series.dtype.kind if content != "categorical" else "O"
    if content in ("floating", "mixed-integer-float", "decimal") and kind != "f":
        kind = "f"

    def take(start: int, stop: int) -> _arrow.Array:
        part = series.iloc[start:stop]
        if isinstance(part.dtype, np.dtype) and part.dtype.kind != "O":
            return _arrow.numbers(part.to_numpy())
        if kind == "f":
            return _arrow.numbers(part.to_numpy("f8", na_value=np.nan))
        if kind in "biu":
            return _arrow.numbers(part.to_numpy("?" if kind == "b" else f"{kind}8", na_value=0), part.isna().to_numpy())
        if kind == "M":
            return _arrow.numbers(part.to_numpy("M8[ns]"))
        return _arrow.categories(*pandas.factorize(part.map(str, na_action="ignore") if content == "mixed" else part))

    return Field(name, len(series), 1, take)


def column_field(name: str, values: object, vectors: bool = True) -> Field:
    """One value a row. With `vectors`, a Series of lists of one length is a vector."""
    if is_a(values, "pandas", "Series", "Index", "Categorical"):
        return series_field(name, sys.modules["pandas"].Series(values), vectors)
    array = as_labels(values)
    if array.ndim != 1:
        raise ValueError(f"{name} should be a 1d array, got an array of shape {array.shape} instead")
    encode = _arrow.numbers if array.dtype.kind in "biufMm" else text_array
    return Field(name, len(array), 1, lambda start, stop: encode(array[start:stop]))


def table_fields(table: object, vectors: bool = True) -> list[Field]:
    """The columns of a pandas frame, a structured array or a dict."""
    if isinstance(table, np.ndarray):
        table = {name: table[name] for name in table.dtype.names or ()}
    return [
        matrix_field(str(name), values)
        if np.ndim(cast(ArrayLike, values)) == 2
        else column_field(str(name), values, vectors)
        for name, values in cast("dict[object, object]", table).items()
    ]


def with_own_types(table: object) -> dict[object, object]:
    """The columns of a table or of a matrix of objects, where those that hold only numbers and gaps are floats."""

    def typed(values: object) -> object:
        if getattr(values, "dtype", object) != np.dtype(object):
            return values
        items = np.asarray(values, object)
        present = (item for item in items.flat if not is_missing(item))
        if any(isinstance(item, bool) or not isinstance(item, numbers.Real) for item in present):
            return values
        return np.array([np.nan if is_missing(item) else item for item in items.flat], "f8").reshape(items.shape)

    names = column_names(table)
    if names:
        return {name: typed(cast(Mapping[object, object], table)[name]) for name in names}
    return {f"X_{j}": typed(column) for j, column in enumerate(np.asarray(table, object).T, 1)}


def chunks_of(fields: Sequence[Field]) -> Iterator[Chunk]:
    lengths = [field.rows for field in fields]
    if len(set(lengths)) > 1:
        raise ValueError(f"Found input variables with inconsistent numbers of samples: {sorted(set(lengths))}")
    rows = max(lengths, default=0)
    step = max(1, min(65536, int(SLICE_VALUES / max(1, sum(field.width for field in fields)))))
    slices = ((start, min(rows, start + step)) for start in range(0, rows, step))
    return _arrow.stream([(field.name, field.take(*bounds)) for field in fields] for bounds in slices)
