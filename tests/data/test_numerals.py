"""Numbers as people write them."""

import math
import random

import pytest

from linear_cge.data.numerals import BadNumeral, StoredNumber, is_numeral, read_numbers


@pytest.mark.parametrize(
    ("texts", "delimiter", "expected"),
    [
        ([], ",", []),
        (["1.200", "-.5e1", "+3.", "007"], ",", [1.2, -5, 3, 7]),
        (["1.200"], "\t", [1.2]),
        (["1.200", "0.125"], ";", [1.2, 0.125]),
        (["1,200", "0,125"], ";", [1.2, 0.125]),
        (["1,200", "35.25"], ",", [1200, 35.25]),
        (["1,200", "1,200,000"], ",", [1200, 1200000]),
        (["1.200", "2,5", "1.234.567,5"], ";", [1200, 2.5, 1234567.5]),
        (["1,200", "1,5E+03"], ",", [1.2, 1500]),
        (["1 200,5", "1\u00a0200", "1\u202f200\u202f000"], ";", [1200.5, 1200, 1200000]),
        (["1'200.5", "1\u2019200"], ";", [1200.5, 1200]),
        (["12,34,567.5", "1,200"], ",", [1234567.5, 1200]),
        (["(1,200.5)", "( 3 )", "\u22124.5", "\u2013 2"], ",", [-1200.5, -3, -4.5, -2]),
        (["1.200,5-", "3", "2-"], ";", [-1200.5, 3, -2]),
        (["\uff0d\uff11\uff12\uff0e\uff15"], ",", [-12.5]),
        (["1.5D+03", "2d-1", "1e\u22122"], ",", [1500, 0.2, 0.01]),
        ([StoredNumber("1.234"), "2,5", "1.234"], ",", [1.234, 2.5, 1234]),
    ],
)
def test_a_table_is_read_in_the_convention_that_its_cells_show(texts, delimiter, expected):
    assert read_numbers(texts, delimiter).tolist() == expected
    assert all(map(is_numeral, texts))


@pytest.mark.parametrize(
    "text",
    "5% $5 5€ - \u2014 NA nan inf #DIV/0! 1_000 1,23,4 1.2.3 0,123,456 (-5) (5 5) --5 -5- 1e5-- "
    "e5 . ٣ 01.02.2024 2024-01-02 1,234'567 1e999".split(),
)
def test_other_texts_never_become_numbers(text):
    with pytest.raises(BadNumeral, match="is not a number") as caught:
        read_numbers([StoredNumber("2"), "1", text, "3"])
    assert caught.value.index == 2
    assert f'"{text}"' in str(caught.value)


@pytest.mark.parametrize(("text", "delimiter"), [("1.200", ";"), ("1,200", ";"), ("1,200", ",")])
def test_a_doubtful_number_is_refused_with_ways_out_that_work(text, delimiter):
    with pytest.raises(BadNumeral, match=f"as in 1200, .* as in {text}0") as caught:
        read_numbers([StoredNumber("2.5"), "7", text], delimiter)
    assert caught.value.index == 2
    assert read_numbers([f"{text}0", text], delimiter).tolist() == [1.2, 1.2]


def test_the_cell_with_the_rarer_decimal_mark_is_blamed():
    with pytest.raises(BadNumeral, match=r'"1\.5" .* decimal commas, as "2,5"') as caught:
        read_numbers(["1.5", "2,5", "3,25"], ";")
    assert caught.value.index == 0


def test_words_stand_for_values():
    values = read_numbers(
        ["", "nan", "-inf", "1"], words={"": 0, "nan": math.nan, "-inf": -math.inf}
    )
    assert str(values.tolist()) == "[0.0, nan, -inf, 1.0]"


@pytest.mark.parametrize("marks", [",.", ".,", " ,", " .", "'."])
def test_formatted_numbers_come_back(marks):
    draw = random.Random(1)
    numbers = [round(draw.uniform(-1, 1) * 10 ** draw.randrange(10), 3) for _ in range(300)]
    texts = [f"{number:,.3f}".translate(str.maketrans(",.", marks)) for number in numbers]
    assert read_numbers(texts, ";").tolist() == numbers


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("5 %", "percent sign"),
        ("$5", "currency sign"),
        ("\u2013", "write 0"),
        ("#REF!", "formula that failed"),
        ("2024-05-01", "a date"),
    ],
)
def test_the_refusal_says_what_the_text_is(text, hint):
    with pytest.raises(BadNumeral, match=hint):
        read_numbers([text])
