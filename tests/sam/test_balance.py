import numpy as np
import pandas as pd
import pytest
from helpers import refusal, run_text, write_files
from scipy.optimize import minimize

from linear_cge import balance
from linear_cge.data.workbook import read_workbook
from linear_cge.data.workbook_writer import write_workbook

# A pays B 4 and B pays A 9, so both become the geometric mean, 6.
SQUARE = "A made-up SAM\n,B,A,Total\nA,9,1,10\nB,,4,4\nTotal,9,5,14\n"


def frame(cells):
    labels = list("ABCDEFGH"[: len(cells)])
    return pd.DataFrame(cells, labels, labels, float)


def test_the_answer_has_the_least_cross_entropy():
    old = np.array([[3, 5, 0, -1], [4, 0, 2, 6], [1, -2, 0, 7], [2, 3, 4, 0.0]])
    best = minimize(
        lambda z: abs(old).ravel() @ (z * np.log(z) - z),
        np.ones(16),
        bounds=[(1e-3, None)] * 16,
        constraints={
            "type": "eq",
            "fun": lambda z: ((x := old * z.reshape(4, 4)) - x.T).sum(1)[1:],
        },
        tol=1e-14,
    )
    new = balance(frame(old)[list("DBAC")])
    assert list(new.columns) == list("DBAC")
    np.testing.assert_allclose(new[list("ABCD")], old * best.x.reshape(4, 4), atol=1e-5)


def test_separate_circuits_and_cells_of_any_size_balance():
    random = np.random.default_rng(0)
    cells = np.zeros((8, 8))
    cells[:5, :5], cells[5, 6], cells[6, 5] = 10 ** random.uniform(-6, 9, (5, 5)), 1e-9, 1e3
    new = balance(frame(cells))
    np.testing.assert_allclose(new.sum(axis=0), new.sum(axis=1), rtol=1e-10)
    assert (np.sign(new) == np.sign(cells)).all(axis=None)


def test_a_frame_keeps_its_blanks_and_gets_new_totals():
    old = pd.DataFrame({"A": [None, 4], "B": [9, None], "Total": [9, 4]}, ["A", "B"])
    new = balance(old, warn=len)
    np.testing.assert_allclose(new, [[np.nan, 6, 6], [6, np.nan, 6]])


def test_what_cannot_be_balanced_is_refused():
    assert 'from "A" to "C"' in refusal(balance, frame([[0, 1, 0], [1, 0, 0], [1, 0, 0]]))
    assert "cannot be balanced" in refusal(balance, frame([[0, 1], [-1, 0]]))
    assert '"B" has a row but no column' in refusal(balance, frame(np.ones((2, 2)))[["A"]])


def test_the_command_names_the_gaps_and_keeps_the_layout(cli, tmp_path):
    write_files(tmp_path, {"SAM.csv": SQUARE})
    status, out, _ = cli("balance", "SAM.csv", "--out", "new.csv")
    assert status == 0 and "A 10 5 +5" in " ".join(out.split()) and "+50.00%" in out
    assert (tmp_path / "new.csv").read_text().startswith("A made-up SAM\n,B,A,Total\n")
    new = pd.read_csv(tmp_path / "new.csv", skiprows=1, index_col=0)
    np.testing.assert_allclose(new, [[6, 1, 7], [np.nan, 6, 6], [6, 7, 13]])
    assert "Every account balances" in cli("balance", "new.csv")[1]
    assert "exists" in cli("balance", "SAM.csv", "--out", "new.csv")[2]
    assert "never replaced" in cli("balance", "SAM.csv", "--out", "SAM.csv", "--overwrite")[2]
    assert (tmp_path / "SAM.csv").read_text() == SQUARE


def test_a_workbook_with_two_tables_needs_a_choice(cli, tmp_path):
    rows = [["", "A", "B"], ["A", None, 9], ["B", 4]]
    write_workbook(tmp_path / "sams.xlsx", [("2019", rows), ("2020", rows)])
    assert "--sheet" in cli("balance", "sams.xlsx")[2]
    assert cli("balance", "sams.xlsx", "--sheet", "2020", "--out", "new.xlsx")[0] == 0
    (table,) = read_workbook(tmp_path / "new.xlsx")
    assert table.name == "2020" and float(table.rows[1][1][2]) == pytest.approx(6)


def test_a_model_that_reads_a_sam_names_its_gaps(tmp_path):
    model = """
        from linear_cge import Eq, Model, total
        model = Model("own")
        u, v = model.set("ACC", ["A", "B"]).indices("u v")
        SAM, x, y = model.data("SAM", u, v), model.variable("x"), model.variable("y", u)
        model.equation("E_y", Eq(total(v, SAM[u, v]) * y[u], total(v, SAM[v, u]) * x))
    """
    write_files(tmp_path, {"own.py": model, "data/SAM.csv": SQUARE})
    text = "model = own; data = data; exogenous x; rest endogenous; shock x = 1;"
    assert "A 10 5 +5 B 4 9 -5" in " ".join(refusal(run_text, tmp_path, text).split())


@pytest.mark.parametrize(
    "text",
    [
        "Account,1,2\n1,,9\n2,4,\n",
        "Code,Name,1,2\n1,firms,,9\n2,homes,4,\n",
        "row,column,value\n1,2,9\n2,1,4\n",
    ],
)
def test_numbered_accounts_are_found_in_any_layout(cli, tmp_path, text):
    write_files(tmp_path, {"SAM.csv": text})
    assert cli("balance", "SAM.csv", "--out", "new.csv")[0] == 0
    new = pd.read_csv(tmp_path / "new.csv", index_col=0)
    assert new.loc[1, "2"] == pytest.approx(6) == new.loc[2, "1"]
