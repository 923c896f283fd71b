"""Puts a user's text into LaTeX, where it can only ever be text."""

import re

_SPECIALS = str.maketrans(
    {
        **{character: "\\" + character for character in "#$%&_{}"},
        # After a line break or a rule, these would be read as its options.
        **{character: "{" + character + "}" for character in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",
    }
)


def latex_text(text: str) -> str:
    """Escape what LaTeX would obey, and part the hyphens that it would join into a dash."""
    return re.sub(r"-(?=-)", "-{}", text.translate(_SPECIALS))


def literal(text: str) -> str:
    """Matplotlib would set whatever stands between two $ signs as mathematics."""
    return text.replace("$", r"\$")
