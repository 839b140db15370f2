"""Settings for Sphinx, which `make docs` runs."""

project = html_title = "conjfun_dolfinx"
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
html_theme = "furo"
html_show_copyright = False
