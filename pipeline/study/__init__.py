"""Studies: the report, tables and plots over many stored runs. No solver is ever run from here."""

from shopgap.pipeline.study.runs import load_sweep
from shopgap.pipeline.study.writing import write_study

__all__ = ["load_sweep", "write_study"]
