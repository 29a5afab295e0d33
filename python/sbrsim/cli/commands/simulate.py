from sbrsim.cli.options import OutOption, PlantOption, ScenarioArgument, SetOption


def command(
    scenario: ScenarioArgument = "default",
    out: OutOption = None,
    overrides: SetOption = None,
    plant: PlantOption = None,
) -> None:
    """Run a scenario and write its report.

    The results go to results/NAME unless --out says otherwise.
    """
    from sbrsim.cli.terminal import default_folder, load_scenario, progress_bar, show_result
    from sbrsim.simulation.api import simulate_supervised

    loaded = load_scenario(scenario, overrides, plant)
    folder = out or default_folder(scenario)
    with progress_bar() as progress:
        result = simulate_supervised(loaded, folder, progress)
    show_result(result, folder)
