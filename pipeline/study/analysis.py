"""The base of the extra analyses that an experiment asks for by name; `contents` lists them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from shopgap.pipeline.storage.records import Record
from shopgap.pipeline.study.comparisons import Comparison
from shopgap.pipeline.study.problems import StudiedProblem
from shopgap.pipeline.study.tables import StudySection, StudyTable


@dataclass(frozen=True)
class Analysis:
    """An addition to a study. A subclass overrides the parts that it adds to."""

    records: Sequence[Record]
    problems: Sequence[StudiedProblem]

    #: Whether the page is about this analysis, so that the general comparisons step back.
    is_subject: ClassVar[bool] = False

    @property
    def headline(self) -> str:
        """The sentence that takes the place of the one on the best algorithm, if any."""
        return ""

    def printed(self) -> Sequence[StudyTable]:
        """Return tables to show in the terminal."""
        return ()

    def section(self) -> StudySection | None:
        """Return a section for the top of the page."""
        return None

    def tables(self, comparison: Comparison) -> Iterable[StudyTable]:
        """Return tables for the section of one comparison."""
        return ()

    def files(self) -> dict[str, str]:
        """Return the text of further files for the study's folder, by name."""
        return {}
