"""The site's Vs30, and whether the hazard is really for that ground."""

from collections.abc import Iterator

from cav.conditional.options import ROCK_VS30
from cav.errors import InputError, listing
from cav.filtered.method import Conditions
from cav.findings.finding import Effect, Finding, FindingKind
from cav.hazard import imt as imts
from cav.hazard.site import SURFACE, Site
from cav.methods import Filtered
from cav.models.ground_motion import CAVEATS, HARD_ROCK_VS30
from cav.motion.tuning import TUNING
from cav.settings import Settings
from cav.surface.stage import SiteAtSurface

VS30_FROM_FILES = FindingKind("vs30_from_files", Effect.NOTE, "Set vs30 if the site differs.")
ROCK_HAZARD_ON_SOIL = FindingKind(
    "rock_hazard_on_soil",
    Effect.UNDERSTATES,
    "If the hazard is for rock, carry it to the surface with [site_response].",
)
WESTERN_CORRELATION = FindingKind(
    "western_correlation", Effect.UNDERSTATES, 'Set epri.correlation = "eus".'
)
VS30_CONTRADICTS_FILES = FindingKind(
    "vs30_contradicts_files",
    Effect.UNDERSTATES,
    "Leave out vs30 to use that of the files. If the hazard is for the rock beneath a soil site, "
    "carry it to the surface with [site_response].",
)
_USE_SITE_RESPONSE = "Give the amplification under [site_response] instead."
ROCK_AMPLITUDES = FindingKind("rock_amplitudes", Effect.UNDERSTATES, _USE_SITE_RESPONSE)
SITE_CORRECTION_NOT_FELT = FindingKind(
    "site_correction_not_felt", Effect.UNDERSTATES, _USE_SITE_RESPONSE
)
AMPLIFICATION_UNUSED = FindingKind(
    "amplification_unused",
    Effect.UNDERSTATES,
    "If the hazard is for rock, name the table as amplification under [site_response] in a study "
    "file. If it is for the surface already, move the table out of the folder.",
)
MODEL_CAVEAT = FindingKind(
    "model_caveat", Effect.NOTE, "Choose another ground_motion_model if that matters."
)

_SAME_VS30 = 0.05


def surface_vs30(site: Site, settings: Settings) -> float | None:
    """The Vs30 of the surface in m/s. With an amplification, that of the files is of the rock."""
    is_rock = settings.epri.amplification or _has_site_response(site, settings)
    of_files = site.soil.vs30 if site.soil else None if is_rock else site.vs30
    return _given_vs30(site, settings) or of_files


def _has_site_response(site: Site, settings: Settings) -> bool:
    """Whether the run carries rock hazard to the surface, by the study's table or the files'."""
    return bool(settings.site_response.amplification or site.soil)


def require_one_amplification(site: Site, settings: Settings) -> None:
    """Refuse a study that would amplify its hazard twice."""
    options = settings.site_response
    to_surface = {
        "the hazard curves are those of the surface already": site.ground == SURFACE,
        "[site_response] carries the hazard to the surface": options.amplification,
        f"{site.soil and site.soil.source} carries the hazard to the surface": site.soil
        and not options.amplification,
    }
    further = {
        "epri.amplification is set": settings.epri.amplification,
        "spectra.site_correction is set": settings.spectra.site_correction,
    }
    first, second = ([text for text, holds in d.items() if holds] for d in (to_surface, further))
    if first and len(first + second) > 1:
        raise InputError(
            f"site {site.name}: the hazard would be amplified twice: "
            f"{', and '.join(first + second)}. Leave out all but one of these"
        )
    vs30 = _given_vs30(site, settings)
    if _has_site_response(site, settings) and not options.rock_vs30 and same_vs30(site.vs30, vs30):
        raise InputError(
            f"site {site.name}: the hazard would be amplified twice: its files are for a Vs30 of "
            f"{site.vs30:g} m/s, which is that of the surface. If they are for the rock, say "
            "so with site_response.rock_vs30"
        )


def same_vs30(vs30: float | None, other: float | None) -> bool:
    """Whether both are known, and describe the same ground."""
    return bool(vs30 and other and abs(other / vs30 - 1) <= _SAME_VS30)


def _given_vs30(site: Site, settings: Settings) -> float | None:
    of_site = (settings.site_vs30.get(name) for name in (site.name, *site.aliases))
    return next(filter(None, of_site), settings.vs30)


