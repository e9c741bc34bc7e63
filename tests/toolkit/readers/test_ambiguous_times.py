"""A time that can be read in two ways is never ordered in silence."""

import itertools

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from examples import read
from reader_examples import FILES

import bacon_utils as bu

ABC = {"ab": 1, "bc": 1}


def frame_of(times):
    """A log of one case that visits a, b and c at these times, with its rows out of order."""
    return pd.DataFrame({"case": "k", "time": times, "state": list("abc")}).iloc[[1, 2, 0]]


def text_of(times):
    return FILES["csv"](frame_of(times))


@pytest.mark.parametrize(
    "times",
    [
        ["24/01/30", "24/01/31", "24/02/01"],
        ["24.01.30 09:00", "24.01.31 09:00", "24.02.01 09:00"],
        ["24-Jan-30", "24-Jan-31", "24-Feb-01"],
        ["99/12/30", "99/12/31", "00/01/01"],
    ],
)
def test_a_short_year_that_comes_first_must_be_declared(saved, times):
    with pytest.raises(bu.InputError, match="--date-order year-first"):
        read(events=saved(text_of(times)))
    assert read(events=saved(text_of(times), date_order="year-first")) == (ABC, "")


@pytest.mark.parametrize(
    "times",
    [
        ["30/01/24", "31/01/24", "01/02/24"],
        ["30-JAN-24", "31-JAN-24", "01-FEB-24"],
        ["01/11/23", "01/12/23", "01/01/24"],
    ],
)
def test_a_short_year_that_comes_last_is_read_with_a_notice(saved, times):
    counts, notice = read(events=saved(text_of(times)))
    assert counts == ABC and "taken to end in their year" in notice
    assert read(events=saved(text_of(times), date_order="day-first")) == (ABC, "")


def log_on(days, form):
    """Return a log that visits a node of its own on each day, and its steps."""
    log = pd.DataFrame({"case": "k", "time": days.strftime(form), "state": days.strftime("%F")})
    steps = dict.fromkeys(map("".join, itertools.pairwise(log["state"])), 1)
    return FILES["csv"](log[::-1]), steps


@pytest.mark.parametrize(
    ("days", "form"),
    [
        (pd.date_range("2018-01-31", "2023-12-31", freq="ME"), "%d/%m/%y"),
        (pd.date_range("2018-01-31", "2023-12-31", freq="ME").delete([5, 40]), "%d-%b-%y"),
        (pd.date_range("2012-01-31", "2023-12-31", freq="BME"), "%d/%m/%y"),
        (pd.date_range("2018-03-31", "2023-12-31", freq="QE"), "%d/%m/%y"),
        (pd.date_range("2020-01-01", "2023-12-01", freq="MS").shift(14, "D"), "%d.%m.%y"),
    ],
)
def test_a_monthly_panel_with_short_years_is_read_day_first(saved, days, form):
    content, steps = log_on(days, form)
    counts, notice = read(events=saved(content))
    assert counts == steps and "taken to end in their year" in notice


@pytest.mark.parametrize("freq", ["D", "B", "W", "ME", "QE"])
@pytest.mark.parametrize("stop", ["2024-01-10", "2024-12-31"])
def test_a_regular_log_with_the_year_first_is_not_taken_for_such_a_panel(saved, freq, stop):
    content, steps = log_on(
        pd.date_range("2023-01-01", stop, freq=freq).append(pd.to_datetime(["2025-01-01"])),
        "%y/%m/%d",
    )
    with pytest.raises(bu.InputError, match="--date-order year-first"):
        read(events=saved(content))
    assert read(events=saved(content, date_order="year-first"))[0] == steps


def test_an_impossible_date_does_not_turn_a_log_year_first(saved):
    with pytest.raises(bu.InputError, match="'31/02/24' is not a date"):
        read(events=saved(text_of(["13/01/24", "31/02/24", "01/03/24"])))


