import struct

import numpy as np
import pytest
from helpers import refusal

from linear_cge.base.labels import Labels
from linear_cge.data import Dimension, Header, read_har, write_har
from linear_cge.data.records import join_records, split_records

REG = Dimension("REG", ("North", "South", "Côte"))


def assorted_headers():
    random = np.random.default_rng(1)
    many = Dimension("MANY", tuple(f"e{n}" for n in range(9000)))
    mostly_zero = random.random((3, 9000)) * (random.random((3, 9000)) < 0.3)
    return [
        Header("REG", np.array(REG.labels), "Set REG"),
        Header("NONE", np.array([], dtype="U12")),
        Header("LONG", np.array([f"line {n}".ljust(70, "x") for n in range(1000)])),
        Header("INTS", random.integers(-5, 5, (150, 90))),
        Header("OLD", random.random((4, 2)), kind="2R"),
        Header("BARE", random.random((2, 3, 4)), kind="RL"),
        Header("ONE", np.array(2.5), "A scalar", "SCALAR"),
        Header("FULL", random.random((3, 9000, 3)), "Many records", "VFULL", (REG, many, REG)),
        Header("SPSE", mostly_zero, "Sparse", "VSPARSE", (REG, many)),
        Header("ZERO", np.zeros(3), dimensions=(REG,)),
        Header("SEVN", random.random((2,) * 7)),
        Header(
            "MIX",
            random.random((3, 1, 2)),
            dimensions=(REG, Dimension("COM", ("Food",), single_element=True), Dimension("UNK")),
        ),
    ]


@pytest.mark.parametrize("framing", ["standard", "lahey"])
def test_every_kind_of_header_survives_a_round_trip(tmp_path, framing):
    write_har(tmp_path / "a.har", assorted_headers(), framing)
    found = read_har(tmp_path / "a.har")
    assert list(found) == [header.name for header in assorted_headers()]
    for header in assorted_headers():
        single = header.values.astype("f4") if header.values.dtype.kind == "f" else header.values
        np.testing.assert_array_equal(found[header.name].values, single)
        assert found[header.name].values.shape == header.values.shape
        for field in ("long_name", "coefficient", "dimensions"):
            assert getattr(found[header.name], field) == getattr(header, field)
    assert found["SPSE"].sparse and not found["FULL"].sparse
    write_har(tmp_path / "b.har", found, framing)
    assert (tmp_path / "a.har").read_bytes() == (tmp_path / "b.har").read_bytes()


def test_integers_are_stored_in_fortran_order(tmp_path):
    write_har(tmp_path / "a.har", [Header("I", np.array([[1, 2, 3], [4, 5, 6]]))])
    name, description, data = map(bytes, split_records((tmp_path / "a.har").read_bytes()))
    assert name == b"I   "
    assert description == b"    2IFULL" + b" " * 70 + struct.pack("<3i", 2, 2, 3)
    assert data == b"    " + struct.pack("<13i", 1, 2, 3, 1, 2, 1, 3, 1, 4, 2, 5, 3, 6)


def test_lahey_lengths_are_packed_and_the_trailing_one_runs_backwards():
    body = b"x" * 92
    assert (
        join_records([b"NAME", body], "lahey") == b"\xfd\x10NAME\x14\x71\x01" + body + b"\x01\x79"
    )
    # A length may take more bytes than it needs, and then the trailer counts them.
    padded = b"\xfd\x73\x01\x00\x00" + body + b"\x01\x81"
    assert [bytes(record) for record in split_records(padded)] == [body]


@pytest.mark.parametrize("framing", ["standard", "lahey"])
def test_a_file_cut_anywhere_in_a_header_is_called_truncated(tmp_path, framing):
    write_har(tmp_path / "a.har", [Header("V", np.ones(3), dimensions=(REG,))], framing)
    whole = (tmp_path / "a.har").read_bytes()
    for length in range(4, len(whole)):
        (tmp_path / "cut.har").write_bytes(whole[:length])
        message = refusal(read_har, tmp_path / "cut.har")
        assert "cut.har" in message and "truncated" in message


def test_another_kind_of_file_is_named_as_such(tmp_path):
    (tmp_path / "a.har").write_text('{"log": "from a web browser"}')
    assert "not a Header Array file" in refusal(read_har, tmp_path / "a.har")


def test_values_follow_their_labels():
    header = Header("V", np.array([1.0, 2.0, 3.0]), dimensions=(REG,))
    assert header.as_array([Labels("REG", ["south", "CÔTE", "north"])]).tolist() == [2, 3, 1]
    assert "East" in refusal(header.as_array, [Labels("REG", ["North", "South", "East"])])
    assert "is 3, but the model needs REG (2)" in refusal(header.as_array, [Labels("REG", "ab")])


def test_a_header_name_has_at_most_four_characters(tmp_path):
    assert "SIGMA" in refusal(write_har, tmp_path / "a.har", [Header("SIGMA", np.ones(1))])


def test_a_header_that_claims_no_axes_is_refused(tmp_path):
    path = tmp_path / "damaged.har"
    write_har(path, [Header("ONE", np.array(2.5))])
    content = bytearray(path.read_bytes())
    struct.pack_into("<i", content, content.index(b"FULL") + 74, 0)
    path.write_bytes(content)
    assert 'header "ONE" claims an impossible size' in refusal(read_har, path)


def test_a_sparse_header_too_large_for_memory_is_named(tmp_path, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    path = tmp_path / "large.har"
    write_har(path, [Header("ZERO", np.zeros(3), dimensions=(REG,))])
    monkeypatch.setattr(np, "zeros", exhausted)
    assert 'header "ZERO" is damaged, or too large' in refusal(read_har, path)
