"""A mapping: the plain data that says how a log's files are read, and its form as a TOML file."""

import datetime
import functools
import tomllib
import zoneinfo
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    field_validator,
    model_validator,
)

from pipeline.errors import InputError
from pipeline.mapping.model import FIELDS, fields_of

VERSION = 1
PROPOSAL = "proposal"
LOCAL = "local"  # as a clock's zone: its times are local, whatever offset they are written with
SECONDS_IN = {"milliseconds": 0.001, "seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": 86_400.0}

_HEADER = "# How firecover reads this log. Correct what is wrong, and give it with --mapping for the next export.\n"


def _as_texts(value: Any) -> Any:
    """A value as a list of texts: one value stands for a list of one, and a whole number for its digits."""
    listed = value if isinstance(value, list | tuple) else [value]
    return [str(item) if type(item) is int else item for item in listed]


@functools.cache
def known_zone(name: str) -> str:
    """The name of a time zone. Raises InputError if there is no such zone."""
    if name != LOCAL and name not in zoneinfo.available_timezones():
        raise InputError(f"'{name}' is not a known time zone. Use a name such as Europe/London or America/Chicago.")
    return name


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]
Zone = Annotated[str, AfterValidator(known_zone)]
TimeUnit = Literal["milliseconds", "seconds", "minutes", "hours", "days"]
UnitKind = Literal["squad", "ambulance", "other"]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Join(_Part):
    """Two tables that describe the same incidents.

    Attributes:
        key: The columns that name an incident, in the table with a row for each.
        other_key: The same in the other table, which may have a row for each unit; by default the same names.
    """

    key: Texts
    other_key: Texts = ()

    @model_validator(mode="after")
    def _keys_pair_up(self) -> Self:
        if not self.key or len(self.other_key) not in (0, len(self.key)):
            raise ValueError("key and other_key must name the same number of columns")
        return self


class Statuses(_Part):
    """A table with a row for each change of status. Each of `values` becomes a column of that name.

    Attributes:
        column: Holds the status.
        time: Holds when it changed.
        incident: Holds the incident's number, and `unit` the unit's call sign if the table has one.
    """

    column: str
    values: Texts
    time: str
    incident: str
    unit: str | None = None


class Filter(_Part):
    """Rows to leave out: by the values of one column, or by the date of the call.

    A column without values keeps every row, and so confirms that its rows belong.

    Attributes:
        reason: What the rows that it leaves out are counted as.
        leave_out: Values that leave a row out, whatever their case or punctuation; "" is a blank.
        keep: The only values that keep a row.
        first: The first day to keep, and `last` the last.
    """

    reason: str = "left out by a filter"
    column: str | None = None
    leave_out: Texts = ()
    keep: Texts = ()
    first: datetime.date | None = None
    last: datetime.date | None = None

    @model_validator(mode="after")
    def _is_of_one_sort(self) -> Self:
        has_values, has_period = bool(self.leave_out or self.keep), bool(self.first or self.last)
        if has_period == (self.column is not None) or (has_period and has_values):
            raise ValueError("give either a column with leave_out or keep, or the dates first and last")
        return self


