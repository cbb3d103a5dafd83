"""One message for all open points, with keys that have been tried."""

from collections.abc import Callable

from shopgap.shop.errors import InputError
from shopgap.shop.sheets.options import Keys, ReadOptions
from shopgap.shop.sheets.questions import Question, QuestionError, key_words

#: Each round reads the tables again.
_MOST_ROUNDS = 12
_KEYS = (
    "`instance.ignore` leaves columns and sheets out, and the result says so. `instance.labels` "
    "carries a column along as text, and `instance.where.HEADER=VALUE` keeps only some rows. "
    "A sheet named settings can hold these keys for good."
)


class Adviser:
    """Answers each question on trial, to find those behind it and the keys that work."""

    def __init__(self, read: Callable[[ReadOptions], object], options: ReadOptions) -> None:
        self._read, self._options = read, options
        self._points: dict[str, str] = {}
        self._assumed: list[Keys] = []
        self._proposed: list[Keys] = []

    def message(self, error: InputError | None) -> str:
        """Return what to tell the user about this error of reading with the given options."""
        for _ in range(_MOST_ROUNDS):
            questions = error.questions if isinstance(error, QuestionError) else ()
            fresh = [question for question in questions if str(question) not in self._points]
            answered = [self._settle(question) for question in fresh]
            if not answered or not all(answered):
                break
            error = self._attempt()
        lines = list(self._points.values())
        if len(lines) > 1:
            lines = [f"{len(lines)} points are open:", *(f"- {line}" for line in lines)]
        if error is None and self._proposed:
            is_whole = len(self._proposed) == len(self._assumed)
            lines.append(f"Check these keys, and add them{' beside your choice' * (not is_whole)}:")
            lines.append(f"  {key_words(self._options, *self._proposed)}")
        elif error is not None and not isinstance(error, QuestionError):
            lines.append(f"Beyond that, {error}")
        is_general = any("ignore" in keys for keys in self._proposed)
        return "\n".join([*lines, *[_KEYS] * is_general])

    def _settle(self, question: Question) -> bool:
        """Note the question with the choices that work, and assume one answer if there is any."""
        # Ignoring is tried only along with all other answers, as there may be dozens.
        fit = (keys for keys in question.answers if "ignore" in keys or self._works(question, keys))
        answer = next(fit, None)
        choices = {c: keys for c, keys in question.choices.items() if self._works(question, keys)}
        offered = [f"\n    {c}: `{key_words(self._options, keys)}`" for c, keys in choices.items()]
        self._points[str(question)] = str(question) + "".join(offered)
        self._proposed += filter(None, [answer])
        if assumed := answer or next(iter(choices.values()), None):
            self._assumed.append(assumed)
        return assumed is not None

    def _works(self, question: Question, keys: Keys) -> bool:
        error = self._attempt(keys)
        if isinstance(error, QuestionError):
            return str(question) not in map(str, error.questions)
        return error is None

    def _attempt(self, *further: Keys) -> InputError | None:
        options = self._options
        for keys in (*self._assumed, *further):
            options = options.with_keys(keys)
        try:
            self._read(options)
        except InputError as error:
            return error
        return None
