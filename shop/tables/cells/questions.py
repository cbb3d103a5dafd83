"""What a shop's tables leave open, and the keys that would settle it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from shopgap.shop.errors import InputError
from shopgap.shop.tables.cells.headers import with_signs_spelt
from shopgap.shop.tables.cells.keys import FileOptions, Keys
from shopgap.shop.wording import typed


@dataclass(frozen=True, eq=False)
class Question:
    """One open point.

    Attributes
    ----------
    answers
        Keys that are safe to propose, the likeliest first.
    choices
        Keys that are right only if something is so that the user alone knows, by that condition.
    stand_in
        Keys with a made-up value for the one that is asked for, to find the points behind it.
    """

    place: str
    text: str
    answers: Sequence[Keys] = ()
    choices: Mapping[str, Keys] = field(default_factory=dict)
    stand_in: Keys | None = None

    def __str__(self) -> str:
        return f"{self.place}: {self.text}" if self.place else self.text


class QuestionError(InputError):
    """The tables cannot be read until these points are settled."""

    def __init__(self, *questions: Question) -> None:
        super().__init__("\n".join(map(str, questions)))
        self.questions = questions


def ask(
    place: str, text: str, *answers: Keys, choices: Mapping[str, Keys] | None = None
) -> QuestionError:
    return QuestionError(Question(place, text, answers, choices or {}))


def ask_for_key(text: str, place: str = "", **stand_in: object) -> QuestionError:
    """Return the question for a key whose value only the user knows."""
    return QuestionError(Question(place, text, stand_in=stand_in))


def ignoring(*names: str) -> Keys:
    return {"ignore": names}


def mapping(**headers: str) -> Keys:
    return {"columns": headers}


def only(header: str, *values: str) -> Keys:
    return {"where": {header: values}}


def key_words(given: FileOptions, *answers: Keys) -> str:
    """Write the keys that add these answers to the given options, as they are typed in a shell."""
    options = given
    for keys in answers:
        options = options.with_keys(keys)
    words = []
    for key in dict.fromkeys(key for keys in answers for key in keys):
        value, before = getattr(options, key), getattr(given, key)
        if isinstance(value, Mapping):
            changed = (name for name in value if value[name] != before.get(name))
            words += [f"instance.{key}.{_plain(name)}={_plain(value[name])}" for name in changed]
        else:
            words.append(f"instance.{key}={_plain(value)}")
    return " ".join(map(typed, words))


def _plain(value: str | Sequence[str]) -> str:
    """Spell a name, or a list, without the signs that a shell or a key would take for its own."""
    if not isinstance(value, str):
        return f"[{','.join(map(_plain, value))}]"
    return "_".join(re.findall(r"[^\W_]+", with_signs_spelt(value))) or value
