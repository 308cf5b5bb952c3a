"""The silhouette of a clustering of any size, in seconds, with an error bar. See docs/python.md.

This package hands rows to the silh-stream engine, which does the arithmetic. It runs in a process of its own, which
stays warm between calls.
"""

from ._dropin import silhouette_samples, silhouette_score
from ._engine import InputError, Notice, UsageError
from ._jobs import choose_k, compare, density, integration, kmeans, pic, silhouette
from ._locate import engine_version
from ._results import Clustering, Comparison, Density, Integration, Silhouette

__version__ = engine_version()

__all__ = [
    "Clustering",
    "Comparison",
    "Density",
    "InputError",
    "Integration",
    "Notice",
    "Silhouette",
    "UsageError",
    "choose_k",
    "compare",
    "density",
    "integration",
    "kmeans",
    "pic",
    "silhouette",
    "silhouette_samples",
    "silhouette_score",
]
