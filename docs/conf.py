"""Sphinx settings. There is no intersphinx, so that the manual builds offline."""

import firstorbit

project = "firstorbit"
release = firstorbit.__version__
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc"]
exclude_patterns = ["_build"]
default_role = "py:obj"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

autodoc_member_order = "bysource"
autodoc_typehints = "none"
numpydoc_show_class_members = False

html_show_copyright = False
html_theme_options = {"page_width": "1100px"}
