def command() -> None:
    """Show the bundled scenarios, the plants and the controllers."""
    from sbrsim import controllers
    from sbrsim.plants.catalogue import PLANTS
    from sbrsim.scenario import bundled, read_toml

    sections = {
        "Scenarios (sbrsim simulate NAME)": {
            name: read_toml(path).get("name", "") for name, path in bundled().items()
        },
        "Plants (plant.model)": {name: plant.summary for name, plant in PLANTS.items()},
        "Controllers (controller.type)": {
            name: (kind.__doc__ or "").strip().partition("\n")[0].removesuffix(".")
            for name, kind in controllers.available().items()
        },
    }
    width = max(len(name) for entries in sections.values() for name in entries) + 2
    blocks = [
        "\n".join([title, *(f"  {name:<{width}}{text}" for name, text in entries.items())])
        for title, entries in sections.items()
    ]
    print(*blocks, sep="\n\n")
