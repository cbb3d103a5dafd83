"""The five papers' printed results, beside what a sweep has reproduced and proved."""

from shopgap.pipeline.study.papers.audit import Audit

__all__ = ["Audit"]
