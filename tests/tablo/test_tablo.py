"""Each TABLO construct, in a few lines whose answer is plain."""

import numpy as np
import pytest
from helpers import refusal, run_text, write_files

from linear_cge.data import Dimension, Header, read_har, write_har
from linear_cge.data.text_format import read_text_arrays

START = """
File IN; File (new) OUT;
Set COM # goods # read elements from file IN header "COM";
Set REG (r1 - r2); Set MAR (svc); Subset MAR is subset of COM;
Coefficient (all,c,COM) V(c); (all,m,MAR) M(m); (all,c,COM) X(c); (all,c,COM)(all,d,COM) Y(c,d); Z;
Read V from file IN header "V"; Formula (all,m,MAR) M(m) = 10;
"""
NEXT_LINE = 6
COM = ("agr", "mfg", "svc")


@pytest.fixture
def program(tmp_path):
    write_har(
        tmp_path / "in.har",
        [
            Header("COM", np.array(COM)),
            Header("V", np.array([2.0, 0.0, 0.1]), dimensions=(Dimension("COM", COM),)),
            Header("MAP", np.array(["r2", "r1", "R2"])),
            Header("N", np.array([[3]])),
        ],
    )

    def run(text, commands=""):
        write_files(tmp_path, {"p.tab": START + text})
        files = "aux files = p; file in = in.har; file out = o.har;"
        results = run_text(tmp_path, files + commands, out=tmp_path / "out")
        written = read_har(tmp_path / "out/o.har") if (tmp_path / "out/o.har").exists() else {}
        return results, {name: header.values for name, header in written.items()}

    return run


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1 + 2 * 3 ^ 2 / 6 - [4 - {1 - 2}]", -1),
        ("2 ^ 3 ^ 2 + 2 ^ -1", 64.5),
        ("sum{c,COM: V(c) > 0, 1} + SUM(c,COM, sum(r,REG, 1))", 8),
        ('sum(c,COM: c <> "mfg" and not [V(c) lt 1 or V(c) = 5], V(c))', 2),
        ("sum(c,COM: V(c) = 0.1, 1)", 1),
        ("sum(c,COM, IF(c in MAR, M(c)))", 10),
        ("prod(c,COM, ID01(V(c))) + ID0V(0, 7)", 7.2),
        ("maxs(c,COM, V(c)) + 10 * mins(c,COM: V(c) ne 0, V(c))", 3),
        ("ABS(-2) + SQRT(9) + LOGE(EXP(2)) + LOG10(1000) + MAX(1, 5, 3) + MIN(2, -1)", 14),
        ("ROUND(-2.5) + 10 * TRUNC0(-1.7) + 100 * TRUNCB(-1.2)", -213),
        (
            "CUMNORMAL(0) + NORMAL(0) ^ -2 + CUMLOGNORMAL(1) + LOGNORMAL(-1) + GPERFC(0)",
            2 + 2 * np.pi,
        ),
        ('$POS("svc", COM) + sum(m,MAR, 10 * $POS(m) + 100 * $POS(m, COM))', 313),
        ('IF("agr" in MAR, 1) + IF("svc" in MAR, 2)', 2),
        ("IF(20000001 > 20000000, 1)", 1),
        ("sum(c,COM, sum(d,COM: c < d, 1))", 3),
        ('sum(c,COM: "agr" + 2 = c, V(c)) + sum(c,COM: c = "mfg" - 1, V(c))', 2.1),
        ('V("mfg") / V("mfg") + sum(c,COM, IF(V(c) > 1, 1 / V(c)))', 0.5),
        ("1 ! one ! ![[! + 5 ![[! nested; !]]! + 6 ! !]]! + 1 # label; ! #", 2),
    ],
)
def test_an_expression_has_its_value(program, formula, expected):
    _, out = program(f'Formula Z = {formula}; Write Z to file OUT header "Z";')
    assert out["Z"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("Formula (all,c,COM) X(c) = 1; (all,c,COM: V(c) > 0) X(c) = 1 / V(c);", [0.5, 1, 10]),
        ('Formula (all,m,MAR) X(m) = M(m); X("agr") = 4;', [4, 0, 10]),
        ("Zerodivide default 0.5; Formula (all,c,COM) X(c) = V(c) / V(c);", [1, 0.5, 1]),
        (
            "Formula Z = 7; Zerodivide (nonzero_by_zero) default Z; Formula (all,c,COM) "
            "X(c) = 1 / V(c);",
            [0.5, 7, 10],
        ),
        ("Formula (all,c,COM) Y(c,c) = V(c); (all,c,COM) X(c) = sum(d,COM, Y(d,c));", [2, 0, 0.1]),
        ("Formula (all,c,COM) X(c) = 2; (all,c,COM) X(c) = X(c) / sum(d,COM, X(d));", [1 / 3] * 3),
        ('Formula (all,c,COM) X(c) = 2; (all,c,COM) X(c) = X(c) / X("mfg");', [1, 1, 2]),
        (
            'Formula (all,c,COM) X(c) = 5; Read (ifheaderexists) X from file IN header "NO";',
            [5] * 3,
        ),
        (
            'Read (all,c,COM) Y(c,"mfg") from file IN header "V"; Formula (all,c,COM) '
            'X(c) = Y(c,"mfg");',
            [2, 0, 0.1],
        ),
        (
            """Mapping HOME from COM to REG; Read (by_elements) HOME from file IN header "MAP";
            Coefficient (all,r,REG) T(r);
            Formula (all,r,REG) T(r) = 0; (all,c,COM) T(HOME(c)) = T(HOME(c)) + V(c);
            (all,c,COM) X(c) = T(HOME(c)) + sum(d,COM: HOME(d) = HOME(c), 10);""",
            [22.1, 10, 22.1],
        ),
        (
            """Mapping TWIN from COM to COM; Formula (all,c,COM) TWIN(c) = 4 - $POS(c);
            TWIN("mfg") = "agr"; (all,c,COM) X(c) = V(TWIN(c));""",
            [0.1, 2, 2],
        ),
        (
            """Coefficient (integer) N; Read N from file IN header "N";
            Set (intertemporal) T maximum size 9 (p[0] - p[N]); (intertemporal) F (p[0] - p[N-1]);
            Subset F is subset of T; Coefficient (all,t,T) K(t);
            Formula K("p[0]") = 1; (all,t,F) K(t+1) = 2 * K(t);
            (all,c,COM) X(c) = sum(t,T: $POS(t) = $POS(c) + 1, K(t) + K(t-1));""",
            [3, 6, 12],
        ),
    ],
)
def test_formulas_fill_the_right_cells(program, statements, expected):
    _, out = program(statements + 'Write X to file OUT header "X";')
    np.testing.assert_allclose(out["X"], expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("definition", "elements"),
    [
        ("(a, b08 - b10)", "a b08 b09 b10"),
        ("= COM - MAR", "agr mfg"),
        ('= "tax" + REG + MAR', "tax r1 r2 svc"),
        ("= MAR union COM", "svc agr mfg"),
        ('= (COM \\ "agr") intersect (MAR + REG)', "svc"),
        ("= REG x MAR x REG", "r1_svc_r1 r2_svc_r1 r1_svc_r2 r2_svc_r2"),
        ("= REG", "r1 r2"),
        ("= (all,c,COM: V(c) > 0)", "agr svc"),
        ("= COM ranked down by V", "agr svc mfg"),
        ("size 2", "1 2"),
        ('maximum size 1 read elements from file IN header "COM"', "agr mfg svc"),
    ],
)
def test_a_set_has_its_elements(program, definition, elements):
    _, out = program(f'Set S {definition}; Write (set) S to file OUT header "S";')
    assert out["S"].tolist() == elements.split()


