"""The report's plots, each as an SVG file. Colour is never their only signal."""

from matplotlib.figure import Figure

from blastrel.pipeline.report import findings
from blastrel.pipeline.report.figures import failure_tree, indices, loading, site, structure
from blastrel.pipeline.report.figures.canvas import as_svg, style
from blastrel.pipeline.report.figures.load_path import load_path
from blastrel.pipeline.results.summary import ScenarioSummary, Summary, SystemSummary
from blastrel.pipeline.results.tree import ChartResults, StudyResults
from blastrel.pipeline.study.schema import Study

# The report says so where these leave any out.
_MOST_SCENARIOS = 10
_MOST_CHARTS = 4


def draw(study: Study, summary: Summary, results: StudyResults) -> dict[str, bytes]:
    """The SVG files, by their names without the suffix. A plot that does not apply is absent."""
    ranked = findings.ranked_scenarios(summary)
    governing = summary.scenarios[ranked[0]] if ranked else None
    with style():
        plots = {"yearly": indices.yearly(summary, ranked), "bounds": indices.bounds(summary, ranked)}
        if governing:
            component = findings.weakest_component(governing)
            response = results.scenarios[ranked[0]].response.components[component]
            if site.needs_a_plan(study):
                plots["site"] = site.plan(study, summary, ranked)
                plots["roads"] = site.roads(summary, ranked)
            else:
                plots["layout"] = structure.plan(study, summary)
            plots["diagrams"] = loading.diagrams(summary, ranked[0], component, response)
        for number, placing in _worst_placings(results, ranked).items():
            plots[f"chart-{number}"] = indices.chart(study, summary, placing)
        if summary.system:
            plots |= _of_the_structure(study, summary.system, governing)
        files = {name: as_svg(plot) for name, plot in plots.items() if plot}
        return files | _of_the_scenarios(results, ranked)


def _worst_placings(results: StudyResults, ranked: list[str]) -> dict[int, ChartResults]:
    """The charts that stand for the worst scenarios, by their numbers from 1, in the study's order."""
    rank_of = {name: rank for rank, name in enumerate(ranked)}
    placings = {int(position) + 1: placing for position, placing in results.charts.items()}

    def worst_rank(number: int) -> int:
        return min(rank_of[name] for name in placings[number].scenarios)

    worst = sorted(placings, key=worst_rank)[:_MOST_CHARTS]
    return {number: placings[number] for number in sorted(worst)}


def _of_the_structure(
    study: Study, system: SystemSummary, governing: ScenarioSummary | None
) -> dict[str, Figure | None]:
    plots: dict[str, Figure | None] = {
        "structure": structure.elevation(study, system, governing),
        "mechanisms": structure.mechanisms(study, findings.mechanisms(system), lost=[]),
    }
    state = findings.governing_state(governing) if governing else None
    if state:
        plots["collapse"] = structure.mechanisms(study, findings.mechanisms(state), lost=state.members)
    plots["path"] = load_path(study, lost=[])
    if state and state.members:
        plots["damaged-path"] = load_path(study, lost=state.members)
    plots["tree"] = failure_tree.tree(system.tree)
    plots["levels"] = indices.levels(system)
    return plots


def _of_the_scenarios(results: StudyResults, ranked: list[str]) -> dict[str, bytes]:
    """Each scenario's plots come from a job of its own. In a study of very many, only the worst are drawn, here."""
    files = {}
    for number, (name, scenario) in enumerate(results.scenarios.items(), 1):
        if scenario.plots:
            files[f"scenario-{number}"] = scenario.plots.svg
        elif name in ranked[:_MOST_SCENARIOS]:
            files[f"scenario-{number}"] = as_svg(loading.panels(scenario))
    return files
