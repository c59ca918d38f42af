"""Reads the rupture table, which any hazard code can write, and the table of its branches."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from cav.errors import InputError, listing
from cav.findings.finding import Effect, Finding, FindingKind
from cav.formats.hazard.contents import (
    COLUMNS_IGNORED,
    UNNAMED,
    Contents,
    Part,
    Reader,
    ReadOptions,
    Skipped,
    checked_weights,
)
from cav.formats.hazard.rupture_files import Batch, batches, heading_rows, table_with_header
from cav.formats.source import InputFile
from cav.hazard import imt as imts
from cav.hazard.deaggregation import METRICS, Metric
from cav.hazard.ruptures import LogicTree, RuptureRows, collect_ruptures
from cav.numerics.arrays import Array
from cav.validation import LARGEST_VS30, LEAST_VS30

PARTS_WITHOUT_RUPTURES = FindingKind(
    "parts_without_ruptures",
    Effect.UNDERSTATES,
    "Check their spelling, and that the rupture table is whole. For a branch without any hazard, "
    "leave its part empty.",
)
PARTS_WITHOUT_BRANCH = FindingKind(
    "parts_without_branch", Effect.NOTE, "Add them to the table of branches, if they should count."
)
PARTS_ADDED_UP = FindingKind(
    "parts_added_up",
    Effect.OVERSTATES,
    "If they are alternatives, put the table of branches beside the rupture table.",
)

_MOTION = re.compile(r"(median|sigma)[_ ](.+)", re.IGNORECASE)
_BRANCH_COLUMNS = ("branch", "weight", "part")
_NEAREST_TO_RRUP: tuple[Metric, ...] = ("rrup", "rjb", "rhypo", "repi")
_KNOWN = ("rate", "magnitude", "truncation", "vs30", "part", "site", *METRICS)
_LARGEST_MEDIAN = 50.0  # g
_MOST_MEMBERS = 5_000_000  # branches times cells


@dataclass(frozen=True, eq=False)
class _RuptureTable:
    """A file's columns, by what they are, and which sites and parts its rows hold."""

    file: InputFile
    header: list[str]
    columns: dict[str, str]  # the heading of each known name that it has
    motions: dict[str, tuple[str, str]]  # by measure, the headings of the median and of σ
    ignored: list[str]
    sections: dict[str, set[int]]  # by site, where its rows are
    parts: list[str]


def _is_ruptures(header: list[str]) -> bool:
    kinds = {match[1].lower() for cell in header if (match := _MOTION.fullmatch(cell))}
    names = {cell.lower() for cell in header}
    return bool(kinds) and ({"rate", "magnitude"} <= names or (len(kinds) == 2 and "rate" in names))


def _is_branches(header: list[str]) -> bool:
    return {cell.lower() for cell in header} >= set(_BRANCH_COLUMNS) and not _is_ruptures(header)


def _recognises(file: InputFile) -> bool:
    return any(_is_ruptures(row) or _is_branches(row) for row in heading_rows(file))


def _read(files: list[InputFile], options: ReadOptions) -> list[Part | Skipped]:
    headings = [(file, row) for file in files for row in heading_rows(file)]
    of_ruptures = [(file, row) for file, row in headings if _is_ruptures(row)]
    of_branches = [(file, row) for file, row in headings if _is_branches(row)]
    entries: list[Part | Skipped] = []
    used = set()
    for file, header in of_ruptures:
        if sum(other is file for other, _ in of_ruptures) > 1:
            raise InputError(f"{file.name} holds several rupture tables; join them into one")
        beside = [tree for tree in of_branches if tree[0] is file]
        beside = beside or [tree for tree in of_branches if tree[0].path.parent == file.path.parent]
        if len(beside) > 1:
            names = listing(other.name for other, _ in beside)
            raise InputError(f"{file.name} has several tables of branches: {names}; keep one")
        table, branches = _index(file, header), next(iter(beside), None)
        sources = list(dict.fromkeys([file, *(other for other, _ in beside)]))
        used |= set(sources)
        entries += [
            Part(site, sources, True, partial(_load, table, site, branches, options))
            for site in table.sections
        ]
    reason = "a table of branches, with no rupture table in its folder"
    return entries + [Skipped(f.name, reason, may_hold_hazard=True) for f in files if f not in used]


