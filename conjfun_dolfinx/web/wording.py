"""The library's messages name options of the command. On the page they name its controls."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..drawings.request import is_repair
from ..readers.numerals import NUMBER

_PLACE = re.compile(rf"\(({NUMBER}), ({NUMBER})\)")
_INSTEAD = {
    r"a single loop needs four corners.*": "",
    r"choose one by its name or number with --layer": "tick Only beside one, or type its number",
    r"(choose( other layers)?|leave it out) with --layer": "tick Only beside the layers you want",
    r'as in --layer "([^"]*)"( or --layer "[^"]*")?': r"by ticking Only beside \1",
    r'(as in |: )--material "([^"=]*)=\w+"': r" in the column Material, beside \2",
    r"give --corners or --electrodes": "click corners or electrodes",
    r"--plane \(geographic=False\) takes": "unticking Degrees on the Earth takes",
    r"leave out --geographic": "untick Degrees on the Earth",
    r"the option `despeckle`|--despeckle": "ticking Wipe specks",
    r"--sheet-resistance": "the ohms per square",
    r"--exterior": "tick at The outside",
    r"--gap": "the field Close gaps up to",
    r"--layer": "the column Only",
    r"--(corners|electrodes)": r"\1",
    r"give only one of corners, electrodes and center": "use one way of marking at a time",
}


def remark(text: str) -> dict[str, Any]:
    """A message, with the places that it names."""
    places = np.array(_PLACE.findall(text), float).reshape(-1, 2)
    for pattern, instead in _INSTEAD.items():
        text = re.sub(pattern, instead, text)
    is_change = is_repair(text) and not re.search("snapped|was chosen|^electrode", text)
    finite = places[np.isfinite(places).all(axis=1)]
    return {"text": text, "places": finite.tolist(), "isRepair": is_change}
