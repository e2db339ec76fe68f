"""A widget for any setting, built from its definition."""

import json
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, Literal, get_args, get_origin

import streamlit as st
from pydantic import TypeAdapter

from firecover.settings import Section, field_of
from firecover.ui.controls import names, nested
from firecover.ui.display import messages
from firecover.ui.display.messages import fold
from firecover.ui.display.text import plain
from firecover.ui.hosting import environment
from firecover.ui.session import session

_ABREAST = 3
# A number that cannot exceed this is a share or a factor, and moves in small steps.
_SMALL_NUMBER, _SMALL_STEP = 10, 0.05
# The sidebar has these. A fold leaves them out, since a page can hold only one widget of each name.
_IN_SIDEBAR = ("risk.rescue_share",)


def bound(
    path: str, value: Any, *shape: Hashable, place: str = "", parse: Callable[[Any], Any] = lambda shown: shown
) -> dict[str, Any]:
    """Widget arguments that tie it to a setting. The study is the one truth, so settings carry across pages.

    Args:
        path: The setting's dotted path.
        value: What the widget is to show.
        shape: The widget's limits or options, where they vary.
        place: Tells apart two widgets of one setting on a page.
        parse: Makes the setting's value from the widget's.
    """
    key, field = _key(path, place), field_of(path)
    session().mirror.show(key, value, *shape)
    return {
        "label": field.title,
        "help": _help(path),
        "key": key,
        "on_change": lambda: session().change({path: parse(st.session_state[key])}, key),
        # A browser that has missed a run shows the widget's default, and sends it back as the user's choice.
        "default" if isinstance(value, list) else "value": value,
    }


def bound_choice(path: str, value: Any, options: Sequence[Any], *shape: Hashable, place: str = "") -> dict[str, Any]:
    """As `bound`, for a select box with these options."""
    arguments = bound(path, value, *shape, *options, place=place)
    del arguments["value"]
    return arguments | {"options": list(options), "index": options.index(value) if value in options else None}


def _key(path: str, place: str) -> str:
    return f"setting:{path}{place}"


def _help(path: str) -> str:
    """The description, and for choices what a study file calls them, which is often the method's name."""
    field = field_of(path)
    kind = nested.bare(field.annotation)
    if get_origin(kind) is not Literal:
        return str(field.description)
    choices = "; ".join(f"{names.choice(path, option)}: `{option}`" for option in get_args(kind))
    return f"{field.description}\n\nIn a study file, {choices}."


def setting(path: str, place: str = "") -> None:
    """The widget for one setting, and under it the reason if its latest value was refused."""
    annotation, value = field_of(path).annotation, session().study.get(path)
    kind, optional = nested.bare(annotation), nested.is_optional(annotation)
    if nested.is_nested(kind):
        _many_values(path, kind, place)
    elif kind is bool and not optional:
        st.toggle(**bound(path, value, place=place))
    elif kind is bool or get_origin(kind) is Literal:
        _choice(path, (True, False) if kind is bool else get_args(kind), optional, place)
    elif nested.is_pair(kind):
        shown = "" if value is None else ", ".join(f"{part:g}" for part in value)
        st.text_input(**bound(path, shown, place=place, parse=lambda text: text.replace(",", " ").split() or None))
    elif get_origin(kind) is tuple:
        _list(path, nested.bare(get_args(kind)[0]), place)
    elif kind is str:
        st.text_input(**bound(path, value or "", place=place, parse=lambda text: text.strip() or None))
    else:
        _number(path, kind, optional, place)
    messages.refusal(_key(path, place))


def _choice(path: str, options: tuple[Any, ...], optional: bool, place: str) -> None:
    st.selectbox(
        format_func=lambda option: names.choice(path, option),
        placeholder=names.choice(path, None),
        **bound_choice(path, session().study.get(path), [None, *options] if optional else options, place=place),
    )


def _list(path: str, item: Any, place: str) -> None:
    values = session().study.get(path)
    if get_origin(item) is Literal:
        arguments = bound(path, list(values), place=place)
        st.multiselect(options=get_args(item), format_func=lambda option: names.choice(path, option), **arguments)
        return

    def parse(text: str) -> list[str]:
        return [part.strip() for part in text.split(",") if part.strip()]

    st.text_input(placeholder="With commas between them", **bound(path, ", ".join(values), place=place, parse=parse))


