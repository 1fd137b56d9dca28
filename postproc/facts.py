"""The layout of every summary: a column of headings, each with a line of text."""

from collections.abc import Mapping

HEADING_WIDTH = 14


def headed_lines(facts: Mapping[str, str | None]) -> str:
    """A heading with nothing to say is left out."""
    return "\n".join(f"{heading:<{HEADING_WIDTH}}{text}" for heading, text in facts.items() if text)


def removed_text(removed: Mapping[str, int]) -> str:
    """The rows that were left out, by reason."""
    return ", ".join(f"{why.replace('_', ' ')} {rows:,}" for why, rows in removed.items() if rows)
