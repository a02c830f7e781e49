"""`eqcourse relocate`, on hypoDD's published run and on a small synthetic phase file."""

import io
import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

from course_lib import Stations
from course_lib.geography import Projection
from course_lib.synthetic import synthetic_picks
from eqcourse.commands.cli import main
from eqcourse.lessons.datasets import calaveras
from eqcourse.locator.double_difference import double_difference
from eqcourse.locator.layered import LayeredModel

MAP = Projection(-17.0, 179.99)  # the cluster straddles 180°


def relocate(capsys, picks, stations, model, *options):
    arguments = ["relocate", picks, "--stations", stations, "--model", model, *options]
    return main(list(map(str, arguments))), *capsys.readouterr()


def median_misses(found, expected):
    miss = found - expected
    miss -= miss.mean(axis=0)
    return np.median(np.hypot(miss[:, 0], miss[:, 1])), np.median(np.abs(miss[:, 2]))


def calaveras_beside_hypodd(reference, capsys, *options):
    folder = reference / "calaveras"
    files = [folder / name for name in ("Calaveras.pha", "station.dat", "model.csv")]
    code, out, err = relocate(capsys, *files, "--format", "csv", *options)
    assert "fit poorly" not in err
    ours = pd.read_csv(io.StringIO(out), index_col="event")
    assert code == 0 and len(ours) == 308 and set(ours.status) == {"ok"}
    number, north, east, depth = np.loadtxt(folder / "hypoDD.reloc", usecols=range(4)).T
    ours, on_map = ours.loc[number.astype(int)], Projection.around(north, east).to_km
    return (
        np.column_stack([*on_map(ours.latitude, ours.longitude), ours.depth_km]),
        np.column_stack([*on_map(north, east), depth]),
    )


def test_calaveras_agrees_with_hypodd(reference, capsys):
    across, down = median_misses(*calaveras_beside_hypodd(reference, capsys))
    assert across < 0.05 and down < 0.14


def test_calaveras_with_correlations_is_as_sharp_as_hypodd(reference, capsys):
    options = "--correlations", reference / "calaveras" / "dt.cc"
    ours, theirs = calaveras_beside_hypodd(reference, capsys, *options)
    miss = ours - theirs
    assert np.median(np.linalg.norm(miss - miss.mean(axis=0), axis=1)) < 0.17
    assert np.median(KDTree(ours).query(ours, 2)[0][:, 1]) < 0.014


def test_the_lessons_rough_model_also_beats_the_catalogue(reference, monkeypatch):
    assert calaveras.load() is None
    monkeypatch.setenv("EQCOURSE_DATA", str(reference))
    real = calaveras.load()
    found = double_difference(real.events, calaveras.MODEL, real.catalogue)
    after = median_misses(np.array([location.m[:3] for location in found]), real.published)
    before = median_misses(real.catalogue[:, :3], real.published)
    assert before == pytest.approx((0.087, 0.25), rel=0.02)
    assert after[0] < before[0] and after[1] < before[1]


@pytest.fixture
def small(tmp_path):
    """Files for eight events close together and one far off, and the eight true positions."""
    rng = np.random.default_rng(0)
    stations = Stations(*rng.uniform(-20, 20, (2, 9)), rng.uniform(-300, 1500, 9).round())
    truth = rng.normal([0, 0, 7, 0], [0.7, 0.7, 0.5, 0], (9, 4))
    truth[8, 0] = 45
    errors = rng.normal(0, 0.2, (9, 3))
    headers = truth[:, :3] + errors - errors[:8].mean(axis=0)
    delays, lines = rng.normal(0, 0.2, 18), []
    for i, (m, (x, y, depth)) in enumerate(zip(truth, headers, strict=True)):
        north, east = MAP.to_degrees(x, y)
        lines.append(f"# 2020 1 {i + 1} 23 59 58.5 {north:.6f} {east:.6f} {depth:.4f} 1 0 0 0 {i}")
        picks = synthetic_picks(m, stations, LayeredModel([0, 4], [5.0, 6.0]))
        table = zip(picks.codes, picks.time + delays, picks.phase, strict=True)
        lines += [f"{code} {time:.4f} 1.0 {phase}" for code, time, phase in table]
    sites = zip(
        stations.codes, *MAP.to_degrees(stations.x, stations.y), stations.elevation_m, strict=True
    )
    texts = {
        "picks.pha": "\n".join(lines),
        "station.dat": "\n".join(" ".join(map(str, site)) for site in sites),
        "model.csv": "top_km,vp_km_s\n0,5\n4,6",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text + "\n")
    return [tmp_path / name for name in texts], truth[:8, :3]


