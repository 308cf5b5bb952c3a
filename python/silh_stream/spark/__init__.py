"""The silhouette of a clustering on Apache Spark, by any metric of silh-stream.

Spark moves the rows and retries the tasks; the engine does the arithmetic.
"""

import sys

from pyspark import cloudpickle

from .. import _locate, _pipes
from .evaluator import Evaluator
from .jobs import diverse, silhouette
from .results import Diversity, Summary
from .stages import StageError

__all__ = ["Diversity", "Evaluator", "StageError", "Summary", "diverse", "silhouette"]

# Executors that have the command then need no copy of this package.
cloudpickle.register_pickle_by_value(sys.modules[__name__])
cloudpickle.register_pickle_by_value(_locate)
cloudpickle.register_pickle_by_value(_pipes)
