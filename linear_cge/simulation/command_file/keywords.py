"""GEMPACK's command-file keywords that need no work here, and how keywords may be shortened."""

import re

# TABLO statements that a command file may add to its model.
EXTRA_STATEMENTS = """
    xset xsubset xmapping xfile xwrite xdisplay xtransfer xassertion xpostsim
""".split()

# Options for GEMPACK's own logs, files and linear algebra. None can change a result.
_SWITCHES = """
    cpu nds nrp nwt nel whs iz1 kz2 nir nsc nse nsm m28 m48 ma28 ma48 dws dwp dpl d1c doi dpn dtw
    rqf ssi ndc nuf eaa xac nud neq sui sup ssl xac-retained
""".split()
IGNORED = [
    *_SWITCHES,
    "log file",
    "log only",
    "solution file",
    "display",
    "extrapolation accuracy",
    "accuracy criterion",
    "minimum subinterval",
    "subinterval length",
    "start with",
    "harwell parameter",
    "markowitz pivots",
    "scale equations",
    "iterative refinement",
    "structural singular",
    "servants",
    "check-on-read sets",
    "check-on-read coefficients",
    "check-on-read exact",
    "slc file",
    "sli file",
    "cvl file",
    "avc file",
    "udc file",
    "equations file",
    "version",
    "identifier",
    "save environment",
    "save lu file",
    "levels results",
    "cumulatively-retained",
    "individually-retained",
    "intermediate",
    "randomize",
    "zerodivide reports",
    "xcheck",
    "warn",
]

# These would change the answer unless they are set to "no". Each has the way out.
REFUSED = {
    "use environment": "Write the closure out in this file.",
    "use equations file": 'Name the TAB file with "auxiliary files".',
    "use lu file": 'Name the TAB file with "auxiliary files".',
    "modify closure": "Write the closure out in this file.",
    "take closure": "Write the closure out in this file.",
    "newton": "Leave it out, and let the solver choose its steps.",
    "zero divided": "Use a Zerodivide statement in the TAB file.",
}

_WORD = re.compile(r"\s*([A-Za-z_][\w%]*(?:-[A-Za-z]+)*)")


def first_word(text: str) -> str:
    """In lower case, or empty if the text starts with something else."""
    return found[1].lower() if (found := _WORD.match(text)) else ""


def match_keyword(keyword: str, text: str, *, exactly: bool = False) -> int:
    """Where a keyword ends in the text, or 0. Each word may be cut to three letters or more."""
    end = 0
    for word in keyword.split():
        found = _WORD.match(text, end)
        shortest = len(word) if exactly else min(3, len(word))
        if not found or not word.startswith(found[1].lower()) or len(found[1]) < shortest:
            return 0
        end = found.end()
    return end
