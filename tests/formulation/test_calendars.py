"""Calendars, against a count that goes from day to day."""

import pickle
import random
from datetime import date, datetime, timedelta
from fractions import Fraction
from itertools import count

import pytest

from urcpsp import Calendar, InputError

NAMES = ("Monday", "tue", "WED", "Th", "Fri", "Sat", "sunday")


@pytest.mark.parametrize("seed", range(40))
def test_against_a_count_of_days(seed):
    draw = random.Random(seed)
    start = date(2028, 2, 14) + timedelta(draw.randrange(14))
    days = [start + timedelta(k) for k in range(60)]
    weekdays = draw.sample(range(7), draw.randint(1, 7))
    holidays = [start + timedelta(draw.randint(-5, 40)) for _ in range(draw.choice([0, 3, 20]))]
    period, hours = draw.choice(["day", "hour"]), draw.choice(["8", "7.5", "7.6", "24", "1"])
    calendar = Calendar(start, period, float(hours), [NAMES[k] for k in weekdays], holidays)
    length, time = Fraction(hours if period == "hour" else 1), Fraction(0)
    for day in days:
        assert calendar.period_at(day) == next(k for k in count(int(time)) if k >= time)
        if day.weekday() in weekdays and day not in holidays:
            inside = float(time + length * Fraction(draw.randint(1, 99), 100))
            assert calendar.day_of(float(time)) == calendar.day_of(inside) == day
            time += length
            assert calendar.day_of(float(time), True) == calendar.day_of(inside, True) == day
        assert calendar.period_after(day.isoformat()) == float(time)
    assert pickle.loads(pickle.dumps(calendar)) == calendar


def test_a_start_on_a_saturday_before_a_holiday():
    calendar = Calendar(datetime(2027, 3, 27, 15), holidays=["2027-03-29"])
    assert calendar.day_of(0) == calendar.day_of(0, True) == date(2027, 3, 30)
    assert (calendar.period_at("2027-03-28"), calendar.period_after("2027-03-29")) == (0, 0)
    # An invalid plan may have times before 0.
    assert calendar.day_of(-1) == date(2027, 3, 26)
    assert calendar.day_of(-1, True) == date(2027, 3, 25)


def test_the_last_day_that_has_a_date():
    calendar = Calendar("9999-12-27")  # A Monday.
    assert calendar.period_after("9999-12-31") == 5
    assert calendar.day_of(4) == calendar.day_of(5, True) == date.max
    assert [calendar.day_of(time) for time in (5, 10**9, -(10**9))] == [None] * 3


@pytest.mark.parametrize(
    ("day", "cause"),
    [
        ("2027-02-26", "2027-02-26 is before the calendar's start, 2027-03-01"),
        ("10000-01-01", "10000-01-01 is after the year 9999"),
        ("2027-02-29", "2027-02-29 is a day that does not exist"),
        ("01/03/2027", "must be a date such as 2027-03-01"),
        (20270301, "must be a date such as 2027-03-01"),
    ],
)
def test_a_bad_date(day, cause):
    for count_of in (Calendar.period_at, Calendar.period_after):
        with pytest.raises(InputError, match=cause):
            count_of(Calendar("2027-03-01"), day)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"period": "week"}, "'day' or 'hour'"),
        ({"hours_per_day": 25}, "above the limit of 24"),
        ({"weekdays": []}, "at least one weekday"),
        ({"weekdays": ["T"]}, "a weekday is one of"),
        ({"holidays": "2027-03-26"}, "holidays must be a list"),
    ],
)
def test_a_bad_calendar(settings, cause):
    with pytest.raises(InputError, match=cause):
        Calendar("2027-03-01", **settings)
