"""The subcommands of three papers: Dixon and Rimmer's experiment, data for the akm model,
and Breinlich and Cuñat's evaluation.
"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from ..base.errors import CgeError, short_path
from .options import Decimals, Regions, numbered_arguments
from .terminal import progress, warn


class Entry(StrEnum):
    free = "free"
    where_stable = "where-stable"


def a2m(
    context: Context,
    command_file: Annotated[
        Path | None,
        Argument(metavar="[MELITZ.cmf]", help="Your own Melitz run. Default: the options' tariff."),
    ] = None,
    data: Annotated[
        Path | None, Option(metavar="DIR", help="GTAP data. Default: the file's, or made-up data.")
    ] = None,
    industry: Annotated[str | None, Option(help="The commodity that turns Melitz.")] = None,
    importer: Annotated[str | None, Option(help="The region that changes its tariff.")] = None,
    tariff: Annotated[float, Option(help="Percent rise in the power of the tariff.")] = 10,
    sigma: Annotated[float, Option(help="Melitz substitution among varieties.")] = 2.5,
    pareto: Annotated[float, Option(help="Shape of firms' productivity.")] = 2,
    entry: Annotated[
        Entry, Option(help="where-stable holds the firms of industries that start unstable.")
    ] = Entry.free,
    regions: Regions = None,
    out: Annotated[Path, Option(metavar="DIR")] = Path("a2m_results"),
    decimals: Decimals = 3,
) -> None:
    """Run Dixon and Rimmer's Armington-Melitz experiment."""
    from ..papers.a2m.experiment import run_experiment, setting_of
    from ..papers.a2m.setting import Options

    # With no command file, Typer takes an unknown option for one.
    if command_file is not None and str(command_file).startswith("-"):
        command_file, context.args = None, [str(command_file), *context.args]
    sources = {name: context.get_parameter_source(name) for name in vars(Options())}
    typed = [name for name, source in sources.items() if source and source.name != "DEFAULT"]
    options = Options(**{name: context.params[name] for name in typed})
    setting = setting_of(command_file, data, numbered_arguments(context.args), options, out)
    with progress() as report:
        experiment = run_experiment(setting, regions, decimals, report)
    print(experiment.text())
    print(f"The tables, figures, command files and both runs are in {short_path(setting.out)}")
    warn(experiment.notes, "note")
    warn(experiment.warnings)


def akm_data(
    source: Annotated[Path, Argument(metavar="GTAP_FOLDER", help="A GTAP version 7 database.")],
    target: Annotated[Path, Argument(metavar="OUT_FOLDER", help="A new or empty folder.")],
    krugman: Annotated[
        list[str] | None, Option(metavar="SECTOR", help="Put this in KRUG. May be repeated.")
    ] = None,
    melitz: Annotated[
        list[str] | None, Option(metavar="SECTOR", help="Put this in MELZ. May be repeated.")
    ] = None,
    labour: Annotated[
        list[str] | None,
        Option(
            metavar="ENDOWMENT",
            help='A kind of labour. May be repeated. Default: set ENDL, else names with "lab".',
        ),
    ] = None,
    leisure: Annotated[float, Option(help="Hours of leisure for each hour worked.")] = 0,
    specific: Annotated[
        float, Option(help="Share of each mobile factor but labour to fix in its sector.")
    ] = 0,
    pareto_ratio: Annotated[float, Option(help="PARE over SIGM - 1.")] = 1.5,
) -> None:
    """Build balanced data for the akm model from a GTAP database."""
    from ..papers.akm.from_gtap import Choices, write_akm_data

    choices = Choices(krugman or (), melitz or (), labour or (), leisure, specific, pareto_ratio)
    data = write_akm_data(source, target, choices)
    sectors, regions, factors = (len(data.sets[name]) for name in ("COM", "REG", "FAC"))
    print(
        f"Wrote akm data for {sectors} sectors, {regions} regions and {factors} factors "
        f"to {short_path(target)}"
    )
    warn(data.warnings)


def cusfta_evaluate(
    data: Annotated[
        Path | None, Option(metavar="DIR", help="One period's panel. Default: made-up data.")
    ] = None,
    earlier: Annotated[
        Path | None, Option(metavar="DIR", help="An earlier panel, for the out-of-sample test.")
    ] = None,
    variant: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="baseline (the default), revenue, entry, ge, intermediates or multiproduct. "
            "May be repeated.",
        ),
    ] = None,
    factory_gate: Annotated[
        bool, Option("--factory-gate", help="Value sales net of trade costs.")
    ] = False,
    home: Annotated[
        str | None, Option(help="The region whose growth is observed. Default: the first.")
    ] = None,
    partner: Annotated[str | None, Option(help="Its trading partner. Default: the next.")] = None,
    sectors: Annotated[
        int | None, Option(min=6, max=5000, help="Sectors of made-up data. Default: 203.")
    ] = None,
    seed: Annotated[
        int | None, Option(min=0, max=2**32 - 1, help="Seed of made-up data. Default: 0.")
    ] = None,
    out: Annotated[Path, Option(metavar="DIR")] = Path("cusfta_evaluation"),
    decimals: Decimals = 5,
) -> None:
    """Test the cusfta models against sectors' growth, by GMM."""
    from ..papers.cusfta.evaluation import MadeUp, Observed, run_evaluation
    from ..papers.cusfta.variants import variant_named

    if data is None and (earlier or home or partner):
        raise CgeError("--earlier, --home and --partner describe your own data, so need --data.")
    if data is not None and (sectors, seed) != (None, None):
        raise CgeError("--sectors and --seed describe made-up data, so do not go with --data.")
    source = (
        MadeUp(sectors or MadeUp.sectors, seed or MadeUp.seed)
        if data is None
        else Observed(data, earlier, home, partner)
    )
    variants = dict.fromkeys(variant_named(name, factory_gate) for name in variant or ["baseline"])
    with progress() as report:
        summary, warnings = run_evaluation(source, list(variants), out, report, decimals)
    print(summary)
    print(f"The tables and each sector's results are in {short_path(out)}")
    warn(warnings)
