"""Fits headers into a Header Array file, and says what that costs."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..base.errors import CgeError, some_of
from .catalogue import fit_in_singles
from .har_writer import MOST_DIMENSIONS, har_bytes
from .header import LABEL_WIDTH, Filed, Header

_NAME_WIDTH, _LONG_NAME_WIDTH = 4, 70
_WAY_OUT = "CSV and Excel have no such limit."


def write_checked_har(path: Path, headers: Sequence[Filed], warnings: list[str]) -> list[Header]:
    """Refuses what would make the file wrong, and warns of what is only rounded or cut."""
    chosen = _each_name_once(headers, warnings)
    if names := [f'"{h.name}"' for h in chosen if len(h.name) > _NAME_WIDTH]:
        raise CgeError(
            f"a header's name has at most {_NAME_WIDTH} characters in a Header Array file. "
            f"Rename {some_of(names, 12)}."
        )
    cut: dict[str, None] = {}
    rounded = {}
    for header in chosen:
        if header.values.ndim > MOST_DIMENSIONS:
            raise CgeError(
                f'header "{header.name}" has {header.values.ndim} dimensions, and a Header Array '
                f"file holds at most {MOST_DIMENSIONS}. {_WAY_OUT}"
            )
        cut |= dict.fromkeys(_texts_cut(header))
        if header.values.dtype == np.float64 and (error := _rounding(header)):
            rounded[header.name] = error
    if cut:
        warnings.append(
            f"a Header Array file holds {LABEL_WIDTH} characters of an axis's name or label, and "
            f"{_LONG_NAME_WIDTH} of a long name, so these are cut short: {some_of(list(cut))}."
        )
    if rounded:
        warnings.append(
            f"a Header Array file is in single precision, so {some_of(list(rounded))} lose(s) "
            f"digits: at most {max(rounded.values()):.1e} of a value."
        )
    path.write_bytes(har_bytes(chosen))
    return chosen


def spoilt_texts(headers: Sequence[Header]) -> list[str]:
    """For a file that is written all the same: a warning, if its labels will not be read back."""
    try:
        for header in headers:
            _texts_cut(header)
    except CgeError as error:
        return [f"its labels are not whole, so it may not be read back as data. {error.cause}"]
    return []


def _each_name_once(headers: Sequence[Filed], warnings: list[str]) -> list[Header]:
    """Headers from different files may share a name, as each of GTAP's has its release."""
    first: dict[str, Filed] = {}
    chosen: dict[str, Header] = {}
    dropped: dict[str, None] = {}
    for filed in headers:
        header = filed.header
        earlier = first.setdefault(header.name.upper(), filed)
        # Within one file, two names may differ only in letter case.
        is_sibling = filed.file and filed.file == earlier.file and header.name not in chosen
        if earlier is filed or is_sibling:
            chosen[header.name] = header
            continue
        old = earlier.header
        is_same = _labels(old) == _labels(header) and old.holds_text == header.holds_text
        is_same = is_same and np.array_equal(old.values, header.values)
        # Headers that start with XX say which program made the file.
        if not is_same and not header.name.startswith("XX"):
            files = " and ".join(f.file or "a table" for f in (earlier, filed))
            raise CgeError(
                f'header "{header.name}" has different values in {files}, so one file cannot hold '
                "both. To write several files, name a folder and add --to har."
            )
        is_renamed = (old.long_name, old.coefficient) != (header.long_name, header.coefficient)
        if not is_same or is_renamed:
            dropped[header.name] = None
    if dropped:
        warnings.append(
            f"the files describe themselves differently in {some_of(list(dropped))}, and only the "
            "first is kept. To keep the files apart, name a folder and add --to har."
        )
    return list(chosen.values())


def _labels(header: Header) -> list[tuple[str, ...] | None]:
    return [dimension.labels for dimension in header.dimensions]


def _texts_cut(header: Header) -> list[str]:
    """The texts that are too long. Those that cannot be stored or told apart are refused."""
    set_names = [dimension.name for dimension in header.dimensions]
    groups = [*filter(None, _labels(header)), set_names, [header.coefficient]]
    strings = header.values.ravel().tolist() if header.holds_text else []
    for text in (header.name, header.long_name, *strings, *(t for group in groups for t in group)):
        if max(text, default="") > "\xff":
            raise CgeError(
                f'header "{header.name}": "{text}" has letters beyond Latin-1, which a Header '
                f"Array file cannot hold. {_WAY_OUT}"
            )
    for group in groups:
        seen: dict[str, str] = {}
        for text in group:
            if (other := seen.setdefault(text[:LABEL_WIDTH].lower(), text)).lower() != text.lower():
                raise CgeError(
                    f'header "{header.name}": a Header Array file holds {LABEL_WIDTH} characters '
                    f'of a label, and "{other}" and "{text}" would be the same. Shorten them.'
                )
    long = [text for group in groups for text in group if len(text) > LABEL_WIDTH]
    if len(header.long_name) > _LONG_NAME_WIDTH:
        long.append(header.long_name)
    return [f'"{text}"' for text in long]


def _rounding(header: Header) -> float:
    """The largest relative change, among the values that would not be read back as they are."""
    values = header.values[~fit_in_singles(header.values)]
    with np.errstate(all="ignore"):
        singles = values.astype(np.float32)
    if len(huge := values[np.isinf(singles)]):
        raise CgeError(
            f'header "{header.name}" has the value {huge[0]:g}, which is too large for the single '
            f"precision of a Header Array file. {_WAY_OUT}"
        )
    return float(np.max(np.abs(singles / values - 1), initial=0))
