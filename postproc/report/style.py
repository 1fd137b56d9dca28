"""One look for every plot. The colours stay distinct under the common colour blindnesses."""

from bokeh.models import Plot
from bokeh.models.annotations.legends import Legend, ScaleBar
from bokeh.palettes import Viridis256
from bokeh.themes import Theme

from postproc.core import inks

INK, MUTED, SLOW = inks.INK, inks.MUTED, inks.BLUE
RAW = "#aeb8c2"
BAND = "#56b4e9"
FAST = "#4d8fa3"
FLAGGED = "#e69f00"
TRANSMITTER = SELECTED = inks.TRANSMITTER
UNSELECTED = "#d5dbe1"
LEVELS = Viridis256

_FONT = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif"
_NOT_PRINTED = "@media print { :host { display: none !important; } }"


def _text(role: str, colour: str) -> dict[str, str]:
    return {
        f"{role}_text_font": _FONT,
        f"{role}_text_font_size": "12px",
        f"{role}_text_font_style": "normal",
        f"{role}_text_color": colour,
    }


_AXIS_LINES = {"axis_line_color": None, "major_tick_line_color": RAW, "minor_tick_line_color": None}

# A left border wider than any axis keeps the frames of stacked plots in line.
THEME = Theme(
    json={
        "attrs": {
            "Plot": {"outline_line_color": "#ccd4db", "min_border_left": 76},
            "Toolbar": {"logo": None, "stylesheets": [_NOT_PRINTED]},
            "BasicTickFormatter": {"use_scientific": False},
            "Grid": {"grid_line_color": "#edf0f3"},
            "Axis": _AXIS_LINES | _text("axis_label", INK) | _text("major_label", MUTED),
            "ColorBar": _text("title", INK) | _text("major_label", MUTED),
            "ScaleBar": _text("label", INK),
            "Title": {"text_font": _FONT, "text_font_size": "14px", "text_color": INK},
            "Legend": _text("label", INK),
        }
    }
)


def add_legend_above(plot: Plot) -> None:
    """Give `plot` a legend where it hides no data. Call this before adding the glyphs."""
    legend = Legend(
        orientation="horizontal",
        location="left",
        click_policy="hide",
        border_line_color=None,
        spacing=18,
        margin=0,
    )
    plot.add_layout(legend, "above")


def add_scale_bar(plot: Plot) -> None:
    """For a map whose axes are in kilometres."""
    scale_bar = ScaleBar(
        range=plot.x_range,
        unit="km",
        location="bottom_right",
        bar_length=0.15,
        bar_line_color=INK,
        border_line_color=None,
        background_fill_alpha=0.8,
        margin=8,
        padding=6,
    )
    plot.add_layout(scale_bar)