def test_the_cluster_is_found_and_the_lone_event_is_reported(small, capsys, tmp_path):
    files, truth = small
    code, out, err = relocate(capsys, *files, "--format", "csv", "--plot", tmp_path / "a.png")
    table = pd.read_csv(io.StringIO(out))
    assert code == 0 and list(table.status) == ["ok"] * 8 + ["underdetermined"]
    assert "Linked 8 of 9 events in 1 cluster" in err
    assert "event 8: underdetermined. No neighbour" in err and "fit poorly" not in err
    near = table[:8]
    found = np.column_stack([*MAP.to_km(near.latitude, near.longitude), near.depth_km])
    assert found == pytest.approx(truth, abs=0.003)
    assert table.time[0].startswith(("2020-01-01T23:59:58.49", "2020-01-01T23:59:58.50"))
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_lags_alone_at_stations_with_no_picks_sharpen_the_cluster(small, capsys, tmp_path):
    files, truth = small
    rng, lines = np.random.default_rng(1), []
    for words in map(str.split, files[0].read_text().splitlines()):
        if words[0] != "#":
            words[1] = f"{float(words[1]) + rng.normal(0, 0.03):.4f}"
        lines.append(" ".join(words))
    files[0].write_text("\n".join(lines))
    others = Stations(*rng.uniform(-20, 20, (2, 6)), codes=list("ABCDEF"))
    sites = zip(others.codes, *MAP.to_degrees(others.x, others.y), strict=True)
    files[1].write_text(files[1].read_text() + "".join(f"{c} {n} {e} 0\n" for c, n, e in sites))
    exact = [synthetic_picks([*m, 0], others, LayeredModel([0, 4], [5.0, 6.0])) for m in truth]
    lines = []
    for a, b in itertools.combinations(range(8), 2):
        correction = rng.normal(0, 0.1)
        table = zip(exact[a].codes, exact[a].time - exact[b].time, exact[a].phase, strict=True)
        lines += [
            f"# {a} 00{b} {correction}",
            *(f"{c} {t + correction} 1 {p}" for c, t, p in table),
        ]
    (tmp_path / "dt.cc").write_text("\n".join(lines))

    def worst(*options):
        _, out, err = relocate(capsys, *files, "--format", "csv", *options)
        near = pd.read_csv(io.StringIO(out))[:8]
        assert "left out" not in err
        assert (near.ellipse_minor_km > 0).all() and (near.depth_error_km > 0).all()
        assert ((near.depth_low_km < near.depth_km) & (near.depth_km < near.depth_high_km)).all()
        found = np.column_stack([*MAP.to_km(near.latitude, near.longitude), near.depth_km])
        return np.abs(found - truth).max()

    assert worst("--correlations", tmp_path / "dt.cc") < 0.01 < 0.1 < worst()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("# 0 1 -999\nS01 0.1 1 P", "correction of the origin times is unknown"),
        ("# 0 77 0\nS01 0.1 1 P", 'not among the picks ("# 0 77 0")'),
        ("# 1 1 0\nS01 0.1 1 P", "paired with itself"),
        ("# 0 1\nS01 0.1 1 P", "header is not"),
        ("# 0 1 0\nXX 0.1 1 P", 'not in the station list ("XX 0.1 1 P")'),
        ("# 0 1 0\nS01 0.1 0 P", "weight is zero"),
        ("# 0 1 0\nS01 nan 1 P", "too long"),
        ("# 0 1 0\nS01 0.1 1 Lg", "phase is none of"),
        ("# 0 1 0\nS01 3.21 3.25 1.0 P", "as in dt.ct"),
    ],
)
def test_a_lag_that_cannot_be_used_is_reported(small, capsys, tmp_path, text, words):
    lags = tmp_path / "dt.cc"
    lags.write_text(text)
    code, _, err = relocate(capsys, *small[0], "--correlations", lags)
    assert code == 2 and "no lag that can be used" in err and words in err
    lags.write_text(text + "\n# 2 3 0\nS02 0.01 0.8 S")
    code, _, err = relocate(capsys, *small[0], "--correlations", lags)
    assert code == 0 and "dt.cc, line 2" in err and words in err


def test_a_depth_of_zero_is_taken_as_unknown_and_an_empty_event_is_named(small, capsys):
    files, truth = small
    lines = [line.split() for line in files[0].read_text().splitlines()]
    lines = [[*line[:9], "0.00", *line[10:]] if line[0] == "#" else line for line in lines]
    lines.append([*lines[0][:-1], "99"])
    files[0].write_text("\n".join(map(" ".join, lines)))
    code, out, err = relocate(capsys, *files, "--format", "csv")
    assert code == 0 and "exactly 0 for 9 of 10 events" in err
    assert "event 99: underdetermined. It has no picks" in err
    depth = pd.read_csv(io.StringIO(out)).depth_km[:8].to_numpy()
    # The centroid comes from single locations, which keep the path errors of 0.2 s.
    assert depth.mean() == pytest.approx(truth[:, 2].mean(), abs=2)
    assert np.corrcoef(depth, truth[:, 2])[0, 1] > 0.95


def test_quakeml_reads_back(small, capsys):
    from obspy import read_events

    files, truth = small
    catalogue = read_events(io.BytesIO(relocate(capsys, *files, "--format", "quakeml")[1].encode()))
    assert len(catalogue) == 9
    depths = [event.origins[0].depth for event in catalogue[:8]]
    assert depths == pytest.approx(1000 * truth[:, 2], abs=3)


def test_one_event_cannot_be_relocated(small, capsys, tmp_path):
    files, _ = small
    files[0].write_text("#" + files[0].read_text().split("#")[1])
    code, out, err = relocate(capsys, *files, "--plot", tmp_path / "a.svg")
    assert code == 1 and "underdetermined" in out and "none was relocated" in err


def test_a_missing_file_is_named(small, capsys, tmp_path):
    files, _ = small
    code, out, err = relocate(capsys, *files[:2], tmp_path / "absent.csv")
    assert (code, out) == (2, "") and "absent.csv" in err
