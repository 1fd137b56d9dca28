"""The account of one link's path."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from gpspectrum.config.environment import AREAS
from postproc.core.result import Result
from postproc.core.rows import Labels, Rows, to_frame
from postproc.core.text import aligned, headed_lines, skipped_texts, wrapped_line
from postproc.coverage.clearance import CLEAR_SHARE, Clearance, Section

if TYPE_CHECKING:
    import pandas as pd

_TALLEST_MAST_M = 1000


@dataclass(frozen=True, slots=True, kw_only=True)
class ModelLoss:
    model: str
    loss_db: float
    """Between isotropic antennas."""
    level_dbm: float | None
    """What the analyzer would read. None if the transmitter's power is not known."""
    outside_range: bool
    relative: bool
    """True if it was calibrated without the transmitter's power. Its level still holds."""


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class PathProfile(Result):
    """The result of ``path_profile``. The fields are the keys of ``postproc profile --json``."""

    transmitter: str
    start: tuple[float, float]
    """With ``end``, a latitude and a longitude."""
    end: tuple[float, float]
    frequency_mhz: float
    distance_km: float
    bearing_deg: float
    base_height_m: float
    base_ground_m: float
    mobile_height_m: float
    mobile_ground_m: float
    k_factor: float
    has_terrain: bool
    over_ground: Clearance
    over_clutter: Clearance | None
    """None if there is no clutter on the path."""
    losses: tuple[ModelLoss, ...]
    skipped: dict[str, str]
    """Why each other model could not run."""
    output: str | None = None
    warnings: tuple[str, ...]
    _section: Section

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each point of the profile, as in the CSV."""
        return to_frame([section_rows(self)])

    def clearance_facts(self) -> list[tuple[str, str]]:
        """Lines on the ground and on any clutter. A line with no heading continues the last."""
        lines = []
        for heading, each in (
            ("Over ground", self.over_ground),
            ("Over clutter", self.over_clutter),
        ):
            if each:
                verdict, *remedies = _clearance_texts(each)
                lines += [(heading, verdict), *(("", remedy) for remedy in remedies)]
        return lines

    def loss_rows(self) -> list[tuple[str, str, str, str]]:
        rows = [("Model", "Loss, dB", "Level, dBm", "")]
        for each in self.losses:
            level = "unknown" if each.level_dbm is None else f"{each.level_dbm:.1f}"
            notes = {
                "outside its range": each.outside_range,
                "loss is only relative": each.relative,
            }
            note = "; ".join(words for words, applies in notes.items() if applies)
            rows.append((each.model, f"{each.loss_db:.1f}", level, note))
        return rows

    def _facts(self) -> dict[str, str]:
        return {
            "Path": f"{self.distance_km:.2f} km from {self.transmitter}, on a bearing of "
            f"{self.bearing_deg:.1f}°, at {self.frequency_mhz:g} MHz",
            "Antennas": f"mast {self.base_height_m:g} m on ground at {self.base_ground_m:.0f} m, "
            f"mobile {round(self.mobile_height_m, 1):g} m on ground at "
            f"{self.mobile_ground_m:.0f} m",
        }

    def __str__(self) -> str:
        facts = [headed_lines(self.facts()), *(wrapped_line(*e) for e in self.clearance_facts())]
        last = [wrapped_line("Skipped", text) for text in skipped_texts(self.skipped)]
        last += [headed_lines({"Output": self.output})] if self.output else []
        blocks = (facts, aligned(self.loss_rows(), left=(0, 3)), last)
        return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def section_rows(profile: PathProfile) -> Rows:
    """Heights are above sea level, so here the ray dips by the bulge."""
    from pyproj import Geod

    cut, (lat, lon), (end_lat, end_lon) = profile._section, profile.start, profile.end
    line = Geod(ellps="WGS84").npts(lon, lat, end_lon, end_lat, len(cut.ray_m), False, 0, 0)
    lons, lats = np.transpose(line)
    heights = {
        "ground_m": cut.ground_m,
        "clutter_m": cut.clutter_m,
        "bulge_m": cut.bulge_m,
        "ray_m": cut.ray_m - cut.bulge_m,
        "fresnel_radius_m": cut.fresnel_radius_m,
        "clearance_m": cut.ray_m - cut.tops_m,
    }
    return {
        "distance_km": cut.distance_km.round(6),
        "lat": lats,
        "lon": lons,
        "area": Labels(cut.areas, [*AREAS, ""]),
        **{name: values.round(3) for name, values in heights.items()},
    }


def _clearance_texts(clearance: Clearance) -> list[str]:
    where, share = f"{clearance.distance_km:.2f} km", f"{100 * CLEAR_SHARE:g} %"
    sight = _either(clearance.mast_for_sight_m, clearance.mobile_for_sight_m)
    fresnel = _either(clearance.mast_for_fresnel_m, clearance.mobile_for_fresnel_m)
    remedy = f"To clear {share} of the Fresnel zone: {fresnel}."
    if clearance.clearance_m < 0:
        blocked = f"No line of sight. At {where} the ray is {-clearance.clearance_m:.1f} m too low."
        return [blocked, f"For line of sight: {sight}.", remedy]
    passes = (
        f"Line of sight. At {where} the ray clears by {clearance.clearance_m:.1f} m, "
        f"{math.floor(clearance.fresnel_percent)} % of the Fresnel radius."
    )
    return [passes] if clearance.fresnel_percent >= 100 * CLEAR_SHARE else [passes, remedy]


def _either(mast_m: float, mobile_m: float) -> str:
    """Rounded up, so that the height which is printed does clear."""
    mast, mobile = (
        f"{math.ceil(10 * each) / 10:g} m" if each <= _TALLEST_MAST_M else "over 1 km"
        for each in (mast_m, mobile_m)
    )
    return f"a mast of {mast}, or a mobile antenna at {mobile}"
