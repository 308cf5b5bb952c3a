"""spark-submit submit.py PATH --k 5 --t 100: the usual output of silh-stream, worked out on Spark."""

import sys

import silh_stream_spark  # noqa: F401 (it finds the package)
from silh_stream.spark.submit import main

if __name__ == "__main__":
    sys.exit(main())
