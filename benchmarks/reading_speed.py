"""Times runs on made-up inputs of one size and of ten times that size.

    python benchmarks/reading_speed.py [WORD ...]

Each input grows in one way only, so a ratio near 10 is right and one near 100 is a fault. Words
choose the inputs whose names hold them. A time marked * is that of a refusal.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import linear_cge
from linear_cge.data import Header, write_har
from linear_cge.study.request import read_request

Files = dict[str, str | list[Header]]

_START = "auxiliary files = m; method = johansen;\n"
_CLOSED = "exogenous x z; rest endogenous;\n"
_SMALL = "File F; Variable x; z; y; Equation E y = x + z;\n"
_TAXED = """from linear_cge import Eq, Model
model = Model("m")
c = model.set("C").index("c")
t, p = model.variable("t", c), model.variable("p", c)
model.tax(t[c], 1.1 * t[c])
model.equation("E_p", Eq(p[c], t[c]))
"""


def each(n: int, form: str, between: str = "\n") -> str:
    """`form` n times, with 1, 2... for its "@", and 0, 1... for its "~"."""
    return between.join(form.replace("@", str(i + 1)).replace("~", str(i)) for i in range(n))


def on_cells(n: int, commands: str, closure: str = _CLOSED) -> Files:
    model = f"""Set C (c1-c{n}); File F; Coefficient (all,c,C) V(c); Read V from file F header "V";
        Variable (orig_level=V)(all,c,C) x(c); (all,c,C) z(c); (all,c,C) y(c);
        Equation E (all,c,C) y(c) = x(c) + z(c);"""
    files: Files = {"m.tab": model, "v.har": [Header("V", np.ones(n))]}
    return files | {"run.cmf": f"{_START}file F = v.har; {closure}{commands}"}


def in_tab(statements: str, commands: str = "") -> Files:
    return {"m.tab": _SMALL + statements, "run.cmf": _START + _CLOSED + commands}


def in_python(n: int, commands: str) -> Files:
    start = "model = m; data = d; exogenous t; rest endogenous; method = johansen;"
    return {"m.py": _TAXED, "d/C.csv": "label\n" + each(n, "c@"), "run.cmf": start + commands}


def shock_file(n: int, text: str) -> Files:
    return on_cells(n, "shock x = file s.txt;") | {"s.txt": text}


def reads(n: int, source: str, header: str = ' header "@"') -> Files:
    return in_tab(each(n, f"Coefficient C@; Read C@ from file F{header};"), source)


def headers(n: int) -> list[Header]:
    return [Header(str(i + 1), np.ones(1)) for i in range(n)]


def tables(n: int) -> Files:
    return {f"d/{i + 1}.csv": "value\n1\n" for i in range(n)}


def inputs(n: int) -> Iterator[tuple[str, int, Files]]:
    """Each with its name and its size."""
    many, long = 10 * n, 100 * n
    shock, swap = 'shock x("c@") = 1;', 'swap x("c@") = y("c@");'
    yield "shocks", many, on_cells(many, each(many, shock))
    yield "shocks on one line", n, on_cells(n, each(n, shock, " "))
    yield "shocks by component", n, on_cells(n, each(n, "shock x @ = 1;"))
    yield "shocks to levels", n, on_cells(n, each(n, 'final_level x("c@") = 2;'))
    from_headers = on_cells(n, each(n, 'shock x("c@") = file s.har header "@";'))
    yield "shocks from headers", n, from_headers | {"s.har": headers(n)}
    selected = on_cells(n, each(n, 'shock x("c@") = select from file v.har header "V";'))
    yield "shocks selected from a file", n, selected
    yield "shocks to tax rates", n, in_python(n, each(n, 'shock t("c@") = target% 5;'))
    yield "swaps", n, on_cells(n, each(n, swap))
    yield "swaps in a closure file", n, on_cells(n, "closure = c;") | {"c.cls": each(n, swap)}
    yield "exogenous statements", n, on_cells(n, _CLOSED, each(n, 'exogenous x("c@");'))
    listed = "exogenous " + each(many, 'x("c@") ! a note') + "\n;"
    yield "cells in one list", many, on_cells(many, _CLOSED, listed)
    yield "numbers in one list", many, on_cells(many, f"shock x = {each(many, '@')};")
    short = each(n - 2, 'exogenous x("c@");') + "exogenous z; rest endogenous;"
    yield "closure: two cells short", n, on_cells(n, "", short)
    over = (
        "exogenous x;"
        + each(n, 'exogenous z("c@");')
        + 'exogenous y("c1") y("c2"); rest endogenous;'
    )
    yield "closure: two cells over", n, on_cells(n, "", over)
    wrong = each(n - 1, swap) + f'swap z("c1") = y("c{n}"); swap z("c2") = x("c3");'
    yield "closure: wrong swaps", n, on_cells(n, wrong)
    yield (
        "parameters of many arrays",
        n,
        reads(n, "file F = d.har;" + each(n, "parameter C@ = 2;")) | {"d.har": headers(n)},
    )
    yield "parameters", n, on_cells(n, each(n, 'parameter V("c@") = 2;'))
    yield "subtotals", n, in_tab("", "shock x = 1;" + each(n, "subtotal x = part @;"))
    yield "xsets of a TAB model", n, in_tab("", each(n, "xset S@ (a@);"))
    yield (
        "xsets of a Python model",
        n,
        in_python(1, each(n, "xset S@ (c1); xsubset S@ is subset of C;")),
    )
    yield "command file: comment", long, in_tab("", "!" + '" ;' * long)
    yield "command file: description", many, in_tab("", "verbal description =" + "\na" * many + ";")
    yield "command file: blank lines", long, in_tab("", "subtotal x = a" + "\n " * long + "b;")
    yield "command file: open quote", long, in_tab("", 'shock x("' + "a " * long + ";")
    yield "command file: open brackets", long, in_tab("", "shock x" + "(" * long + ";")
    yield "command file: bad number", many, in_tab("", "shock x = " + "1" * many + "x;")
    yield (
        "study: statements",
        n,
        {"run.study": "run = run.study;" + each(n, "vary V(c@) = 1 to 2;")},
    )
    yield "study: bad list", n, {"run.study": f"vary V = values {each(n, '1@', ' ')} x;"}
    yield "study: open quote", many, {"run.study": f'vary V({"a " * many}") = 1 to 2;'}
    yield "TAB: sets", n, in_tab(each(n, "Set S@ (a@);"))
    yield "TAB: subsets", n, in_tab("Set S (a);" + each(n, "Set S@ (a); Subset S@ is subset of S;"))
    yield "TAB: unions", n, in_tab("Set S (a);" + each(n, "Set S@ (b); Set U@ = S union S@;"))
    yield "TAB: elements", many, in_tab(f"Set S ({each(many, 'a@', ',')});")
    yield (
        "TAB: formulas",
        n,
        in_tab("Coefficient C0; Formula C0 = 1;" + each(n, "Coefficient C@; Formula C@ = C~ + 1;")),
    )
    yield (
        "TAB: formulas for cells",
        n,
        in_tab(f"Set S (a1-a{n}); Coefficient (all,s,S) C(s);" + each(n, 'Formula C("a@") = @;')),
    )
    yield (
        "TAB: updates",
        n,
        in_tab(each(n, "Coefficient C@; Formula (initial) C@ = 1; Update C@ = x;")),
    )
    equations = each(n, "Variable u@; v@; Equation E@ v@ = u@;")
    yield "TAB: equations", n, in_tab(equations, each(n, "exogenous u@; shock u@ = 1;"))
    yield (
        "TAB: terms",
        n,
        in_tab(
            each(n, "Variable u@;") + f"w; Equation W w = {each(n, 'u@', '+')};",
            each(n, "exogenous u@;"),
        ),
    )
    yield "TAB: qualifiers", many, in_tab("Coefficient " + "(real) " * many + "C;")
    yield "TAB: comments", many, in_tab(each(many, "! a ! !cge: ! ![[! b !]]!"))
    yield "TAB: open comment", long, in_tab("![[! " * long)
    yield "TAB: open quotes", long, in_tab("Set S " + '"a\n' * long + ";")
    yield "headers of a file", n, reads(n, "file F = d.har;") | {"d.har": headers(n)}
    copies = each(n, 'Coefficient C@; Formula C@ = 1; Write C@ to file G header "@";')
    yield "headers written", n, in_tab("File (new) G;" + copies)
    moves = "File (new) G;" + each(n, 'Transfer "@" from file F to file G;')
    yield "headers transferred", n, in_tab(moves, "file F = d.har;") | {"d.har": headers(n)}
    yield "tables with a catalogue", n, reads(n, "data = d;") | {"d": headers(n)}
    yield (
        "sheets of a workbook",
        n // 3,
        reads(n // 3, "file F = d.xlsx;") | {"d.xlsx": headers(n // 3)},
    )
    yield "tables of a folder", n, reads(n, "data = d;") | tables(n)
    arrays = reads(n, "file F = d.txt;", "") | {"d.txt": each(n, "1 real;\n@")}
    arrays["m.tab"] = str(arrays["m.tab"]).replace("File F", "File (text) F")
    yield "text file: arrays", n, arrays
    yield "text file: numbers", long, shock_file(long, f"{long} real;\n{each(long, '@')}")
    yield "text file: one line", long, shock_file(long, f"{long} real;\n{each(long, '@', ' ')}")
    yield "text file: no sizes", long, shock_file(1, "10\n" * long)
    yield "text file: bad number", many, shock_file(1, "1 real;\n" + "1" * many + "x")
    rows = "C,value\n" + each(many, "c@,1")
    yield "rows of a table", many, on_cells(many, "shock x = file s.csv;") | {"s.csv": rows}
    yield (
        "table: bad number",
        many,
        on_cells(1, "shock x = file s.csv;") | {"s.csv": "C,value\nc1," + "1" * many + "x"},
    )


def write(files: Files, folder: Path) -> Callable[[], object]:
    """Gives the call that reads them."""
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        if isinstance(content, str):
            (folder / name).write_text(content)
        elif name.endswith(".har"):
            write_har(folder / name, content)
        else:
            write_har(folder / "source.har", content)
            linear_cge.convert(folder / "source.har", folder / name)
    if "run.study" in files:
        return lambda: read_request(folder / "run.study", [])
    return lambda: linear_cge.run(folder / "run.cmf")


def timed(files: Files) -> tuple[float, str]:
    """Seconds of processor time, and the cause of any refusal."""
    with tempfile.TemporaryDirectory() as folder:
        read, started, refusal = write(files, Path(folder)), time.process_time(), ""
        try:
            read()
        except linear_cge.CgeError as error:
            refusal = error.cause
        return time.process_time() - started, refusal


def main() -> None:
    timed(on_cells(1, "shock x = 1;"))  # The first run also loads libraries and grammars.
    print(f"{'input':32}{'size':>9}{'a tenth, s':>12}{'whole, s':>10}{'ratio':>7}")
    for (name, _, small), (_, size, large) in zip(inputs(300), inputs(3000), strict=True):
        if not sys.argv[1:] or any(word in name for word in sys.argv[1:]):
            (short, _), (long, refusal) = timed(small), timed(large)
            ratio, mark = long / max(short, 1e-3), " *" if refusal else ""
            print(f"{name:32}{size:9,}{short:12.2f}{long:10.2f}{ratio:7.0f}{mark}", flush=True)


if __name__ == "__main__":
    main()