def test_mappings_are_projected_and_written_and_headers_transferred(program):
    _, out = program(
        """Set PAIR = COM x REG; Mapping (project) TOC from PAIR to COM;
        (project) TOR from PAIR to REG;
        Write (by_elements) TOC to file OUT header "TOC"; TOR to file OUT header "TOR";
        Transfer "V" from file IN to file OUT; Transfer unread from file IN to file OUT;"""
    )
    assert list(out) == ["TOC", "TOR", "V", "MAP", "N"]
    assert out["TOC"].tolist() == [*COM, *COM]
    assert out["TOR"].ravel().tolist() == [1, 1, 1, 2, 2, 2]


def test_text_files_are_read_in_turn_and_written_back(program, tmp_path):
    text = (
        "! a comment\n2 strings length 3;\nlo\nhi\n3 2 2 real row_order;\n1 2\n3 4\n5 6 ! "
        "row\n5*0 7\n1; 4"
    )
    write_files(tmp_path, {"in.txt": text.replace("1; 4", "1 ;\n4")})
    program(
        """File (text) TXT "in.txt"; File (new,text) NEW; Set S read elements from file TXT;
        Coefficient (all,c,COM)(all,r,REG)(all,s,S) T(c,r,s); Read T from file TXT; Z from file TXT;
        Formula (all,c,COM) T(c,"r2","lo") = Z * T(c,"r2","lo"); Write T to file NEW;"""
    )
    (array,) = read_text_arrays(tmp_path / "out/NEW.txt")
    assert array.values[:, :, 0].tolist() == [[1, 8], [3, 16], [5, 24]]
    assert array.values[2, 1, 1] == 7


