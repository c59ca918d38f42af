"""The assumptions in force, each marked by where it comes from."""

from collections.abc import Iterator
from typing import Any

from cav.errors import listing
from cav.models.registry import EQUATIONS
from cav.settings import Settings, SpectraSettings

PAPER, OURS, SECOND_HAND, STUDY = "paper", "ours", "second-hand", "this study"

Row = tuple[str, str]  # the assumption, and its mark


def _numbers(values: Any) -> str:
    return listing((f"{value:g}" for value in values), 12)


def assumptions(stored: dict[str, Any], methods: set[str]) -> Iterator[Row]:
    """A value that differs from the default is the study's own, whatever the default's source."""
    defaults = Settings().model_dump(mode="json", by_alias=True)

    def mark(source: str, *keys: str) -> str:
        for key in keys:
            own, default = stored, defaults
            for name in key.split("."):
                own, default = own[name], default[name]
            if own != default:
                return STUDY
        return source

    yield (
        f"Shaking is damaging above a CAV of {stored['threshold']:g} g·s.",
        mark(PAPER, "threshold"),
    )
    if stored["vs30"]:
        yield f"The site's Vs30 is {stored['vs30']:g} m/s.", STUDY
    if stored["max_magnitude"]:
        yield f"Nothing is filtered from magnitude {stored['max_magnitude']:g} up.", STUDY
    if distance := stored["input"]["distance"]:
        yield f"The distances in the hazard files are {distance}.", STUDY
    yield "Rrup becomes Rjb through the depth to the top of the rupture.", mark(OURS, "depth")
    if "kluegel" in methods:
        yield from _kluegel(stored["kluegel"], stored["depth"], mark)
    if "epri" in methods:
        yield from _epri(stored["epri"], stored["ground_motion_model"], mark)
    yield "Beyond the outermost levels kluegel holds its P, and epri the deaggregation.", OURS
    yield "Filtered curves are clamped so that neither they nor what is removed can rise.", OURS
    spectra = stored["spectra"]
    reference = f"{spectra['reference']} hazard at {SpectraSettings(**spectra).level:g}"
    yield (
        f"The SSE is at the {reference} a year.",
        mark(PAPER, "spectra.reference", "spectra.reference_rate"),
    )
    bands = (
        "spectra.low_frequencies",
        "spectra.high_frequencies",
        "spectra.distant_km",
        "spectra.distant_share",
    )
    yield (
        "Controlling earthquakes follow RG 1.165, and the GMRS RG 1.208.",
        mark(SECOND_HAND, *bands),
    )
    shapes = (
        "the study's tables where given" if spectra["shapes"] else stored["ground_motion_model"]
    )
    yield f"Spectral shapes are from {shapes}.", mark(OURS, "spectra.shapes", "ground_motion_model")
    if stored["plant"]:
        yield "Basic events are independent, and so are their uncertainties.", OURS
        yield (
            "An interval acts at the geometric mean of its edges; the open one at its edge.",
            OURS,
        )


def _kluegel(options: dict[str, Any], depth: dict[str, Any], mark: Any) -> Iterator[Row]:
    edges = _numbers(options["range_edges"]) or "no"
    yield f"The distance ranges part at {edges} km.", mark(PAPER, "kluegel.range_edges")
    yield "A cell that straddles a range edge is split in proportion to length.", OURS
    chosen = f"{' and '.join(options['procedures'])} procedure, {options['pooling']}"
    yield f"Scenarios are by the {chosen}.", mark(PAPER, "kluegel.procedures", "kluegel.pooling")
    sources = {name: equation.source for name, equation in EQUATIONS.items()}
    sources |= {
        name: equation["source"] or "given" for name, equation in options["equations"].items()
    }
    used = options["use"] or list(sources)
    for name in used:
        yield f"Equation {name}: {sources[name]}.", PAPER if name in EQUATIONS else STUDY
    ranges = "; ".join(f"{name} serves {', '.join(own)}" for name, own in options["ranges"].items())
    default = "kostov_near leaves out the farthest range, and kostov_regional the nearest"
    yield f"{ranges + '; otherwise ' if ranges else ''}{default}.", mark(OURS, "kluegel.ranges")
    yield "Epicentral distance follows from Rjb by eqs. 4 and 5.", PAPER
    yield "Ms follows from Mw by Ekström and Dziewonski (1988).", SECOND_HAND
    yield "Focal depth is gamma-distributed.", PAPER
    moments = f"{_numbers(depth['means'])} km and standard deviation "
    moments += f"{_numbers(depth['standard_deviations'])} km"
    yield (
        f"Focal depth has the mean {moments}, at M {_numbers(depth['magnitudes'])}.",
        mark(OURS, "depth"),
    )
    if "wus2" in used:
        yield "In wus2, PGA and duration are drawn, c4 is a pseudo-depth, and σ is additive.", OURS
        given = ", but for the ranges with a straight line" * bool(options["duration_probability"])
        yield (
            f"P(duration ≥ 1 s) follows from eq. 11{given}.",
            mark(OURS, "kluegel.duration_probability"),
        )
    q = options["envelope_quantile"]
    envelope = f"the {1 - q:.0%} and {q:.0%} quantiles of a lognormal"
    yield (
        f"The smallest and the largest equation are {envelope}.",
        mark(PAPER, "kluegel.envelope_quantile"),
    )
    floor = f"floored at {options['probability_floor']:g} and capped at 1"
    yield f"That lognormal is {floor}.", mark(OURS, "kluegel.probability_floor")
    yield "Ranges are weighted by their share of the hazard, with Hermite interpolation.", PAPER
    yield "The interpolation is monotone in ln H, and the ranges are fully correlated.", OURS


def _epri(options: dict[str, Any], model: str, mark: Any) -> Iterator[Row]:
    yield "epri takes CAV given PGA from EPRI report 1014099.", SECOND_HAND
    yield (
        f"Nothing is damaging below a PGA of {options['min_pga']:g} g.",
        mark(SECOND_HAND, "epri.min_pga"),
    )
    table = {"wus": "western", "eus": "eastern"}[options["correlation"]]
    yield (
        f"Sa and PGA are correlated as in EPRI's {table} US table.",
        mark(SECOND_HAND, "epri.correlation"),
    )
    motion = (
        f"calibrated to the study's deaggregations, from {model}"
        if options["calibrate"]
        else f"that of {model}"
    )
    yield f"Ground motion is {motion}.", mark(OURS, "epri.calibrate", "ground_motion_model")
    if options["amplification"]:
        yield (
            f"The hazard is for rock of {options['rock_vs30']:g} m/s, amplified by a table.",
            STUDY,
        )
    else:
        yield "The hazard is at the site's surface.", OURS
