"""Damaged files must give a CgeError or a result, and never anything else.

Set LINEAR_CGE_FUZZ to a number of rounds for a longer search.
"""

import contextlib
import os
import random
import re

import numpy as np
import pytest
from helpers import MARKET_START

import linear_cge
from linear_cge import CgeError
from linear_cge.base import shipped
from linear_cge.base.labels import Labels
from linear_cge.data import Dimension, Header, read_har, write_har
from linear_cge.simulation.command_file.reader import read_commands
from linear_cge.simulation.road import set_up
from linear_cge.simulation.stages.model import read_model

ROUNDS = int(os.environ.get("LINEAR_CGE_FUZZ", "150"))
ODD_WORDS = [
    *'()[]{};:,=!#"*^/-+',
    "0",
    "-1",
    "1e999",
    "99999999999",
    "é",
    "\n",
    "<p1>",
    '""',
    "1.5",
    "all",
    "x",
]
TABLO = """
File BASE; File (new) OUT; Set C (a, b1 - b2); Set (intertemporal) T (p[0] - p[2]);
Set D = C x T; Set E = (all,i,C: $POS(i) > 1); Set F = C - E + "z"; Mapping M from C to T;
Formula (all,i,C) M(i) = $POS(i); Coefficient (ge 0, parameter) (all,i,C) K(i); (integer) N;
Formula (initial) (all,i,C) K(i) = 1 + RANDOM(0, 1); N = ROUND(2.2); Set G size N;
Zerodivide default 0.5; Set H = C ranked up by K; Coefficient (all,t,T) V(t);
Formula (initial) (all,t,T) V(t) = sum{i,C: M(i) = t and K(i) > 0, K(i) / 2} + maxs(i,E, K(i)) ^ 2;
Variable (all,t,T) (orig_level=V) p(t); (change) d; (levels) L; Update (all,t,T) V(t) = p(t);
Equation E_d d = sum(t,T, V(t) * p(t)) + IF["a" in E, p(M("a"))] + p_L;
Formula & Equation E_L L = MAX(2, LOGE(N)); Assertion (all,t,T) V(t) >= 0; Backsolve d using E_d;
Write V to file OUT header "V" longname "v"; Write (set) D to file OUT header "D"; Display K;
PostSim (begin); Coefficient Q; Formula Q = d / ID01(N); Write Q to terminal; PostSim (end);
"""
COMMANDS = (
    MARKET_START
    + """xset X (Food); xsubset X is subset of COM; xset Y = COM - X + "z";
swap a(X,REG) = p(X,REG); parameter ELAS = 2*0.5; method = euler; steps = 1 2; cpu = yes;
shock t 1-2 = uniform 5; final_level t("Fuel","EU") = 1.1; shock p = select from 6*1;
subtotal t = taxes; file base = data; updated file base = <cmf>.upd; verbal description = a;"""
)


def mutated(text, seed):
    chance = random.Random(seed)
    words = re.findall(r'"[^"]*"|[\w$.]+|\s+|.', text)
    filled = [at for at, word in enumerate(words) if word.strip()]
    for at in chance.sample(filled, chance.choice([1, 1, 2])):
        other = chance.choice([words[chance.choice(filled)], chance.choice(ODD_WORDS)])
        words[at] = chance.choice(["", other, other, f"{words[at]} {other}"])
    return "".join(words)


def attempt(function, *args, **options):
    """Whether the input was accepted."""
    with contextlib.suppress(CgeError):
        function(*args, **options)
        return True
    return False


def test_damaged_tab_files(tmp_path):
    (tmp_path / "a.cmf").write_text(
        "exogenous p; rest endogenous; shock p = uniform 1; method = johansen;"
    )
    accepted = []
    for text in (TABLO, *(mutated(TABLO, seed) for seed in range(ROUNDS))):
        (tmp_path / "a.tab").write_text(text, encoding="utf-8")
        accepted.append(attempt(linear_cge.run, tmp_path / "a.cmf", out=tmp_path / "out"))
    assert accepted[0] and not all(accepted)


def test_damaged_command_files(market):
    model = read_model(market / "market.py")

    def run(text):
        set_up(read_commands(market / "a.cmf", text), model=model).solve()

    run(COMMANDS)
    assert not all([attempt(run, mutated(COMMANDS, seed)) for seed in range(2 * ROUNDS)])  # noqa: C419


def random_header(chance, name):
    shape = tuple(chance.integers(0, 4, chance.integers(0, 5)))
    values = (chance.random(shape) * (chance.random(shape) < chance.random())).astype("f4")
    sets = tuple(Dimension(f"S{size}", tuple(f"e{n}" for n in range(size))) for size in shape)
    kinds = [np.array(["a", "bc"]), chance.integers(0, 9, (2, 3)), np.asarray(values)]
    kind = min(2, chance.integers(0, 5))
    return Header(name, kinds[kind], dimensions=sets if kind == 2 else ())


@pytest.mark.parametrize("framing", ["standard", "lahey"])
@pytest.mark.slow
def test_random_har_files_survive_a_round_trip_and_damage_is_caught(tmp_path, framing):
    chance, path = np.random.default_rng(7), tmp_path / "a.har"

    def use(file):
        for header in read_har(file).values():
            header.as_array([Labels(d.name, d.labels or ()) for d in header.dimensions])

    for _ in range(ROUNDS):
        headers = [random_header(chance, name) for name in "AB"]
        write_har(path, headers, framing)
        for header, found in zip(headers, read_har(path).values(), strict=True):
            np.testing.assert_array_equal(found.values, header.values)
            assert found.dimensions == header.dimensions
        raw = bytearray(path.read_bytes())
        for _ in range(4):
            raw[chance.integers(len(raw))] = chance.choice([0, 1, 127, 255, chance.integers(256)])
            path.write_bytes(raw)
            attempt(use, path)


def test_the_shipped_tab_file_is_never_misread_when_cut_short(tmp_path):
    text = (shipped.MODELS / "stylized_johansen.tab").read_text()
    for length in range(1, len(text.rstrip()), 97):
        (tmp_path / "cut.tab").write_text(text[:length])
        if attempt(read_model, tmp_path / "cut.tab"):
            assert text[:length].rstrip().endswith((";", "!"))
