"""The modules that a model calls on to read people's tables and to draw itself.

They load by name on first use, as pandas' plotting does. So a fit imports none of them, and the
pipeline, which follows imports, refits nothing when they change.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

_MODULES = {
    "frames": "otlib.tables.frames",
    "discovery": "otlib.api.discovery",
    "axes": "otlib.report.axes",
    "views": "otlib.report.views",
}

if TYPE_CHECKING:
    from otlib.api import discovery as discovery
    from otlib.report import axes as axes
    from otlib.report import views as views
    from otlib.tables import frames as frames
else:

    def __getattr__(name: str) -> ModuleType:
        if name not in _MODULES:
            raise AttributeError(name)
        return import_module(_MODULES[name])
