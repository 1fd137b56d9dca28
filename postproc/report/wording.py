"""Numbers as the report's sentences and tables write them."""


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
