"""The two ICA criteria along a rotation of two sources.

It has no methods and so no metrics: the rule of the same name scores the ICA task's data.
"""

from typing import Any

from workflow.tasks import ica

PARAMETERS = {**ica.PARAMETERS, "angle": {"title": "Angle (degrees)", "type": "number"}}
SIZES = ["n"]
VARIES = ["angle"]


def borrow(parameters: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """The task whose simulator gives the data, and its parameters."""
    return "ica", {name: x for name, x in parameters.items() if name != "angle"} | {"d": 2}
