"""The evaluation's CSV files: means for each selector, and paired Wilcoxon tests."""

from collections import defaultdict
from typing import Any

import numpy as np
from scipy.stats import wilcoxon

Row = dict[str, Any]
KEYS = ("object", "size", "density", "selector")


def summary(rows: list[Row]) -> list[Row]:
    """Each selector's means: over everything, and then at each size if there are several."""
    sizes = sorted({row["size"] for row in rows})
    groups = defaultdict(list)
    for size in ["all", *sizes * (len(sizes) > 1)]:
        for row in rows:
            if size in ("all", row["size"]):
                groups[size, row["selector"]].append(row)
    return [
        {"size": size, "selector": selector, "objects": len({row["object"] for row in own})}
        | {name: np.mean([row[name] for row in own]) for name in _measures(rows)}
        for (size, selector), own in groups.items()
    ]


def paired_tests(rows: list[Row], against: str) -> list[Row]:
    """For each selector and measure, its mean difference from one selector, and the two-sided p-value.

    An object is one pair, whatever the sizes and densities, since its rows are not independent.
    """
    measures = _measures(rows)
    grouped: dict[str, dict[str, list[list[float]]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        grouped[row["selector"]][row["object"]].append([row[name] for name in measures])
    means = {
        selector: np.array([np.mean(own, axis=0) for own in table.values()]) for selector, table in grouped.items()
    }
    return [
        {"selector": selector, "against": against, "measure": name, "difference": gaps.mean()}
        | {"p_value": wilcoxon(gaps[gaps != 0]).pvalue if np.count_nonzero(gaps) > 1 else 1.0}
        for selector in means
        if selector != against
        for name, gaps in zip(measures, (means[selector] - means[against]).T, strict=True)
    ]


def _measures(rows: list[Row]) -> list[str]:
    return [name for name in rows[0] if name not in KEYS]
