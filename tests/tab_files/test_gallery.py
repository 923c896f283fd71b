"""A user's copy of the gallery, against closed forms and SciPy's solutions in levels."""

import nbformat
import numpy as np
import pytest
from helpers import refusal
from nbclient import NotebookClient
from numpy.testing import assert_allclose
from scipy.optimize import brentq, fsolve

import linear_cge
from linear_cge.simulation.starter_folder import copy_model


@pytest.fixture(scope="module")
def gallery(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gallery")
    assert len(copy_model("gallery", folder)) == 5
    return folder


def run(gallery, name):
    results = linear_cge.run(gallery / f"{name}.cmf")
    assert results.info["warnings"] == []
    return results


def levels(results, name):
    """Before and after."""
    return results.levels(name).to_numpy().T.squeeze()


def test_krugman(gallery):
    results = run(gallery, "krugman")
    firms, tau = np.array([800, 880]) / (4 * 2), np.array([1.5, 1.2])
    assert_allclose(levels(results, "n"), firms)
    assert_allclose(levels(results, "p"), 4 / 3)
    assert_allclose(levels(results, "q"), 6)
    assert_allclose(levels(results, "welfare"), 3 / 4 * (firms * (1 + tau**-3)) ** (1 / 3))


def test_permits(gallery):
    results, slopes = run(gallery, "permits"), np.array([1, 4, 8])
    price = (100 - 78) / (1 / slopes).sum()
    assert results["permit"] == pytest.approx(price - 8)
    assert_allclose(levels(results, "e")[1], [60, 30, 10] - price / slopes)
    assert results["revenue"] == pytest.approx(78 * price)
    assert results["cost"] == pytest.approx(22 * price / 2)


def test_generations(gallery):
    results, tax = run(gallery, "generations"), np.append([0, 0], np.full(18, 0.1))
    steady = (0.6 / 1.6 * 0.7 / 1.2) ** (1 / 0.7)

    def gaps(saving):
        k = np.append(steady, saving[:-1] / 1.2)
        wage, ahead = 0.7 * k**0.3, np.minimum(np.arange(1, 21), 19)
        pension = (1.2 * tax * wage / (0.3 * k**-0.7))[ahead]
        return 1.6 * saving - 0.6 * (1 - tax) * wage + pension

    saving = fsolve(gaps, np.full(20, steady), xtol=1e-12)
    assert_allclose(levels(results, "s"), [np.full(20, 1.2 * steady), saving])
    assert results["utility"]["2"] > 0 > results["k"]["20"]


def test_migration(gallery):
    def workers(subsidy):
        urban = (0.7 * 8 / (2 * (1 - subsidy))) ** (1 / 0.3)
        rural = brentq(lambda n: 0.6 * 7.5 * n**-0.4 - 2 * urban / (100 - n), 1, 99)
        return rural, urban, 100 - rural - urban

    results = run(gallery, "migration")
    found = [levels(results, name) for name in ("rural", "urban", "jobless")]
    assert_allclose(np.transpose(found), [workers(0), workers(0.05)])
    assert results["urban"] > 0 and results["jobless"] > 0


def test_household(gallery):
    results = run(gallery, "household")
    needs, shares, prices = np.array([[30, 20, 0], [0.2, 0.3, 0.5], [1.5, 1, 1]])
    spare = 100 - prices @ needs
    assert_allclose(levels(results, "x")[1], needs + shares * spare / prices)
    assert results["ev"] == pytest.approx(spare / 1.5**0.2 - 50)
    prepared = linear_cge.Prepared(gallery / "household.cmf")
    assert "must cover the basic needs" in refusal(prepared.run, {"income": -60})


def test_the_notebook_is_stored_bare_and_meets_its_closed_form(gallery, tmp_path):
    book = nbformat.read(gallery / "incidence.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in book.cells)
    book.cells.append(
        nbformat.v4.new_code_cell('print(max(abs(rise["solved"] - rise["closed form"])))')
    )
    NotebookClient(book, resources={"metadata": {"path": str(tmp_path)}}).execute()
    *shown, gap = (output for cell in book.cells for output in cell.get("outputs", []))
    assert float(gap.text) < 1e-5
    assert [output.output_type for output in shown] == 3 * ["execute_result"] + ["display_data"]
    assert list(tmp_path.iterdir()) == []
