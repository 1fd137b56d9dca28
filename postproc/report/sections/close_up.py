"""A short piece of the route with every sample drawn, where single fades can be told apart."""

from postproc.report.page import Section
from postproc.report.plots import distance_range, level_plot
from postproc.report.sketch import CLOSE_UP_SAMPLES
from postproc.report.view import View, curves_of
from postproc.settings import SPEED_OF_LIGHT_MPS

_LEAST_MAGNIFICATION = 3


def close_up_section(view: View) -> Section | None:
    """From the longest drive; None if the whole route is as easy to read."""
    drive = view.longest
    piece = drive.sketch.close_up
    length_m = piece["distance_m"].max() - piece["distance_m"].min()
    if view.count < _LEAST_MAGNIFICATION * CLOSE_UP_SAMPLES or not length_m > 0:
        return None
    start_m = view.starts_m[view.drives.index(drive)]
    source = curves_of(piece.assign(distance_m=piece["distance_m"] + start_m))
    wavelengths = length_m * drive.frequency_mhz * 1e6 / SPEED_OF_LIGHT_MPS
    caption = (
        f"Every sample over {length_m:,.0f} m ({wavelengths:,.0f} wavelengths) of a long unbroken "
        f"stretch{f' of {drive.name}' if view.drives[1:] else ''}."
    )
    plot = level_plot(source, distance_range(source), height=320)
    return Section("close-up", "Close-up", plots=(plot,), caption=(caption,))
