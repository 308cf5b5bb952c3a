"""The silhouette as an evaluator of Spark ML."""

from __future__ import annotations

from typing import ClassVar

from pyspark.ml import evaluation
from pyspark.ml.param import Param, Params, TypeConverters
from pyspark.ml.param.shared import HasFeaturesCol, HasPredictionCol, HasSeed, HasWeightCol
from pyspark.ml.util import DefaultParamsReadable, DefaultParamsWritable
from pyspark.sql import DataFrame

from .jobs import summary_of
from .stages import Caller, StageError

NAMES = {
    "metric": "distanceMeasure",
    "columns": "featuresCol",
    "label": "predictionCol",
    "weight": "weightCol",
    "t": "t",
    "seed": "seed",
    "skipBadRows": "skipBadRows",
}
WORST_SCORE = -1.0


class Evaluator(
    evaluation.Evaluator,
    HasFeaturesCol,
    HasPredictionCol,
    HasWeightCol,
    HasSeed,
    DefaultParamsReadable["Evaluator"],
    DefaultParamsWritable,
):
    """As `ClusteringEvaluator`, but under any metric, which is `euclidean` by default.

    A single cluster scores -1, so that a `CrossValidator` goes on.
    """

    distanceMeasure: ClassVar[Param[str]] = Param(
        Params._dummy(), "distanceMeasure", "a metric of silh-stream, or squaredEuclidean", TypeConverters.toString
    )
    t: ClassVar[Param[int]] = Param(Params._dummy(), "t", "sample size per cluster", TypeConverters.toInt)
    skipBadRows: ClassVar[Param[bool]] = Param(
        Params._dummy(), "skipBadRows", "skip rows that cannot be read", TypeConverters.toBoolean
    )

    def __init__(
        self,
        *,
        featuresCol: str | None = None,
        predictionCol: str | None = None,
        weightCol: str | None = None,
        distanceMeasure: str | None = None,
        t: int | None = None,
        seed: int | None = None,
        skipBadRows: bool | None = None,
    ) -> None:
        given = {name: value for name, value in locals().items() if name in NAMES.values() and value is not None}
        super().__init__()
        self._setDefault(distanceMeasure="euclidean", t=100, seed=0, skipBadRows=False)
        self._set(**given)

    def setFeaturesCol(self, value: str) -> Evaluator:
        return self._set(featuresCol=value)

    def setPredictionCol(self, value: str) -> Evaluator:
        return self._set(predictionCol=value)

    def setWeightCol(self, value: str) -> Evaluator:
        return self._set(weightCol=value)

    def setDistanceMeasure(self, value: str) -> Evaluator:
        return self._set(distanceMeasure=value)

    def getDistanceMeasure(self) -> str:
        return self.getOrDefault(self.distanceMeasure)

    def _evaluate(self, dataset: DataFrame) -> float:
        weight = self.getWeightCol() if self.isDefined(self.weightCol) else None
        try:
            summary = summary_of(
                dataset,
                (self.getFeaturesCol(), self.getPredictionCol(), weight or None),
                {"metric": self.getDistanceMeasure(), "t": self.getOrDefault(self.t), "seed": self.getSeed()},
                Caller("python", NAMES),
                skip_bad_rows=self.getOrDefault(self.skipBadRows),
            )
        except StageError as error:
            if error.code == "too-few-clusters":
                return WORST_SCORE
            raise
        return summary["silhouette"]
