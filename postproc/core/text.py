"""The layout of summaries and tables, and the way they write numbers."""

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


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def signed(value: float, form: str = "z.1f") -> str:
    """With a true minus sign."""
    return format(value, form).replace("-", "−")


def share(part: float, whole: float) -> str:
    """Never rounded to none or to all."""
    if 0 < part < 0.001 * whole:
        return "under 0.1 %"
    if part in (0, whole):
        return "100 %" if part else "0 %"
    return "over 99.9 %" if 0.999 * whole < part < whole else f"{100 * part / whole:.1f} %"


def listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
