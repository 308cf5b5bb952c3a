"""spark-submit submit.py PATH --k 5 --t 100: the usual output of silh-stream, worked out on Spark."""

from __future__ import annotations

import argparse
import re
import sys
import warnings
from collections.abc import Sequence

from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession, is_remote

from silh_stream.spark.jobs import choose_diverse, score
from silh_stream.spark.paths import READING_FLAGS, flags_of, path_rows
from silh_stream.spark.stages import Finished, StageError, named_command

SCORING_FLAGS = ["k", "t", "metric", "p", "sampling", "seed", "noise", "noise-label", "sample-memory"]


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="The silhouette of a clustering, on Spark.", allow_abbrev=False)
    parser.add_argument("path", help="a file, folder or pattern that Spark can read")
    for name in [*SCORING_FLAGS, *READING_FLAGS, "min-score"]:
        parser.add_argument(f"--{name}", help="as in silh-stream")
    for name in ["classic", "json", "skip-bad-rows"]:
        parser.add_argument(f"--{name}", action="store_true", help="as in silh-stream")
    parser.add_argument("--header", action=argparse.BooleanOptionalAction, help="as in silh-stream")
    parser.add_argument("--file-order", choices=["natural", "plain"], help="as in silh-stream")
    parser.add_argument("--format", help="csv, jsonl, or any reader of Spark's; detected for text, Parquet and ORC")
    parser.add_argument("--partitions", type=int, help="spread the rows over this many partitions first")
    parser.add_argument("--diverse", action="store_true", help="print the --k most diverse points instead")
    parser.add_argument("--command", default=named_command(None), help="the path of silh-stream on every machine")
    arguments = parser.parse_args(argv)
    if arguments.diverse and not (arguments.k or "").isdigit():
        parser.error("--diverse needs --k")
    return arguments


def tell(spark: SparkSession, message: str) -> None:
    """spark-submit joins Python's standard error to standard output, so messages go out through the JVM's."""
    jvm = None if is_remote() else spark.sparkContext._jvm
    if message and jvm is not None:
        jvm.System.err.println(message)
    elif message:
        print(message, file=sys.stderr)


def run(spark: SparkSession, arguments: argparse.Namespace) -> Finished:
    printing = ["--json"] if arguments.json else []
    rows, notices = path_rows(spark, arguments)
    tell(spark, notices)
    if arguments.diverse:
        return choose_diverse(rows, int(arguments.k), arguments.seed or 0, printing)
    options = flags_of(arguments, SCORING_FLAGS) + (["--classic"] if arguments.classic else [])
    return score(rows, options, printing + flags_of(arguments, ["min-score"]))


def main(argv: Sequence[str] | None = None) -> int:
    warnings.simplefilter("ignore", FutureWarning)
    arguments = parse_arguments(argv)
    spark = SparkSession.builder.appName("silh-stream").getOrCreate()
    if not is_remote():
        spark.sparkContext.setLogLevel("OFF")
    try:
        finished = run(spark, arguments)
    except StageError as error:
        tell(spark, str(error))
        return error.status
    except (PySparkException, Py4JJavaError) as error:
        # Of a Java trace, the first message and the last cause say the most.
        lines = re.findall(r"^(?:Caused by)?: (?:[\w.$]+: )?(.*)", str(error), re.M) or str(error).splitlines()[:1]
        tell(spark, "silh-stream: Spark failed: " + "\n".join(dict.fromkeys([lines[0], lines[-1]])))
        return 1
    else:
        sys.stdout.buffer.write(finished.output)
        tell(spark, finished.notices)
        return finished.status
    finally:
        spark.stop()


if __name__ == "__main__":
    sys.exit(main())
