"""Plots of the load on the components, of their response, and of their capacity."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from blastrel.pipeline.report.figures.canvas import (
    BLUE,
    GREY,
    SERIES,
    VERDICT_MARKS,
    Mark,
    Series,
    label,
    plain_ticks,
    sheet,
)
from blastrel.pipeline.results.common import Parity
from blastrel.pipeline.results.resistance import ComponentResistance
from blastrel.pipeline.results.response import ComponentResponse
from blastrel.pipeline.results.summary import Summary
from blastrel.pipeline.results.tree import PlottedResults

MOST_PAIRS = 300  # of true and predicted values in one plot; the caption says so
_MOST_LABELS = 6
_LEGEND_COLUMNS = 4
_FARTHEST_LIMIT = 8  # a limit this many times the peak would flatten the history, and is not drawn
# The probabilities between which capacities are marked, and the ticks of that axis.
_LEAST_PROBABILITY = 1e-10
_GREATEST_PROBABILITY = 0.99
_PROBABILITY_TICKS = ("1e-9", "1e-6", "0.001", "0.1", "0.5", "0.99")
_MARKS_A_STANDARD_DEVIATION = 3
# With more pairs than this, the axes leave out the outer 1 % at each end, so that a stray one cannot squash the plot.
_MOST_PAIRS_ALL_IN_VIEW = 100


def panels(results: PlottedResults) -> Figure:
    """One scenario's pressure and deflection histories, its fragility curves, and the check of its surrogate."""
    names = list(results.load.components)
    further_legend_rows = (len(names) - 1) // _LEGEND_COLUMNS
    figure = sheet(5.9, top=0.55 + 0.2 * further_legend_rows)
    pressure, deflection, fragility, parity = figure.subplots(2, 2).flat
    series_of = dict(zip(names, cycle(SERIES)))
    _draw_pressures(pressure, results, series_of)
    figure.legend(loc="upper center", ncols=_LEGEND_COLUMNS)
    _draw_deflections(deflection, results, series_of)
    _draw_fragilities(fragility, results, series_of)
    tables = [response.left_out for response in results.response.components.values() if response.left_out]
    if tables and not deflection.lines:
        _draw_parity(deflection, tables[0], "The table's runs, each left out of the fit", "response (SI)")
    if held_out := _held_out(results):
        _draw_parity(parity, held_out, "Surrogate on fresh samples (failure below 0)", "margin")
    for axes in (deflection, fragility, parity):
        if not axes.lines:
            axes.remove()
    if not any(load.history for load in results.load.components.values()):
        pressure.remove()
    _close_gaps(figure)
    return figure


def _close_gaps(figure: Figure) -> None:
    """Lays the panels that are left two to a row."""
    rows = 2 if len(figure.axes) > 2 else 1
    grid = figure.add_gridspec(rows, 2)
    for place, axes in enumerate(figure.axes):
        axes.set_subplotspec(grid[place])
    if rows == 1:
        figure.set_figheight(3.2)
        figure.subplots_adjust(bottom=0.16, top=0.83)


def _draw_pressures(axes: Axes, results: PlottedResults, series_of: dict[str, Series]) -> None:
    for name, series in series_of.items():
        # The legend names every component, whether or not it has a history.
        axes.plot([], [], label=label(name), color=series.colour, linestyle=series.dashes)
        if history := results.load.components[name].history:
            axes.plot(
                1e3 * history.time, history.pressure / 1e3, color=series.colour, linestyle=series.dashes
            )
    axes.set(title="Pressure on the face", xlabel="Time after arrival (ms)", ylabel="Pressure (kPa)")


def _draw_deflections(axes: Axes, results: PlottedResults, series_of: dict[str, Series]) -> None:
    responses = results.response.components
    highest_peak = max(
        np.max(response.history.deflection) if response.history else 0.0 for response in responses.values()
    )
    for name, series in series_of.items():
        history = responses[name].history
        if history is None:
            continue
        axes.plot(1e3 * history.time, 1e3 * history.deflection, color=series.colour, linestyle=series.dashes)
        limit = responses[name].parameters.limit_deflection
        if limit is not None and limit < _FARTHEST_LIMIT * highest_peak:
            axes.axhline(1e3 * limit, linewidth=0.6, color=series.colour, linestyle=series.dashes)
    axes.set(
        title="Response (thin lines: limits, if near)",
        xlabel="Time after arrival (ms)",
        ylabel="Deflection (mm)",
    )


def _draw_fragilities(axes: Axes, results: PlottedResults, series_of: dict[str, Series]) -> None:
    """On lognormal paper: the upright axis is the standard normal value of the probability."""
    for name, series in series_of.items():
        _draw_fragility(axes, results.resistance.components[name], series)
    is_charge = any(load.parameters.tnt is not None for load in results.load.components.values())
    axes.set(
        title="Fragility (grey: the median load)",
        xlabel="TNT mass (kg)" if is_charge else "Factor on the pressure",
        xscale="log",
    )
    axes.set(ylim=(-6.5, 3), ylabel="P(failure | load)")
    axes.set_yticks(special.ndtri([float(tick) for tick in _PROBABILITY_TICKS]), _PROBABILITY_TICKS)
    if axes.lines:
        plain_ticks(axes.xaxis)


