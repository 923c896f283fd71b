"""The subcommands that lead from observed trade to a run of `single_market`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..base.errors import short_path
from .options import Decimals, NewFolder
from .terminal import warn

Exporter = Annotated[str | None, Option(metavar="COLUMN", help="Default: exporter.")]
Importer = Annotated[str | None, Option(metavar="COLUMN", help="Default: importer.")]
YearColumn = Annotated[str | None, Option(metavar="COLUMN", help="Default: year, if it is there.")]


def gravity(
    file: Annotated[Path, Argument(metavar="FILE", help="One row for each pair, and year.")],
    formula: Annotated[str, Option(help='Such as "trade ~ log(DIST) + CNTG + INTL_BRDR".')],
    out: Annotated[Path | None, Option(metavar="DIR", help="Write estimates.csv here.")] = None,
    cluster_pairs: Annotated[
        bool, Option("--cluster-pairs", help="Cluster the errors by pair of countries.")
    ] = False,
    drop_missing: Annotated[
        bool, Option("--drop-missing", help="Skip rows with a missing number.")
    ] = False,
    exporter: Exporter = None,
    importer: Importer = None,
    year_column: YearColumn = None,
    decimals: Decimals = 5,
) -> None:
    """Estimate a gravity equation by PPML, with exporter and importer effects."""
    from ..papers.single_market.gravity.estimates import ESTIMATES_FILE, summary, write_estimates
    from ..papers.single_market.gravity.formula import parse_formula
    from ..papers.single_market.gravity.pair_file import KeyColumns
    from ..papers.single_market.gravity.ppml import estimate, require_pyfixest
    from ..papers.single_market.gravity.sample import read_sample

    parsed = parse_formula(formula)
    require_pyfixest()
    sample = read_sample(file, parsed, KeyColumns(exporter, importer, year_column), drop_missing)
    fit = estimate(sample, cluster_pairs)
    print(summary(fit, decimals), end="")
    if out is not None:
        warn(write_estimates(fit, out))
        print(f"The estimates are in {short_path(out / ESTIMATES_FILE)}")


def single_market_data(
    folder: NewFolder,
    regions: Annotated[
        Path, Option(metavar="FILE", help="Columns region, gdp, population, and perhaps country.")
    ],
    pairs: Annotated[Path, Option(metavar="FILE", help="The covariates, by pair of countries.")],
    goods: Annotated[Path, Option(metavar="ESTIMATES", help="For goods, or for all trade.")],
    agreement: Annotated[str, Option(metavar="COLUMN", help="The covariate that is set to 0.")],
    services: Annotated[Path | None, Option(metavar="ESTIMATES", help="For services.")] = None,
    goods_share: Annotated[
        float | None, Option(help="The weight of goods against services. Default: 0.75.")
    ] = None,
    region_pairs: Annotated[
        Path | None, Option(metavar="FILE", help="Covariates by pair of regions, such as distance.")
    ] = None,
    leaving: Annotated[
        list[str] | None,
        Option(metavar="COUNTRY", help="Only this one leaves. May be repeated. Default: all."),
    ] = None,
    year: Annotated[str | None, Option(help="The year to take from a panel of pairs.")] = None,
    pareto: Annotated[float, Option(help="Shape of firms' productivity.")] = 8.5,
    mean_utility: Annotated[
        float, Option(help="Mean of UTIL: the elasticity of population to utility.")
    ] = 1.0,
    exporter: Exporter = None,
    importer: Importer = None,
    year_column: YearColumn = None,
) -> None:
    """Build single_market's data, and the end of an agreement, from gravity estimates."""
    from ..base.writing import require_empty
    from ..papers.single_market.benchmark import market_data
    from ..papers.single_market.benchmark.geography import PairSources
    from ..papers.single_market.gravity.estimates import estimates_file
    from ..papers.single_market.gravity.observation_file import ObservationFile
    from ..papers.single_market.gravity.pair_file import KeyColumns
    from ..results.wording import MADE_UP

    require_empty(folder)
    warnings: list[str] = []
    market = market_data.build(
        regions,
        PairSources(pairs, region_pairs, year, KeyColumns(exporter, importer, year_column)),
        market_data.read_sectors(goods, services, goods_share, warnings),
        market_data.Scenario(agreement, leaving or (), pareto, mean_utility),
    )
    files = [regions, pairs, region_pairs, *map(estimates_file, filter(None, (goods, services)))]
    made_up = any(ObservationFile(file).is_made_up for file in files if file)
    market_data.write_market(market, folder, made_up)
    if made_up:
        print(MADE_UP)
    print(f"{market_data.describe(market)}\nTry:")
    for closure in market_data.CLOSURES:
        print(f"    linear-cge run {short_path(folder / f'{closure}.cmf')}")
    warn(warnings + market.warnings)


def make_gravity_data(
    folder: NewFolder,
    countries: Annotated[int, Option(min=6, max=1000)] = 20,
    regions: Annotated[
        int | None, Option(min=6, max=1000, help="In all. Default: one for each country.")
    ] = None,
    years: Annotated[int, Option(min=1, max=100, help="They end in 2016.")] = 1,
    seed: Annotated[int, Option(min=0, max=2**32 - 1)] = 0,
) -> None:
    """Write made-up trade, GDP and population, to try gravity and single-market-data on."""
    from ..base.writing import staged_folder
    from ..papers.single_market.gravity.made_up_data import write_made_up_gravity

    with staged_folder(folder) as stage:
        write_made_up_gravity(stage, countries, regions or countries, years, seed)
    print(f"Wrote made-up trade among {countries} countries to {short_path(folder)}")
