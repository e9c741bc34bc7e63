"""In XES, each trace is a case."""

import pytest
from examples import read

import bacon_utils as bu


def event(state, hour=None, other=""):
    time = "" if hour is None else f'<date key="time:timestamp" value="2024-03-01T{hour}:00:00Z"/>'
    return f'<event><string key="concept:name" value="{state}"/>{time}{other}</event>'


def trace(name, *events):
    return f'<trace><string key="concept:name" value="{name}"/>{"".join(events)}</trace>'


def log(*parts):
    return f"<log>{''.join(parts)}</log>"


@pytest.mark.parametrize("name", ["1", ""])
def test_traces_with_one_name_stay_apart(saved, name):
    traces = (
        trace(name, event("a", 10), event("b", 12)),
        trace(name, event("c", 11), event("d", 13)),
    )
    assert read(events=saved(log(*traces))) == ({"ab": 1, "cd": 1}, "")
    assert read(events=[saved(log(each)) for each in traces]) == ({"ab": 1, "cd": 1}, "")


def test_an_option_can_join_traces_by_their_names(saved):
    content = log(trace(1, event("b", 11)), trace(1, event("a", 10)))
    assert read(events=saved(content, case="case:concept:name")) == ({"ab": 1}, "")


@pytest.mark.parametrize(
    ("key", "values"),
    [("order", (7001, 2002)), ("year", (2024, 2023)), ("due", ("2024-02-01", "2024-01-01"))],
)
def test_no_other_attribute_orders_a_trace_unasked(saved, key, values):
    first, second = (f'<string key="{key}" value="{value}"/>' for value in values)
    content = log(trace(1, event("a", other=first), event("b", other=second)))
    counts, notice = read(events=saved(content))
    assert counts == {"ab": 1} and "--time" in notice
    assert read(events=saved(content, time=key)) == ({"ba": 1}, "")


def test_events_outside_any_trace_are_counted_in_a_notice(saved):
    loose = event("c", 12), event("d", 13)
    counts, notice = read(events=saved(log(trace(1, event("a", 10), event("b", 11)), *loose)))
    assert counts == {"ab": 1} and "2 events outside any trace" in notice
    with pytest.raises(bu.InputError, match="no events in a trace"):
        read(events=saved(log(*loose)))
