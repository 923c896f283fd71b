"""Delimiters and encodings, as a file shows them."""

import pytest

from linear_cge import CgeError
from linear_cge.base.labels import Labels
from linear_cge.data.csv_file import read_csv

FOREIGN = [
    ("日本", "cp932", "Shift-JIS"),
    ("アメリカ", "cp932", "Shift-JIS"),
    ("中国", "gbk", "GBK"),
    ("한국", "cp949", "EUC-KR"),
    ("ЕС", "cp1251", "Windows-1251"),  # noqa: RUF001
    ("Россия", "cp1251", "Windows-1251"),
    ("Côte", "mac_roman", "Mac Roman"),
]


@pytest.fixture
def saved(tmp_path):
    def table(text, encoding="utf-8"):
        (tmp_path / "REG.csv").write_bytes(text.encode(encoding))
        return read_csv(tmp_path / "REG.csv")

    return table


@pytest.mark.parametrize(
    ("text", "last_row"),
    [
        ("label\nFood\nOil; gas\n", ["Oil; gas"]),
        ("label\nFood\nKorea, Rep.\n", ["Korea, Rep."]),
        ('label\n"Korea, Rep."\nOil; gas\n', ["Oil; gas"]),
        ("Regions, 2017\nREG\nUSA\nKorea, Rep.\n", ["Korea, Rep."]),
        ("label\nFood\nCars;\n", ["Cars"]),
        ('"label"\nFood\nA|B\n', ["A|B"]),
        ("value\n1,5\n", ["1,5"]),
        ("REG\nREG,value\nUSA,1\n", ["USA", "1"]),
        ("Sales; 2017\nCOM,value\nOil; gas,1\n", ["Oil; gas", "1"]),
        ("Sales, 2017\nEuros, millions\nCOM;value\nFood;1,5\n", ["Food", "1,5"]),
        ("REG; value\nKorea, Rep.; 1,5\n", ["Korea, Rep.", "1,5"]),
        ("REG\tvalue\nKorea, Rep.\t1,5\n", ["Korea, Rep.", "1,5"]),
        ("REG|value\nUSA|1,5\n", ["USA", "1,5"]),
        ("sep=:\nREG:value\nUSA:1\n", ["USA", "1"]),
    ],
)
def test_the_delimiter_is_told_from_punctuation(saved, text, last_row):
    assert saved(text).rows[-1][1] == last_row


def test_an_open_quote_is_refused_where_it_starts(saved):
    with pytest.raises(CgeError, match=r"REG\.csv:2: this is not valid CSV"):
        saved('REG,value\n"USA,1\nEU,2\n')


@pytest.mark.parametrize(("label", "codec", "name"), FOREIGN)
def test_labels_in_another_encoding_draw_a_doubt(saved, label, codec, name):
    assert "looks garbled" in saved(f"label\n{label}\n", codec).doubts[0]
    assert not saved(f"label\n{label}\n").doubts


def test_western_text_draws_no_doubt(saved):
    text = (
        "label\nCôte d\u2019Ivoire\nSão Tomé\nAções\nÍsland\nPäijät-Häme\n«Été»\n€ m²\nÖ\nà\ncréée"
    )
    assert not saved(text, "cp1252").doubts


@pytest.mark.parametrize(
    ("label", "codec", "name"), [*FOREIGN, ("Česko", "cp1250", "Windows-1250")]
)
def test_a_label_that_differs_only_by_encoding_names_it(saved, label, codec, name):
    (garbled,) = saved(f"label\n{label}\n", codec).as_labels()
    for typed, known in ((label, garbled), (garbled, label)):
        with pytest.raises(CgeError, match=f"in {name}, so the encoding .* as UTF-8"):
            Labels("REG", ["USA", known]).position(typed)
