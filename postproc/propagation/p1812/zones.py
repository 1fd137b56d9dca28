"""How much of each path is sea, coastal land and inland."""

from postproc.core.jit import bare_kernel
from postproc.propagation.p1812.inputs import INLAND, SEA, PathRecords, Profiles, Zones


@bare_kernel
def measure_zones(profiles: Profiles, zones: Zones, paths: PathRecords) -> None:
    """Each point stands for the ground out to halfway to its neighbours."""
    for row in range(len(paths)):
        path, first = paths[row], profiles.starts[row]
        along = zones[first : profiles.starts[row + 1]]
        marks = profiles.marks[0 if profiles.shared_marks else first :]
        last = len(along) - 1
        mark_km = path["distance_km"] / marks[last]
        sea_km = land_km = inland_km = longest_land_km = longest_inland_km = start_km = 0.0
        for i in range(last + 1):
            if i < last and along[i + 1] == along[i]:
                continue
            end_km = mark_km * ((marks[i] + marks[i + 1]) / 2 if i < last else marks[i])
            run_km, start_km = end_km - start_km, end_km
            if along[i] == SEA:
                if sea_km == 0:
                    path["base_coast_km"] = land_km
                sea_km, land_km = sea_km + run_km, 0.0
            else:
                land_km += run_km
            inland_km = run_km if along[i] == INLAND else 0.0
            longest_land_km = land_km if land_km > longest_land_km else longest_land_km
            longest_inland_km = inland_km if inland_km > longest_inland_km else longest_inland_km
        if sea_km > 0:
            path["mobile_coast_km"] = land_km
        path["sea_share"] = sea_km / path["distance_km"]
        path["land_km"], path["inland_km"] = longest_land_km, longest_inland_km
        path["ends_at_sea"] = 1.0 if along[last] == SEA else 0.0
