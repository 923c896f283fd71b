"""The mappings that `aggregate` reads."""

import pytest
from aggregate_helpers import (
    ENDOWMENTS,
    FILES,
    MAPPING,
    REGIONS,
    SECTORS,
    aggregated,
    arrays,
    assert_healthy,
    assert_same,
    rows,
    with_values,
)
from helpers import refusal

from linear_cge.data.workbook_writer import write_workbook
from linear_cge.gtap.aggregation.aggregate import aggregate, write_mapping_template
from linear_cge.gtap.aggregation.mapping_files import read_mapping


@pytest.mark.parametrize("name", ["map.csv", "map.xlsx"])
def test_the_template_maps_everything_to_itself(data, tmp_path, name):
    write_mapping_template(data, tmp_path / name)
    aggregate(data, tmp_path / name, tmp_path / "same", warn=pytest.fail)
    for file in FILES:
        assert (tmp_path / "same" / file).read_bytes() == (data / file).read_bytes()
    assert "will not be replaced" in refusal(write_mapping_template, data, tmp_path / name)


def agg_file(regions=REGIONS):
    factors = ["Land & sluggish &-1.0 &", "Labour & mobile & --- & all", "Machines&mobile&---&"]
    sections = [
        ["Goods & Made, & sold", "Mixed\t&", "Ships &"],
        [f"{old}\tFish & chips\t&\t{new}" for old, new in reversed(SECTORS.items())],
        ["West &", "East &", "South &"],
        [f"{old.upper()},A place & {new}" for old, new in regions.items()],
        [*factors, "NatRes & sluggish &-0.001000 &"],
        [f"{old}   & {new}" for old, new in ENDOWMENTS.items()],
    ]
    return "".join("! A section\n\n= = =\n" + "\n".join(lines) + "\n= = =\n" for lines in sections)


def test_an_agg_file_or_a_workbook_says_the_same_as_a_table(data, coarse, tmp_path):
    folder, _ = aggregated(data, tmp_path / "agg", agg_file(), "agg")
    assert_same(folder, coarse, arrays(coarse).keys() - {"ETRE"})
    assert arrays(folder)["ETRE"][:, 0] == pytest.approx([-1, 0, 0, -0.001])
    sheets = {"Regions": REGIONS, "Sectors": SECTORS, "ENDW": ENDOWMENTS}
    write_workbook(
        tmp_path / "m.xlsx", [(n, [("Old", "New"), *p.items()]) for n, p in sheets.items()]
    )
    aggregate(data, tmp_path / "m.xlsx", tmp_path / "excel", warn=lambda _: None)
    assert_same(tmp_path / "excel", coarse)


def test_a_mapping_of_the_original_elements_serves_if_it_nests(data, coarse, tmp_path):
    originals = {"aaa": "West", "bbb": "West", "ccc": "East", "ddd": "West", "eee": "South"}
    folder, _ = aggregated(data, tmp_path / "nested", agg_file(originals), "agg")
    assert_same(folder, coarse, ["VMSB", "REG"])
    split = agg_file(originals | {"bbb": "East"})
    assert 'already join "AAA" and "BBB"' in refusal(aggregated, data, tmp_path / "x", split, "agg")


def test_activities_may_have_their_own_mapping(data, tmp_path):
    activities = {name: name for name in SECTORS}
    folder, _ = aggregated(data, tmp_path / "out", rows(commodity=SECTORS, activity=activities))
    assert arrays(folder)["MAKB"].shape == (3, 5, 4)
    assert_healthy(folder)


def test_an_endowment_made_sluggish_is_asked_for_its_etrae(data, tmp_path):
    text = rows(endowment={name: name for name in ENDOWMENTS}).strip() + ",sluggish"
    source = with_values(data, tmp_path / "data", ETRE=arrays(data)["ETRE"].clip(max=-0.001))
    (warning,) = aggregated(source, tmp_path / "kept", text)[1]
    assert "kept.csv:6: NatRes becomes sluggish, but keeps an ETRAE of -0.001" in warning
    assert aggregated(source, tmp_path / "given", text + ",-0.5")[1] == []


def test_endowments_of_mixed_mobility_need_a_choice(data, tmp_path):
    text = rows(endowment=ENDOWMENTS | {"Land": "Nature", "NatRes": "Nature"})
    words = refusal(aggregated, data, tmp_path / "out", text)
    assert "out.csv:6: the members of Nature do not move alike: Land is sluggish" in words
    new = arrays(aggregated(data, tmp_path / "out", text.strip() + ",sluggish")[0])
    assert new["EFLG"][0].tolist() == [0, 1, 0] and (new["ETRE"][0] == -1).all()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("region2,", "regoin2,", 'csv:3: "regoin2" is not in REG. Did you mean "region2"?'),
        (
            "region2,",
            "Region1,",
            'csv:3: "Region1" is also mapped on line 2. Did you mean "region2"',
        ),
        ("sector,sector2,Goods\n", "", "csv:9: the rows of COMM end here, but lack sector2"),
        ("East", "", "csv:3: the new element is missing"),
        ("East", "FarEasternAsia", '"FarEasternAsia" cannot name an element'),
        ("region,region2", "regin,region2", 'csv:3: "regin" is not a set that can be mapped. Did'),
        ("set,old", "old", "csv:1: the first row must name the columns set, old and new"),
        ("Machines", "Machines,fixed", "Machines holds capital"),
        (",SkLab,Labour", ",SkLab,Labour,sluggish", "it needs an ETRAE below zero"),
        ("Land,Land", "Land,Land,slow", '"slow" is not mobile, sluggish or fixed'),
        ("Land,Land", "Land,Land,,1", "ETRAE must be a number, zero or below"),
    ],
)
def test_a_faulty_mapping_is_refused_at_its_line(data, tmp_path, old, new, words):
    assert words in refusal(aggregated, data, tmp_path / "out", MAPPING.replace(old, new))
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("& East", "& Eas", 'agg:28: "Eas" is not in the section above. Did you mean "East"?'),
        ("& East", "& West", 'agg:21: no old element is mapped to "East"'),
        ("place & East", "place East", 'then "&", then its new one'),
        ("Land & sluggish &", "Land &", 'as in "Land & sluggish & -1.0"'),
        ("Ships &\n= = =", "Ships &", "outside the sections"),
    ],
)
def test_a_faulty_agg_file_is_refused_at_its_line(data, tmp_path, old, new, words):
    assert words in refusal(aggregated, data, tmp_path / "out", agg_file().replace(old, new), "agg")


def test_a_mapping_is_read_as_other_tables_are(tmp_path):
    text = "set;old;new;etrae\nendowment;Land;Земля;(1,000)\n\nSource: made up\n"
    (tmp_path / "map.csv").write_text(text, "cp1251")
    warnings = []
    (link,) = read_mapping(tmp_path / "map.csv", warnings).links["ENDW"]
    assert link.etrae == -1
    assert "Windows-1251" in warnings[0] and "left out as a note" in warnings[1]
