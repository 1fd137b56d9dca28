"""The manual's pages, and the examples on them."""

import re
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted(
    path.relative_to(ROOT).as_posix()
    for pattern in ("*.md", "docs/*.md", "postproc/**/*.md")
    for path in ROOT.glob(pattern)
)

_BLOCK = re.compile(r"^```(\w*)\n((?s:.*?))^```$|(?<=\n\n)((?: {4}.*\n)+)", re.MULTILINE)
_SAVE_AS = re.compile(r"Save this as\s+`([^`]+)`[^`]*\Z")
_SHELLS = ("", "sh", "console")


@dataclass(frozen=True)
class Block:
    language: str
    code: str
    save_as: str | None
    """The file that the paragraph above it says to save it as."""

    @property
    def commands(self):
        if self.language not in _SHELLS:
            return []
        lines = map(str.strip, self.code.replace("\\\n", " ").splitlines())
        return [line.removeprefix("$ ") for line in lines if line and not line.startswith("#")]


def text_of(page):
    return (ROOT / page).read_text("utf-8")


def prose_of(page):
    return _BLOCK.sub("", text_of(page))


def blocks_of(page):
    text, blocks = text_of(page), []
    for found in _BLOCK.finditer(text):
        named = _SAVE_AS.search(text[: found.start()].rstrip().rpartition("\n\n")[2])
        blocks.append(Block(found[1] or "", found[2] or dedent(found[3]), named and named[1]))
    return blocks
