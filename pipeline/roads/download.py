"""Roads, places and fire stations from OpenStreetMap. This is firecover's only network code.

osmnx keeps its settings in globals and retries without end, so it runs in a process of its own. All that
is sent is a bounding box, rounded outwards to about a kilometre.
"""

import hashlib
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import platformdirs

from pipeline.errors import InputError
from pipeline.files.osm import PLACE_TAGS

ENDPOINT = "https://overpass-api.de/api"
USER_AGENT = "firecover (fire station planning; via osmnx)"
ATTEMPTS = 3
MAX_KM2 = 5000
_CACHED_FILES = 20
# Unlike osmnx's "drive", this keeps service roads and those open to emergency vehicles only.
_ROADS = (
    '["highway"]["area"!~"yes"]["service"!~"parking_aisle|drive-through"]'
    '["highway"!~"footway|cycleway|steps|bridleway|corridor|platform|proposed|construction|abandoned|raceway"]'
)


class DownloadError(InputError):
    """The download failed; a study can go on without it."""


def download(bounds: tuple[float, float, float, float], *, wait_s: float = 10, timeout_s: float = 600) -> Path:
    """A cached file of everything within (west, south, east, north), in the form that Overpass sends.

    The endpoint and the cache belong to whoever runs firecover, not to a study, so they come from the
    environment: FIRECOVER_OVERPASS_URL and FIRECOVER_CACHE.
    """
    box = [math.floor(b * 100) / 100 for b in bounds[:2]] + [math.ceil(b * 100) / 100 for b in bounds[2:]]
    km2 = (box[2] - box[0]) * (box[3] - box[1]) * 111.2**2 * math.cos(math.radians(box[1]))
    if km2 > MAX_KM2:
        raise DownloadError(
            f"The area ({km2:,.0f} km²) is over the download limit of {MAX_KM2:,} km². Give an .osm.pbf extract."
        )
    endpoint = os.environ.get("FIRECOVER_OVERPASS_URL", ENDPOINT).removesuffix("/interpreter")
    cache = Path(os.environ.get("FIRECOVER_CACHE") or platformdirs.user_cache_dir("firecover"))
    target = cache / f"osm-{hashlib.sha256(repr((endpoint, box)).encode()).hexdigest()[:16]}.json"
    if target.is_file():
        return target
    cache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=cache) as folder:
        request = {"box": box, "endpoint": endpoint, "out": str(Path(folder) / "osm.json"), "wait_s": wait_s}
        command = [sys.executable, "-m", __name__, json.dumps(request)]
        try:
            done = subprocess.run(
                command, cwd=Path(__file__).parents[2], capture_output=True, text=True, timeout=timeout_s, check=False
            )
            failure = (done.stderr.strip().splitlines() or ["it stopped"])[-1] if done.returncode else None
        except subprocess.TimeoutExpired:
            failure = f"no answer in {timeout_s:g} s"
        if failure:
            raise DownloadError(f"The OpenStreetMap download failed: {failure}. Try again later, or give a road file.")
        (Path(folder) / "osm.json").replace(target)
    for old in sorted(cache.glob("osm-*.json"), key=lambda path: path.stat().st_mtime)[:-_CACHED_FILES]:
        old.unlink(missing_ok=True)
    return target


def _fetch(box: list[float], endpoint: str, out: str, wait_s: float) -> str | None:
    """Write the file, or return what went wrong."""
    import osmnx
    import requests

    elements: dict[tuple[str, int], Any] = {}

    def keep(response: requests.Response, **_: Any) -> None:
        # Raising here, before osmnx sees the reply, is what bounds its retries.
        response.raise_for_status()
        reply = response.json()
        if "error" in reply.get("remark", ""):  # Overpass reports a timeout with status 200 and partial data
            raise requests.HTTPError(reply["remark"], response=response)
        elements.update({(e["type"], e["id"]): e for e in reply["elements"]})

    settings = osmnx.settings
    settings.overpass_url, settings.http_user_agent, settings.http_referer = endpoint, USER_AGENT, USER_AGENT
    settings.use_cache = settings.overpass_rate_limit = False
    settings.doh_url_template = None
    settings.requests_kwargs = {"hooks": {"response": keep}}
    bbox = (box[0], box[1], box[2], box[3])
    tags: Any = dict.fromkeys(PLACE_TAGS, True) | {"building": ["apartments", "residential", "industrial", "warehouse"]}
    queries = (
        lambda: osmnx.graph_from_bbox(bbox, custom_filter=_ROADS, simplify=False, retain_all=True),
        lambda: osmnx.features_from_bbox(bbox, tags),
    )
    for query in queries:
        for attempt in range(1, ATTEMPTS + 1):
            try:
                query()
            except requests.HTTPError as error:
                status = error.response.status_code if error.response is not None else 0
                if status not in (200, 429, 502, 503, 504) or attempt == ATTEMPTS:
                    return f"the server answered {error if status == 200 else status} (attempt {attempt})"
                time.sleep(wait_s * attempt)
                continue
            except requests.JSONDecodeError:
                return "the server's answer was not map data"
            except requests.RequestException:
                return "the server could not be reached; this machine may be offline"
            except ValueError:  # osmnx's word for an empty answer
                if not elements:
                    return "OpenStreetMap has no roads there"
            break
    Path(out).write_text(json.dumps({"elements": list(elements.values())}), encoding="utf-8")
    return None


if __name__ == "__main__":
    sys.exit(_fetch(**json.loads(sys.argv[1])))