MODEL = """
Variable (all,c,COM) p(c); (all,c,COM) (orig_level=V) q(c); (change) dv; spare;
Update (all,c,COM) V(c) = p(c) * q(c);
Formula Z = sum(c,COM, V(c));
Equation E_p (all,c,COM) p(c) = q(c) + spare; E_dv 100 * dv = sum(c,COM, V(c) * [p(c) + q(c)]);
Backsolve p using E_p; Omit spare;
"""


def test_updates_feed_formulas_and_postsim_sees_the_results(program):
    results, out = program(
        MODEL
        + """Write Z to file OUT header "OLD"; Zerodivide (nonzero_by_zero) off;
        PostSim (begin); Zerodivide off; Set UP = (all,c,COM: q(c) > 0);
        Formula Z = Z + sum(c,UP, p(c)); Write Z to file OUT header "NEW"; PostSim (end);
        Formula (all,c,COM) X(c) = V(c) / V(c);""",
        'endogenous dv; rest exogenous; final_level q("agr") = 4;',
    )
    assert results["dv"] == pytest.approx(6)
    assert [out["OLD"], out["NEW"]] == pytest.approx([2.1, 108.1])


@pytest.mark.parametrize(
    ("shocks", "expected"),
    [
        ('change q("agr") = 1;', 50),
        ('ashock q("agr") = 20; shock q("agr") = 10;', 32),
        ('tshock q("agr") = 20; shock q = uniform 10;', 20),
        ('shock q("agr") = select from file in.har header "V";', 2),
        ("shock q = file q.shk;", 5),
        ("shock q = coefficient V; range test updated values = both; xac-retained p;", 2),
        ('shock q = file years.har header "Q" slice "y2";', 8),
    ],
)
def test_gempacks_other_forms_of_shock(program, tmp_path, shocks, expected):
    write_files(tmp_path, {"q.shk": "3 real;\n5 6 7\n"})
    dimensions = (Dimension("COM", COM), Dimension("YEAR", ("y1", "y2")))
    write_har(
        tmp_path / "years.har", [Header("Q", np.tile([1.0, 8], (3, 1)), dimensions=dimensions)]
    )
    assert program(MODEL, f"exogenous q; rest endogenous; {shocks}")[0]["p"][
        "agr"
    ] == pytest.approx(expected)


