"""The panels, in the order in which they stand on the page."""

from t3ms.app.panels import bars, harmony, sing_along
from t3ms.app.panels.panel import Panel

PANELS: tuple[Panel, ...] = (bars.PANEL, harmony.PANEL, sing_along.PANEL)
