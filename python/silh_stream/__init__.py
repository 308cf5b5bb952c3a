"""The silhouette of a clustering of any size, in seconds, with an error bar. See docs/python.md.

This package hands rows to the silh-stream engine, which runs in a process of its own and does the arithmetic.
"""

from ._dropin import silhouette_samples, silhouette_score
from ._engine import InputError, Notice, UsageError
from ._jobs import choose_k, compare, integration, kmeans, pic, silhouette
from ._results import Clustering, Comparison, Integration, Silhouette

__all__ = [
    "Clustering",
    "Comparison",
    "InputError",
    "Integration",
    "Notice",
    "Silhouette",
    "UsageError",
    "choose_k",
    "compare",
    "integration",
    "kmeans",
    "pic",
    "silhouette",
    "silhouette_samples",
    "silhouette_score",
]
