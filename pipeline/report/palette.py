"""The colours of every chart. `templates/page.css` names the same greys."""

INK = "#1c2430"
MUTED = "#5f6b7a"
RULE = "#e2e6eb"
WAIT = "#1f8a70"

#: For solvers and algorithms, in an order that keeps neighbours apart for colour-blind readers.
SERIES = (
    "#2563a8", "#dd7a1f", "#1f8a70", "#a8479b", "#56a9d6",
    "#b5452f", "#8a8f1d", "#6b5fc7", "#8c6a4f", "#5f6b7a",
)  # fmt: skip

#: For the bars of jobs: light enough to carry a dark label.
JOBS = (
    "#8fb8e6", "#f5b971", "#8fd0b4", "#d5a3d6", "#ecd96f", "#f0a09a",
    "#86d0dc", "#b4ace8", "#bcd481", "#d3b394", "#f3b9d0", "#aebccb",
)  # fmt: skip


def series_colour(index: int) -> str:
    return SERIES[index % len(SERIES)]
