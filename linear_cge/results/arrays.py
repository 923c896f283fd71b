"""A run's results, as labelled pandas objects."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.errors import CgeError, NoSuchName, suggestion
from ..base.labels import Labels
from ..tables.html import as_paragraph, for_a_notebook
from .accounts import WelfareAccounts, accounts_table
from .wording import notebook_facts

if TYPE_CHECKING:
    import pandas as pd

    from ..model.statements import Accounts

# A flow with no more than this share of each total that it is part of is too small to matter.
SMALL_SHARE = 0.001


@dataclass(frozen=True, eq=False)
class Array:
    """A variable or a coefficient. `values` has an axis for each of `sets`, as do the other arrays.

    `change` tells an ordinary change from a percent change. `shocked` and `exogenous` mark cells,
    as does `small` for those whose flow is too small to matter. Each is None where the run does
    not say. `before` are the levels before the shock, and `after` is given only where the levels
    after it do not follow from those and the results.
    """

    name: str
    sets: tuple[Labels, ...]
    values: np.ndarray
    label: str = ""
    change: bool = False
    errors: np.ndarray | None = None
    subtotals: dict[str, np.ndarray] = field(default_factory=dict)
    shocked: np.ndarray | None = None
    exogenous: np.ndarray | None = None
    small: np.ndarray | None = None
    before: np.ndarray | None = None
    after: np.ndarray | None = None

    def has_levels(self) -> bool:
        return self.before is not None and not np.isnan(self.before).any()

    def levels(self) -> dict[str, np.ndarray]:
        if self.before is None or not self.has_levels():
            raise CgeError(
                f"these results do not hold the levels of {self.name}. A linear variable of a TAB "
                "file has them only with orig_level, and an older results folder has none."
            )
        moved = self.before + self.values if self.change else self.before * (1 + self.values / 100)
        return {"before": self.before, "after": moved if self.after is None else self.after}

    def element_names(self) -> list[str]:
        """Each cell's elements, joined by colons."""
        return list(map(":".join, itertools.product(*self.sets)))

    def index(self) -> "pd.Index":
        """A set that is used twice is numbered the second time: REG, REG2."""
        import pandas as pd  # slow to import, and a plain run never needs it

        names = [labels.name for labels in self.sets]
        names = [
            f"{n}{names[:at].count(n) + 1}" if n in names[:at] else n for at, n in enumerate(names)
        ]
        index = pd.MultiIndex.from_product([labels.elements for labels in self.sets], names=names)
        return index.get_level_values(0) if len(self.sets) == 1 else index

    def labelled(self, values: np.ndarray | None = None) -> "pd.Series | float":
        import pandas as pd

        values = self.values if values is None else values
        if not self.sets:
            return float(values)
        return pd.Series(values.ravel(), index=self.index(), name=self.name, copy=True)


class Results(Mapping[str, Any]):
    """Maps a variable's name, in any letter case, to a Series indexed by its sets or to a float.

    `info` holds the inputs, method, accuracy, warnings and timings that run.json records.
    """

    def __init__(
        self,
        variables: Iterable[Array],
        coefficients: Iterable[Array],
        accounts: "Accounts | None",
        info: dict[str, Any],
    ) -> None:
        self.variables = {array.name: array for array in variables}
        self.coefficients = {array.name: array for array in coefficients}
        self.accounts = accounts
        self.info = info
        # Where a Python program gave some inputs, only this can set the run up again.
        self.set_up_again: Callable[..., Any] | None = None
        self._spelling = {name.lower(): name for name in self.variables}

    def __getstate__(self) -> dict[str, Any]:
        """Results may be sent to another process, but their model cannot."""
        return vars(self) | {"set_up_again": None}

    def find(self, name: str) -> Array | None:
        """The array behind a variable, if the run has it."""
        return self.variables.get(self._spelling.get(name.lower(), name))

    def _array(self, name: str) -> Array:
        if array := self.find(str(name)):
            return array
        raise NoSuchName(f"There is no variable {name}.{suggestion(str(name), self.variables)}")

    def __getitem__(self, name: str) -> Any:
        return self._array(name).labelled()

    def __contains__(self, name: object) -> bool:
        """Mapping's own would build a Series, and so import pandas."""
        return self.find(str(name)) is not None

    def __iter__(self) -> Iterator[str]:
        return iter(self.variables)

    def __len__(self) -> int:
        return len(self.variables)

    def __repr__(self) -> str:
        return f"<Results of {self.info['model']}: {len(self)} variables>"

    def _repr_html_(self) -> str:
        sizes = {name: array.values.size for name, array in self.variables.items()}
        table = accounts_table(welfare_accounts(self)).html() if self.accounts else ""
        return for_a_notebook(as_paragraph(notebook_facts(self.info, sizes)) + table)

    def error(self, name: str) -> Any:
        """The estimated absolute error of a variable's results."""
        array = self._array(name)
        return array.labelled(array.errors)

    def levels(self, name: str) -> "pd.DataFrame":
        """A variable's levels, in the columns before and after. Those of a tax are its power."""
        import pandas as pd

        array = self._array(name)
        columns = {when: array.labelled(levels) for when, levels in array.levels().items()}
        return pd.DataFrame(columns, index=None if array.sets else [array.name])

    def subtotals(self, name: str) -> "pd.DataFrame":
        """A variable's results, split among the groups of shocks: one column for each."""
        import pandas as pd

        array = self._array(name)
        columns = {group: array.labelled(values) for group, values in array.subtotals.items()}
        return pd.DataFrame(columns, index=None if array.sets else [array.name])

    def to_frame(self) -> "pd.DataFrame":
        """Every result in the layout of results.csv."""
        import pandas as pd

        arrays = list(self.variables.values())
        columns: dict[str, Any] = {
            "variable": [array.name for array in arrays for _ in range(array.values.size)],
            "elements": [name for array in arrays for name in array.element_names()],
            "value": np.concatenate([[], *(array.values.ravel() for array in arrays)]),
        }
        for group in self.info.get("subtotals", ()):
            columns[group] = np.concatenate([array.subtotals[group].ravel() for array in arrays])
        return pd.DataFrame(columns)


def welfare_accounts(results: Results) -> WelfareAccounts:
    if results.accounts is None:
        hint = ' For its decomposition of EV, use "welfare --ev".' if "EV" in results else ""
        raise CgeError(f"model {results.info['model']} declares no welfare accounts.{hint}")
    total = results.variables[results.accounts.total]
    headings = {results.accounts.total: "Welfare", **results.accounts.terms}
    columns = {heading: results.variables[name].values for name, heading in headings.items()}
    return WelfareAccounts(total.sets[0], columns, total.label, "EV" in results)


def welfare_table(results: Results) -> "pd.DataFrame":
    """Welfare in percent, and the percentage points that each term of the accounts contributes."""
    return welfare_accounts(results).frame()
