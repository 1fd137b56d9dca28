"""A short piece of the route with every sample drawn, where single fades can be told apart."""

from postproc.report.page import Section
from postproc.report.plots import distance_range, level_plot
from postproc.report.view import DriveView, source_of

_SAMPLES = 600  # about two pixels each
_LEAST_MAGNIFICATION = 3


def close_up_section(view: DriveView) -> Section | None:
    """The middle of the longest unbroken stretch; None if the whole drive is as easy to read."""
    if len(view.samples) < _LEAST_MAGNIFICATION * _SAMPLES:
        return None
    stretches = view.samples["stretch"]
    longest = view.samples[stretches == stretches.mode().iloc[0]]
    first = max(0, (len(longest) - _SAMPLES) // 2)
    piece = longest.iloc[first : first + _SAMPLES]
    length_m = piece["distance_m"].max() - piece["distance_m"].min()
    if not length_m > 0:
        return None
    source = source_of(piece)
    caption = (
        f"Every sample over {length_m:,.0f} m ({length_m / view.wavelength_m:,.0f} wavelengths) "
        "in the middle of the longest unbroken stretch."
    )
    plot = level_plot(source, distance_range(source), height=320)
    return Section("close-up", "Close-up", plots=(plot,), caption=(caption,))
