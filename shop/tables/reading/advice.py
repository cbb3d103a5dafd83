"""One message for all open points, with keys that have been tried."""

from collections.abc import Callable, Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

from shopgap.shop.errors import InputError
from shopgap.shop.tables.cells.keys import Keys
from shopgap.shop.tables.cells.questions import Question, QuestionError, key_words
from shopgap.shop.tables.options import ReadOptions

#: Each round reads the tables again.
_MOST_ROUNDS = 12
#: Once the trials have read this many rows, none is spent on a question that has an answer.
_MOST_ROWS_TRIED = 200_000
_KEYS = (
    "`instance.ignore` leaves columns and sheets out, and the result says so. `instance.labels` "
    "carries a column along as text, and `instance.where.HEADER=VALUE` keeps only some rows. "
    "A sheet named settings can hold these keys for good."
)


class _Point(NamedTuple):
    """A question, with the answer that is proposed and the choices that are offered."""

    question: Question
    answer: Keys | None
    choices: Mapping[str, Keys]

    @property
    def assumed(self) -> Keys | None:
        """The keys with which the trials go on."""
        return self.answer or next(iter(self.choices.values()), self.question.stand_in)


class Adviser:
    """Answers each question on trial, to find those behind it and the keys that work."""

    def __init__(
        self, read: Callable[[ReadOptions], object], options: ReadOptions, num_rows: int
    ) -> None:
        self._read, self._options = read, options
        self._spare_trials = _MOST_ROWS_TRIED // max(num_rows, 1)
        self._points: dict[str, _Point] = {}

    def message(self, first: QuestionError) -> str:
        """Return what to tell the user about this error of reading with the given options."""
        error = self._explore(first)
        lines = list(self._listed())
        proposed = [point.answer for point in self._points.values() if point.answer]
        if error is None and proposed:
            beside = "" if len(proposed) == len(self._points) else " beside your choice"
            lines.append(f"Check these keys, and add them{beside}:")
            lines.append(f"  {key_words(self._options, *proposed)}")
        elif error is not None and not isinstance(error, QuestionError):
            lines.append(f"Beyond that, {error}")
        if any("ignore" in keys for keys in proposed):
            lines.append(_KEYS)
        return "\n".join(lines)

    def _explore(self, error: InputError | None) -> InputError | None:
        """Settle questions as long as new ones come, and return the error that is left."""
        for _ in range(_MOST_ROUNDS):
            fresh = [q for q in _questions(error) if str(q) not in self._points]
            for question in fresh:
                self._points[str(question)] = self._settle(question)
            if not fresh or not all(self._points[str(question)].assumed for question in fresh):
                break
            error = self._attempt()
        return error

    def _listed(self) -> Iterator[str]:
        """Yield the lines for the points. A place is named once for those that share it."""
        points = list(self._points.values())
        if len(points) == 1:
            yield str(points[0].question)
            yield from self._offers(points[0])
            return
        yield f"{len(points)} points are open:"
        for _, own in groupby(points, lambda point: point.question.place):
            first, *others = own
            yield f"- {first.question}"
            yield from self._offers(first)
            for point in others:
                yield f"- {point.question.text}"
                yield from self._offers(point)

    def _offers(self, point: _Point) -> Iterator[str]:
        for condition, keys in point.choices.items():
            yield f"    {condition}: `{key_words(self._options, keys)}`"

    def _settle(self, question: Question) -> _Point:
        # Ignoring is tried only along with all other answers, as there may be dozens.
        fit = (k for k in question.answers if "ignore" in k or _ends(question, self._attempt(k)))
        answer = next(fit, None)
        if answer and self._spare_trials < len(question.choices):
            return _Point(question, answer, {})
        errors = {condition: self._attempt(keys) for condition, keys in question.choices.items()}
        # A fault that follows every choice alike lies elsewhere.
        is_elsewhere = len(errors) > 1 and len(set(map(str, errors.values()))) == 1
        choices = {
            condition: question.choices[condition]
            for condition, error in errors.items()
            if _ends(question, error) or (is_elsewhere and not _questions(error))
        }
        return _Point(question, answer, choices)

    def _attempt(self, *further: Keys) -> InputError | None:
        options = self._options
        for keys in (*(point.assumed for point in self._points.values()), *further):
            options = options.with_keys(keys or {})
        self._spare_trials -= 1
        try:
            self._read(options)
        except InputError as error:
            return error
        return None


def _questions(error: InputError | None) -> tuple[Question, ...]:
    return error.questions if isinstance(error, QuestionError) else ()


def _ends(question: Question, error: InputError | None) -> bool:
    """Whether a trial has got past the question, to the shop or to other questions."""
    left = list(map(str, _questions(error)))
    return error is None or (bool(left) and str(question) not in left)
