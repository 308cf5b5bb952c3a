"""Whatever the user has, as paths or as bytes for the engine."""

from __future__ import annotations

import contextlib
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

from ._engine import InputError, Reply, run_job, warn
from ._fields import (
    SLICE_VALUES,
    Field,
    chunks_of,
    column_field,
    column_names,
    is_a,
    is_sparse,
    matrix_field,
    table_fields,
    with_own_types,
)
from ._labels import copies_in, index_of, is_reordered
from ._options import camel_case
from ._types import Chunk, FilePath, OnProgress

if TYPE_CHECKING:
    import anndata
    import pandas
    import polars
    import pyarrow


def is_path(value: object) -> bool:
    return isinstance(value, (str, os.PathLike))


def paths_of(X: object) -> list[object] | None:
    if is_path(X):
        return [X]
    return list(X) if isinstance(X, (list, tuple)) and X and all(map(is_path, X)) else None


def is_table(value: object) -> bool:
    is_record = isinstance(value, np.ndarray) and value.dtype.names is not None
    return is_record or (isinstance(value, Mapping) and not is_sparse(value)) or is_a(value, "pandas", "DataFrame")


def holds_objects(rows: object) -> bool:
    """Whether it is a matrix whose columns may each have a type of their own."""
    is_loose = isinstance(rows, (list, tuple)) or isinstance(rows, np.ndarray) and rows.dtype.kind in "OUS"
    return is_loose and np.asarray(rows, object).ndim == 2


def is_arrow(value: object) -> bool:
    """xarray's arrays offer a stream of Arrow too, but of their flattened values."""
    is_matrix = hasattr(value, "__array__") and not column_names(value)
    return hasattr(value, "__arrow_c_stream__") and not is_matrix and not is_a(value, "pandas", "DataFrame")


def materialized(X: object) -> object:
    """A LazyFrame is collected, and an object that has nothing but `__array__` becomes its array."""
    if is_a(X, "polars", "LazyFrame"):
        return cast("polars.LazyFrame", X).collect()
    is_sliceable = hasattr(X, "__getitem__") and hasattr(X, "__len__")
    return np.asarray(X) if hasattr(X, "__array__") and not is_sliceable else X


def columns_of(table: object) -> dict[str, object]:
    """Without the index that pandas may have left in an Arrow table."""
    if is_a(table, "pyarrow", "RecordBatchReader"):
        table = cast("pyarrow.RecordBatchReader", table).read_all()
    has_note = is_a(table, "pyarrow", "Table", "RecordBatch")
    note = cast("pyarrow.Table", table).schema.pandas_metadata if has_note else None
    names = [name for name in column_names(table) if name not in (note or {}).get("index_columns", [])]
    return {str(name): cast(Mapping[object, object], table)[name] for name in names}


def polars_chunks(frame: polars.DataFrame) -> Iterator[Chunk]:
    """A stream for each slice, which the engine reads as one."""
    step = max(1, int(8 * SLICE_VALUES * frame.height / max(1, frame.estimated_size())))
    return (part.write_ipc_stream(None).getbuffer() for part in frame.iter_slices(step))


def arrow_chunks(source: object) -> Iterator[Chunk]:
    import pyarrow

    reader = pyarrow.RecordBatchReader.from_stream(source)
    for batch in reader:
        step = max(1, int(8 * SLICE_VALUES * batch.num_rows / max(1, batch.nbytes)))
        for start in range(0, batch.num_rows, step):
            sink = pyarrow.BufferOutputStream()
            with pyarrow.ipc.new_stream(sink, reader.schema) as writer:
                writer.write_batch(batch.slice(start, step))
            yield memoryview(sink.getvalue())


def numbers_in(key: str, matrix: object) -> object:
    """Categories, words and booleans in a frame of `obsm` are no coordinates."""
    if not is_a(matrix, "pandas", "DataFrame"):
        return matrix
    frame = cast("pandas.DataFrame", matrix)
    kept = [kind.kind in "iuf" for kind in frame.dtypes]
    if not all(kept):
        others = ", ".join(f'"{name}"' for name, is_kept in zip(frame.columns, kept, strict=True) if not is_kept)
        warn(f'in obsm["{key}"], not read as coordinates: {others}')
    return frame.loc[:, kept]


