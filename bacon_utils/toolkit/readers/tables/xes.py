"""XES, the XML format of process mining, as a table of events."""

from collections.abc import Iterator

import pyarrow as pa

from bacon_utils.toolkit.readers.streams.decoding import xml_elements
from bacon_utils.toolkit.readers.streams.opening import Stream
from bacon_utils.toolkit.readers.tables.source import ColumnKind, sample_size
from bacon_utils.toolkit.readers.tables.typed import Typed


class Xes(Typed):
    """Each event is a row. The attributes of its trace get the prefix `case:`."""

    what = "XES"

    def __init__(self, stream: Stream) -> None:
        reading = stream.reading
        self.reading = reading
        if reading.role != "events":
            raise reading.error(
                None, "this is an event log in XES. Read it with --events.", names_option=True
            )
        reading.check_format_options("XES", "encoding")
        columns: dict[str, list[str | None]] = {}
        size = 0
        traces = (element for element in xml_elements(stream, "XES") if element.tag == "trace")
        for number, trace in enumerate(traces):
            shared = {"case:concept:name": f"trace {number + 1} of {reading.name}"}
            shared |= {f"case:{a.get('key')}": a.get("value", "") for a in trace if a.get("key")}
            for event in trace.iterfind("event"):
                own = {a.attrib["key"]: a.get("value") for a in event if a.get("key")}
                for name, value in (shared | own).items():
                    column = columns.setdefault(name, [])
                    column += [None] * (size - len(column)) + [value]
                size += 1
            trace.clear()
        if not size:
            raise reading.error(None, "it holds no events.")
        filled = {name: cells + [None] * (size - len(cells)) for name, cells in columns.items()}
        self._table = pa.record_batch({k: pa.array(v, pa.string()) for k, v in filled.items()})
        self.describe_arrow(self._table.slice(0, sample_size(len(columns))))

    def chunks(self, kinds: dict[int, ColumnKind]) -> Iterator[list[pa.Array]]:
        yield [self._table.column(column) for column in kinds]