def test_levels_equations_are_linearized_and_polished(program):
    results, _ = program(
        """Variable (default=levels); Variable (all,r,REG) A(r); B; (change) GAP;
        Formula (all,r,REG) A(r) = $POS(r);
        Formula & Equation E_B B = sqrt(prod(r,REG, A(r))) + 1; E_GAP GAP = LOGE(B);""",
        "exogenous A; rest endogenous; shock p_A = 100 300; subtotal A 1 = first; "
        "subtotal A 2 = second;",
    )
    assert results["p_B"] == pytest.approx(100 * (5 / (2**0.5 + 1) - 1), rel=1e-10)
    assert results["c_GAP"] == pytest.approx(np.log(5 / (2**0.5 + 1)), rel=1e-10)
    assert results.subtotals("p_B").sum(axis=1).item() == pytest.approx(results["p_B"], rel=1e-12)


def test_an_update_may_count_the_steps(program, tmp_path):
    counter = 'Coefficient N; Read N from file IN header "N"; Update (change) N = 1;'
    closure = "exogenous q; rest endogenous; updated file in = n.har;"
    program(MODEL + counter, closure + "method = euler; steps = 7;")
    assert read_har(tmp_path / "out/n.har")["N"].values == pytest.approx(10)
    assert "counts the steps" in refusal(program, MODEL + counter, closure)


def test_a_stored_input_file_omits_variables(program, tmp_path):
    model = MODEL.replace("Omit spare;", "")
    write_files(
        tmp_path,
        {"P.STI": "bat\n\np\np\nc ! condense\no\n! a comment\nSPARE\n ! end\nb\np\nE_p\ne\na\n"},
    )
    closure = "exogenous q; rest endogenous;"
    assert program(model, closure + "shock q = uniform 1;")[0]["p"]["mfg"] == pytest.approx(1)
    assert "spare is omitted at" in refusal(program, model, closure + "shock spare = 1;")


def test_a_rungtap_command_file_runs_as_it_is(program, tmp_path, cli):
    program(MODEL + 'Write Z to file OUT header "Z";', "simulation = no;")
    text = r"""
        Aux files = C:\RunGTAP\P; CPU = yes; NDS=yes; log file = yes; start with MMNZ = 9;
        file IN = D:\Data\IN.HAR; file OUT = work\<cmf>-<p1>.har; Solution file = x;
        Verbal Description = It's a test:
        two lines;
        xSet BIG = (all,c,COM: V(c) > 1); xSubset BIG is subset of COM;
        Exo q; Rest Endo; Meth = Gragg; Steps = 2 4 6; Subintervals = 2;
        Shock q(BIG) = uniform <p2>;
    """
    write_files(tmp_path, {"a.cmf": text})
    status, _, err = cli("run", "a.cmf", "-p1=one", "-p2=5")
    assert status == 0 and (tmp_path / "work/a-one.har").exists()
    assert err.count("ignored: cpu, nds, log file, start with, solution file") == 1
    assert r"D:\Data\IN.HAR is not on this machine" in err
    assert read_har(tmp_path / "a_results/results.har")["0002"].values.tolist() == [5, 0, 0]
    assert "<p1> has no value" in cli("run", "a.cmf")[2]