def _number(path: str, kind: type, optional: bool, place: str) -> None:
    value, limits = session().study.get(path), {}
    for rule in field_of(path).metadata:
        for side, argument in (("ge", "min_value"), ("le", "max_value")):
            if hasattr(rule, side):
                limits[argument] = kind(getattr(rule, side))
    if path == "time_limit":
        limits["max_value"] = environment.solver_cap_s()
    arguments = bound(path, None if value is None else kind(value), place=place) | limits
    if optional:
        arguments |= {"value": None, "placeholder": "Automatic"}
    if kind is int:
        st.number_input(step=1, **arguments)
    else:
        is_small = "max_value" in limits and limits["max_value"] <= _SMALL_NUMBER
        st.number_input(step=_SMALL_STEP if is_small else 1.0, format="%.10g", **arguments)


def _many_values(path: str, kind: Any, place: str) -> None:
    """Draw the form for a nested setting: a table that can grow, or JSON if it is nested too deeply for one."""
    field, current = field_of(path), session()
    value, columns = current.study.get(path), nested.columns_of(kind)
    key = f"values:{path}{place}:{current.revision}"
    with st.form(f"form:{path}{place}", border=False):
        st.markdown(f"**{plain(field.title)}**", help=field.description)
        if columns is None:
            written = TypeAdapter(kind).dump_json(value, indent=2, exclude_defaults=True).decode()
            text = st.text_area("As JSON", written, key=key)
        else:
            config = {name: _column(each, nested.heading_of(kind, name)) for name, each in columns.items()}
            table = nested.to_table(value, columns)
            edited = st.data_editor(table, num_rows="dynamic", column_config=config, hide_index=True, key=key)
        if not st.form_submit_button("Apply", key=f"apply:{path}{place}"):
            return
        try:
            apply({path: json.loads(text) if columns is None else nested.from_table(edited, columns)})
        except json.JSONDecodeError as error:
            messages.error(f"This is not valid JSON ({error}). Correct it, and apply it again.")


def _column(kind: Any, heading: str) -> Any:
    if get_origin(kind) is Literal:
        return st.column_config.SelectboxColumn(heading, options=get_args(kind))
    if kind is bool:
        return st.column_config.CheckboxColumn(heading)
    if kind in (int, float):
        return st.column_config.NumberColumn(heading, step=1 if kind is int else None)
    return st.column_config.TextColumn(heading)


def accepted(changes: Mapping[str, Any]) -> bool:
    """Take what a form holds into the study and return True; or show why it cannot be used, and return False."""
    if not session().change(changes, "form"):
        messages.refusal("form")
        return False
    session().revision += 1
    return True


def apply(changes: Mapping[str, Any]) -> None:
    """Draw the page anew with what a form holds, if that is accepted."""
    if accepted(changes):
        st.rerun()


def paths_under(*paths: str) -> list[str]:
    """The paths of these settings, with a section's name standing for all of its own; less those in the sidebar."""
    every = []
    for path in paths:
        value = session().study.get(path)
        every += [f"{path}.{name}" for name in type(value).model_fields] if isinstance(value, Section) else [path]
    return [path for path in every if path not in _IN_SIDEBAR]


def group(*paths: str) -> None:
    """Draw these settings: single values a few abreast, and then the tables."""
    every = paths_under(*paths)
    tables = [path for path in every if nested.is_nested(nested.bare(field_of(path).annotation))]
    singles = [path for path in every if path not in tables]
    for start in range(0, len(singles), _ABREAST):
        places = st.columns(_ABREAST, vertical_alignment="bottom")
        for place, path in zip(places, singles[start : start + _ABREAST], strict=False):
            with place:
                setting(path)
    for path in tables:
        setting(path)


def expert(title: str, *paths: str) -> None:
    """Settings, folded away."""
    fold(title, "tune", lambda: group(*paths))


def examined_plan() -> None:
    """The choice of the plan that an analysis sets beside today."""
    study = session().study
    if study.sites:
        st.caption("Today is set beside your own file of sites.")
        return
    names = {"optimum": "The recommended plan", "today": "Nothing: today alone"}
    names |= {scenario.name: scenario.name for scenario in study.scenarios}
    arguments = bound_choice("scenario", study.scenario if study.scenario in names else None, list(names))
    arguments |= {"label": "Set today beside", "help": None}
    st.selectbox(format_func=names.__getitem__, width=320, **arguments)
