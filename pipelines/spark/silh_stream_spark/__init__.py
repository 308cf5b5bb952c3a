"""Another name for `silh_stream.spark`. In a clone or under npm it works without installing that package."""

import importlib.util
import sys
from pathlib import Path

if importlib.util.find_spec("silh_stream") is None:
    sys.path.append(str(Path(__file__).resolve().parents[3] / "python"))

from silh_stream.spark import Diversity, Evaluator, StageError, Summary, diverse, silhouette

__all__ = ["Diversity", "Evaluator", "StageError", "Summary", "diverse", "silhouette"]