class TableMapping(_Part):
    """How tables with one set of columns are read.

    Attributes:
        source: Where it came from: PROPOSAL, a known format's name, or the user's file.
        fields: Each field of the model to its columns.
        ignore: Columns that are known to be of no use, so that they are neither proposed nor doubted.
        propose_rest: Whether fields that it leaves out are looked for among the other columns.
        time_units: What a plain number counts, for each length of time.
        time_zones: The zone of each clock that is not written in local time, or LOCAL.
        packed: Columns whose cells list several units' times, as "E1=08:35:46, L2=08:36:02". Each unit gets a row,
            and its name is in the new column "unit in cell".
        fill_down: Columns that a report writes only in an incident's first row.
    """

    source: str = PROPOSAL
    fields: dict[str, Texts] = {}
    ignore: Texts = ()
    propose_rest: bool = False
    time_units: dict[str, TimeUnit] = {}
    time_zones: dict[str, Zone] = {}
    date_order: Literal["dmy", "mdy"] | None = None
    crs: str | None = None
    packed: Texts = ()
    fill_down: Texts = ()
    statuses: Statuses | None = None

    @field_validator("fields")
    @classmethod
    def _are_in_the_model(cls, fields: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        for name, columns in fields.items():
            if name not in FIELDS:
                raise ValueError(f"'{name}' is not a field. Use one of: {', '.join(FIELDS)}")
            if len(columns) > FIELDS[name].most_columns:
                raise ValueError(f"{name} takes at most {FIELDS[name].most_columns} of these: {', '.join(columns)}")
        return fields

    @model_validator(mode="after")
    def _options_name_their_fields(self) -> Self:
        for option, allowed in (("time_units", fields_of("length")), ("time_zones", fields_of("clock"))):
            if unknown := getattr(self, option).keys() - allowed:
                raise ValueError(f"{option} has '{unknown.pop()}', but takes only: {', '.join(allowed)}")
        return self


class LogMapping(_Part):
    """How a whole log is read. Tables are joined first; then each takes the layout whose columns it has.

    Attributes:
        time_zone: The department's own, in which times are shown.
        same_time_merges: Whether rows that repeat a call's time and place are one incident, though no number joins
            them. None leaves it to how often they do.
        types: A type of call, a range of codes or a *phrase*, to its class.
        unit_kinds: A type of unit, a call sign or its letters, to its kind.
    """

    version: int = VERSION
    encoding: str | None = None
    time_zone: Zone | None = None
    hemisphere: Literal["NE", "NW", "SE", "SW"] | None = None
    same_time_merges: bool | None = None
    emergency_priorities: Texts = ()
    joins: tuple[Join, ...] = ()
    layouts: tuple[TableMapping, ...] = ()
    filters: tuple[Filter, ...] = ()
    types: dict[str, Literal["fire", "rescue", "ems", "false_alarm", "other"]] = {}
    unit_kinds: dict[str, UnitKind] = {}


def to_toml(mapping: LogMapping) -> str:
    """A mapping as the text of `mapping.toml`."""
    values: dict[str, Any] = {"version": VERSION} | mapping.model_dump(exclude_defaults=True)
    for layout in values.get("layouts", ()):
        layout["fields"] = {name: c[0] if len(c) == 1 else c for name, c in layout.get("fields", {}).items()}
    return _HEADER + tomli_w.dumps(values)


def from_toml(content: bytes, file: str) -> LogMapping:
    """The mapping in a user's file, with that file as the source of each layout.

    Args:
        content: The file's bytes.
        file: Its name, for messages.

    Raises:
        InputError: If it is no mapping, or one of a later version.
    """
    try:
        values = tomllib.loads(content.decode("utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{file} is not a mapping ({error}). Correct it, or write one with `check --out`.") from None
    version = values.get("version", VERSION)
    if isinstance(version, int) and version > VERSION:
        raise InputError(f"{file} is a mapping of version {version}, and this firecover reads {VERSION}. Upgrade it.")
    mapping = parsed(values, file)
    layouts = tuple(layout.model_copy(update={"source": file}) for layout in mapping.layouts)
    return mapping.model_copy(update={"layouts": layouts})


def parsed(values: dict[str, Any], file: str) -> LogMapping:
    """The mapping that plain values spell out. Raises InputError, naming `file` and the first fault."""
    try:
        return LogMapping.model_validate(values)
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(part for part in fault["loc"] if isinstance(part, str))
        cause = fault["msg"].removeprefix("Value error, ").rstrip(".")
        if fault["type"] == "extra_forbidden":
            cause = "a mapping has no such entry"
        raise InputError(f"{file}: {where}: {cause}. Correct it, or write a new one with `check --out`.") from None
