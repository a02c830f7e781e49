"""Travel times in flat layers: the direct wave, head waves, and whichever comes first.

A ray keeps its horizontal slowness p = sin(angle from vertical) / speed through every layer
(Snell's law). Its time over a horizontal distance Δ is T = p Δ + Σ h η, where h is the
thickness that it crosses of each layer and η = √(1/v² − p²) its vertical slowness there.
The derivatives follow at once: ∂T/∂Δ = p, and ∂T/∂depth = ±η at the source.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from course_lib._arrays import BoolArray, FloatArray, IntArray, column, finite, positive
from course_lib._tables import html_table
from course_lib.errors import InputError
from course_lib.picks import PHASES, Receivers, phase_numbers
from course_lib.velocity import DEFAULT_VPVS, Rays, checked_speeds, offsets, require_s_slower

MANTLE_VP = 7.6
_CRUST_VP = 7.2  # no crust is faster: a last layer below this is basement, though it carries "Pn"
_FIRST, _CRUST, _MOHO = range(3)  # the paths of PHASES
_NEVER = 1e30  # the sideways travel, per km of depth, in a layer that a ray cannot cross
_BLOCK = 24_000  # rays × layers traced together: few enough to stay in the processor's cache


class _Refractors(NamedTuple):
    """The faces of the fast layers, for one wave. A row is a face, and a column a layer."""

    depth: FloatArray
    side: FloatArray  # −1 if rays reach it from above, +1 if from below
    crustal: BoolArray  # whether Pg and Sg may run along it
    slowness: FloatArray  # p of the head wave
    eta: FloatArray  # vertical slowness in each layer
    tables: FloatArray  # η, then tan(angle), for each of the legs that `_head_waves` measures


@dataclass(frozen=True, eq=False, init=False, repr=False)
class LayeredModel:
    """Flat layers, each of one speed. The first reaches up to the stations; the last has no floor.

    "P" and "S" are the first arrival by any path. "Pg" and "Sg" are the fastest path through the
    crust: the direct wave, or a head wave along a crustal layer. "Pn" and "Sn" are the head wave
    along the Moho or, from a source beneath it, the wave that rises through it. The Moho is the
    top of the first layer with vp of 7.6 km/s or more or, if there is none, of the last layer.

    Parameters
    ----------
    top
        Depth of the top of each layer, in km below sea level, increasing.
    vp, vs
        Speeds in km/s. They need not increase with depth. Without `vs`, it is vp / 1.73.

    Examples
    --------
    >>> crust = LayeredModel(top=[0, 30], vp=[6.0, 8.0])
    >>> crust.curve("P", distance=[60, 240], depth=0).round(2)
    array([10.  , 36.61])
    """

    top: FloatArray
    vp: FloatArray
    vs: FloatArray

    def __init__(self, top: ArrayLike, vp: ArrayLike, vs: ArrayLike | None = None) -> None:
        n = np.size(top)
        top = column("top", finite("top", top), n)
        if n == 0 or (np.diff(top) <= 0).any():
            raise InputError(f"Layer tops must increase with depth, but are {top.tolist()}.")
        vp = column("vp", checked_speeds("vp", vp), n)
        vs = column("vs", vp / DEFAULT_VPVS if vs is None else checked_speeds("vs", vs), n)
        for depth, p_speed, s_speed in zip(top, vp, vs, strict=True):
            require_s_slower(p_speed, s_speed, f" in the layer at {depth:g} km")
        vars(self).update(top=top, vp=vp, vs=vs)

    @cached_property
    def moho(self) -> float | None:
        """Depth of the Moho in km, or None if no interface can carry Pn and Sn."""
        mantle = np.flatnonzero(self.vp >= MANTLE_VP)
        layer = mantle[0] if mantle.size else len(self.top) - 1
        if layer == 0 or any(v[layer] <= v[:layer].max() for v in (self.vp, self.vs)):
            return None
        return float(self.top[layer])

    @property
    def phases(self) -> tuple[str, ...]:
        """The phases that exist in this model."""
        return PHASES[:4] if self.moho is None else PHASES

    @property
    def interfaces(self) -> tuple[float, ...]:
        """The depths at which one layer meets the next."""
        return tuple(self.top[1:].tolist())

    @property
    def start_depths(self) -> tuple[float, ...]:
        """Depths spread through the layers: one in each, but at least four and at most eight."""
        if len(self.top) == 1:
            return ()
        edges = np.append(self.top, self.top[-1] + max(self.top[-1] - self.top[0], 10.0))
        n = min(max(len(self.top), 4), 8)
        places = (np.arange(n) + 0.5) / n * len(self.top)
        return tuple(np.interp(places, np.arange(len(edges)), edges).tolist())

    def travel_times(self, source: FloatArray, receivers: Receivers) -> FloatArray:
        """The travel time of each pick's phase."""
        return self.trace(source, receivers).time

    def trace(self, source: FloatArray, receivers: Receivers) -> Rays:
        """Travel times and derivatives.

        Pn and Sn do not exist inside their critical distance. Their straight travel-time line is
        continued there, so that a solver can pass through; `curve` leaves it out.
        """
        dx, dy, _ = offsets(source, receivers)
        distance = np.sqrt(dx * dx + dy * dy)
        rays = distance, source[..., 2, None], receivers.depth, receivers.phase
        if self._vpvs is None or distance.shape[-1] < 2 or not (receivers.phase & 1).any():
            time, p, by_depth, _ = self._rays(*rays)
        else:
            time, p, by_depth, _ = self._shared_rays(self._vpvs, receivers.station, *rays)
        scale = p / np.maximum(distance, 1e-12)
        return Rays(time, dx * scale, dy * scale, by_depth)

    def curve(
        self, phase: str, distance: ArrayLike, depth: ArrayLike, station_depth: ArrayLike = 0.0
    ) -> FloatArray:
        """Travel time of `phase` against epicentral distance; NaN where it does not exist."""
        time, _, _, exists = self._rays(
            positive("distance", distance, or_zero=True),
            finite("depth", depth),
            finite("station_depth", station_depth),
            phase_numbers([phase])[0],
        )
        return np.where(exists, time, np.nan)

    def _rays(
        self, distance: FloatArray, source: FloatArray, station: FloatArray, phase: IntArray
    ) -> FloatArray:
        """Time, p, ∂T/∂depth and 1 where the phase exists, stacked along a new first axis."""
        if self.moho is None and np.max(phase, initial=0) >= len(self.phases):
            raise InputError(
                "This model has no Moho that is faster than all the layers above it, so it "
                "cannot predict Pn or Sn. Add a mantle layer, or leave those picks out."
            )
        arrays = np.broadcast_arrays(distance, source, station, phase)
        distance, source, station, phase = (array.ravel() for array in arrays)
        rays = np.ones((4, distance.size))
        at_once = max(_BLOCK // len(self.top), 500)
        for wave in 0, 1:
            own = np.flatnonzero(phase & 1 == wave)
            for first in range(0, own.size, at_once):
                i = own[first : first + at_once]
                found = self._fastest(distance[i], source[i], station[i], wave, phase[i] >> 1)
                for row, values in zip(rays, found, strict=True):
                    row[i] = values
        return rays.reshape(4, *arrays[0].shape)

    def _shared_rays(self, vpvs: float, station: IntArray, *rays: Any) -> FloatArray:
        """`_rays` in about half the time: with one vp/vs, S follows the same ray as P."""
        distance, source, depth, phase = np.broadcast_arrays(*rays)
        ray = station * len(PHASES) + (phase & ~1)  # the phase is that of P on the same path
        ray += (ray.max(initial=0) + 1) * np.arange(ray[..., :1].size).reshape(ray[..., :1].shape)
        _, first, same = np.unique(ray, return_index=True, return_inverse=True)
        found = self._rays(*(array.take(first) for array in (distance, source, depth, phase & ~1)))
        return found.take(same.reshape(ray.shape), axis=1) * np.where(phase & 1, vpvs, 1)

    def _fastest(
        self,
        distance: FloatArray,
        source: FloatArray,
        station: FloatArray,
        wave: int,
        path: IntArray,
    ) -> tuple[FloatArray, FloatArray, FloatArray, BoolArray]:
        """The direct wave, replaced by a head wave wherever the phase calls for one."""
        time, p, by_depth = self._direct(distance, source, station, (self.vp, self.vs)[wave])
        faces, exists = self._refractors[wave], np.ones(len(time), dtype=bool)
        if not faces.depth.size:
            return time, p, by_depth, exists
        head, critical = self._head_waves(distance, source, station, faces)
        candidates = np.where(distance >= critical, head, np.inf)
        if path.any():
            candidates[np.outer(~faces.crustal, path == _CRUST) | (path == _MOHO)] = np.inf
        use = candidates.min(axis=0) < time
        if (named := path == _MOHO).any():
            named &= np.maximum(source, station) <= self.moho
            moho = np.flatnonzero(faces.depth == self.moho)[0]
            candidates[moho, named], use[named] = head[moho, named], True
            exists = ~named | (distance >= critical[moho])
        ray = np.flatnonzero(use)
        face = candidates[:, ray].argmin(axis=0)
        time[ray], p[ray] = head[face, ray], faces.slowness[face]
        by_depth[ray] = faces.side[face] * faces.eta[face, self.top[1:].searchsorted(source[ray])]
        return time, p, by_depth, exists

    def _head_waves(
        self, distance: FloatArray, source: FloatArray, station: FloatArray, faces: _Refractors
    ) -> tuple[FloatArray, FloatArray]:
        """The time, p Δ + Σ h η, and the critical distance, Σ h tan(angle). A row is a face."""
        # Both legs together: how far they go down to the floor of each layer, and up to its roof.
        ends, interfaces = self._within(source) + self._within(station), 2 * self.top[1:, None]
        delay, critical = faces.tables @ np.vstack([interfaces - ends[:-1], ends[1:] - interfaces])
        return delay + faces.slowness[:, None] * distance, critical

    def _direct(
        self, distance: FloatArray, source: FloatArray, station: FloatArray, speeds: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Time, p and ∂T/∂depth of the ray that runs from source to station without turning."""
        # A level ray is tilted by a micrometre, which gives it a layer to travel in.
        lower = np.maximum(source, station)
        upper = np.minimum(np.minimum(source, station), lower - 1e-9)
        used = int(np.searchsorted(self.top[1:], lower.max())) + 1
        thickness = self._within(lower, used) - self._within(upper, used)
        speed = speeds[:used, None]
        crossed = speed * (thickness > 0)
        fastest = crossed.max(axis=0)
        ratio = crossed / fastest

        # Let q be the tangent of the ray's angle in the fastest layer. The distance reached,
        # Σ h r q / √(1 + (1 − r²) q²) with r = v / v_fastest, rises with q and is concave, so
        # Newton's method climbs to the root from below and cannot overshoot.
        weight, bend = thickness * ratio, 1 - ratio * ratio
        q = distance / weight.sum(axis=0)
        for _ in range(50):
            square = 1 + bend * (q * q)
            part = weight / np.sqrt(square)
            short = distance - q * part.sum(axis=0)
            q += short / (part / square).sum(axis=0)
            if (short <= 1e-3 * distance).all():  # the time is wrong by only the square of this
                break

        secant = np.sqrt(1 + q * q)
        p = q / (secant * fastest)
        eta = np.sqrt(1 + bend * (q * q)) / speed  # still to be divided by the secant
        rising = source >= station
        # A ray that leaves an interface upwards starts in the layer above it, and otherwise below.
        layer = np.searchsorted(self.top[1:], source)
        layer[~rising] = np.searchsorted(self.top[1:], upper[~rising], side="right")
        at_source = eta.take(layer * len(q) + np.arange(len(q))) / secant
        time = p * distance + np.einsum("lr,lr->r", thickness, eta) / secant
        return time, p, np.where(rising, at_source, -at_source)

    def _within(self, depth: FloatArray, layers: int | None = None) -> FloatArray:
        """The point of each of the top `layers` (rows) that is nearest to each depth (columns)."""
        roofs, floors = self._bounds[:, :layers, None]
        return np.minimum(np.maximum(depth, roofs), floors)

    @cached_property
    def _vpvs(self) -> float | None:
        """vp / vs, if it is the same in every layer."""
        ratios = self.vp / self.vs
        return float(ratios[0]) if np.ptp(ratios) < 1e-12 else None

    @cached_property
    def _bounds(self) -> FloatArray:
        return np.array([[-np.inf, *self.top[1:]], [*self.top[1:], np.inf]])

    @cached_property
    def _refractors(self) -> list[_Refractors]:
        """Each interface, on whichever side is faster: a lid carries head waves on its base."""
        found = []
        for speed in self.vp, self.vs:
            above = np.flatnonzero(np.diff(speed))  # the layer over each face
            side = -np.sign(np.diff(speed)[above])
            fast, depth = above + (side < 0), self.top[above + 1]
            slowness = 1 / speed[fast]
            eta = np.sqrt(np.maximum((1 / speed) ** 2 - slowness[:, None] ** 2, 0))
            tangent = np.divide(slowness[:, None], eta, np.full_like(eta, _NEVER), where=eta > 0)
            over, both = np.arange(len(speed)) <= above[:, None], np.array([eta, tangent])
            tables = np.dstack([(both * over)[..., :-1], (both * ~over)[..., 1:]])
            mantle = np.where(depth < (self.moho or np.inf), MANTLE_VP, _CRUST_VP)
            found.append(_Refractors(depth, side, self.vp[fast] < mantle, slowness, eta, tables))
        return found

    def __repr__(self) -> str:
        top, vp, vs = (values.round(3).tolist() for values in (self.top, self.vp, self.vs))
        return f"LayeredModel(top={top}, vp={vp}, vs={vs})"

    def _repr_html_(self) -> str:
        layers = zip(self.top, self.vp, self.vs, strict=True)
        return html_table(
            ([f"{top:g}", f"{vp:.2f}", f"{vs:.2f}"] for top, vp, vs in layers),
            header=["top (km)", "Vp (km/s)", "Vs (km/s)"],
        )
