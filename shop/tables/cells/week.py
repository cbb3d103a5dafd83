"""Days of the week and times of day, as people type them."""

import re

from shopgap.shop.errors import InputError

DAY = 86_400
WEEK = 7 * DAY
DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_GROUPS = {"weekdays": "mon-fri", "weekend": "sat-sun", "weekends": "sat-sun"}
_DAY_GROUPS |= dict.fromkeys(("*", "all", "daily", "everyday"), "mon-sun")
_TIME_OF_DAY = re.compile(r"([0-9]{1,2})(?::([0-5][0-9])(?::([0-5][0-9]))?)? ?(am|pm)?")


def weekdays(text: str) -> set[int]:
    """Read days such as ``Mon-Fri`` or ``Mon, Wed, Sat-Sun``; Monday is 0."""
    plain = text.lower().replace("every day", "daily").replace(".", "").strip()
    ranges = re.sub(r" ?(?:[-\u2013\u2014]|\bto\b) ?", "-", " ".join(plain.split()))
    days: set[int] = set()
    for part in re.split(r"(?:[,;/+& ]|\band\b)+", ranges):
        first, dash, last = _DAY_GROUPS.get(part, part).partition("-")
        begin, end = _weekday(first, text), _weekday(last if dash else first, text)
        days.update((begin + step) % 7 for step in range((end - begin) % 7 + 1))
    return days


def _weekday(word: str, text: str) -> int:
    for number, name in enumerate(DAY_NAMES):
        if len(word) >= 2 and name.startswith(word):
            return number
    raise InputError(f"{text[:60]!r} does not name days as Mon-Fri or Mon, Wed do")


def clock_text(second: int) -> str:
    """Write a second of the day so that `second_of_day` reads it back."""
    return f"{second // 3600}:{second // 60 % 60:02}:{second % 60:02}"


def second_of_day(text: str) -> int:
    """Read a time of day such as ``06:00``, ``6``, ``2:30 pm`` or ``24:00``."""
    if match := _TIME_OF_DAY.fullmatch(text.strip().lower()):
        hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
        on_dial = not match[4] or 1 <= hours <= 12
        if match[4]:
            hours = hours % 12 + 12 * (match[4] == "pm")
        if on_dial and (second := (hours * 60 + minutes) * 60 + seconds) <= DAY:
            return second
    raise InputError(f"{text[:60]!r} is not a time of day such as 06:00")
