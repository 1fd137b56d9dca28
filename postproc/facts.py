"""The layout of every summary: a column of headings, each with a line of text."""

import textwrap
from collections.abc import Mapping

HEADING_WIDTH = 14
_LINE_WIDTH = 100


def headed_lines(facts: Mapping[str, str | None]) -> str:
    """A heading with nothing to say is left out."""
    return "\n".join(f"{heading:<{HEADING_WIDTH}}{text}" for heading, text in facts.items() if text)


def wrapped_line(heading: str, text: str) -> str:
    first, later = heading.ljust(HEADING_WIDTH), " " * HEADING_WIDTH
    return textwrap.fill(
        text, _LINE_WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )


def skipped_texts(skipped: Mapping[str, str]) -> list[str]:
    """The models that were skipped, with one text for each reason."""
    models: dict[str, list[str]] = {}
    for name, reason in skipped.items():
        models.setdefault(reason.replace(f"{name} needs", "It needs"), []).append(name)
    return [f"{', '.join(names)}: {reason}" for reason, names in models.items()]


def removed_text(removed: Mapping[str, int]) -> str:
    """The rows that were left out, by reason."""
    return ", ".join(f"{why.replace('_', ' ')} {rows:,}" for why, rows in removed.items() if rows)