def _index(file: InputFile, header: list[str]) -> _RuptureTable:
    """Sort the columns, and pass once over those that name the sites and the parts."""
    columns, motions, ignored = dict[str, str](), defaultdict[str, dict[str, str]](dict), []
    for heading in filter(None, header):
        name, target = heading.lower(), columns
        if match := _MOTION.fullmatch(heading):
            if not (imt := imts.parse(match[2])):
                raise InputError(
                    f"{file.name}: '{heading}' names no measure; write it as median_PGA or "
                    "sigma_SA(0.1), with the medians in g"
                )
            name, target = match[1].lower(), motions[imt]
        elif name not in _KNOWN:
            ignored.append(heading)
            continue
        if name in target:
            raise InputError(f"{file.name}: '{heading}' stands twice; remove one of them")
        target[name] = heading
    for imt in [imt for imt in motions if not imts.is_acceleration(imt)]:
        ignored += motions.pop(imt).values()
    missing = [name for name in ("rate", "magnitude") if name not in columns]
    missing += [] if columns.keys() & set(METRICS) else ["rrup (or rjb, repi or rhypo)"]
    for imt in dict.fromkeys((imts.PGA, *motions)):
        missing += [f"{kind}_{imt}" for kind in ("median", "sigma") if kind not in motions[imt]]
    if missing:
        others = f". Its other columns are {listing(ignored)}" if ignored else ""
        raise InputError(f"{file.name}: a rupture table needs {listing(missing)}{others}")

    sections, parts = defaultdict[str, set[int]](set), dict[str, None]()
    labels = [columns[name] for name in ("site", "part") if name in columns]
    for batch in batches(file, header, [] if labels else [columns["rate"]], labels):
        for site in batch.labels(columns["site"])[0] if "site" in columns else [UNNAMED]:
            sections[site].add(batch.section)
        parts |= dict.fromkeys(batch.labels(columns["part"])[0] if "part" in columns else [""])
    if not sections:
        raise InputError(f"{file.name}: the table has a header but no rows")
    pairs = {
        i: (motions[i]["median"], motions[i]["sigma"]) for i in sorted(motions, key=imts.order)
    }
    return _RuptureTable(file, header, columns, pairs, ignored, dict(sections), sorted(parts))


def _load(
    table: _RuptureTable,
    site: str,
    branches: tuple[InputFile, list[str]] | None,
    options: ReadOptions,
) -> Contents:
    name, contents = table.file.name, Contents()
    metrics = [metric for metric in METRICS if metric in table.columns]
    if options.distance and options.distance not in metrics:
        raise InputError(
            f"{name}: the distance is set to {options.distance}, but the table has "
            f"{listing(metrics)}; leave that setting out"
        )
    metric = options.distance or metrics[0]  # Rjb if it is there, which kluegel takes as it is
    cav_metric = next(metric for metric in _NEAREST_TO_RRUP if metric in metrics)
    tree, contents.findings = _logic_tree(table, *branches) if branches else _one_branch(table)
    rows = _site_rows(table, site, (metric, cav_metric), contents)
    ruptures = collect_ruptures(rows, list(table.motions), tree, metric, cav_metric)
    if not ruptures.blocks:
        raise InputError(f"{name}: no rupture has a rate above 0 in a branch with a weight above 0")
    if len(tree.names) * ruptures.cells.distance.size > _MOST_MEMBERS:
        raise InputError(
            f"{name}: {len(tree.names):,} branches of {ruptures.cells.distance.size:,} "
            f"magnitude-distance cells are over the limit of {_MOST_MEMBERS:,}; sample the tree"
        )
    if table.ignored:
        contents.findings.append(
            COLUMNS_IGNORED(f"{name}: these columns were not used: {listing(table.ignored)}.")
        )
    contents.ruptures[name], contents.metrics[metric] = ruptures, name
    if branches:
        contents.branch_weights = dict(zip(tree.names, tree.weight.tolist(), strict=True))
    return contents


def _one_branch(table: _RuptureTable) -> tuple[LogicTree, list[Finding]]:
    finding = PARTS_ADDED_UP(
        f"The hazard may be far too high: the {len(table.parts)} parts of {table.file.name} are "
        "added up as one branch, since there is no table of branches."
    )
    return LogicTree.single(len(table.parts)), [finding] if len(table.parts) > 1 else []


