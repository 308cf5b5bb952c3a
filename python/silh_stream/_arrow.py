"""Arrow's stream format from numpy's arrays, so that pyarrow is not needed."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ._types import Chunk

# The numbers of Arrow's types, and of its messages.
INT, FLOAT, BOOL, TIMESTAMP, STRUCT, FIXED_LIST, DURATION, LARGE_TEXT, LARGE_LIST = 2, 3, 6, 10, 13, 16, 18, 20, 21
SCHEMA, DICTIONARY, BATCH = 1, 2, 3


def place(out: bytearray, node: object) -> int:
    """Appends a node of a FlatBuffer, and gives its position.

    A dict is a table by its fields' numbers, a list is a vector of tables, and bytes are a vector of pairs of longs.
    Every field gets eight bytes, which suits an integer of any width.
    """
    links: list[tuple[int, object]] = []
    if isinstance(node, dict):
        slots = max(node, default=-1) + 1
        out += bytes(-(len(out) + 2 * slots + 4) % 8)
        places = [8 + 8 * slot if slot in node else 0 for slot in range(slots)]
        out += struct.pack(f"<{slots + 2}H", 2 * slots + 4, 8 + 8 * slots, *places)
        start = len(out)
        out += struct.pack("<q", 2 * slots + 4)
        for slot in range(slots):
            value = node.get(slot, 0)
            links += [] if isinstance(value, int) else [(len(out), value)]
            out += struct.pack("<q", value if isinstance(value, int) else 0)
    else:
        out += bytes(-(len(out) + 4) % 8)
        start = len(out)
        if isinstance(node, list):
            links = [(start + 4 + 4 * i, item) for i, item in enumerate(node)]
            out += struct.pack("<i", len(node)) + bytes(4 * len(node))
        else:
            content = node if isinstance(node, bytes) else str(node).encode(errors="replace")
            out += struct.pack("<i", len(content) // (16 if isinstance(node, bytes) else 1)) + content + b"\0"
    for at, child in links:
        struct.pack_into("<i", out, at, place(out, child) - at)
    return start


@dataclass(frozen=True)
class Array:
    kind: int
    settings: dict[int, int]
    length: int
    buffers: Sequence[NDArray[np.generic]] = ()
    children: Mapping[str, Array] = field(default_factory=dict)
    missing: NDArray[np.bool_] | None = None
    dictionary: Array | None = None

    def described(self, name: str, position: int) -> dict[int, object]:
        values = self.dictionary or self
        children = [child.described(key, position) for key, child in self.children.items()]
        described: dict[int, object] = {0: name, 1: 1, 2: values.kind, 3: values.settings, 5: children}
        return {**described, 4: {0: position, 1: self.settings}} if self.dictionary else described

    def flattened(self) -> Iterator[Array]:
        yield self
        for child in self.children.values():
            yield from child.flattened()


def numbers(values: NDArray[np.generic], missing: NDArray[np.bool_] | None = None) -> Array:
    """Of booleans, integers, floats, times or durations."""
    kind, length = values.dtype.kind, len(values)
    if kind == "b":
        return Array(BOOL, {}, length, [np.packbits(values.view("u1"), bitorder="little")], missing=missing)
    if kind in "Mm":
        times = values.astype(f"{kind}8[ns]")
        return Array(
            TIMESTAMP if kind == "M" else DURATION, {0: 3}, length, [times.view("i8")], missing=np.isnat(times)
        )
    if kind in "iu":
        return Array(INT, {0: 64, 1: int(kind == "i")}, length, [values.astype(f"<{kind}8")], missing=missing)
    single = values.dtype.itemsize <= 4
    return Array(FLOAT, {0: 1 if single else 2}, length, [np.asarray(values, "<f4" if single else "<f8")])


def categories(codes: NDArray[np.integer], names: Iterable[object]) -> Array:
    """Text, as codes into its distinct values. A negative code is a missing value."""
    texts = [name if isinstance(name, bytes) else str(name).encode(errors="replace") for name in names]
    ends = np.cumsum([0, *map(len, texts)], dtype="<i8")
    dictionary = Array(LARGE_TEXT, {}, len(texts), [ends, np.frombuffer(b"".join(texts), "u1")])
    return replace(numbers(codes.astype("i8"), codes < 0), dictionary=dictionary)


def vectors(matrix: NDArray[np.generic]) -> Array:
    floats = matrix if matrix.dtype.kind == "f" else matrix.astype("f8")
    return Array(FIXED_LIST, {0: matrix.shape[1]}, len(matrix), children={"item": numbers(floats.reshape(-1))})


def sparse_vectors(
    width: int, starts: NDArray[np.integer], indices: NDArray[np.integer], values: NDArray[np.generic]
) -> Array:
    """Rows of CSR, as Spark's vectors."""
    rows = len(starts) - 1
    items = {
        "indices": Array(INT, {0: 32, 1: 1}, len(indices), [indices.astype("<i4")]),
        "values": numbers(values if values.dtype.kind == "f" else values.astype("f8")),
    }
    lists = {key: Array(LARGE_LIST, {}, rows, [starts.astype("<i8")], {"item": item}) for key, item in items.items()}
    return Array(STRUCT, {}, rows, children={"size": numbers(np.full(rows, width)), **lists})


def message(kind: int, header: Mapping[int, object], body_bytes: int = 0) -> bytes:
    out = bytearray(4)
    struct.pack_into("<i", out, 0, place(out, {0: 4, 1: kind, 2: header, 3: body_bytes}))
    out += bytes(-len(out) % 8)
    return struct.pack("<ii", -1, len(out)) + out


def batch(columns: Sequence[Array], dictionary_id: int | None = None) -> Iterator[Chunk]:
    nodes, regions, end = b"", b"", 0
    body: list[Chunk] = []
    for array in (part for column in columns for part in column.flattened()):
        nulls = 0 if array.missing is None else int(array.missing.sum())
        valid = np.packbits(~array.missing, bitorder="little") if array.missing is not None else np.empty(0, "u1")
        nodes += struct.pack("<qq", array.length, nulls)
        for buffer in [valid, *array.buffers]:
            regions += struct.pack("<qq", end, buffer.nbytes)
            body += [np.ascontiguousarray(buffer).view("u1").data, bytes(-buffer.nbytes % 8)]
            end += buffer.nbytes + -buffer.nbytes % 8
    header = {0: columns[0].length, 1: nodes, 2: regions}
    yield (
        message(BATCH, header, end)
        if dictionary_id is None
        else message(DICTIONARY, {0: dictionary_id, 1: header}, end)
    )
    yield from body


def stream(batches: Iterable[Sequence[tuple[str, Array]]]) -> Iterator[Chunk]:
    """The first batch decides the schema. No batch gives no bytes."""
    started = False
    for columns in batches:
        if not started:
            yield message(SCHEMA, {1: [array.described(name, i) for i, (name, array) in enumerate(columns)]})
            started = True
        for position, (_, array) in enumerate(columns):
            if array.dictionary:
                yield from batch([array.dictionary], position)
        yield from batch([array for _, array in columns])
    if started:
        yield struct.pack("<ii", -1, 0)