def anndata_fields(
    data: anndata.AnnData, options: dict[str, object], names: Mapping[str, str], needs_label: bool
) -> list[Field]:
    """The engine chooses the matrix and the label, as it does in a file."""
    obs = [{"name": str(name), "isCategorical": column.dtype == "category"} for name, column in data.obs.items()]
    # Asking a backed AnnData for an X that its file lacks raises.
    has_matrix = "X" in data.file if data.isbacked else data.X is not None
    keys = [*data.obsm, *(["X"] if has_matrix else [])]
    contents = {"name": "the AnnData", "keys": keys, "obs": obs}
    asked = options
    if "embeddings" in options:
        # They name matrices as `columns` does, so a message about that option is about them.
        asked, names = {**options, "columns": options["embeddings"]}, {**names, "columns": "embeddings"}
    request = {"job": "anndata", "contents": contents, "options": asked, "wants": ["label"] if needs_label else []}
    chosen = run_job(request, names).last["result"]
    if "label" in chosen:
        options["label"] = chosen["label"]
    matrices = {key: data.X if key == "X" else data.obsm[key] for key in cast(list[str], chosen["matrices"])}
    # A column of tuples is a vector only if it is asked for.
    scalars = table_fields(data.obs, vectors="columns" in asked)
    return [*scalars, *(matrix_field(key, numbers_in(key, matrix)) for key, matrix in matrices.items())]


def fields_for(X: object, options: dict[str, object], names: Mapping[str, str], needs_label: bool) -> list[Field]:
    if is_a(X, "anndata", "AnnData"):
        return anndata_fields(X, options, names, needs_label)
    if isinstance(X, list) and X and isinstance(X[0], Field):
        return X
    if not hasattr(X, "__len__") and not hasattr(X, "shape") and not isinstance(X, Field):
        raise TypeError(f"X must be an array, a frame, a table, a sparse matrix, an AnnData or a path, not {type(X)}")
    if options.get("metric") == "gower" and (is_table(X) or holds_objects(X)):
        return table_fields(with_own_types(X))
    return table_fields(X) if is_table(X) else [X if isinstance(X, Field) else matrix_field("X", X)]


def chunks_for(X: object, options: dict[str, object], names: Mapping[str, str], needs_label: bool) -> Iterable[Chunk]:
    """Weights that are given as an array become a column."""
    arrays = [key for key in ("weight", "count") if key in options and np.ndim(cast(ArrayLike, options[key])) > 0]
    extra = [column_field(f"({key})", options[key]) for key in arrays]
    options.update({key: f"({key})" for key in arrays})
    if paths_of(X) or is_arrow(X):
        if extra:
            raise TypeError(f"with this kind of input, {arrays[0]} must be the name of a column")
        return () if paths_of(X) else polars_chunks(X) if is_a(X, "polars", "DataFrame") else arrow_chunks(X)
    return chunks_of([*fields_for(X, options, names, needs_label), *extra])


@contextlib.contextmanager
def label_file(labels: object, folder: FilePath | None) -> Iterator[str]:
    fields = table_fields(labels) if is_table(labels) else [column_field("label", labels, vectors=False)]
    try:
        descriptor, path = tempfile.mkstemp(prefix="silh-stream-labels-", dir=folder)
    except OSError as error:
        raise InputError(
            f"cannot write temporary data in {folder or tempfile.gettempdir()}: {error.strerror}"
        ) from None
    try:
        with open(descriptor, "wb") as file:
            file.writelines(chunks_of(fields))
        yield path
    finally:
        os.unlink(path)


def hints_for(X: object, labels: object) -> dict[str, object]:
    """For labels that come as values, one for each row."""
    if is_reordered(index_of(X), labels):
        warn("the labels have the index of X in another order, but go with its rows by position")
    if is_table(labels):
        return {"labelCopies": copies_in(X, list(columns_of(labels).values()))}
    name = getattr(labels, "name", None)
    return {"labelCopies": copies_in(X, [labels]), "labelName": None if name is None else str(name)}


def run(
    job: str,
    X: object,
    labels: object,
    options: Mapping[str, object],
    names: Mapping[str, str],
    wants: Sequence[str] = (),
) -> Reply:
    """`labels` is a column's name, a file as a Path, a value for each row, or a table of such columns.

    `names` has the caller's keyword for each option that it has.
    """
    given = {camel_case(name): value for name, value in options.items() if value is not None}
    progress = cast("bool | OnProgress", given.pop("progress", False))
    # The engine has only one name for arrays that are in a request.
    aliases = {"the points:": "centers:"}
    with contextlib.ExitStack() as stack:
        if isinstance(labels, str):
            given["label"] = labels
        elif labels is not None:
            given.setdefault("features", "booleans")
            given["labels"] = labels
        if labels is not None and not is_path(labels):
            path = stack.enter_context(label_file(labels, cast("FilePath | None", given.get("tmpDir"))))
            given.update(hints_for(X, labels) if given["features"] != "all" else {}, labels=path, id=False)
            aliases[path] = "labels"
            # No column is to be named for labels that are given as values.
            idle = ["id"] if is_table(labels) else ["id", "label"]
            names = {name: keyword for name, keyword in names.items() if name not in idle}
        needs_label = job in ("silhouette", "density", "coordinates") and "clusterings" not in wants
        chunks = chunks_for(X, given, names, needs_label)
        request = {
            "job": job,
            "paths": paths_of(X),
            "options": {**given, "countsFromZero": not paths_of(X)},
            "wants": [*wants, *(["progress"] if progress else [])],
        }
        return run_job(request, names, chunks, aliases, progress)
