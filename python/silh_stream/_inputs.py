"""Whatever the user has, as paths or as bytes for the engine."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

from ._engine import Chunk, OnProgress, Reply, run_job, warn
from ._fields import SLICE_VALUES, Field, chunks_of, column_field, is_a, matrix_field, table_fields

if TYPE_CHECKING:
    import anndata
    import pandas
    import polars


def is_path(value: object) -> bool:
    return isinstance(value, (str, os.PathLike))


def paths_of(X: object) -> list[object] | None:
    if is_path(X):
        return [X]
    return list(X) if isinstance(X, (list, tuple)) and X and all(map(is_path, X)) else None


def is_table(value: object) -> bool:
    is_record = isinstance(value, np.ndarray) and value.dtype.names is not None
    return is_record or isinstance(value, Mapping) or is_a(value, "pandas", "DataFrame")


def is_arrow(value: object) -> bool:
    return hasattr(value, "__arrow_c_stream__") and not is_a(value, "pandas", "DataFrame", "Series")


def columns_of(table: object) -> dict[str, object]:
    """Of a dict, a structured array, or a frame of any library."""
    names = getattr(table, "column_names", getattr(table, "columns", None))
    names = table.dtype.names if isinstance(table, np.ndarray) else table if names is None else names
    return {str(name): cast(Mapping[object, object], table)[name] for name in cast(Iterable[object], names)}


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


def anndata_fields(data: anndata.AnnData, options: dict[str, object], needs_label: bool) -> list[Field]:
    """The engine chooses the matrix and the label, as it does in a file."""
    obs = [{"name": str(name), "isCategorical": column.dtype == "category"} for name, column in data.obs.items()]
    keys = [*data.obsm, *([] if data.X is None else ["X"])]
    contents = {"name": "the AnnData", "keys": keys, "obs": obs}
    request = {"job": "anndata", "contents": contents, "options": options, "wants": ["label"] if needs_label else []}
    chosen = run_job(request).last["result"]
    if "label" in chosen:
        options["label"] = chosen["label"]
    matrices = {key: data.X if key == "X" else data.obsm[key] for key in cast(list[str], chosen["matrices"])}
    return [*table_fields(data.obs), *(matrix_field(key, numbers_in(key, matrix)) for key, matrix in matrices.items())]


def chunks_for(X: object, options: dict[str, object], needs_label: bool) -> Iterable[Chunk]:
    """Weights that are given as an array become a column."""
    arrays = [key for key in ("weight", "count") if np.ndim(cast(ArrayLike, options.get(key))) > 0]
    extra = [column_field(f"({key})", options[key]) for key in arrays]
    options.update({key: f"({key})" for key in arrays})
    if paths_of(X) or is_arrow(X):
        if extra:
            raise TypeError(f"with this kind of input, {arrays[0]} must be the name of a column")
        return () if paths_of(X) else polars_chunks(X) if is_a(X, "polars", "DataFrame") else arrow_chunks(X)
    if is_a(X, "anndata", "AnnData"):
        return chunks_of([*anndata_fields(X, options, needs_label), *extra])
    if not hasattr(X, "__len__") and not isinstance(X, Field):
        raise TypeError(f"X must be an array, a frame, a table, a sparse matrix, an AnnData or a path, not {type(X)}")
    return chunks_of(
        [*(table_fields(X) if is_table(X) else [X if isinstance(X, Field) else matrix_field("X", X)]), *extra]
    )


def camel_case(name: str) -> str:
    first, *rest = name.split("_")
    return first + "".join(word.title() for word in rest)


def run(job: str, X: object, labels: object, options: Mapping[str, object], wants: Sequence[str] = ()) -> Reply:
    """`labels` is a column's name, a file as a Path, a value for each row, or a table of such columns."""
    given = {camel_case(name): value for name, value in options.items() if value is not None}
    progress = cast("bool | OnProgress", given.pop("progress", False))
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "labels")
        if isinstance(labels, os.PathLike):
            given["labels"] = labels
        elif isinstance(labels, str):
            given["label"] = labels
        elif labels is not None:
            fields = table_fields(labels) if is_table(labels) else [column_field("label", labels)]
            with file.open("wb") as out:
                out.writelines(chunks_of(fields))
            given.update(labels=file, id=False)
        chunks = chunks_for(X, given, job == "silhouette")
        request = {
            "job": job,
            "input": paths_of(X) or ["-"],
            "options": given,
            "wants": [*wants, *(["progress"] if progress else [])],
        }
        return run_job(request, chunks, {str(file): "labels"}, progress)