def _draw_fragility(axes: Axes, resistance: ComponentResistance, series: Series) -> None:
    if not (resistance.samples and resistance.charge):  # its control variable was not the load
        return
    capacity = resistance.samples.capacity
    probability = resistance.samples.probability
    is_on_the_axis = (probability > _LEAST_PROBABILITY) & (probability < _GREATEST_PROBABILITY)
    is_shown = np.isfinite(capacity) & (capacity > 0) & is_on_the_axis
    capacity = capacity[is_shown]
    z = special.ndtri(probability[is_shown])
    _, marked = np.unique(np.round(_MARKS_A_STANDARD_DEVIATION * z), return_index=True)
    axes.plot(
        capacity[marked], z[marked], series.marker, color=series.colour, markersize=3, markerfacecolor="none"
    )
    curves = resistance.curves
    if curves and len(z):
        within = (curves.z >= z.min()) & (curves.z <= z.max())
        axes.plot(
            curves.ensemble[within],
            curves.z[within],
            color=series.colour,
            linestyle=series.dashes,
            linewidth=1,
        )
    axes.axvline(resistance.charge.median, color=GREY, linewidth=1)


def _held_out(results: PlottedResults) -> Parity | None:
    """An external component's own check comes first, since it is against the true solver."""
    checks = [emulator.held_out for emulator in results.emulators.values()]
    checks.append(results.surrogate.held_out)
    return next((check for check in checks if check and len(check.true)), None)


def _draw_parity(axes: Axes, pairs: Parity, title: str, quantity: str) -> None:
    in_view = [0.01, 0.99] if len(pairs.true) > _MOST_PAIRS_ALL_IN_VIEW else [0, 1]
    low, high = np.quantile([pairs.true, pairs.predicted], in_view)
    margin = 0.06 * (high - low)
    ends = (low - margin - 1e-9, high + margin + 1e-9)  # they must differ even if all values are equal
    axes.plot(ends, ends, color=GREY, linewidth=1)
    axes.plot(pairs.true[:MOST_PAIRS], pairs.predicted[:MOST_PAIRS], ".", color=BLUE, markersize=4)
    axes.set(title=title, xlabel=f"True {quantity}", ylabel=f"Predicted {quantity}", xlim=ends, ylim=ends)
    axes.locator_params(nbins=5)


def diagrams(summary: Summary, governing: str, component: str, response: ComponentResponse) -> Figure | None:
    """A component's limit in pressure and impulse, and in mass and standoff, with every scenario marked.

    Args:
        summary: The study's results.
        governing: The name of the governing scenario.
        component: The component's name.
        response: Its response in the governing scenario, which holds the curves.
    """
    pulses = response.pressure_impulse
    if pulses is None or not np.isfinite(pulses.pressure).any():
        return None
    figure = sheet(3.4, top=0.3)
    pressure_impulse, mass_standoff = figure.subplots(1, 2)
    pressure_impulse.loglog(pulses.impulse, pulses.pressure / 1e3, color="black")
    pressure_impulse.set(
        title=f"{label(component)}: pressure and impulse",
        xlabel="Impulse (kPa·ms)",
        ylabel="Peak pressure (kPa)",
    )
    charges = response.mass_standoff
    if charges:
        mass_standoff.loglog(charges.standoff, charges.tnt, color="black")
    mass_standoff.set(
        title="Mass and standoff", xlabel="Standoff (m)", ylabel="TNT mass (kg)", xscale="log", yscale="log"
    )
    for name, scenario in summary.scenarios.items():
        load = scenario.components[component].load
        mark = VERDICT_MARKS[scenario.verdict]
        text = label(name) if len(summary.scenarios) <= _MOST_LABELS or name == governing else None
        if load.impulse is not None and load.peak_pressure is not None:
            _draw_scenario(pressure_impulse, (load.impulse, load.peak_pressure / 1e3), mark, text)
        if load.tnt is not None:
            assert load.distance is not None and load.angle_of_incidence is not None
            standoff = load.distance * np.cos(load.angle_of_incidence)
            if standoff > 0:
                _draw_scenario(mass_standoff, (standoff, load.tnt), mark, text)
    if not charges:
        mass_standoff.remove()
    for axes in figure.axes:
        plain_ticks(axes.xaxis)
        plain_ticks(axes.yaxis)
    return figure


def _draw_scenario(axes: Axes, place: tuple[float, float], mark: Mark, text: str | None) -> None:
    axes.plot(*place, mark.marker, color=mark.colour)
    if text is not None:
        axes.annotate(text, place, xytext=(5, 3), textcoords="offset points", fontsize=7.5)
