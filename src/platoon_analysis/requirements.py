"""Thresholds on the summary, such as `min_gap>=2`, for users' own CI."""

import difflib
import math
import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from platoon_common.errors import InputError

_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_FORM = re.compile(rf"\s*([\w.*-]+)\s*({'|'.join(_COMPARISONS)})\s*([^\s<>=].*?)\s*")
_WORDS = {"true": True, "false": False}


@dataclass(frozen=True)
class Requirement:
    """`key` is a path into the summary; in a list, `*` is every item and -1 the last."""

    text: str
    key: str
    comparison: str
    limit: float | bool | str

    def check(self, summary: dict[str, Any]) -> dict[str, Any]:
        """Return the outcome. A value that is not known meets no requirement."""
        values = [v for v in self._values(summary, self.key.split(".")) if v is not None]
        for value in values:
            if isinstance(value, dict | list):
                raise self._error(f"'{self.key}' is a group; name one value in it")
            if isinstance(value, str) != isinstance(self.limit, str):
                raise self._error(f"'{self.key}' is {value!r}, which does not compare with that")
        failing = [v for v in values if not _COMPARISONS[self.comparison](v, self.limit)]
        shown = failing or values or [None]
        worst = min if ">" in self.comparison else max
        value = worst(shown) if len(shown) > 1 else shown[0]
        return {"requirement": self.text, "met": bool(values) and not failing, "value": value}

    def _values(self, group: Any, parts: list[str]) -> Iterator[Any]:
        if not parts or group is None:
            yield group
        elif isinstance(group, dict) and parts[0] in group:
            yield from self._values(group[parts[0]], parts[1:])
        elif isinstance(group, dict):
            close = difflib.get_close_matches(parts[0], group, n=1)
            advice = f"did you mean '{close[0]}'?" if close else f"it has {', '.join(group)}"
            raise self._error(f"the summary has no '{parts[0]}'; {advice}")
        elif not isinstance(group, list):
            raise self._error(f"there is no '{parts[0]}' inside a single value")
        elif parts[0] == "*":
            for item in group:
                yield from self._values(item, parts[1:])
        elif re.fullmatch(r"-?\d{1,9}", parts[0]) and -len(group) <= int(parts[0]) < len(group):
            yield from self._values(group[int(parts[0])], parts[1:])
        else:
            raise self._error(
                f"'{parts[0]}' is none of the {len(group)} items; write * or a number"
            )

    def _error(self, problem: str) -> InputError:
        return InputError(f"--require {self.text}: {problem}")


def parse_requirement(text: str) -> Requirement:
    match = _FORM.fullmatch(text)
    if match is None:
        raise InputError(
            f"--require {text}: write a key of the summary, a comparison and a value, in quotes "
            "that keep the shell off it, as in 'min_gap>=2'."
        )
    key, comparison, word = match[1].lower(), match[2], match[3].strip("'\"").lower()
    try:
        limit: float | bool | str = float(word)
    except ValueError:
        limit = _WORDS.get(word, word)
    is_number = isinstance(limit, float) and not math.isnan(limit)
    if not is_number and comparison not in ("=", "==", "!="):
        raise InputError(f"--require {text}: '{word}' is no number; write one, in SI units.")
    return Requirement(text.strip(), key, comparison, limit)
