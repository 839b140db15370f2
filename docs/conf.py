"""Settings for Sphinx, which `make docs` runs."""

import inspect
import re
from typing import Any

project = html_title = "conjfun_dolfinx"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
html_theme = "furo"
html_show_copyright = False

default_role = "py:obj"
add_module_names = False
autodoc_default_options = {"members": True, "special-members": "__call__"}
autodoc_default_options["inherited-members"] = "BaseException, tuple, object"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"


def _plain(*arguments: Any) -> None:
    """In the docstrings a bar is an absolute value and a star is a product, not markup."""
    _, what, *_, lines = arguments
    if what == "property" and lines:  # Napoleon would take all before a colon for a type
        lines[0] = lines[0].replace(": ", " — ")
    for k, line in enumerate(lines):
        if not line.lstrip().startswith((">>>", "...")):
            lines[k] = re.sub(r"`[^`]*`|([|*])", lambda m: "\\" + m[1] if m[1] else m[0], line)


def _signature(*arguments: Any) -> tuple[str, None] | None:
    """A domain's `__new__` takes any arguments, so show those of its `__init__`."""
    member = arguments[3]
    if not hasattr(member, "_kind"):
        return None
    _, *parameters = inspect.signature(member.__init__).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters])), None


def setup(app: Any) -> None:
    """Sphinx calls this."""
    app.connect("autodoc-process-docstring", _plain, priority=0)
    app.connect("autodoc-process-signature", _signature)
