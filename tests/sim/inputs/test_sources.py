from pathlib import Path

import pytest

from sim.errors import InputError
from sim.inputs.sources import decode

FILE = Path("units.csv")
UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
WESTERN = ("Liège", "Müller €", "São João", "É", "Œuvre “1”", "Coal\u00a01")


def table(name, rows=1, end="\r\n"):
    return "pmin_mw,pmax_mw,name\r\n" + "1,2,G\r\n" * rows + f"1,2,{name}{end}"


@pytest.mark.parametrize("encoding", UNICODE)
def test_unicode_is_read_without_a_note(encoding):
    for name in (*WESTERN, "G", "Шатура", "発電所1", "G→1 🔥", "A\x1a"):
        assert decode(table(name).encode(encoding), FILE) == (table(name), [])


@pytest.mark.parametrize(("rows", "end"), [(0, "\r\n"), (1, ""), (200_000, "\r\n")])
@pytest.mark.parametrize("name", [*WESTERN, "Café"])
def test_windows_1252_is_read_with_a_note_wherever_its_first_accent_is(name, rows, end):
    text, [note] = decode(table(name, rows, end).encode("cp1252"), FILE)
    assert text == table(name, rows, end)
    assert f"{name!r} in line {rows + 2}" in note


@pytest.mark.parametrize(
    ("name", "encoding"), [("Шатура", "cp1251"), ("发电厂", "gbk"), ("Müller", "cp850")]
)
def test_another_code_page_needs_its_key(name, encoding):
    data = table(name).encode(encoding)
    with pytest.raises(InputError, match=r"line 3.*set the key"):
        decode(data, FILE, None, "set the key")
    assert decode(data, FILE, encoding) == (table(name), [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_beats_the_key(encoding):
    assert decode(table("Łódź").encode(encoding), FILE, "cp1250") == (table("Łódź"), [])


@pytest.mark.parametrize("tail", [b"\xe9,1\r\n", b"\0\r\n"])
def test_damaged_utf_8_is_refused(tail):
    with pytest.raises(InputError, match="save it as UTF-8"):
        decode(table("Liège").encode() + tail, FILE)
