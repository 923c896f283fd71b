"""Labelled values reach the cells that their labels name, from any source and for any selection."""

import itertools
import random
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import MARKET, refusal, run_market, run_text, write_files

from linear_cge import CgeError
from linear_cge.base.labels import Labels
from linear_cge.data import Dimension, Header, read_har, write_har
from linear_cge.data.csv_file import write_csv
from linear_cge.data.labelled import Target
from linear_cge.data.python_values import values_for
from linear_cge.data.records import join_records, split_records
from linear_cge.data.workbook_writer import write_workbook
from linear_cge.simulation.command_file.reader import read_commands
from linear_cge.simulation.road import set_up

GOODS, REGIONS = ("Food", "Cars"), ("North", "South", "East")
# The name of each axis in a file, and its elements. Two pairs of them have the same ones.
AXES = {"COM": GOODS, "ACT": GOODS, "exporter": REGIONS, "importer": REGIONS, "MARG": ("Ships",)}
MODEL = """
    Set COM (Food, Cars); Set ACT (Food, Cars); Set REG (North, South, East); Set MARG (Ships);
    Set SOME (East, North); Subset SOME is subset of REG;
    Variable (all,c,COM)(all,a,ACT)(all,s,REG)(all,d,REG)(all,m,MARG) t(c,a,s,d,m);
    Variable (all,c,COM)(all,a,ACT)(all,s,REG)(all,d,REG)(all,m,MARG) p(c,a,s,d,m);
    Equation E_p (all,c,COM)(all,a,ACT)(all,s,REG)(all,d,REG)(all,m,MARG)
        p(c,a,s,d,m) = t(c,a,s,d,m);
"""
START = "model = routes; exogenous t; rest endogenous; method = johansen;"
SWAP = 'swap t(COM,ACT,"South",REG,MARG) = p(COM,ACT,"South",REG,MARG);'
# A statement, and the elements that its file has on each axis if not all.
STATEMENTS = [
    ("shock t =", {}),
    ('shock t("Cars",ACT,"North",REG,MARG) =', {"COM": ["Cars"], "exporter": ["North"]}),
    (
        'shock t(COM,"Food",SOME,"East",MARG) =',
        {"ACT": ["Food"], "exporter": ["East", "North"], "importer": ["East"]},
    ),
    (
        'shock t("Food","Cars","East","South","Ships") =',
        dict(zip(AXES, (["Food"], ["Cars"], ["East"], ["South"], ["Ships"]), strict=True)),
    ),
    ("shock t 5-12 =", {"exporter": ["South", "East"], "importer": ["North"]}),
    (SWAP + "shock t =", {"exporter": ["North", "East"]}),
]
FORMS = ["long.csv", "matrix.csv", "long.xlsx", "matrix.xlsx", "array.har"]


@dataclass(frozen=True)
class Content:
    axes: dict[str, list[str]]
    values: np.ndarray

    def shuffled(self, rng):
        names = rng.sample(list(self.axes), len(self.axes))
        values = self.values.transpose([list(self.axes).index(name) for name in names])
        orders = [rng.sample(range(size), size) for size in values.shape]
        axes = {n: [self.axes[n][at] for at in own] for n, own in zip(names, orders, strict=True)}
        return Content(axes, values[np.ix_(*orders)])

    def in_full(self):
        whole = np.zeros([len(labels) for labels in AXES.values()])
        whole[np.ix_(*([AXES[n].index(e) for e in own] for n, own in self.axes.items()))] = (
            self.values
        )
        return whole

    def rows(self, form, rng):
        *down, across = self.axes.values()
        if form.startswith("long"):
            heading, keys = [*self.axes, "value"], list(itertools.product(*down, across))
        else:
            heading, keys = [*list(self.axes)[:-1], *across], list(itertools.product(*down))
        numbers = self.values.reshape(len(keys), -1).tolist()
        rows = [[*key, *own] for key, own in zip(keys, numbers, strict=True)]
        columns = rng.sample(range(len(heading)), len(heading))
        return [[row[at] for at in columns] for row in [heading, *rng.sample(rows, len(rows))]]

    def save(self, path, rng):
        if path.suffix == ".har":
            dimensions = tuple(Dimension(name, tuple(own)) for name, own in self.axes.items())
            write_har(path, [Header("T", self.values, dimensions=dimensions)])
        else:
            save_rows(path, self.rows(path.name, rng))


def save_rows(path, rows):
    write_csv(path, rows) if path.suffix == ".csv" else write_workbook(path, [("T", rows)])


