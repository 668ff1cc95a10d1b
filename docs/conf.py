"""Sphinx builds the manual's site: run `make docs`."""

from importlib.metadata import version as installed_version

project = "otlib"
copyright = "The otlib developers"
release = installed_version("otlib-causal")

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click"]
html_theme = "furo"
html_static_path = html_css_files = ["site.css"]
html_title = f"otlib {release}"

default_role = "code"
myst_heading_anchors = 3
autodoc_typehints = "none"
smartquotes = False  # it would turn a flag's two hyphens into a dash
# These two keep the underscore that ends a fitted attribute's name.
napoleon_custom_sections = [("Attributes", "params_style")]
strip_signature_backslash = True

# A cell that fails must fail the build. The first one that fits also compiles.
nb_execution_mode = "force"
nb_execution_raise_on_error = True
nb_execution_timeout = 900
