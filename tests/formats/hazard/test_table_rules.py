"""One small table for each of the plain reader's less common rules, with its result by hand."""

import math

import numpy as np
import pytest

import cav
from cav.formats.hazard.contents import Contents, ReadOptions, Skipped
from cav.formats.hazard.description import Description
from cav.formats.hazard.plain import captions, notation
from cav.formats.hazard.plain.reader import READER
from cav.formats.source import list_files

AMPLITUDES, RATES = [0.1, 0.3, 0.9], [1e-3, 1e-4, 1e-5]
HEADER = "PGA (g),annual rate\n"
CURVE = "Table 1. Hazard curve for PGA\n" + HEADER
TITLE = "Table 2. Deaggregation of PGA at AFE 1E-4"
BINS = "Distance (km),5-6,6-7\n"
CELLS = "0-20,40,20\n20-60,10,30\n"  # mean M 6.0, mean R 22 km
LISTED = "magnitude,rrup,contribution\n5.5,10,40\n6.5,10,20\n5.5,40,10\n6.5,40,30\n"
MEANS = "Table 3. Mean earthquakes of the hazard\n,1E-4,1E-5\n"


def rows(values=RATES, amplitudes=AMPLITUDES, form="{},{:.6g}"):
    return "".join(form.format(*pair) + "\n" for pair in zip(amplitudes, values, strict=True))


ROWS = rows()
IN_50_YEARS = -np.expm1(-50 * np.array(RATES))


@pytest.fixture
def read(tmp_path):
    def contents(text, name="t.csv", years=None, **stated):
        (tmp_path / name).write_text(text, encoding="utf-8")
        tables = (Description(file=name, **stated),) if stated else ()
        options, whole = ReadOptions(investigation_time=years, tables=tables), Contents()
        for entry in READER.read(list_files(tmp_path / name), options):
            is_skipped = isinstance(entry, Skipped)
            whole.absorb(Contents(skipped=[entry]) if is_skipped else entry.load())
        return whole

    return contents


def codes(contents):
    return {finding.code for finding in contents.findings}


SAME_CURVE = {
    "continued under a repeated header": CURVE
    + rows(RATES[:2], AMPLITUDES[:2])
    + f"\nTable 1 (continued). Hazard curve for PGA\n{HEADER}0.9,1e-5\n",
    "continued with no header": CURVE + "0.1,1e-3\n0.3,1e-4\nTable 1 (continued)\n0.9,1e-5\n",
    "a second sheet of the table": CURVE + "0.1,1e-3\nTable 1, sheet 2 of 2\n0.3,1e-4\n0.9,1e-5\n",
    "per cent in the caption": "Probability of exceedance in 50 years (%)\nPGA (g),Mean\n"
    + rows(100 * IN_50_YEARS),
    "per cent in caption and cells": "Probability of exceedance in 50 years (%)\nPGA (g),Mean\n"
    + rows(100 * IN_50_YEARS, form="{},{:.6g}%"),
    "annual beside return periods": "Annual frequency, the inverse of the return period\n"
    f"PGA (g),Mean\n{ROWS}",
    "probability per year": "PGA (g),probability (1/yr)\n" + rows(-np.expm1(-np.array(RATES))),
    "per year in the caption": "Probability of exceedance per year\nPGA (g),Mean\n"
    + rows(-np.expm1(-np.array(RATES))),
    "a rate in years is a return period": "PGA (g),hazard (years)\n" + rows([1000, 1e4, 1e5]),
    "bare probabilities": f"Probability that PGA is exceeded in 50 years\n{rows(IN_50_YEARS)}",
    "bare rates under a time": f"Annual rates of PGA for a plant life of 60 years\n{ROWS}",
    "return periods over bare numbers": "Table 4. UHS\nPeriod (s),Return period\n"
    ",1000,10000,100000\n0,0.1,0.3,0.9\n",
    "probabilities over bare numbers": "Table 4. UHS\nPeriod (s),Probability in 50 years\n,"
    + ",".join(f"{p:.5f}" for p in IN_50_YEARS)
    + "\n0,0.1,0.3,0.9\n",
    "a total beside it": "PGA (g),annual rate,,PGV (cm/s),annual rate\n"
    + rows(form="{0},{1},,{0},{1}")
    + ",,,Total,1\n",
    "one branch with no weight": "branch,PGA (g),annual rate\n" + rows(form="a,{},{}"),
}


