"""The pipelines: giving each solver its turn, and judging what they bring back."""