def content_over(chosen, rng):
    axes = {name: list(chosen.get(name, labels)) for name, labels in AXES.items()}
    shape = [len(labels) for labels in axes.values()]
    return Content(axes, np.reshape(rng.sample(range(1, 99), int(np.prod(shape))), shape) / 4)


@pytest.fixture(scope="module")
def shocks(tmp_path_factory):
    """Gives the shocks to t, and the warnings, that a statement and a file lead to."""
    folder = tmp_path_factory.mktemp("routes")
    write_files(folder, {"routes.tab": MODEL})
    model = set_up(read_commands(folder / "sim.cmf", START)).model

    def read(statement, path):
        text = f'{START} {statement} file "{path}" header "T";'
        simulation = set_up(read_commands(folder / "sim.cmf", text), model=model)
        found = simulation.shocks
        return simulation.closure.variables["t"].view(found.vector), found.warnings

    return read


@pytest.mark.parametrize(("statement", "chosen"), STATEMENTS)
def test_neither_order_nor_format_changes_a_result(shocks, tmp_path, statement, chosen):
    rng = random.Random(statement)
    content = content_over(chosen, rng)
    for form in FORMS * 2:
        content.shuffled(rng).save(tmp_path / form, rng)
        found, warnings = shocks(statement, tmp_path / form)
        assert np.array_equal(found, content.in_full()), form
        assert not warnings


@pytest.mark.parametrize(("statement", "chosen"), STATEMENTS)
def test_select_from_takes_the_same_cells_of_any_file(shocks, tmp_path, statement, chosen):
    rng = random.Random(statement)
    content, taken = content_over({}, rng), content_over(chosen, rng).in_full() != 0
    for form in FORMS:
        content.shuffled(rng).save(tmp_path / form, rng)
        found, _ = shocks(f"{statement} select from", tmp_path / form)
        assert np.array_equal(found, content.values * taken), form


@pytest.mark.parametrize(("statement", "chosen"), STATEMENTS)
def test_changing_a_label_or_number_changes_the_result_or_draws_a_message(
    shocks, tmp_path, statement, chosen
):
    rng = random.Random(statement)
    content, words = content_over(chosen, rng), [*GOODS, *REGIONS, "Ships", "Mars", "Total"]

    def other(word):
        return rng.choice([own for own in words if own != word])

    for form in ["long.csv", "matrix.csv", "array.har"] * 8:
        changed, path = content.shuffled(rng), tmp_path / form
        if form.endswith(".har"):
            name = rng.choice(list(AXES))
            labels = [other(changed.axes[name][0]), *changed.axes[name][1:]]
            replace(changed, axes=changed.axes | {name: labels}).save(path, rng)
        else:
            rows = changed.rows(form, rng)
            places = itertools.product(rows, range(len(rows[0])))
            row, at = rng.choice([(r, at) for r, at in places if r[at] not in (*AXES, "value")])
            row[at] = other(row[at]) if isinstance(row[at], str) else row[at] + 1
            save_rows(path, rows)
        try:
            found, warnings = shocks(statement, path)
        except CgeError as error:
            assert error.place is not None
        else:
            assert warnings or not np.array_equal(found, content.in_full()), path.read_bytes()


def test_data_and_parameters_are_matched_as_shocks_are(tmp_path):
    over = "(all,c,COM)(all,a,ACT)(all,s,REG)(all,d,REG)(all,m,MARG)"
    reads = f'File F; Coefficient {over} T0(c,a,s,d,m); Read T0 from file F header "T";'
    write_files(tmp_path, {"routes.tab": MODEL + reads})
    rng = random.Random(0)
    data, part = content_over({}, rng), content_over(STATEMENTS[1][1], rng)
    for form in FORMS:
        folder = tmp_path / form.replace(".", "_")
        folder.mkdir()
        data.shuffled(rng).save(folder / form, rng)
        (folder / form).rename(folder / f"T{Path(form).suffix}")
        part.shuffled(rng).save(tmp_path / form, rng)
        text = f"""{START} data = {folder.name};
            parameter T0("Cars",ACT,"North",REG,MARG) = file {form} header "T";"""
        found = set_up(read_commands(tmp_path / "sim.cmf", text)).data.workspace.base("T0")
        assert np.array_equal(found, np.where(part.in_full(), part.in_full(), data.values)), form


ROUTE = 'shock t("Food","Food","North",REG,MARG) ='


