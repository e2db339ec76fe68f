"""The names of the parts of a study area."""

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from firecover import phrases
from firecover.geography.city import grid, planar_areas
from firecover.geography.incidents import log
from firecover.reading import inputs
from firecover.study.workspace import Workspace, step
from pipeline import grid as cells
from pipeline.geo import Array

NO_DISTRICT = "(no district)"


@step()
def cell_districts(work: Workspace) -> pd.Series | None:
    """Each cell's district, from polygons or else from the nearest incident that names one."""
    area = grid(work)
    if (shapes := planar_areas(work, "districts")) is not None:
        names = np.append(inputs.areas(work, "districts")["name"].to_numpy(), NO_DISTRICT)  # type: ignore[index]
        return pd.Series(names[cells.area_of(area.xy, shapes, area.spacing_m)])
    return commonest_label(work, "district")


def commonest_label(work: Workspace, column: str) -> pd.Series | None:
    """For each cell, the usual value of a column of the log there, or in the nearest cell that has one."""
    if not work.has("incidents") or column not in (table := log(work).frame) or table[column].isna().all():
        return None
    counts = table.groupby(["cell", column], observed=True).size().sort_values(ascending=False, kind="stable")
    usual, xy = counts.index.to_frame(index=False).drop_duplicates("cell"), grid(work).xy
    return pd.Series(usual[column].astype(str).to_numpy()[cKDTree(xy[usual["cell"]]).query(xy)[1]])


def district_at(work: Workspace, xy: Array) -> Array:
    """The district of each planar point, or empty strings when the study has none."""
    names = cell_districts(work)
    return np.full(len(xy), "") if names is None else names.to_numpy()[grid(work).tree.query(xy)[1]]


def whereabouts(work: Workspace, xy: Array) -> str:
    """Some planar points, named for a message."""
    names = pd.Series(district_at(work, xy)).value_counts().index
    if names[0]:
        return f"in {phrases.listed(names, 4)}"
    lon, lat = grid(work).plane.lonlat(np.unique(xy, axis=0))
    return "at " + phrases.listed((f"({y:.4f}, {x:.4f})" for x, y in zip(lon, lat, strict=True)), 3)
