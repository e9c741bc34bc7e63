"""`max_gap`, and the notice about a panel that skips periods."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from examples import read

import bacon_utils as bu

PANEL = "id,year,state / 1,2001,a / 1,2002,a / 1,2003,b / 2,2001,a / 2,2009,c"
CLICKS = (
    "user,time,page / u,2024-03-01 09:00,a / u,2024-03-01 09:30,b / u,2024-03-01 10:00:01,c / "
    "u,2024-03-01 10:05,d"
)


def log_of(*times):
    return "case;time;state / " + " / ".join(map("k;{};{}".format, times, "abcdef"))


def test_a_longer_gap_starts_a_new_path(saved):
    assert read(events=saved(PANEL, time="year", max_gap=1)) == ({"aa": 1, "ab": 1}, "")
    ended = read(events=saved(PANEL, max_gap="1"), end="z")[0]
    assert ended == {"aa": 1, "ab": 1, "bz": 1, "az": 1, "cz": 1}


@pytest.mark.parametrize(
    "gap",
    [
        "30min",
        "0.5 h",
        "29min 60s",
        dt.timedelta(minutes=30),
        pd.Timedelta("30min"),
        np.timedelta64(30, "m"),
    ],
)
def test_lengths_of_time(saved, gap):
    assert read(events=saved(CLICKS, max_gap=gap)) == ({"ab": 1, "cd": 1}, "")


@pytest.mark.parametrize("gap", ["1m", "1 month", "soon", "", -1, float("nan"), True, [1]])
def test_what_is_no_gap(gap):
    with pytest.raises(bu.InputError, match="must be a length of time"):
        bu.File("log.csv", max_gap=gap)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (log_of(0.3, 0.4, 0.6), {"max_gap": 0.1}),
        (log_of(*(1_700_000_000 * 10**9 + n for n in (0, 5, 11))), {"max_gap": 5}),
        (log_of("9:00", "9:10", "9:21"), {"max_gap": "10min"}),
        (log_of(20240131, 20240201, 20240203), {"max_gap": "1d", "date_order": "year-first"}),
        (
            "case,date,time,state / k,2024-01-01,23:55,a / k,2024-01-02,00:05,b / "
            "k,2024-01-03,00:06,c",
            {"max_gap": "10min"},
        ),
    ],
)
def test_gaps_in_every_kind_of_time(saved, content, options):
    assert read(events=saved(content, **options))[0] == {"ab": 1}


@pytest.mark.parametrize(
    ("content", "gap", "message"),
    [
        (PANEL, "30min", "plain numbers.*--max-gap 1800"),
        (CLICKS, 30, "needs a unit.*--max-gap 30min"),
        ("case,state / k,a / k,b", 1, "no times.*--time"),
        (log_of("01/02/2024", "02/02/2024"), "1d", "gaps between them.*--date-order"),
    ],
)
def test_a_gap_that_cannot_be_measured_is_refused(saved, content, gap, message):
    with pytest.raises(bu.InputError, match=message):
        read(events=saved(content, max_gap=gap))


def test_a_gap_that_may_be_measured_wrongly_gets_a_notice(saved):
    assert "--date-order" in read(events=saved(log_of(20240130, 20240131, 20240201), max_gap=1))[1]
    months = "id,year,month,state / 1,2023,12,a / 1,2024,1,b"
    assert "measured in the first" in read(events=saved(months, max_gap=1))[1]


def test_all_the_logs_need_the_same_gap(saved):
    with pytest.raises(bu.InputError, match="--max-gap differs"):
        read(events=[saved(PANEL, max_gap=1), saved(PANEL)])


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (PANEL, "1"),
        (log_of("2024-01-01", "2024-02-01", "2024-03-01", "2024-06-01"), "31d"),
        (log_of(10, 20, 30, 40, 70), "10"),
    ],
)
def test_a_panel_that_skips_periods_gets_a_notice(saved, content, advice):
    counts, notice = read(events=saved(content))
    assert "1 longer gap" in notice and notice.endswith(f"use --max-gap {advice}.")
    assert sum(read(events=saved(content, max_gap=advice))[0].values()) == sum(counts.values()) - 1


@pytest.mark.parametrize(
    "spell",
    [
        lambda ticks: pd.Timestamp("2024-03-01") + pd.to_timedelta(ticks, "s"),
        lambda ticks: pd.Timestamp("2024-03-01") + pd.to_timedelta(ticks, "min"),
        lambda ticks: 1_700_000_000 + ticks,
        lambda ticks: 1000 * (1_700_000_000 + ticks),
        lambda ticks: ticks,
    ],
)
@pytest.mark.parametrize("gaps", [[1, 1, 2, 1, 1, 9], [1] * 19 + [4]])
def test_clicks_that_are_mostly_one_tick_apart_are_not_called_regular(saved, spell, gaps):
    clicks = pd.DataFrame({"user": "u", "time": spell(np.cumsum(gaps * 10)), "page": "a"})
    assert read(events=saved(clicks.to_csv(index=False))) == ({"aa": len(clicks) - 1}, "")


def test_a_sensor_that_pauses_is_called_regular():
    times = pd.date_range("2024-03-01", periods=40, freq="5min").delete([20, 21])
    log = pd.DataFrame({"animal": "u", "time": times, "state": "a"})
    assert "max_gap='5min'" in read(events=log)[1]
    assert read(events=bu.Table(log, max_gap="5min")) == ({"aa": 36}, "")


@pytest.mark.parametrize(
    ("times", "order"),
    [
        ((202311, 202312, 202401, 202403), "year-first"),
        ((20231130, 20231231, 20240131, 20240331), "year-first"),
        (("11.2023", "12.2023", "01.2024", "03.2024"), "day-first"),
    ],
)
def test_the_advice_on_months_that_are_numbers_works(saved, times, order):
    content, flag = log_of(*times), f"use --date-order {order}"
    with pytest.raises(bu.InputError, match=flag) as error:
        read(events=saved(content, max_gap="31d"))
    assert "2678400" not in str(error.value)
    notice = read(events=saved(content, max_gap=200))[1]
    assert flag in notice and "--max-gap 31d" in notice
    followed = saved(content, max_gap="31d", date_order=order)
    assert read(events=followed) == ({"ab": 1, "bc": 1}, "")


def test_months_that_could_be_days_get_a_notice(saved):
    file = saved(log_of(201011, 201012, 201101, 201103), max_gap="31d", date_order="year-first")
    counts, notice = read(events=file)
    assert counts == {"ab": 1, "bc": 1} and "read as a year and a month" in notice
