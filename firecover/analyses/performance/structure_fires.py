"""Which of a log's fires are in buildings, and so need the standard's full force."""

import re

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.geography import incidents
from firecover.study.workspace import Workspace
from pipeline import words
from pipeline.errors import InputError
from pipeline.geo import Array

# NFIRS: a building, another structure, or a mobile home used as one. Codes 113 to 118 are confined fires.
_NFIRS_STRUCTURES = {"110", "111", "112", "120", "121", "122", "123"}
_NFIRS_FIRE = re.compile(r"\s*(1\d\d)(?!\d)")
# Model-labelled.
_BUILDING = words.phrase_pattern(
    "struc*|building|bldg|house|dwelling|home|residen*|apartment|apt|commercial|high rise|highrise|kitchen|barn|"
    "garage|basement|attic|working fire|gebaude*|wohnung*|wohnhaus*|zimmerbrand|batiment|habitation|vivienda|edificio"
)
_NOT_THE_BUILDING = words.phrase_pattern(
    "confined|chimney|flue|cooking|non struc*|nonstruc*|outside|outdoor|vehicle|motor home|rubbish|trash|refuse"
)


def is_structure_fire_type(text: str) -> bool:
    """Whether a type of fire is one of a building: by its NFIRS code if it starts with one, or else by its words."""
    if code := _NFIRS_FIRE.match(text):
        return code[1] in _NFIRS_STRUCTURES
    plain = words.plain(text)
    return bool(_BUILDING.search(plain)) and not _NOT_THE_BUILDING.search(plain)


def structure_fires(work: Workspace) -> tuple[Array, tuple[str, ...]]:
    """A mask of the structure fires in `incidents.calls`, and their types; no types if the log's do not tell them.

    Raises:
        InputError: If the study names a type that the log does not have.
    """
    log = incidents.calls(work).frame
    types = log["type"] if "type" in log else pd.Series(None, log.index, dtype=object)
    of_fires = [str(text) for text in types[log["kind"] == "fire"].dropna().unique()]
    named = work.study.performance.structure_fires
    if unknown := sorted(set(named) - set(of_fires)):
        raise InputError(
            f"performance.structure_fires names '{unknown[0]}', which is no type of fire in the log. Its fires "
            f"are: {phrases.listed(of_fires, 12) or 'none'}."
        )
    chosen = tuple(named) or tuple(filter(is_structure_fire_type, of_fires))
    return np.asarray(types.isin(chosen) & (log["kind"] == "fire")), chosen
