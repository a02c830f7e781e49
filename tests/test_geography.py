"""The local map, against geodesics on the ellipsoid."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyproj import Geod, Proj

from course_lib import HalfSpace, InputError, Picks, Stations, geography
from course_lib.geography import Projection
from eqcourse.locator.geiger import geiger

EARTH = Geod(ellps="WGS84")
PLACES = {
    "Alps": (47.0, 8.0),
    "equator": (0.0, 0.0),
    "Chile": (-33.0, -71.0),
    "Fiji": (-17.0, 179.98),
    "on 180": (52.0, -180.0),
    "Svalbard": (79.0, 15.0),
    "beside the pole": (-89.9, 120.0),
}
everywhere = pytest.mark.parametrize("centre", PLACES.values(), ids=PLACES)


def travel(centre, azimuth, km):
    """Latitude and longitude at the end of each geodesic from `centre`."""
    ones = np.ones(len(azimuth))
    longitude, latitude, _ = EARTH.fwd(
        centre[1] * ones, centre[0] * ones, azimuth, 1000 * km * ones
    )
    return latitude, longitude


def turn(degrees, period=360):
    return (np.asarray(degrees) + period / 2) % period - period / 2


@everywhere
def test_distance_and_azimuth_from_the_centre_are_exact(centre):
    azimuth, km = np.arange(0, 360, 15.0), np.linspace(1, 600, 24)
    x, y = Projection(*centre).to_km(*travel(centre, azimuth, km))
    assert_allclose(x, km * np.sin(np.radians(azimuth)), atol=1e-5)
    assert_allclose(y, km * np.cos(np.radians(azimuth)), atol=1e-5)


@everywhere
def test_other_distances_within_300_km_are_right_to_the_stated_share(centre):
    rng = np.random.default_rng(0)
    latitude, longitude = travel(centre, rng.uniform(0, 360, 400), rng.uniform(0, 300, 400))
    x, y = Projection(*centre).to_km(latitude, longitude)
    _, _, metres = EARTH.inv(longitude[1:], latitude[1:], longitude[:-1], latitude[:-1])
    assert_allclose(np.hypot(np.diff(x), np.diff(y)), metres / 1000, rtol=4e-4)


@everywhere
def test_degrees_and_kilometres_go_there_and_back(centre):
    projection = Projection(*centre)
    points = np.random.default_rng(1).uniform(-400, 400, (2, 50))
    latitude, longitude = projection.to_degrees(*points)
    assert np.abs(longitude).max() <= 180
    assert_allclose(projection.to_km(latitude, longitude), points, atol=1e-5)
    assert_allclose(projection.to_km(latitude, longitude % 360), points, atol=1e-5)


@everywhere
@pytest.mark.parametrize("in_browser", [False, True])
@pytest.mark.parametrize("shape", [(), (1,), (0,), (4, 5)])
def test_the_map_is_that_of_proj_with_either_library(centre, in_browser, shape, monkeypatch):
    proj = Proj(f"+proj=aeqd +lat_0={centre[0]} +lon_0={centre[1]} +ellps=WGS84 +units=km")
    projection = Projection(*centre)
    x, y = np.random.default_rng(2).uniform(-3000, 3000, (2, *shape))
    degrees = proj(np.ravel(x).tolist(), np.ravel(y).tolist(), inverse=True)
    longitude, latitude = np.reshape(degrees, (2, *shape))
    north = projection.north(150, 40)
    monkeypatch.setattr(geography, "_IN_BROWSER", in_browser)
    assert_allclose(projection.to_km(latitude, longitude), [x, y], atol=1e-5, strict=True)
    assert_allclose(projection.to_degrees(x, y), [latitude, longitude], atol=1e-7, strict=True)
    assert projection.north(150, 40) == pytest.approx(north, abs=1e-9)


@everywhere
def test_a_map_is_centred_on_its_points(centre):
    ring = travel(centre, np.arange(0, 360, 60.0), 50)
    projection = Projection.around(*ring)
    assert np.hypot(*projection.to_km(*centre)) < 0.01


@everywhere
@pytest.mark.parametrize("x, y", [(0, 0), (150, 40), (-90, -200), (0, 120)])
def test_north_is_the_direction_of_increasing_latitude(centre, x, y):
    projection = Projection(*centre)
    latitude, longitude = projection.to_degrees(x, y)
    east, north = projection.to_km(latitude + 1e-4, longitude)
    expected = np.degrees(np.arctan2(east - x, north - y))
    assert turn(projection.north(x, y) - expected) == pytest.approx(0, abs=0.02)


def test_the_flat_map_uses_the_given_scales_and_crosses_180():
    flat = Projection(47.0, 179.5, km_per_degree=(111.19, 75.82))
    assert_allclose(flat.to_km(49.0, -179.5), [75.82, 222.38])
    assert_allclose(flat.to_degrees(75.82, 222.38), [49.0, -179.5])
    assert flat.north(75.82, 222.38) == 0


@everywhere
def test_an_earthquake_timed_along_geodesics_is_found(centre):
    km = np.array([12.0, 35, 60, 48, 80, 25])
    stations = Stations.from_degrees(*travel(centre, np.array([10.0, 70, 100, 170, 250, 320]), km))
    distance = np.hypot(km, 9)
    time = 3 + np.concatenate([distance / 6, distance / 3.5])
    picks = Picks(stations, np.tile(np.arange(6), 2), np.repeat(["P", "S"], 6), time)
    found = geiger(picks, HalfSpace(6, 3.5))
    assert EARTH.inv(found.longitude, found.latitude, centre[1], centre[0])[2] < 2  # metres
    assert found.depth == pytest.approx(9, abs=0.005)


def test_the_azimuth_of_an_ellipse_does_not_depend_on_the_map():
    centre = PLACES["Svalbard"]
    km = np.array([20.0, 30, 45, 35, 50])
    places = travel(centre, np.array([10.0, 40, 65, 90, 200]), km)
    azimuths = []
    for projection in Projection(*centre), Projection(79.0, 23.0):
        stations = Stations.from_degrees(*places, projection=projection)
        time = np.concatenate([np.hypot(km, 9) / 6, np.hypot(km, 9) / 3.5])
        picks = Picks(stations, np.tile(np.arange(5), 2), np.repeat(["P", "S"], 5), time, 0.1)
        azimuths.append(geiger(picks, HalfSpace(6, 3.5)).ellipse().azimuth)
    assert turn(azimuths[0] - azimuths[1], 180) == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: Projection(120, 47), "Latitude 120 is outside"),
        (lambda: Projection(47, 400), "Longitude 400 is outside"),
        (lambda: Projection(47, 8).to_km(np.nan, 8), "latitude must be finite"),
        (lambda: Projection(47, 8).to_km([47, 48], [8]), "2 latitudes but 1 longitudes"),
        (lambda: Projection(47, 8, (111, 0)), "km_per_degree must be above zero"),
    ],
)
def test_impossible_coordinates_are_refused_by_name(call, words):
    with pytest.raises(InputError, match=words):
        call()
