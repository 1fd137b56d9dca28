"""The layout of summaries and tables, and the way they write numbers."""

import re
import textwrap
from collections.abc import Container, Iterable, Mapping, Sequence
from pathlib import Path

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


def listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def aligned(rows: Sequence[Sequence[str]], left: Container[int] = (0,)) -> list[str]:
    """The lines of a table. The columns numbered in ``left`` are flush left, the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            text.ljust(width) if at in left else text.rjust(width)
            for at, (text, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def share_text(part: float, whole: float) -> str:
    """Never rounded to none or to all."""
    share = 100 * part / whole if part else 0
    if 0 < share < 0.1:
        return "under 0.1 %"
    return "over 99.9 %" if 99.9 < share < 100 else f"{round(share, 1):g} %"


def said_once(warnings: Mapping[str, Iterable[str]], files: int) -> list[str]:
    """The warnings of each file by name, with those that differ only in figures given once."""
    kinds: dict[str, dict[str, str]] = {}
    for name, own in warnings.items():
        for text in own:
            alike = kinds.setdefault(_kind_of(text.replace(name, "")), {})
            if alike.setdefault(name, text) != text:  # one file's two warnings are both needed
                kinds[f"{name} {text}"] = {name: text}
    said = []
    for texts in kinds.values():
        name, text = next(iter(texts.items()))
        if len(texts) > 1:
            example = "" if len(set(texts.values())) == 1 else f", such as {name}"
            said.append(f"In {len(texts):,} of the {files:,} files{example}: {text}")
        else:
            said.append(f"{name}: {text}" if files > 1 else text)
    return said


def left_out_warnings(reasons: Mapping[Path, str]) -> list[str]:
    """For the files that could not be read, with one warning for each kind of reason."""
    kinds: dict[str, list[str]] = {}
    for path, reason in reasons.items():
        kinds.setdefault(_kind_of(reason.replace(str(path), "")), []).append(reason)
    return [
        f"{len(same):,} files were left out, such as this. {same[0]}"
        if same[1:]
        else f"A file was left out. {same[0]}"
        for same in kinds.values()
    ]


def _kind_of(text: str) -> str:
    """Its opening words. Figures, and the details after a colon, differ from file to file."""
    return re.sub(r"[-−]?\d[\d,.]*", "", text.partition(": ")[0] or text)
