"""Models as files for other tools."""

from sbrsim.export.dispatch import export
from sbrsim.export.plants import PARTS, Export, export_all, export_plant

__all__ = ["PARTS", "Export", "export", "export_all", "export_plant"]
