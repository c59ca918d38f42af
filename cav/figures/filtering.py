"""Figures of the filter itself: equations, exceedance probabilities and split fractions."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from cav.figures import style
from cav.figures.style import METHODS, log_axes, panels
from cav.results import Results

_PROBABILITY = "P(CAV > threshold)"


def equations(results: Results) -> Figure | None:
    table = results["equation_curves"]
    if table.empty:
        return None
    figure, (ax,) = panels(1, height=3.4)
    for i, (name, own) in enumerate(table.groupby("equation")):
        ax.plot(own.rjb, own.median_cav, label=name, markevery=3, **style.series(i))
    ax.axhline(results.settings["threshold"], color="black", ls="--", lw=1, label="threshold")
    ax.set(title=f"Mw {table.magnitude.iloc[0]:g}", xlabel="Rjb (km)", ylabel="Median CAV (g·s)")
    log_axes(ax)
    style.legend(figure, 3 if table.equation.nunique() > 4 else 5)
    return figure


def exceedance_by_range(results: Results) -> Figure | None:
    envelope, table = results["epistemic"], results["exceedance"].query("equation != 'mixture'")
    if envelope.empty:
        return None
    scope, names = envelope.scope.iloc[0], sorted(table.equation.unique())
    envelope, table = envelope[envelope.scope == scope], table[table.scope == scope]
    figure, axes = panels(envelope["range"].nunique(), sharex=True, sharey=True)
    for ax, (name, own) in zip(axes, envelope.groupby("range"), strict=True):
        label = "envelope"
        if len(own) > 1:
            ax.fill_between(
                own.hazard, own.p05, own.p95, color=style.GREY, alpha=0.22, lw=0, label=label
            )
        else:
            ax.vlines(own.hazard, own.p05, own.p95, color=style.GREY, alpha=0.3, lw=14, label=label)
        for equation, rows in table[table["range"] == name].groupby("equation"):
            look = style.series(names.index(equation))
            ax.plot(rows.hazard, rows.probability, lw=0.8, label=equation, **look)
        ax.plot(own.hazard, own["mean"], color="black", lw=2, marker="_", ms=10, label="mean")
        title = name if scope == "pooled" else f"{name}, {scope}"
        ax.set(title=title, xlabel="Annual rate (1/yr)", ylabel=_PROBABILITY, ylim=(0, 1.05))
    for ax in axes:
        log_axes(ax, "x")
    axes[0].invert_xaxis()
    style.legend(figure, 6 if len(names) < 5 else 4)
    return figure


def exceedance_by_frequency(results: Results) -> Figure | None:
    table = results["hazard_curves"].query("statistic == 'mean' and rate > 0")
    table = table[table.rate >= min(table.rate.max(), 1e-8)]
    if table.empty:
        return None
    imts = style.spread_out(table.imt.unique(), 8)
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(imts)))
    figure, axes = panels(table.method.nunique(), height=3.3, sharex=True, sharey=True)
    for ax, (method, rows) in zip(axes, table.groupby("method", sort=False), strict=True):
        for i, imt in enumerate(imts):
            own = rows[rows.imt == imt]
            ax.plot(
                own.rate, own.p_damaging, color=colours[i], ls=":", marker="." * (len(own) == 1)
            )
            look = {
                "color": colours[i],
                "marker": style.series(i)["marker"],
                "markevery": (i % 4, 4),
            }
            ax.plot(own.rate, own.p_damaging.where(~own.extrapolated), label=imt, **look)
        ax.plot([], [], color=style.GREY, ls=":", label="extrapolated")
        ax.set(title=method, xlabel=style.RATE, ylabel=f"Mean {_PROBABILITY}", ylim=(0, 1.05))
    for ax in axes:
        log_axes(ax, "x")
    axes[0].invert_xaxis()
    style.legend(figure, 4 * len(axes))
    return figure


def split_fractions(results: Results) -> Figure | None:
    table = results["psa_bins"]
    if table.empty:
        return None
    figure, (ax,) = panels(1, height=3.2)
    for i, (method, rows) in enumerate(table.groupby("method", sort=False)):
        mean = rows[rows.statistic == "mean"]
        x = np.arange(len(mean)) + 0.12 * i
        if len(others := rows[rows.statistic != "mean"]):
            span = others.groupby("lower").split_fraction.agg(["min", "max"])
            label = f"{method}, {others.statistic.iloc[0]} to {others.statistic.iloc[-1]}"
            ax.vlines(
                x, span["min"], span["max"], METHODS[method]["color"], lw=5, alpha=0.3, label=label
            )
        ax.plot(x, mean.split_fraction, label=method, **METHODS[method])
    style.interval_axis(ax, style.interval_labels(mean.lower, mean.upper), table.imt.iloc[0])
    ax.set(ylabel="Split fraction: share that is damaging", ylim=(0, 1.05))
    style.legend(figure)
    return figure


def tornado(results: Results) -> Figure | None:
    table = results["sensitivity"].dropna(subset="change")
    spectrum, bins = (table[table.quantity == q] for q in ("filtered_amplitude", "split_fraction"))
    cases = {}
    if len(spectrum):
        first = spectrum[spectrum.imt == spectrum.imt.iloc[0]]
        level = first.hazard.iloc[np.abs(np.log(first.hazard / 1e-4)).argmin()]
        title = f"Filtered {first.imt.iloc[0]} at {style.number(level)} a year"
        cases[title] = first[first.hazard == level]
    if len(bins):
        edge = bins.lower.unique()[min(1, bins.lower.nunique() - 1)]
        cases[f"Split fraction of the interval from {edge:g} g"] = bins[bins.lower == edge]
    if not cases:
        return None
    spans = [
        rows.groupby(["method", "assumption"]).change.agg(["min", "max"]) * 100
        for rows in cases.values()
    ]
    order = (spans[0]["max"].clip(lower=0) - spans[0]["min"].clip(upper=0)).sort_values().index
    figure, axes = panels(len(cases), height=0.27 * len(order) + 0.8, sharey=True)
    for ax, title, span in zip(axes, cases, spans, strict=True):
        span = span.reindex(order)
        low, high = span["min"].clip(upper=0), span["max"].clip(lower=0)
        colours = [METHODS[method]["color"] for method, _ in order]
        ax.use_sticky_edges = False
        ax.barh([f"{a} ({m})" for m, a in order], high - low, 0.6, low, color=colours)
        ax.axvline(0, color="black", lw=0.8)
        ax.set(title=title, xlabel="Change (%)")
    return figure
