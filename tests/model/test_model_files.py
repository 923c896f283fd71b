import shutil
from pathlib import Path

import pytest
from helpers import MARKET, MARKET_START, refusal, run_market, run_text, write_files

from linear_cge.base import shipped
from linear_cge.model.loader import find_model, load_model

SHOCK = "shock a = uniform 300;"
NEXT_LINE = len(MARKET.strip().splitlines()) + 1
IMPORTS = "from linear_cge import *; import sympy; "
NEW = 'v = model.variable("v", c); '


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (
            'model.define("v", c, r, equals=p[r, c])',
            "r runs over REG, which is not a subset of COM",
        ),
        ('model.define("v", c, equals=p[c])', "p takes an index for each of its sets: [COM, REG]"),
        ('model.define("v", c, equals=2 * ELAS)', "ELAS takes an index"),
        ('model.define("v", c, equals=p[c, r])', "index r in p(c,r) is neither"),
        ('model.define("v", c, equals=p[c, "Mars"])', '"Mars" is not in REG'),
        ('model.define("v", c, equals=price[c])', "name 'price' is not defined"),
        ('model.define("v", equals="1 + 1")', "is not a number or an expression"),
        ('model.define("v", equals=sympy.Symbol("k"))', "k is not a variable or coefficient"),
        (
            'model.define("v", c, equals=1 / (ELAS[c] - 1))',
            'v("Food") (and 1 more cells) is undefined',
        ),
        ('model.define("v", c, equals=ces(r, 0.5, p[c, r], 2))', "add up to 1.5, not 1"),
        ('model.define("v", c, equals=ces(r, share(r, SALE[c, r]), p[c, r], 2))', "initial()"),
        ('model.define("v", c, equals=1 if ELAS[c] > 0 else 2)', "Use where()"),
        ('model.define("v", c, equals=where(ELAS[c] == 0, 1, 2))', "Write Eq(a, b)"),
        ('model.variable("P")', "p is already declared"),
        ('model.variable("v"', "never closed"),
        (NEW + 'model.equation("E_v", v[c] == 1)', "Write Eq(a, b)"),
        (NEW + 'model.equation("E_v", v[c] - 1)', "must be written Eq(left, right)"),
        (NEW + 'model.equation("E_v", Eq(v[c], 2 * p[c, "EU"]))', 'E_v("Food") does not hold'),
        (NEW + 'model.equation("E_v", Eq(percent(v[c]), p[c, "EU"]))', "has none"),
        (NEW + 'model.equation("E_v", Eq(percent(v[c]) ** 2, 0))', "is not linear"),
        ('model.equation("E_v", Eq(ELAS[c], 1))', "there is no variable in it"),
        ("model.update(SALE[c, r], SALE[c, r] * p[c, r])", "depends on itself"),
        ("model.update(SALE[c, r], p[c, r])", "but the data have 10.5"),
        ('model.replace({a[c, r]: t[c, r]}, within=["E_p"])', "finds nothing to change"),
        ('model.remove("E_qq")', 'Did you mean "E_q"?'),
    ],
)
def test_a_fault_in_a_model_is_refused_at_its_line(market, line, words):
    write_files(market, {"market.py": MARKET + IMPORTS + line + "\n"})
    message = refusal(run_market, market, SHOCK)
    assert f"market.py:{NEXT_LINE}: " in message
    assert words in message


def test_an_edit_takes_effect_at_once_in_the_model_and_in_its_base(market):
    write_files(market, {"addon.py": "from .market import *\n"})
    text = MARKET_START.replace("market", "addon") + SHOCK
    assert run_text(market, text)["p"].iloc[0] == pytest.approx(100)
    write_files(market, {"market.py": MARKET.replace("default=1", "default=0")})
    assert run_text(market, text)["p"].iloc[0] == pytest.approx(300)


