"""Rows that are not customers: totals, averages and the steps of a batch job."""

import warnings

import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("error")

# The gaps add up to 96 and the service times to 70.
ROWS = ["8,14", "21,9", "4,31", "63,16"]
LABELS = {
    "numbers": ["1", "2", "3", "4"],
    "codes": ["T07", "T08", "T09", "T10"],
    "names": ["Ann", "Bo", "Cy", "Di"],
    "dates": ["2025-06-02"] * 4,
}


def log(labels, foot):
    rows = (f"{label},{row}" for label, row in zip(labels, ROWS, strict=True))
    return "|".join(["who,gap,service", *rows, foot])


def is_right(trace):
    found = trace.arrival_times.tolist(), trace.service_times.tolist()
    return found == ([0, 21, 25, 88], [14, 9, 31, 16])


@pytest.mark.parametrize("labels", LABELS.values(), ids=LABELS)
@pytest.mark.parametrize(
    "foot",
    [
        "Total minutes,96,70",
        "Yhteensä,96,70",
        "合計,96,70",
        ",96,70",
        "|,96,70",
        ",24,17.5",
        "Keskiarvo,24,17.5",
        "Sum of all,96,70|Mean value,24,17.5",
        ",24,17.5|,96,70",
        "Min,4,9|Max,63,31|Median,14.5,15|Average,24,17.5",
        "Alles,96,70|Kleinster,4,9|Streuung,26.99,9.47|Anzahl,4,4",
        "Total,,70",
    ],
)
def test_summaries_at_the_foot_are_left_out(read, labels, foot):
    with pytest.warns(UserWarning, match=r"left out lines? [67].* as (a summary|summaries)"):
        assert is_right(read(log(labels, foot)))


@pytest.mark.parametrize("foot", ["96,70", "96,70|24,17.5", "96,70,in all"])
def test_a_table_with_no_column_of_labels(read, foot):
    with pytest.warns(UserWarning, match="left out lines? 6"):
        assert is_right(read("|".join(["gap,service,remark", *ROWS, foot])))


@pytest.mark.parametrize(
    "content",
    [
        "who,gap,service|All,96,70|1,8,14|2,21,9|3,4,31|4,63,16",
        "who,gap,service|1,8,14|2,21,9|Morning,29,23|3,4,31|4,63,16|Evening,67,47|Day,96,70",
        "who,gap,service|Ann,8,14|Bo,21,9|Subtotal,29,23|Cy,4,31|Di,63,16|Subtotal,67,47",
        "who,time,service|1,8,14|2,29,9|3,33,31|4,96,16|Altogether,166,70",
        "time,service|9:00:08,14|9:00:29,9|9:00:33,31|9:01:36,16|,70",
        "time,service|9:00:08,14|9:00:29,9|9:00:33,31|9:01:36,16|Busy,70",
    ],
)
def test_summaries_in_other_places_and_other_logs(read, content):
    with pytest.warns(UserWarning, match="left out line"):
        assert is_right(read(content))


def test_a_mean_that_was_rounded_from_a_half(read):
    with pytest.warns(UserWarning, match="left out line 6"):
        assert read("gap|1.1|2|3|4|2.53").gaps == pytest.approx([1.1, 2, 3, 4])


def test_a_total_of_numbers_that_were_saved_rounded(read):
    gaps = np.random.default_rng(1).exponential(20, 40)
    assert round(gaps.sum(), 1) != round(gaps.round(1).sum(), 1)
    with pytest.warns(UserWarning, match="left out line 42"):
        trace = read("gap|" + "|".join(f"{gap:.1f}" for gap in [*gaps, gaps.sum()]))
    assert trace.gaps == pytest.approx(gaps.round(1))


@pytest.mark.parametrize(
    "content", ["gap|3|9|4|16", "who,gap|1,3|2,9|3,4|upper decile,8", "who,gap|A,3|B,9|C,4|Max,9"]
)
def test_a_row_that_may_be_a_customer_stays_with_a_warning(read, content):
    with pytest.warns(UserWarning, match="line 5 was read as an arrival"):
        assert len(read(content).gaps) == 4


@pytest.mark.parametrize(
    ("content", "gaps"),
    [
        ("gap|5|5|5|5|5", [5] * 5),
        ("gap|2|3|5", [2, 3, 5]),
        ("gap|2|3|1|900", [2, 3, 1, 900]),
        ("who,gap|Ann,7|Bo,2|Cy,9|Max,4", [7, 2, 9, 4]),
        ("who,gap,remark|1,7,|2,2,|3,9,|4,5,total loss", [7, 2, 9, 5]),
        ("day,gap|Mon,7|,2|,9|Tue,1|,4", [7, 2, 9, 1, 4]),
        ("time,remark|0,a|2,b|3,c|3,max", [2, 1, 0]),
    ],
)
def test_a_real_last_row_stays(read, content, gaps):
    assert read(content).gaps.tolist() == gaps


@pytest.mark.parametrize("foot", ["Total,20", "Average,5"])
@pytest.mark.parametrize("labels", LABELS.values(), ids=LABELS)
def test_the_customer_above_a_summary_stays(read, labels, foot):
    with pytest.warns(UserWarning, match="left out line 6 "):
        trace = read("|".join(["who,gap", *(f"{label},5" for label in labels), foot]))
    assert trace.gaps.tolist() == [5] * 4


def test_short_logs_of_small_numbers_lose_no_row(read):
    """These are the logs in which a row most often equals a total or a mean by chance."""
    rng = np.random.default_rng(1)
    warnings.simplefilter("ignore")
    for count in rng.integers(2, 12, 200):
        gaps = rng.geometric(0.4, count).tolist()
        assert read("gap|" + "|".join(map(str, gaps))).gaps.tolist() == gaps


@pytest.mark.parametrize("job", ["77", "77_3", "77+0"])
@pytest.mark.parametrize("heading", ["JobID", "JobIDRaw", "id"])
def test_the_steps_of_a_job_are_not_arrivals(read, heading, job):
    rows = [f"{job},10:00:00,00:05:00"]
    rows += [f"{job}.{step},10:00:20,00:04:00" for step in ("batch", "extern", "0")]
    with pytest.warns(UserWarning, match="3 of 5 rows as steps of jobs"):
        trace = read("|".join([f"{heading},Submit,Duration", *rows, "78,10:02:00,00:00:30"]))
    assert (trace.arrival_times.tolist(), trace.service_times.tolist()) == ([0, 120], [300, 30])


def test_dotted_job_numbers_with_no_row_for_the_job_are_arrivals(read):
    assert len(read("JobID,Submit|77.head,10:00:00|78.head,10:02:00|78.1,10:03:00")) == 3
