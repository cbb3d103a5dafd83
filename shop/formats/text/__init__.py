"""Benchmark text in its many dialects, recognised by content."""

from shopgap.shop.formats.text.reader import LAYOUTS, looks_like_text, read_text, text_members
from shopgap.shop.formats.text.writers import flexible_text, standard_text

__all__ = [
    "LAYOUTS",
    "flexible_text",
    "looks_like_text",
    "read_text",
    "standard_text",
    "text_members",
]
