"""Parse an XML document without letting it expand entities."""

import io
import re
from collections.abc import Iterator
from xml.etree import ElementTree

from bacon_utils.toolkit.readers.streams.lines import marked_encoding, whole_text
from bacon_utils.toolkit.readers.streams.opening import Stream


def elements(stream: Stream, what: str) -> Iterator[ElementTree.Element]:
    """Yield each element as it closes, without its namespace. The root comes last."""
    reading = stream.reading
    # A byte-order mark or a flag overrules the XML declaration, which editors leave as it was.
    content = whole_text(stream) if marked_encoding(stream) else stream.whole()
    if b"<!ENTITY" in content.replace(b"\0", b""):
        raise reading.error(
            None, "it defines XML entities, which can expand without limit. Remove them."
        )
    if marked_encoding(stream):
        content = re.sub(rb"\A\s*<\?xml[^>]*>", b"", content)
    try:
        for _, element in ElementTree.iterparse(io.BytesIO(content.lstrip())):
            element.tag = element.tag.rpartition("}")[2]
            yield element
    except (ElementTree.ParseError, LookupError, ValueError) as error:  # or an unknown encoding
        raise reading.error(None, f"cannot read it as {what}: {error}") from None