def test_an_add_on_changes_its_base_and_keeps_the_old_closure(market):
    addon = """
        from .market import *
        model.name = "addon"
        cost = model.variable("cost", r, exogenous=True)
        DOUBLE = model.data("DOUBLE", default=3)
        model.replace({t[c, r]: t[c, r] * cost[r], ELAS[c]: DOUBLE * ELAS[c]})
    """
    write_files(market, {"addon.py": addon})
    results = run_text(market, MARKET_START.replace("market", "addon") + 'shock cost("EU") = 1500;')
    assert results.info["model"] == "addon"
    assert results["p"]["Food"].tolist() == pytest.approx([0, 100, 0])
    assert "cost" not in run_market(market, SHOCK)


@pytest.mark.parametrize("name", ["mine", "mine.py", "mine/__init__.py"])
def test_a_model_may_be_a_folder_of_parts(market, name):
    parts = {"mine/__init__.py": "from .base import *", "mine/base.py": "from ..market import *"}
    write_files(market, parts)
    results = run_text(market, MARKET_START.replace("market", name) + SHOCK)
    assert results["p"].iloc[0] == pytest.approx(100)
    assert sum(path.endswith(".py") for path in results.info["inputs"]) == 3


def test_a_part_of_a_folder_is_not_a_model(market):
    parts = {"mine/__init__.py": "from .base import *", "mine/base.py": "from ..market import *"}
    write_files(market, parts)
    text = MARKET_START.replace("market", "mine/base.py") + SHOCK
    assert "one part of a model. Name its folder" in refusal(run_text, market, text)


@pytest.mark.parametrize("name", ["cusfta", "addon"])
def test_a_copy_of_a_shipped_folder_is_used_whole_or_refused(tmp_path, name):
    write_files(tmp_path, {"addon.py": "from .cusfta import *", "cusfta/notes.txt": "No code."})

    def files_used():
        return load_model(find_model(name, tmp_path)).sources

    assert shipped.MODELS / "cusfta/labour.py" in files_used()
    copy = Path(shutil.copy(shipped.MODELS / "cusfta/labour.py", tmp_path / "cusfta"))
    assert "labour.py would not be used, since its folder has no __init__.py" in refusal(files_used)
    shutil.copytree(shipped.MODELS / "cusfta", copy.parent, dirs_exist_ok=True)
    assert copy.resolve() in files_used()
    copy.rename(copy.with_stem("my_labour"))
    message = refusal(files_used)
    assert "__init__.py:9: there is no labour.py in" in message and "_modules" not in message


@pytest.mark.parametrize(
    "line", ["from .my_modules.extra import *", "from .my_modules import extra"]
)
def test_a_model_can_do_without_a_part_that_is_missing(market, line):
    addon = f"from .market import *\ntry:\n    {line}\nexcept ImportError:\n    model.name = 'bare'"
    write_files(market, {"addon.py": addon, "my_modules/__init__.py": ""})
    assert run_text(market, MARKET_START.replace("market", "addon") + SHOCK).info["model"] == "bare"


def test_linearize_shows_the_model_in_whose_folder_one_stands(cli, tmp_path, monkeypatch):
    folder = shutil.copytree(shipped.MODELS / "cusfta", tmp_path / "cusfta")
    with (folder / "measurement.py").open("a") as file:
        file.write('model.define("mine", r, equals=wage[r] ** 2)\n')
    monkeypatch.chdir(folder)
    assert "mine(r) = 2*wage(r)" in cli("linearize", "cusfta", "-e", "E_mine")[1]


def test_subsets_may_come_from_the_data_or_be_empty(market):
    more = """
from linear_cge import where
BIG = model.subset("BIG", r, total(c, SALE[c, r]) > 30)
NONE = model.subset("NONE", r, total(c, SALE[c, r]) < 0)
b, n = BIG.index("b"), NONE.index("n")
big = model.define("big", b, equals=p["Food", b])
none = model.define("none", n, equals=p["Food", n])
model.define("v", r, equals=where(BIG.has(r), big[r], 1) + total(n, none[n]))
"""
    write_files(market, {"market.py": MARKET + more})
    results = run_market(market, SHOCK)
    assert results["v"].to_dict() == pytest.approx({"NA": 100, "EU": 0, "01": 100})
    assert len(results["none"]) == 0