@pytest.mark.parametrize("text", SAME_CURVE.values(), ids=SAME_CURVE)
def test_each_of_these_is_the_same_curve(read, text):
    (entry,) = read(text).curves
    assert entry.imt == "PGA"
    assert entry.curve.amplitude == pytest.approx(AMPLITUDES)
    assert entry.curve.rate == pytest.approx(RATES, rel=1e-3)


SAME_CELLS = {
    "ends of bins in two columns": f"{TITLE}\nmagnitude,rrup_min,rrup_max,contribution\n"
    "5.5,0,20,40\n6.5,0,20,20\n5.5,20,60,10\n6.5,20,60,30\n",
    "from and to under the axis": f"{TITLE}\nDistance (km),,Magnitude\nFrom,To,5-6,6-7\n"
    "0,20,40,20\n20,60,10,30\nTotal,,50,50\n",
    "a per cent sign in each cell": f"{TITLE}\n{BINS}0-20,40%,20%\n20-60,10%,30%\n",
    "decimal commas in the bins": f"{TITLE}\nDistance (km);5,0-6,0;6,0-7,0\n"
    + CELLS.replace(",", ";"),
    "km beside a word of miles": f"{TITLE}, within a few miles of the coast\n{BINS}{CELLS}",
    "a limit that is the study's": f"{TITLE}, distances less than 300 km\n{BINS}{CELLS}",
    "all sources": f"{TITLE}, from all seismic sources\n{BINS}{CELLS}",
    "a figure's caption left over": f"{HEADER}{ROWS}\n{TITLE}\n{BINS}{CELLS}\n"
    "Figure 3. PGA at AFE 1E-4\n",
    "the level as a probability": "Table 2. Deaggregation of PGA for a probability of 0.004988 in "
    f"50 years\n{BINS}{CELLS}",
}


@pytest.mark.parametrize("text", SAME_CELLS.values(), ids=SAME_CELLS)
def test_each_of_these_is_the_same_deaggregation(read, text):
    (level,) = read(text).deaggregations
    km = np.average(level.cells.distance, weights=level.rate)
    assert (level.imt, level.mean_magnitude, km) == ("PGA", pytest.approx(6), pytest.approx(22))
    assert (level.hazard, level.rate.sum()) == pytest.approx((1e-4, 1e-4), rel=1e-3)


REFUSALS = {
    "speaks of per cent and the heading does not": "Hazard curve (%)\nPGA (g),poe in 50 years\n"
    + rows(IN_50_YEARS),
    "may be probabilities": rows([1, 1, 0.3, 0.01, 1e-3], [0.01, 0.02, 0.1, 0.3, 0.9]),
    "without its investigation time": "Probability for a return period of 475 years\n"
    f"PGA (g),Mean\n{ROWS}",
    "names a unit or a quantity": f"Table 1. Hazard in m/s2 or cm/s2\nPGA,annual rate\n{ROWS}",
    "the column 'unit' says m/s2": "PGA,AFE,unit\n" + rows(form="{},{},m/s2"),
    "is missing, or differs": "branch,weight,PGA (g),annual rate\n"
    "a,0.5,0.1,1e-3\na,0.4,0.3,1e-4\nb,0.5,0.1,1e-3\nb,0.5,0.3,1e-4\n",
    "turned into a date": f"{TITLE}\n{BINS}0-5,40,20\n5-Oct,10,30\n",
    "is not a bin": f"{TITLE}\n{BINS}0-20,40,20\n60-20,10,30\n",
    "the heading '7-6' is not a bin": f"{TITLE}\nDistance (km),5-6,7-6\n{CELLS}",
    "tells several deaggregations apart": f"{TITLE}\nmodel,magnitude,rrup,contribution\n"
    "x,5.5,10,60\nx,6.5,10,40\ny,5.5,10,30\ny,6.5,10,70\n",
    "is not in km": f"{MEANS}Mean M,6.1,6.3\nMean R (ft),300,200\n",
    "stands twice for one measure": f"{MEANS}Mean M,6.1,6.3\nMean M,6,6\nMean R (km),30,20\n",
    "all weigh 0": "hazard,range,magnitude,rjb,weight\n1e-4,D1,5.5,10,0\n1e-4,D2,6.5,40,1\n",
    "no table follows": f"{BINS}{CELLS}\nTable 1. AFE 1E-4\n{BINS}{CELLS}\nTable 2. AFE 1E-5\n",
    "does not state one level": f"Deaggregation at AFE 1E-5\n\nTable 2. PGA at 1E-3 and 1E-4\n"
    f"{BINS}{CELLS}",
}