@pytest.mark.parametrize(
    ("times", "order"),
    [
        (["12.2019", "01.2020", "02.2021"], "day-first"),
        (["310124", "010224", "150224"], "day-first"),
        (["123123", "010124", "021524"], "month-first"),
        (["31012024", "01022024", "02022024"], "day-first"),
        (["310120241405", "010220240900", "010220241000"], "day-first"),
        (["981231", "991231", "100101"], "year-first"),
    ],
)
def test_a_date_order_makes_dates_of_numbers(saved, times, order):
    for cells in (times, pd.to_numeric(times)):  # numbers lose their zeros at both ends
        assert read(events=bu.Table(frame_of(cells), date_order=order)) == (ABC, "")
        for write in FILES.values():
            assert read(events=saved(write(frame_of(cells)), date_order=order)) == (ABC, "")


@pytest.mark.parametrize(
    "times",
    [
        ["12.2023", "01.2024", "02.2024"],
        ["310124", "010224", "020224"],
        ["2023.9", "2023.10", "2023.11"],
    ],
)
def test_numbers_that_look_like_dates_get_a_notice(saved, times):
    assert "--date-order" in read(events=saved(text_of(times)))[1]


@pytest.mark.parametrize("times", [["30.12", "31.12", "01.01"], ["300124", "310224", "010324"]])
def test_numbers_that_are_no_whole_dates_are_refused(saved, times):
    with pytest.raises(bu.InputError, match="is not a day-first date"):
        read(events=saved(text_of(times), date_order="day-first"))


@pytest.mark.parametrize("times", [[8, 9, 10], [41005, 41101, 41230], [201012, 201101, 201102]])
def test_a_date_order_leaves_other_numbers_alone(saved, times):
    counts, notice = read(events=saved(text_of(times), date_order="day-first"))
    assert counts == ABC and "--date-order does not apply" in notice


def test_minutes_beside_hours(saved):
    with pytest.raises(bu.InputError, match="or minutes and seconds"):
        read(events=saved(text_of(["0:10", "59:30", "1:00:10"])))
    for times in (
        ["09:00", "09:00:30", "09:01"],
        ["0:30", "1:00:10", "2:15"],
        ["23:00", "23:50:10", "24:05"],
    ):
        counts, notice = read(events=saved(text_of(times)))
        assert counts == ABC and "read as hours and minutes" in notice
    assert read(events=saved(text_of(["0:10", "0:30", "1:00:10"]))) == (ABC, "")


@pytest.mark.parametrize("date", ["", "2024-03-01 "])
def test_a_zone_whose_letters_are_shared(saved, date):
    def read_zones(*times):
        return read(events=saved(text_of([date + time for time in times])))

    counts, notice = read_zones("01:00 UTC", "02:00 UTC", "09:00 CST")
    assert counts == ABC and "CST was taken as UTC-6" in notice and "China" in notice
    assert read_zones("01:00 CST", "02:00 CST", "09:00 CST") == (ABC, "")
    assert read_zones("01:00 CDT", "01:30 CDT", "01:10 CST") == (ABC, "")


def test_a_time_of_day_in_an_unknown_zone(saved):
    assert "IST is not known" in read(events=saved(text_of(["1:00Z", "2:00Z", "9:00 IST"])))[1]


def test_ordered_categories_keep_their_order_in_every_format(saved):
    periods = ["morning", "noon", "evening"]
    frame = frame_of(pd.Categorical(periods, ["dawn", *periods], ordered=True))
    files = [saved(frame.to_parquet(index=False, row_group_size=size)) for size in (1, 9)]
    enum = pl.from_pandas(frame.astype(str)).cast({"time": pl.Enum(periods)})
    for events in (*files, pa.table(frame), enum):
        assert read(events=events) == (ABC, "")
    other = frame_of(pd.Categorical(periods, periods, ordered=True))
    for events in ([frame, other], iter([frame, other])):
        with pytest.raises(bu.InputError, match="not the same ones"):
            read(events=events)


def test_categories_that_are_times_are_read_as_times(saved):
    frame = frame_of(pd.Categorical(["2024-01-01", "2024-01-02", "2024-03-01"], ordered=True))
    files = [frame[:1].assign(time=frame["time"][:1].cat.remove_unused_categories()), frame[1:]]
    assert read(events=[saved(part.to_parquet()) for part in files])[0] == ABC
    assert read(events=bu.Table(frame, max_gap="1d")) == ({"ab": 1}, "")
