"""The --time column, and a stream's lines of readings."""

from datetime import datetime, timedelta, timezone
from math import nan

import numpy as np
import pytest

MOMENT = datetime(2024, 3, 18, 18, 5, tzinfo=timezone.utc).timestamp()
MIDNIGHT = datetime(2024, 3, 18, tzinfo=timezone.utc).timestamp()
SPELLINGS = {
    "2024-03-18T18:05Z": MOMENT,
    "2024-03-18 18:05:00": MOMENT,
    "2024-03-18T18:05:07.250Z": MOMENT + 7.25,
    "2024-03-18T19:35:00+01:30": MOMENT,
    "2024-03-18 13:05:00 -0500": MOMENT,
    "2024-03-18 18:05 UTC": MOMENT,
    "2024/03/18 18:05:00+00": MOMENT,
    "20240318T180500Z": MOMENT,
    "18.03.2024 18:05": MOMENT,
    "3/18/2024 6:05 PM": MOMENT,
    "18-Mar-2024 18:05": MOMENT,
    "Mon, 18 Mar 2024 18:05:00 GMT": MOMENT,
    "2024-03-18_18-05": MOMENT,
    "2024-03-18T18-05-07Z": MOMENT + 7,
    "2024-03-18T17:05-01": MOMENT,
    "March 18, 2024": MIDNIGHT,
    "2024-03-18": MIDNIGHT,
    "2024-03-17T24:00": MIDNIGHT,
}


def table(times):
    return "when,x,y,z\n" + "".join(f'"{time}",1,2,3\n' for time in times)


def test_spellings(read):
    result = read(table(SPELLINGS), time="when")
    assert result.calendar
    assert result.times == list(SPELLINGS.values())


def test_the_calendar(read):
    start = datetime(1599, 12, 31, tzinfo=timezone.utc)
    days = [start + timedelta(days=59 * i) for i in range(3500)]
    result = read(table(day.isoformat() for day in days), time="1")
    assert result.times == [day.timestamp() for day in days]


def test_plain_times(read):
    result = read(table(["1.5", "NA", "-2", "06:30:01"]), time="when")
    assert (result.times, result.calendar, result.skipped) == ([1.5, -2, 23401], False, 1)


@pytest.mark.parametrize("dates", [("01/03/2024", "18/03/2024"), ("03/01/2024", "03/18/2024")])
def test_the_whole_column_shows_whether_the_day_comes_first(read, dates):
    assert read(table(dates), time="when").times == [MIDNIGHT - 17 * 86400, MIDNIGHT]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["01/02/2024"], "line 2: the date '01/02/2024' is ambiguous"),
        (["18/03/2024", "03/18/2024"], "some dates have the day first"),
        (["2023-02-29"], "line 2: '2023-02-29' in column 'when' is not a time"),
        (["2024-03-18 25:00"], "is not a time"),
        (["2024-03-18 06:00 EST"], "is not a time"),
        (["2024-03-18T06-10"], "is not a time"),
        (["18/03/24"], "whole year"),
        (["2024-03-18", "5"], "mixes dates with plain numbers"),
    ],
)
def test_refusals(read, times, message):
    read.refuses(message, table(times), time="when")


@pytest.mark.parametrize(
    "line",
    ["1.5,,-3\n", "1.5, NA, -3,\r\n", "1,5;nan;-3", "1.5\t\t-3\n", " 1.5  -9999 -3 ", "1.5 inf -3"],
)
def test_readings(read, line):
    result = read(stdin=line, readings=3)
    np.testing.assert_array_equal(result.readings, [1.5, nan, -3])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1,2\n", "has 2 readings"),
        ("1 2 3 4", "has 4"),
        ("\n", "has 0"),
        ("1,2,99.99", "--missing 99.99"),
        ("1,a,3", "reading 2, 'a'"),
    ],
)
def test_a_malformed_line_has_no_readings(read, line, message):
    result = read.run(stdin=line, readings=3)
    assert message in result.message
    np.testing.assert_array_equal(result.readings, [nan] * 3)