def test_assertions_stop_a_run_and_ranges_warn(program):
    assertion = "Assertion # goods are sold # (all,c,COM) V(c) > 0;"
    assert 'Assertion: goods are sold. It fails for "mfg", with V = 0' in refusal(
        program, assertion
    )
    assert len(program(assertion, "assertions = warn;")[0].info["warnings"]) == 1
    bounded = "Coefficient (gt 1) B; Formula B = 1;"
    assert "B is declared (gt 1)" in program(bounded)[0].info["warnings"][0]
    late = MODEL + "Assertion Z < 3;"
    assert "after the shock" in refusal(
        program, late, "exogenous q; rest endogenous; shock q = 50 0 0;"
    )


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("Formula Z = W;", 13, '"W" is not declared'),
        ("Formula Z = V(c);", 15, "an index, or an element in quotes"),
        ("Formula Z = V;", 13, "V takes 1 argument(s): COM"),
        ("Formula Z = (1 + 2];", 19, "matches no bracket"),
        ("Formula Z = 1 + * 2;", 17, '"*" is not expected'),
        ("Formula Z = 1 Formula Z = 2;", 15, 'Is a ";" missing'),
        ("Formual Z = 1;", 9, 'Did you mean "formula"?'),
        ("Formula Z = 1; ! open", 16, "never closed"),
        ('Formula Z = 1 / V("mfg");', 9, "Z is undefined"),
        ('Formula Z = V("oil");', 9, '"oil" is not in COM'),
        ("Formula Z = Z + 1;", 9, "before any Read or Formula"),
        ("Formula (all,c,COM) X(c) = M(c);", 28, "COM must be a subset of MAR"),
        ("Formula (all,c,COM) X(c) = V(c+1);", 21, 'X("svc") is undefined'),
        ("Coefficient v;", 13, "V is already declared"),
        ("Coefficient (integer) I; Formula I = 0.5;", 34, "declared integer"),
        ("Variable (bogus) a;", 1, "not a supported Variable qualifier"),
        ("Variable a; Formula Z = a;", 25, "linear variable"),
        ("Variable a; Equation E a * a = 0;", 22, "not linear"),
        ("Variable a; Update Z = 2 * a;", 24, "Update (change)"),
        ("Complementarity (variable = a) C a;", 1, "needs a variable and a bound"),
        ('Formula Z = IF("agr" + 1 = "mfg", 1);', 9, "no lead or lag without a set"),
        ("Loop (begin) (all,c,COM);", 1, "Loop statements are not supported"),
        ("Formula Z = " + "(" * 70 + "1" + ")" * 70 + ";", 73, "at most 60 deep"),
        (
            "Set S size 99999; Coefficient (all,i,S)(all,j,S) B(i,j); Formula "
            "(all,i,S)(all,j,S) B(i,j) = 1;",
            85,
            "may have 2,147,483,647 cells",
        ),
    ],
)
def test_a_fault_is_refused_at_its_line_and_column(program, text, column, words):
    message = refusal(program, text)
    assert f"p.tab:{NEXT_LINE}:{column}: " in message
    assert words in message


@pytest.mark.parametrize("statement", ["use environment file old;", "newton = yes;", "fancy = 1;"])
def test_an_option_that_could_change_the_answer_is_never_ignored(program, statement):
    assert "supported" in refusal(program, "", statement)


def test_one_mapping_copies_anothers_elements(program):
    _, out = program(
        """Mapping ONE from REG to MAR; TWO from REG to COM; OWN from MAR to COM;
        Formula (all,r,REG) ONE(r) = 1; (all,r,REG) TWO(r) = ONE(r); (all,m,MAR) OWN(m) = m;
        Write (by_elements) TWO to file OUT header "TWO"; OWN to file OUT header "OWN";"""
    )
    assert out["TWO"].tolist() == ["svc", "svc"] and out["OWN"].item() == 3


def test_a_formula_may_write_its_updated_value(program, tmp_path):
    level = """Coefficient L; Update L = q("agr");
        Formula (initial, write updated value to file IN header "L" longname "a, b") L = 2;"""
    program(
        MODEL + level,
        "exogenous q; rest endogenous; shock q = uniform 50; updated file in = u.har;",
    )
    assert read_har(tmp_path / "out/u.har")["L"].values == pytest.approx(3)


@pytest.mark.parametrize(
    ("equation", "words"),
    [
        ("V(c) * a(c) = V(c) * b", 'every weight is zero in E("mfg")'),
        ("a(c) = V(c) / V(c) * b", 'undefined in equation E("mfg")'),
    ],
)
def test_a_zero_flow_in_an_equation_is_named(program, equation, words):
    model = f"Variable (all,c,COM) a(c); b; Equation E (all,c,COM) {equation};"
    assert words in refusal(program, model, "exogenous b; rest endogenous; shock b = 1;")


@pytest.mark.parametrize("method", ["", "steps = 2 4 6;"])
def test_a_fold_in_tiny_change_variables_is_refused(program, method):
    model = """Formula (initial) Z = 0.001; Variable (change) a; (change) b;
        Update (change) Z = a; Equation E b = 1000 * Z * a;"""
    message = refusal(program, model, f"exogenous b; rest endogenous; shock b = -0.0006; {method}")
    assert "no solution beyond 83.3" in message and "% Moving" not in message.replace(".", "")
