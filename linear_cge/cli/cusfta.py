"""The subcommand that evaluates Breinlich and Cuñat's models."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..base.errors import CgeError, short_path
from .app import app
from .options import Decimals
from .terminal import progress, warn


@app.command()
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
        findings = run_evaluation(source, list(variants), out, report, decimals)
    print(findings.summary)
    print(f"The tables and each sector's results are in {short_path(out)}")
    warn(findings.warnings)
