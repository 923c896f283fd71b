"""Decides what a report says, and in which order. It opens on the finding."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...analysis.comparison import Contrast, arranged_like, compare
from ...analysis.headline import Measure, by_run, headline, meaning_of, of_run, welfare_of
from ...results import Results
from ...results.wording import entry_notes, made_up_notes
from . import exhibits
from .exhibits import Exhibit
from .movers import Movers, largest_movers, leading_exhibit


@dataclass(frozen=True)
class Outline:
    """`runs` all have their elements in the first one's order.

    `about` says how they differ, and `unlike` warns where that may mislead. `warnings` are the
    runs' own. `comparisons` are under their titles, and `movers` under their runs' names.
    """

    runs: dict[str, Results]
    made_up: list[str]
    finding: list[str]
    about: list[str]
    unlike: list[str]
    warnings: list[str]
    notes: list[str]
    measure: Measure | None
    leading: list[Exhibit]
    meanings: list[str]
    side_by_side: list[Exhibit]
    comparisons: dict[str, list[Exhibit]]
    welfare: list[Exhibit]
    movers: dict[str, Movers]


def outline_of(runs: Mapping[str, Results], decimals: int) -> Outline:
    """`runs` are by name, and a lone run has none. Each later one is compared with the first."""
    first, *others = runs
    pairs = {
        f"{name} against {first}": compare(
            {first: runs[first], name: runs[name]}, decimals, either_order=True
        )
        for name in others
    }
    runs = {name: arranged_like(runs[first], run) for name, run in runs.items()}
    said = headline(runs, decimals)
    movers = {name: largest_movers(run) for name, run in runs.items()}
    measures = {"accounts": exhibits.accounts_exhibits(runs), "ev": exhibits.ev_exhibits(runs)}
    if said.measure:
        outcomes, leading = said.gains, measures.pop(said.measure)
    else:
        texts = {name: found.summary(decimals) for name, found in movers.items()}
        outcomes = [of_run(name, text) for name, text in texts.items() if runs[name].variables]
        leading = leading_exhibit(runs, movers[first])
    if len(pairs) == 1:
        outcomes = _with_gap(outcomes, next(iter(pairs.values())), said.measure)
    welfare = [exhibit for own in measures.values() for exhibit in own]
    return Outline(
        runs=runs,
        made_up=by_run({name: made_up_notes(run.info) for name, run in runs.items()}),
        finding=[*said.shocks, *outcomes, *said.opposite_signs],
        about=by_run({title: pair.about for title, pair in pairs.items()}),
        unlike=[
            of_run(title if len(pairs) > 1 else "", text)
            for title, pair in pairs.items()
            for text in pair.warnings
        ],
        warnings=by_run({name: run.info.get("warnings", []) for name, run in runs.items()}),
        notes=by_run({name: entry_notes(run.info) for name, run in runs.items()}),
        measure=said.measure,
        leading=leading,
        meanings=said.meanings,
        side_by_side=exhibits.side_by_side(runs, said.measure),
        comparisons={title: exhibits.comparison_exhibits(p.tables) for title, p in pairs.items()},
        welfare=welfare + exhibits.subtotal_exhibits(runs),
        movers=movers,
    )


def _with_gap(outcomes: list[str], pair: Contrast, measure: Measure | None) -> list[str]:
    """A comparison speaks of the welfare accounts, and must say so where EV leads."""
    welfare = welfare_of(next(iter(pair.runs.values())), "accounts")
    if not (pair.finding and welfare):
        return outcomes
    if measure == "ev":
        return [
            *outcomes,
            " ".join(
                [f"The other measure, welfare in percent, is {meaning_of(welfare)}.", *pair.finding]
            ),
        ]
    # With Table 3, it names the winners and losers itself.
    has_table3 = any(table.name == "table3" for table in pair.tables)
    measured = [f"Welfare is measured by {meaning_of(welfare)}."]
    return (measured if has_table3 else outcomes) + pair.finding