def _logic_tree(
    ruptures: _RuptureTable, file: InputFile, header: list[str]
) -> tuple[LogicTree, list[Finding]]:
    if "part" not in ruptures.columns:
        raise InputError(f"{ruptures.file.name} needs a column 'part', which {file.name} refers to")
    table = table_with_header(file, header)
    branch, weight, part = map([c.lower() for c in table.header].index, _BRANCH_COLUMNS)
    names, weights = [" ".join(name.split()) for name in table.text(branch)], table.numbers(weight)
    parts = [" ".join(cell.split()) for cell in table.columns[part]]
    table.require_distinct(names, parts)
    by_branch = dict(zip(reversed(names), reversed(weights.tolist()), strict=True))
    same = np.array([by_branch[name] for name in names]) == weights
    table.require(same, weight, "is not the weight in the branch's first row; repeat that in each")

    index = {name: i for i, name in enumerate(ruptures.parts)}
    members: dict[str, list[int]] = {name: [] for name in by_branch}
    for name, member in zip(names, parts, strict=True):
        members[name] += [index[member]] if member in index else []
    findings = []
    if absent := [name for name in dict.fromkeys(parts) if name and name not in index]:
        findings.append(
            PARTS_WITHOUT_RUPTURES(
                f"Hazard may be missing: {file.name} names parts that have no row in "
                f"{ruptures.file.name}: {listing(absent)}."
            )
        )
    if unused := sorted(index.keys() - set(parts)):
        findings.append(
            PARTS_WITHOUT_BRANCH(
                f"Parts of {ruptures.file.name} are left out, since no branch holds them: "
                f"{listing(unused)}."
            )
        )
    weight_of = checked_weights(by_branch, table.source, "branch")
    return LogicTree.of(weight_of, members, len(index)), findings


def _site_rows(
    table: _RuptureTable, site: str, metrics: tuple[Metric, Metric], contents: Contents
) -> Iterator[RuptureRows]:
    """The site's rows, checked. `contents` gains the Vs30 that they state."""
    columns, index = table.columns, {name: i for i, name in enumerate(table.parts)}
    names = dict.fromkeys(("rate", "magnitude", *metrics, "truncation", "vs30"))
    numbers = [columns[name] for name in names if name in columns]
    numbers += [heading for pair in table.motions.values() for heading in pair]
    labels = [columns[name] for name in ("site", "part") if name in columns]
    for batch in batches(table.file, table.header, numbers, labels, table.sections[site]):
        if "site" in columns:
            sites, of_row = batch.labels(columns["site"])
            batch = batch.only((np.array(sites) == site)[of_row])
        if not (count := len(batch.rows)):
            continue
        part, truncation = np.zeros(count, int), np.full(count, np.inf)
        if "part" in columns:
            parts, of_row = batch.labels(columns["part"])
            part = np.array([index[name] for name in parts])[of_row]
        if "truncation" in columns:  # an empty cell stands for none
            truncation = np.nan_to_num(batch.numbers(columns["truncation"]), nan=np.inf)
            batch.require(truncation >= 0, columns["truncation"], "is negative")
        if "vs30" in columns:
            vs30 = _within(batch, columns["vs30"], LEAST_VS30, LARGEST_VS30, "m/s")
            contents.vs30 = contents.vs30 or float(vs30[0])
            batch.require(vs30 == contents.vs30, columns["vs30"], "is not the site's first Vs30")
        distance, cav_distance = (_within(batch, columns[m], 0, 2e4, "km") for m in metrics)
        medians, sigmas = zip(*table.motions.values(), strict=True)
        yield RuptureRows(
            rate=_within(batch, columns["rate"], 0, 1e4, "a year"),
            magnitude=_within(batch, columns["magnitude"], 0, 10.5, "(Mw)"),
            distance=distance,
            cav_distance=cav_distance,
            truncation=truncation,
            part=part,
            median=np.array([_within(batch, h, 0, _LARGEST_MEDIAN, "g") for h in medians]),
            sigma=np.array([_within(batch, h, 0, 3, "(in ln)") for h in sigmas]),
        )


def _within(batch: Batch, heading: str, low: float, high: float, unit: str) -> Array:
    values = batch.numbers(heading)
    batch.require(~np.isnan(values), heading, "has no value")
    batch.require((low <= values) & (values <= high), heading, f"is not {low:g} to {high:g} {unit}")
    return values


READER = Reader("rupture table", _recognises, _read)
