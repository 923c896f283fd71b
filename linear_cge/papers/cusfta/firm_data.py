"""Each sector's parameters from data on firms: the two estimators of Appendix B."""

from pathlib import Path

import numpy as np

from ...base.labels import Labels
from .panel import Folder
from .variants import Variant


def substitution_elasticity(sales: np.ndarray, profits: np.ndarray) -> float:
    """The median over firms of sales over operating profit, from (B.1).

    A firm without profit has the thinnest margin of all, so it ranks highest, not lowest.
    """
    ratios = np.divide(sales, profits, out=np.full(len(sales), np.inf), where=profits > 0)
    return float(np.median(ratios))


def sales_shape(top_four: np.ndarray, top_eight: np.ndarray) -> np.ndarray:
    """The Pareto shape z of sales, (B.4). The largest firms' shares have CR8/CR4 = 2^(1 - 1/z)."""
    return np.asarray(np.log(2) / (np.log(top_four / top_eight) + np.log(2)))


def sector_parameters(
    path: Path, industries: Labels, variant: Variant, warnings: list[str] | None = None
) -> dict[str, np.ndarray]:
    """The variant's parameters by sector, as far as the folder has them.

    SIGM and PARE come from firm data where there are any, and otherwise from their own headers.
    """
    folder = Folder(path)
    given = {name: folder.array(name, name, "", [industries]) for name in variant.parameters}
    if folder.labels("FIRM", "FIRM", "") is not None:
        given["SIGM"] = _sigmas(folder, industries)
    if any(folder.array(name, name, "", [industries]) is not None for name in ("CR4", "CR8")):
        if (sigma := given["SIGM"]) is None:
            raise folder.missing("turning CR4 and CR8 into PARE without FIRM", "SIGM", "")
        given["PARE"] = _sales_shapes(folder, industries) * (sigma - 1)
    if warnings is not None:
        warnings += folder.warnings
    return {name: values for name, values in given.items() if values is not None}


def _sigmas(folder: Folder, industries: Labels) -> np.ndarray:
    sets = (industries, folder.needed_set("FIRM", "firms"))
    sales = folder.needed_array("FSAL", "firms' sales", *sets)
    profits = folder.needed_array("FPRO", "firms' operating profits", *sets)
    folder.require(sales >= 0, "FSAL", sets, "sales must be at least 0")
    folder.require((sales > 0) | (profits == 0), "FPRO", sets, "a firm with profit needs sales")
    has_firms = sales.sum(axis=1) > 0
    folder.require(has_firms, "FSAL", [industries], "each sector needs a firm with sales")
    sigmas = np.array(
        [substitution_elasticity(s[s > 0], p[s > 0]) for s, p in zip(sales, profits, strict=True)]
    )
    rule = "a sector's median firm needs an operating profit above 0 and below its sales"
    folder.require(np.isfinite(sigmas) & (sigmas > 1), "FPRO", [industries], rule)
    return sigmas


def _sales_shapes(folder: Folder, industries: Labels) -> np.ndarray:
    four = folder.complete_array("CR4", "the four largest firms' share of output", industries)
    eight = folder.complete_array("CR8", "the eight largest firms' share of output", industries)
    rule = "CR8 must be above CR4 and below twice CR4, for a finite Pareto shape above 1"
    folder.require((four < eight) & (eight < 2 * four), "CR8", [industries], rule)
    return sales_shape(four, eight)