@pytest.mark.parametrize(("cause", "text"), REFUSALS.items(), ids=REFUSALS)
def test_each_of_these_is_refused(read, cause, text):
    with pytest.raises(cav.InputError, match=cause):
        read(text)


SKIPS = {
    "whole amplitudes": ("do not fall", rows(amplitudes=[1, 2, 3])),
    "negative amplitudes": ("do not fall", rows(amplitudes=[-0.1, 0.3, 0.9])),
    "negative rates": ("do not fall", rows([1e-3, 1e-4, -1e-5, -1e-4], [*AMPLITUDES, 2.5])),
    "rates first": (
        "looks like rates",
        rows(AMPLITUDES, RATES),
    ),
    "near earthquakes": ("near earthquakes only", f"{TITLE}, R < 50 km\n{BINS}{CELLS}"),
    "far earthquakes": ("distant earthquakes only", f"{TITLE}, R > 150 km\n{BINS}{CELLS}"),
    "modes": ("modal", "Table 3. Modal earthquakes for PGA\nAFE,M,R (km)\n1e-4,5.5,10\n"),
    "nothing": ("empty", "\n\n"),
}


@pytest.mark.parametrize(("reason", "text"), SKIPS.values(), ids=SKIPS)
def test_each_of_these_is_skipped(read, reason, text):
    contents = read(text)
    assert [reason in entry.reason for entry in contents.skipped] == [True]
    assert not (contents.curves or contents.deaggregations or contents.means)


@pytest.mark.parametrize(
    ("caption", "is_explained"),
    [
        ("Hazard curves: mean, 16th and 84th percentiles", True),
        ("Hazard curves: mean, 16% and 84%", True),
        ("Hazard curves for cases 16, 84", False),
        ("Hazard curves. Mean M = 5.9, mean R = 18 km", False),
        ("Hazard curves, vertical and horizontal", True),
        ("Hazard curves. Units: arbitrary", False),
    ],
)
def test_words_over_fractiles_are_explained_or_quoted(read, caption, is_explained):
    text = f"{caption}\nPGA (g),Mean,16th,84th\n" + rows(form="{0},{1},{1},{1}")
    assert ("words_unexplained" not in codes(read(text))) == is_explained


def test_unreadable_rates_under_a_measure_are_not_passed_over(read):
    (skipped,) = read("PGA,annual rate,unit\n" + rows(form="{},{},m/s2")).skipped
    assert skipped.may_hold_hazard and "says m/s2" in skipped.reason
    (skipped,) = read("magnitude,PGA,vs30,probability\n5,0.1,400,0.2\n6,0.1,400,0.7\n").skipped
    assert not skipped.may_hold_hazard


def test_the_name_of_a_file_can_make_its_curve_vertical(read):
    assert "vertical" in read(HEADER + ROWS, "vertical.csv").curves[0].unfit.reason
    assert read(HEADER + ROWS, "vertical_and_horizontal.csv").curves[0].unfit is None


@pytest.mark.parametrize(
    ("name", "is_quoted"),
    [
        ("pga_84", True),
        ("hazard-50", True),
        ("curve_2", False),
        ("site_84", False),
        ("at_15-58-50", False),
    ],
)
def test_a_number_in_a_name_is_quoted_if_it_may_be_a_fractile(read, name, is_quoted):
    assert ("words_unexplained" in codes(read(HEADER + ROWS, f"{name}.csv"))) == is_quoted


def test_bare_probabilities_take_the_studys_time(read):
    text = rows([1, 1, *IN_50_YEARS], [0.001, 0.002, *AMPLITUDES])
    assert read(text, years=50).curves[0].curve.rate == pytest.approx(RATES, rel=1e-4)


def test_rows_of_means_name_their_bands(read):
    labels = ("High frequency M,5.6,5.8", "High frequency R (km),15,10", "Low frequency M,7,7.2")
    means = read(
        MEANS + "\n".join([*labels, "Low frequency R (km),150,120", "Modal M,5,5\n"])
    ).means
    assert np.array(
        [(x.hazard, x.mean_magnitude, *x.cells.distance) for x in means]
    ) == pytest.approx(
        np.array([(1e-4, 5.6, 15), (1e-5, 5.8, 10), (1e-4, 7, 150), (1e-5, 7.2, 120)])
    )
    assert means[0].imt == means[1].imt != means[2].imt == means[3].imt


