"""Models as files for other tools."""

from sbrsim.export.plants import PARTS, Export, export_all, export_plant

__all__ = ["PARTS", "Export", "export_all", "export_plant"]
