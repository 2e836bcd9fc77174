"""Python's values as the settings that the engine reads: `KEY=VALUE`, with the value in TOML."""

import json
import os
from collections.abc import Iterable, Mapping
from numbers import Integral, Real

import numpy as np

from eluate._errors import SettingError
from eluate._types import Settings


def lines(settings: Settings | None) -> list[str]:
    """The settings of one step. Those that are None keep their default."""
    return [f"{key}={_toml(key, value)}" for key, value in _items(settings) if value is not None]


def sop_lines(settings: Settings | None) -> list[str]:
    """Changes to an SOP, as `{"rsd.max": 20}` or `{"rsd": {"max": 20}}`. None restores the step's default."""
    flat: list[tuple[str, object]] = []
    for key, value in _items(settings):
        if "." in key:
            flat.append((key, value))
        elif isinstance(value, Mapping):
            flat.extend((f"{key}.{inner}", each) for inner, each in value.items())
        else:
            raise SettingError(f'the setting {key!r} names no step; write it as in {{"rsd.max": 20}}')
    return [f"{key}={'' if value is None else _toml(key, value)}" for key, value in flat]


def _items(settings: object) -> list[tuple[str, object]]:
    if settings is None:
        return []
    if not isinstance(settings, Mapping):
        raise SettingError(f'the settings cannot be {settings!r}; give a dictionary, as in {{"rsd.max": 20}}')
    return [(str(key), value) for key, value in settings.items()]


def _toml(key: str, value: object) -> str:
    match value:
        case bool() | np.bool_():
            return "true" if value else "false"
        case Integral():
            return str(int(value))
        case Real():
            return repr(float(value))
        case str() | os.PathLike():
            # A JSON string is a TOML string too, but for the character DEL.
            return json.dumps(os.fsdecode(value), ensure_ascii=False).replace("\x7f", "\\u007f")
        case Mapping():
            pairs = (f"{_toml(key, str(name))} = {_toml(key, each)}" for name, each in value.items())
            return f"{{{', '.join(pairs)}}}"
        case set() | frozenset():
            # A set's own order differs from one session to the next.
            return f"[{', '.join(sorted(_toml(key, each) for each in value))}]"
        case Iterable() if not isinstance(value, bytes):
            return f"[{', '.join(_toml(key, each) for each in value)}]"
    raise SettingError(f"{key} cannot be {value!r}; give a number, a text, a path, True or False, or a list")