@pytest.mark.parametrize(
    ("statement", "text", "words"),
    [
        (
            ROUTE,
            "REG,REG,value\nSouth,North,1",
            'for t("Food","Food","South","North","Ships"), which is outside',
        ),
        (ROUTE, ",North\nSouth,1", "is outside"),
        (ROUTE, "good,REG,value\nFod,South,1", 't.csv:2: "Fod" is not in COM'),
        (ROUTE, "exporter,value\nSouth,1", "but that is the destination"),
        (ROUTE, "REG,2020,2030\nSouth,1,2", 'columns "2020", "2030" hold numbers'),
        (ROUTE, "North,South\n", "nothing would be shocked"),
        (SWAP + "shock t =", "COM,ACT,REG,REG,value\nFood,Food,South,East,1", "is endogenous"),
    ],
)
def test_a_table_for_other_cells_is_refused(shocks, tmp_path, statement, text, words):
    write_files(tmp_path, {"t.csv": text})
    assert words in refusal(shocks, statement, tmp_path / "t.csv")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("REG,REG.1,value\nNorth,East,7", ""),
        ("d,s,value\nEast,North,7", ""),
        ("to/from,North\nEast,7", ""),
        ("r,s,value\nNorth,East,7", "fit either way round. They are taken as the exporter and"),
        ("importer,partner,value\nEast,North,7", ""),
        ("ImporterISO,other,value\nEast,North,7", ""),
        ("REG,REG,year,value\nNorth,East,2030,7", 'column "year" of this table is no index of t'),
    ],
)
def test_source_and_destination_are_told_apart(shocks, tmp_path, text, words):
    write_files(tmp_path, {"t.csv": text})
    found, warnings = shocks('shock t("Food","Food",REG,REG,MARG) =', tmp_path / "t.csv")
    assert found[0, 0, 0, 2, 0] == found.sum() == 7
    assert len(warnings) == bool(words) and words in "".join(warnings)


def test_a_matrix_between_subsets_may_be_turned_with_a_warning(shocks, tmp_path):
    statement = 'shock t("Food","Food",REG,SOME,MARG) ='
    write_files(tmp_path, {"t.csv": ",North,South\nEast,1,2"})
    found, (warning,) = shocks(statement, tmp_path / "t.csv")
    assert found[0, 0, :, 2, 0].tolist() == [1, 2, 0]
    assert 'head that column "importer/exporter"' in warning
    write_files(tmp_path, {"t.csv": "SOME/REG,North,South\nEast,1,2"})
    assert not shocks(statement, tmp_path / "t.csv")[1]


def test_an_array_without_labels_is_read_by_position(shocks, tmp_path):
    write_har(tmp_path / "t.har", [Header("T", np.arange(1.0, 25))])
    found, warnings = shocks(SWAP + "shock t =", tmp_path / "t.har")
    assert found[:, :, [0, 2]].ravel(order="F").tolist() == list(range(1, 25))
    assert not warnings


def test_an_array_that_lacks_an_element_shocks_the_others_with_a_warning(shocks, tmp_path):
    regions = Dimension("REG", ("east", "north"))
    write_har(tmp_path / "t.har", [Header("T", np.array([3.0, 1.0]), dimensions=(regions,))])
    found, (warning,) = shocks(ROUTE, tmp_path / "t.har")
    assert found[0, 0, 0, :, 0].tolist() == [1, 0, 3]
    assert 'no value for 1 of the 3 cells, such as t("Food","Food","North","South"' in warning


@pytest.mark.parametrize(
    "text",
    [
        "year,REG,value\n2020,EU,5\n2030,EU,7",
        "region,2020,2030\nEU,5,7",
        "year,NA,EU\n2020,1,5\n2030,,7",
    ],
)
def test_a_table_can_be_sliced(market, text):
    write_files(market, {"a.csv": text})
    results = run_market(market, 'shock a("Food",REG) = file a.csv slice "2030";')
    assert results["a"]["Food"].tolist() == pytest.approx([0, 7, 0])


def test_an_element_that_a_read_statement_fixes_is_checked(tmp_path):
    model = """
        File F; Set COM (Food, Cars); Set SRC (dom, imp); Variable x; Variable (change) d;
        Coefficient (all,c,COM)(all,s,SRC) V(c,s);
        Read (all,c,COM) V(c,"imp") from file F header "V";
        Equation E_d d = V("Cars","imp") * x;
    """
    write_files(tmp_path, {"part.tab": model, "V.csv": "SRC,COM,value\ndom,Cars,2"})
    text = "model = part; exogenous x; rest endogenous; shock x = 1; file F = "
    assert 'a value for V("Cars","dom")' in refusal(run_text, tmp_path, text + "V.csv;")
    for element, count in (("imp", 0), ("dom", 1)):
        axes = Dimension("COM", GOODS), Dimension("SRC", (element,), single_element=True)
        write_har(tmp_path / "v.har", [Header("V", np.array([[1.0], [2.0]]), dimensions=axes)])
        results = run_text(tmp_path, text + "v.har;")
        assert results["d"] == pytest.approx(2, rel=0.01)
        warnings = results.info["warnings"]
        assert sum('has "dom" where the model reads "imp"' in own for own in warnings) == count
        assert len(warnings) == count


