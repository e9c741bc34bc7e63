"""A compressed file is read whole or refused."""

import io
import zipfile

import pytest
from examples import read
from reader_examples import STEP_FRAME, WRAPPERS, as_xlsx

import bacon_utils as bu
from bacon_utils.toolkit.readers.streams import compression, opening

FIRST, SECOND = b"source,target\na,b\n", b"b,c\n"
BOTH = {"ab": 1, "bc": 1}
STREAMS = ["gz", "bz2", "xz"]


def outcome(saved, content):
    try:
        return read(observations=saved(content))[0]
    except bu.InputError:
        return "refused"


def archive_of(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data)
    return content.getvalue()


@pytest.mark.parametrize("padding", [0, 4, 70_000])
@pytest.mark.parametrize("form", STREAMS)
def test_every_stream_is_read(saved, form, padding):
    parts = [WRAPPERS[form](part) + bytes(padding) for part in (FIRST, b"", SECOND)]
    assert read(observations=saved(b"".join(parts))) == (BOTH, "")


@pytest.mark.parametrize("form", STREAMS)
def test_streams_may_end_anywhere_in_a_block(saved, monkeypatch, form):
    monkeypatch.setattr(opening, "BLOCK_BYTES", 1000)
    monkeypatch.setattr(compression, "_INPUT_BYTES", 7)
    text = FIRST + SECOND * 20_000
    content = b"".join(WRAPPERS[form](text[n : n + 9001]) for n in range(0, len(text), 9001))
    assert outcome(saved, content) == {"ab": 1, "bc": 20_000}
    assert outcome(saved, WRAPPERS["gz"](content)) == {"ab": 1, "bc": 20_000}


@pytest.mark.parametrize("form", [*STREAMS, "zip"])
def test_other_data_after_the_end_is_refused(saved, form):
    whole = WRAPPERS[form](FIRST)
    for rest in (SECOND, bytes(8) + SECOND, whole[:1], whole[:-30]):
        with pytest.raises(bu.InputError, match="cut short, damaged"):
            read(observations=saved(whole + rest))


def test_archives_that_were_joined_are_refused(saved):
    for content in (WRAPPERS["zip"](FIRST), as_xlsx(STEP_FRAME)):
        with pytest.raises(bu.InputError, match="more than its last archive lists"):
            read(observations=saved(content * 2))


@pytest.mark.parametrize("form", STREAMS)
def test_no_cut_and_no_flipped_bit_loses_a_stream(saved, form):
    first, second = WRAPPERS[form](FIRST), WRAPPERS[form](SECOND)
    for length in range(1, len(second)):
        assert outcome(saved, first + second[:length]) == "refused"
    for at in range(len(first + second)):
        content = bytearray(first + second)
        content[at] ^= 1 << (at % 8)
        assert outcome(saved, bytes(content)) in (BOTH, "refused")


def test_no_flipped_bit_hides_a_file_of_an_archive(saved):
    whole = archive_of({"one": FIRST, "two": SECOND})
    for at in range(whole.index(b"PK\x01\x02"), len(whole)):
        content = bytearray(whole)
        content[at] ^= 1 << 6
        assert outcome(saved, bytes(content)) == "refused"
