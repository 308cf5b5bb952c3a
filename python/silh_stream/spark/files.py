"""Which files of a path are its rows. The engine decides, in an empty copy of the folders."""

from __future__ import annotations

import glob
import json
import re
import struct
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from .stages import Program, StageError, run_stage


@dataclass(frozen=True)
class File:
    uri: str
    size: int
    is_partitioned: bool


def escaped(uri: str) -> str:
    """Spark takes every path for a pattern."""
    return re.sub(r"[\\*?\[\]{}]", r"\\\g<0>", uri)


def listing(spark: SparkSession, pattern: str) -> DataFrame:
    return spark.read.format("binaryFile").option("recursiveFileLookup", "true").load(pattern)


def table_logs(spark: SparkSession, path: str) -> list[tuple[str, bytes]]:
    """What shows a folder to be a table of Delta or Hudi, which keep files that are no longer their rows."""
    try:
        found = (
            listing(spark, f"{path}/{{_delta_log,.hoodie}}/*.{{json,properties}}").select("path", "content").collect()
        )
    except AnalysisException:
        return []
    return [(uri, bytes(content)) for uri, content in found]


def data_files(spark: SparkSession, path: str, program: Program, order: str | None = None) -> list[File]:
    """In the order in which the engine reads them. It refuses what it would refuse on one machine."""
    sizes = dict(map(tuple, listing(spark, path).where(F.col("length") > 0).select("path", "length").collect()))
    if not sizes:
        raise StageError(f"silh-stream: {path}: there are no data rows")
    with tempfile.TemporaryDirectory() as scratch:

        def copy_of(uri: str) -> Path:
            return Path(scratch, re.sub(r"^\w+:(//[^/]*)?/*", "", uri))

        is_file = len(sizes) == 1 and copy_of(*sizes).name == Path(path).name
        for uri, content in [*((uri, b"") for uri in sizes), *([] if is_file else table_logs(spark, path))]:
            copy_of(uri).parent.mkdir(parents=True, exist_ok=True)
            copy_of(uri).write_bytes(content)
        # Spark has made the path absolute, so it is found among the copies by its last parts.
        ending = re.sub(r"^\w+:(//[^/]*)?/*|^(\.*/)+", "", path.rstrip("/"))
        roots = (folder for folder in copy_of(next(iter(sizes))).parents if folder.is_relative_to(scratch))
        named = next(
            filter(None, (sorted(glob.glob(f"{glob.escape(str(root))}/{ending}")) for root in reversed(list(roots)))),
            None,
        )
        uris = {str(copy_of(uri)): uri for uri in sizes}
        request = {"job": "files", "paths": named or list(uris), "options": {"fileOrder": order}, "wants": []}
        text = json.dumps(
            {**request, "caller": asdict(program.caller), "temporaryFolder": scratch, "idleSeconds": 0}
        ).encode()
        reply = json.loads(
            run_stage(program, ["--bridge"], [struct.pack("<I", len(text)), text], path).output.splitlines()[-1]
        )
    if "error" in reply:
        raise StageError(f"silh-stream: {reply['error'].replace(scratch, '')}")
    return [File(uris[file["path"]], sizes[uris[file["path"]]], bool(file["partition"])) for file in reply["result"]]