def test_a_header_with_its_axes_in_another_order_is_read_and_updated(market):
    (market / "data/SALE.csv").unlink()
    axes = Dimension("REG", ("01", "NA", "EU")), Dimension("COM", ("Food", "Fuel"))
    write_har(
        market / "data/v.har", [Header("SALE", np.arange(1.0, 7).reshape(3, 2), dimensions=axes)]
    )
    shock = 'shock a("Food","NA") = 100;'
    assert run_market(market, shock, out=market / "out")["d_sales"] == pytest.approx(3)
    assert run_market(market, shock, data=market / "out/updated")["d_sales"] == pytest.approx(6)


def test_long_labels_that_start_alike_are_not_confused():
    regions = Labels("REG", ["United Arab Emirates", "United Arab Republic", "Czech Republic"])

    def header(*labels):
        return Header("POP", np.array([1, 2, 3]), dimensions=(Dimension("REG", labels),))

    cut = header("United Arab", "United Arab", "Czech Republ")
    assert cut.as_array([regions]).tolist() == [1, 2, 3]
    turned = header("United Arab Republic", "United Arab Emirates", "Czech Republic")
    assert turned.as_array([regions]).tolist() == [2, 1, 3]
    assert "United Arab" in refusal(
        header("Czech Republ", *["United Arab"] * 2).as_array, [regions]
    )


def test_a_matrix_whose_records_count_down_to_zero_is_read(tmp_path):
    values = np.arange(24000, dtype=np.float32).reshape(8000, 3)
    write_har(tmp_path / "v.har", [Header("V", values, kind="2R"), Header("W", np.ones(2))])
    records = [bytearray(record) for record in split_records((tmp_path / "v.har").read_bytes())]
    count = int.from_bytes(records[2][4:8], "little")
    assert count > 1
    for left, record in enumerate(reversed(records[2 : 2 + count])):
        record[4:8] = left.to_bytes(4, "little")
    (tmp_path / "v.har").write_bytes(join_records(map(bytes, records), "standard"))
    assert np.array_equal(read_har(tmp_path / "v.har")["V"].values, values)


FRAME = pd.DataFrame([[6, 3], [4, 1], [5, 2]], ["East", "North", "South"], ["Cars", "Food"])


@pytest.mark.parametrize(
    "values",
    [
        FRAME,
        FRAME.T,
        FRAME.stack(),
        FRAME.stack().rename("value").reset_index(),
        FRAME.stack().to_dict(),
        FRAME.to_dict(),
        [[1, 2, 3], [4, 5, 6]],
        pd.DataFrame([[1, 2, 3], [4, 5, 6]]),
    ],
)
def test_python_objects_are_matched_by_label(values):
    target, warnings = Target("V", [Labels("COM", GOODS), Labels("REG", REGIONS)]), []
    assert values_for("V", values, target, warnings).tolist() == [[1, 2, 3], [4, 5, 6]]
    assert len(warnings) == (isinstance(values, pd.DataFrame) and 0 in values.columns)


def test_a_default_is_matched_by_label(market):
    def run(default):
        model = "import pandas as pd" + MARKET.replace("default=1", f"default={default}")
        write_files(market, {"market.py": model})
        return run_market(market, 'shock a("Fuel","EU") = 1500;')

    assert run('pd.Series({"Fuel": 3, "Food": 1})')["p"]["Fuel", "EU"] == pytest.approx(100)
    assert 'default of ELAS has no value for ELAS("Food")' in refusal(run, '{"Fuel": 3}')
    assert '"Fool" is not in COM' in refusal(run, '{"Fool": 3, "Food": 1}')


def test_a_default_over_one_set_holds_for_all_of_the_others():
    target = Target("V", [Labels("COM", GOODS), Labels("REG", REGIONS)], spreads=True)
    assert values_for("V", {"Cars": 2, "Food": 1}, target, []).tolist() == [[1] * 3, [2] * 3]
