"""spark-submit submit.py PATH --k 5 --t 100: the usual output of silh-stream, worked out on Spark."""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Sequence

from pyspark.errors import AnalysisException
from pyspark.sql import SparkSession
from silh_stream_spark.jobs import choose_diverse, score
from silh_stream_spark.paths import READING_FLAGS, flags_of, path_rows, tell
from silh_stream_spark.stages import StageError, default_command

SCORING_FLAGS = ["k", "t", "metric", "sampling", "seed", "noise", "noise-label", "sample-memory"]


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="The silhouette of a clustering, on Spark.", allow_abbrev=False)
    parser.add_argument("path", help="a file, folder or pattern that Spark can read")
    for name in [*SCORING_FLAGS, *READING_FLAGS, "min-score"]:
        parser.add_argument(f"--{name}", help="as in silh-stream")
    for name in ["classic", "json", "skip-bad-rows"]:
        parser.add_argument(f"--{name}", action="store_true", help="as in silh-stream")
    parser.add_argument("--header", action=argparse.BooleanOptionalAction, help="as in silh-stream")
    parser.add_argument("--format", help="csv, jsonl, or any reader of Spark's; detected for text, Parquet and ORC")
    parser.add_argument("--partitions", type=int, help="spread the rows over this many partitions first")
    parser.add_argument("--diverse", action="store_true", help="print the --k most diverse points instead")
    parser.add_argument("--command", default=default_command(), help="the path of silh-stream on every machine")
    arguments = parser.parse_args(argv)
    if arguments.diverse and not (arguments.k or "").isdigit():
        parser.error("--diverse needs --k")
    return arguments


def main(argv: Sequence[str] | None = None) -> int:
    warnings.simplefilter("ignore", FutureWarning)
    arguments = parse_arguments(argv)
    spark = SparkSession.builder.appName("silh-stream").getOrCreate()
    spark.sparkContext.setLogLevel("ERROR")
    printing = ["--json"] if arguments.json else []
    try:
        rows = path_rows(spark, arguments)
        if arguments.diverse:
            finished = choose_diverse(rows, int(arguments.k), arguments.seed or 0, printing)
        else:
            options = flags_of(arguments, SCORING_FLAGS) + (["--classic"] if arguments.classic else [])
            finished = score(rows, options, printing + flags_of(arguments, ["min-score"]))
    except StageError as error:
        tell(str(error))
        return error.status
    except AnalysisException as error:
        tell(f"silh-stream: {str(error).splitlines()[0]}")
        return 1
    else:
        sys.stdout.buffer.write(finished.output)
        tell(finished.notices)
        return finished.status
    finally:
        spark.stop()


if __name__ == "__main__":
    sys.exit(main())
