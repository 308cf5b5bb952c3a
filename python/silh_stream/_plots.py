"""The results' pictures in matplotlib, which is imported only when one is drawn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import NDArray

from ._engine import Blade

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Record = Mapping[str, object]
# For each name in a legend, a value and an interval for each row. Either may be None.
Series = Mapping[str, Sequence[tuple[object, object]]]

# More names would overlap.
MOST_NAMED = 20
LONGEST_NAME = 32
# More bars leave no room for their values.
MOST_VALUES = 28


def axes_for(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plot() needs matplotlib: pip install matplotlib") from error
    return cast("Axes", pyplot.figure(layout="constrained").add_subplot())


def shortened(name: str) -> str:
    return name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…"


def name_rows(ax: Axes, places: Sequence[float], names: Sequence[str]) -> None:
    """From the top down. The names are the user's text, so dollar signs start no formula."""
    step = -(-len(names) // MOST_NAMED) or 1
    ax.set_yticks(places[::step], [shortened(name) for name in names[::step]], parse_math=False)
    ax.yaxis.set_inverted(True)


def blades(
    ax: Axes | None, clusters: Sequence[Blade], score: str, mean: float, count: int, noise: str | None = None
) -> Axes:
    """`score` is the name of what is drawn, and `noise` the label of the blade that is no cluster."""
    ax = axes_for(ax)
    rows = sum(cluster["size"] for cluster in clusters)
    gap = 0.1 * rows / len(clusters)
    top, middles = 0.0, []
    for cluster in clusters:
        scores, weights = np.reshape(cluster["bins"], (-1, 2)).T
        # Enough for its name, however small the cluster.
        height = max(cluster["size"], rows / max(MOST_NAMED, len(clusters)))
        edges = top + height * np.cumsum([0, *weights]) / (weights.sum() or 1)
        ax.stairs(scores, edges, orientation="horizontal", fill=True, color=f"C{cluster['rank'] % 10}")
        middles.append(top + height / 2)
        top += height + gap
    ax.axvline(mean, color="black", linestyle="--", linewidth=1)
    name_rows(ax, middles, [each["label"] + (" (noise)" if each["label"] == noise else "") for each in clusters])
    shown = "" if count == len(clusters) else f"; the worst {len(clusters)} of {count:,} clusters"
    ax.set(xlim=(min(-0.1, ax.get_xlim()[0]), 1), xlabel=score, ylabel="cluster")
    ax.set_title(f"{score[0].upper()}{score[1:]} {mean:.4f}{shown}")
    return ax


def dots(ax: Axes | None, scores: Mapping[str, tuple[object, object]], meaning: str) -> Axes:
    """Each name has a value, which may be None, and an interval or None."""
    ax = axes_for(ax)
    ax.plot(np.array([value for value, _ in scores.values()], float), range(len(scores)), "o")
    for row, (_, interval) in enumerate(scores.values()):
        if interval:
            ax.hlines(row, *cast(list[float], interval), color="black")
    name_rows(ax, range(len(scores)), list(scores))
    ax.set(xlabel=meaning, ylim=(max(1, len(scores)) - 0.5, -0.5))
    ax.grid(axis="x", alpha=0.3)
    return ax


def bars(ax: Axes | None, names: Sequence[str], series: Series, meaning: str) -> Axes:
    """A group of bars for each name, with a colour for each series. No score is above 1."""
    ax = axes_for(ax)
    height = 0.8 / len(series)
    drawn = []
    for number, scores in enumerate(series.values()):
        places = np.arange(len(names)) - 0.4 + (number + 0.5) * height
        values = np.array([value for value, _ in scores], float)
        drawn.append(ax.barh(places, np.nan_to_num(values), height, color=f"C{number % 10}"))
        for place, value, (_, interval) in zip(places, values, scores, strict=True):
            if interval:
                ax.hlines(place, *cast(list[float], interval), color="black")
            if len(names) * len(series) <= MOST_VALUES:
                text = "n/a" if np.isnan(value) else f"{value:.3f}"
                ax.text(1.01, place, text, transform=ax.get_yaxis_transform(), va="center", fontsize="small")
    ax.axvline(0, color="black", linewidth=0.8)
    name_rows(ax, range(len(names)), names)
    left = ax.get_xlim()[0] if ax.dataLim.xmin < 0 else 0
    ax.set(xlabel=meaning, xlim=(left, 1), ylim=(len(names) - 0.5, -0.5), axisbelow=True)
    ax.grid(axis="x", alpha=0.3)
    titles = [shortened(name) for name in series]
    legend = ax.legend(drawn, titles, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)
    for title in legend.get_texts():
        title.set_parse_math(False)
    return ax


def whole_ticks(ax: Axes) -> None:
    from matplotlib.ticker import MaxNLocator

    ax.xaxis.set_major_locator(MaxNLocator(integer=True))


def sizes(ax: Axes | None, counts: Sequence[int]) -> Axes:
    ax = axes_for(ax)
    ax.bar(range(len(counts)), counts)
    ax.set(xlabel="cluster", ylabel="rows")
    whole_ticks(ax)
    return ax


def choice(ax: Axes | None, candidates: Sequence[Record], searched: Sequence[Record], chosen: int, by: str) -> Axes:
    ax = axes_for(ax)
    key = "silhouette" if by == "silhouette" else "cost"

    def curve(records: Sequence[Record], figure: str) -> NDArray[np.float64]:
        return np.array([(each["k"], each[figure]) for each in records], float).T

    if searched:
        ax.plot(*curve(searched, key), color="C0", alpha=0.5, label="on a sample")
    ax.plot(*curve(candidates, key), "o" if searched else "o-", color="C0", label="on all rows")
    if key == "silhouette":
        ax.plot(*curve(searched or candidates, "baseline"), ":", color="grey", label="data without clusters")
    ax.axvline(chosen, color="black", linestyle="--", linewidth=1)
    ax.set(xlabel="k", ylabel=key, title=f"k = {chosen}, by {by}")
    whole_ticks(ax)
    ax.legend()
    return ax
