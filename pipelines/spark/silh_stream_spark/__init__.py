"""The silhouette of a clustering on Apache Spark, by any metric of silh-stream.

Spark moves the rows and retries the tasks; `silh-stream` does the arithmetic.
"""

import sys

from pyspark import cloudpickle

from .jobs import diverse, silhouette
from .results import Diversity, Summary
from .stages import StageError

__all__ = ["Diversity", "StageError", "Summary", "diverse", "silhouette"]

# Executors then need no copy of this package.
cloudpickle.register_pickle_by_value(sys.modules[__name__])
