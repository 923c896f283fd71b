"""Turns bytes into text, and notices text that was saved in an encoding which we do not read.

Unicode announces itself. Anything else is taken for Windows-1252, since no file says which of the
older encodings it is in. If that is wrong, names come out as nonsense, such as ÑØÀ.
"""

import codecs
import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress

SAVE_AS_UTF8 = 'Save the file as UTF-8, which Excel calls "CSV UTF-8".'

_OTHER_ENCODINGS = {
    **{f"cp{number}": f"Windows-{number}" for number in (1250, 1251, *range(1253, 1258), 874)},
    "gbk": "GBK",
    "cp932": "Shift-JIS",
    "euc_jp": "EUC-JP",
    "cp949": "EUC-KR",
    "cp950": "Big5",
    "koi8_r": "KOI8-R",
    "iso8859_2": "ISO 8859-2",
    "mac_roman": "Mac Roman",
    "cp850": "DOS 850",
    "cp866": "DOS 866",
}
# Words that no Western language has, as bytes of Windows-1252.
_NONSENSE = re.compile(
    rb"""
    [\x81\x8d\x8f\x90\x9d]                            # a byte that stands for nothing
    | [^\0-\x7f\x84\x85\x91-\x97\xa0\xab\xbb]{3}      # three in a row, punctuation aside
    | ^(?!\xab.*\xbb|[\x84\x91\x93].*[\x92-\x94]$)    # outside quotes, a word of double bytes
      ([\x80-\xff][\x80-\xff]|[\x81-\x9f][@-~])+$
    | [\x83\x86-\x88\x98\xa4\xa6\xa8\xac\xaf\xb6\xb8][A-Za-z\xc0-\xff]    # a sign before a letter
    | [A-Za-z][\x82\x84\x89\x93\x95\x99\xa1-\xa5\xb1\xb3\xb9\xbc-\xbf][a-z]    # or between two
    """,
    re.VERBOSE,
)


def decode(raw: bytes) -> str | None:
    """The text with Unix line ends, or None if the bytes are not text."""
    with suppress(UnicodeError):
        text = raw.decode(wide) if (wide := _wide_encoding(raw)) else _decode_bytewise(raw)
        if "\0" not in text:
            # macOS may store an accent apart from its letter; DOS ended files with Ctrl-Z.
            text = unicodedata.normalize("NFC", text)
            return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return None


def _wide_encoding(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in raw[:2]:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return ""


def _decode_bytewise(raw: bytes) -> str:
    """UTF-8, with Windows-1252 for the bytes that are not, as in a file edited on two machines."""
    text = raw.decode("utf-8-sig", "surrogateescape")
    return re.sub(
        "[\udc80-\udcff]",
        lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"),
        text,
    )


def _is_utf8(raw: bytes) -> bool:
    return raw.isascii() or not re.search("[\udc80-\udcff]", raw.decode("utf-8", "surrogateescape"))


def _unsure_words(raw: bytes) -> list[bytes]:
    """The distinct words that are not ASCII, unless the whole file is Unicode."""
    if _wide_encoding(raw) or _is_utf8(raw):
        return []
    words = raw.translate(bytes.maketrans(b',;"', b"   ")).split()
    return [word for word in dict.fromkeys(words) if not word.isascii()]


def encoding_doubts(raw: bytes) -> list[str]:
    """A sentence on the first word that makes no sense in Windows-1252, if there is one."""
    for word in _unsure_words(raw):
        if not _is_utf8(word) and _NONSENSE.search(word):
            return [
                f'"{_decode_bytewise(word)}" looks garbled. The file is not UTF-8, so it is read '
                "as Windows-1252, but its encoding may be another, such as Shift-JIS, GBK or "
                f"Windows-1251. {SAVE_AS_UTF8}"
            ]
    return []


def line_out_of_step(raw: bytes) -> int | None:
    """In a file that is partly UTF-8, the first line that is not."""
    words = _unsure_words(raw)
    if not any(map(_is_utf8, words)):
        return None
    return next(line for line, text in enumerate(raw.splitlines(), 1) if not _is_utf8(text))


def encoding_hint(word: str, known: Collection[str]) -> str:
    """A sentence, if the word is among those `known` but for the encoding of one of the two."""
    if word.isascii():
        return ""
    foreign = [name for name in known if not name.isascii()]
    for codec, name in _OTHER_ENCODINGS.items():
        for other in foreign:
            for right, wrong in ((word, other), (other, word)):
                with suppress(UnicodeError):
                    if _decode_bytewise(right.encode(codec)).strip() == wrong:
                        return (
                            f' "{wrong}" is how "{right}" reads from a file in {name}, so the '
                            f"encoding of the file that has it is the likely cause. {SAVE_AS_UTF8}"
                        )
    return ""