def test_range_weights_with_a_column_for_each_range(read):
    ((imt, weights),) = read("imt,hazard,D1,D2\nPGA,1e-4,0.7,0.3\nPGA,1e-5,90,10\n").range_weights
    assert (imt, weights.ranges) == ("PGA", ("D1", "D2"))
    assert weights.weight == pytest.approx(np.array([[0.9, 0.1], [0.7, 0.3]]))


def test_a_printed_mean_is_of_no_one_of_several_deaggregations(read):
    note = "Mean M = 6.0, mean R = 22 km\n"
    assert [x.mean_magnitude for x in read(f"{TITLE}\n{LISTED}{note}").means] == [6]
    two = "imt,hazard,magnitude,rrup,contribution\nPGA,1e-4,5.5,10,1\nPGA,1e-5,6.5,10,1\n"
    assert read(two + note).means == []


def test_stated_rows_keep_the_row_of_units_above_them(read):
    text = "PGA,annual rate\n(m/s2),(1/yr)\n" + rows(amplitudes=np.multiply(AMPLITUDES, 9.80665))
    assert read(text, rows=(3, 5)).curves[0].curve.amplitude == pytest.approx(AMPLITUDES)


def test_stated_contributions_need_one_unit(read):
    columns = {
        "B": {"holds": "contribution", "magnitude": "5-6", "unit": "%"},
        "C": {"holds": "contribution", "magnitude": "6-7", "unit": "fraction"},
    }
    with pytest.raises(cav.InputError, match="different units"):
        read(f"{TITLE}\n{BINS}{CELLS}", columns=columns)


@pytest.mark.parametrize("header", ["site,imt,amplitude,rate", "Ort,IM,Beschleunigung,Rate"])
def test_a_programs_long_table_is_read_to_its_end(read, header):
    sites = [f"s{number}" for number in range(2100)]
    body = "".join(rows(form=f"{site},PGA,{{}},{{}}") for site in sites)
    columns = dict(zip("ABCD", ["site", "measure", "amplitude", "rate"], strict=True))
    contents = read(f"{header}\n{body}Total,,,1\n", columns=columns)
    assert [entry.curve.rate.tolist() for entry in contents.curves] == [RATES] * len(sites)


@pytest.mark.parametrize(
    ("text", "rates"),
    [
        ("hazard at 0.35", []),
        ("hazard: 0.02", [0.02]),
        ("0.02 hazard", []),
        ("limit 0.001 hazardous", []),
        ("0.02 mean hazard", [0.02]),
        ("AFE of 2 x 10^-4", [2e-4]),
        ("AFE 0.02 and 0.05", [0.02, 0.05]),
        ("annual probability of 0.01", [-math.log(0.99)]),
        ("hazard: 0.02, as a probability over 50 years", []),
        ("0.1 in 50 years", []),
        ("10% in 0 years", []),
        ("return period: 50", [0.02]),
        ("50-year return period", [0.02]),
        ("a record of 500 years", []),
        ("10,000 years", [1e-4]),
    ],
)
def test_the_levels_that_words_state(text, rates):
    assert [mention.value for mention in captions.levels(text)] == pytest.approx(rates)


def test_amplitudes_and_fractiles_that_words_state():
    assert [x.value for x in captions.amplitudes("at 0.3 g; the SSE is 0.2 g")] == [0.3]
    texts = ("84 percentile", "0.84 fractile", "84th fractile", "184th fractile")
    assert [[x.value for x in captions.fractiles(text)] for text in texts] == [[0.84]] * 3 + [[]]


@pytest.mark.parametrize(
    ("cell", "ends"), [("200+", (200, np.inf)), ("7 and above", (7, np.inf)), ("<5", (-np.inf, 5))]
)
def test_open_bins(cell, ends):
    assert notation.bin_ends(cell, frozenset(".")) == ends


@pytest.mark.parametrize(
    ("label", "statistic"), [("0.5%", 0.005), ("q0.5", 0.5), ("2% in 50 years", None)]
)
def test_the_statistic_of_a_heading(label, statistic):
    assert notation.statistic(label) == statistic


def test_a_branch_may_be_named_like_a_quantile():
    assert list(map(notation.branch, ["p1", "5", "q05", "median"])) == ["p1", "5", 0.05, 0.5]