def check_vs30(site: Site, vs30: float | None, settings: Settings) -> Iterator[Finding]:
    """Findings on an unused amplification, and on the Vs30 against that of the hazard files."""
    is_amplified = _has_site_response(site, settings) or site.ground == SURFACE
    if site.unnamed_soils and not is_amplified:
        yield AMPLIFICATION_UNUSED(
            "The results may be the rock's, and the surface's far higher: an amplification lies "
            f"among the hazard files, and is not used ({listing(site.unnamed_soils)})."
        )
    if not (site.vs30 and vs30):
        return
    key = "epri.rock_vs30" if settings.epri.amplification else "vs30"
    used, of_files = settings.hazard_vs30(vs30), site.vs30
    if _has_site_response(site, settings):
        key, used = "site_response.rock_vs30", settings.site_response.rock_vs30 or of_files
        if site.soil and site.soil.vs30 and same_vs30(of_files, used):
            key, used, of_files = "vs30", vs30, site.soil.vs30
    if not same_vs30(of_files, used):
        yield VS30_CONTRADICTS_FILES(
            f"The filter may be for the wrong ground: {key} is {used:g} m/s, but the hazard files "
            f"are for a Vs30 of {of_files:g} m/s."
        )
    elif not _given_vs30(site, settings):
        yield VS30_FROM_FILES(f"Vs30 is {vs30:g} m/s, as in the hazard files.")


def check_model(model: str, vs30: float | None) -> Iterator[Finding]:
    """A finding if the chosen published model has a known limit."""
    if vs30 and model in CAVEATS:
        yield MODEL_CAVEAT(
            f"The SSE's shapes and the estimate of the study's ground motion start from {model}, "
            f"which has a known limit: {CAVEATS[model]}."
        )


def check_rock(filtered: Filtered, conditions: Conditions, settings: Settings) -> Iterator[Finding]:
    """Findings on signs of rock or eastern hazard that the settings do not allow for."""
    options, motion = settings.epri, conditions.motion
    knows_shaking = dict.fromkeys(h.method for h in filtered.hazards if h.filter.knows_shaking)
    if options.amplification:
        factors = [factor for _, factor in options.amplification]
        yield ROCK_AMPLITUDES(
            "Every amplitude in these results is the rock's, and the surface's may be far higher. "
            f"epri.amplification, with factors of {min(factors):.2g} to {max(factors):.2g}, "
            "changes only the PGA that the filter feels."
        )
    if not (knows_shaking and conditions.vs30):
        return
    largest = max((factor for _, factor in settings.spectra.site_correction or ()), default=0)
    if largest > 1 and not options.amplification:
        # On soil, studies of earlier releases accept this under the first code.
        yield (ROCK_HAZARD_ON_SOIL if conditions.vs30 < ROCK_VS30 else SITE_CORRECTION_NOT_FELT)(
            "Too much is removed: spectra.site_correction raises the design spectra by factors of "
            f"up to {largest:.2g}, but the filter judged the damage by the shaking without it.",
            knows_shaking,
        )
    rock = motion.rock if isinstance(motion, SiteAtSurface) else motion
    excess, measures = 0.0, motion.site.measures
    # A mean earthquake alone says too little of the sources to judge the spectrum by.
    levels = (level for measure in motion.as_read.measures.values() for level in measure.levels)
    if motion.recovered and all(level.rate.size > 1 for level in levels):
        excess = motion.recovered.fitted.high_frequency_excess()
    signs = []
    if excess > TUNING.rock_excess:
        signs.append("its spectrum is far richer in high frequencies than those of such soil")
    if options.rock_vs30 != ROCK_VS30:
        signs.append("epri.rock_vs30 is set")
    if conditions.vs30 < ROCK_VS30 and not (options.amplification or rock is not motion) and signs:
        yield ROCK_HAZARD_ON_SOIL(
            f"Too much may be removed: the hazard is taken to be at the surface of soil with a "
            f"Vs30 of {conditions.vs30:g} m/s, with no amplification, but it seems to be for rock: "
            f"{'; '.join(signs)}."
        )
    is_eastern = excess > TUNING.eastern_excess or (rock.prior.vs30 or 0) > HARD_ROCK_VS30
    if is_eastern and options.correlation == "wus" and any(map(imts.period, measures)):
        yield WESTERN_CORRELATION(
            "The filtered spectrum may be too low at 5 and 10 Hz: the correlation of spectral "
            "acceleration with PGA is taken from EPRI's western US table, but the hazard is that "
            "of hard rock or an eastern site.",
            knows_shaking,
        )
