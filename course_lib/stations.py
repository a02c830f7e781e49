"""Where the seismometers stand."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray, IntArray, chosen, column, finite
from course_lib._tables import html_table
from course_lib.errors import InputError
from course_lib.geography import Projection


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Stations:
    """A network of seismometers on a local map.

    Parameters
    ----------
    x, y
        Kilometres east and north.
    elevation_m
        Metres above sea level; negative for a sensor below it.
    codes
        A name for each station. The default is S01, S02 and so on.
    projection
        The map that x and y belong to, when the stations are real places.

    Examples
    --------
    >>> stations = Stations(x=[0, 20], y=[0, 5], elevation_m=[500, -200], codes=["A", "B"])
    >>> stations.depth
    array([-0.5,  0.2])
    """

    x: FloatArray
    y: FloatArray
    elevation_m: FloatArray
    codes: tuple[str, ...]
    projection: Projection | None

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        elevation_m: ArrayLike = 0.0,
        codes: Iterable[str] | None = None,
        projection: Projection | None = None,
    ) -> None:
        n = np.size(x)
        names = [f"S{i + 1:02d}" for i in range(n)] if codes is None else list(map(str, codes))
        if len(names) != n:
            raise InputError(f"There are {n} stations but {len(names)} codes.")
        numbers = {code: i for i, code in enumerate(names)}
        if len(numbers) < n:
            twice = Counter(names).most_common(1)[0][0]
            raise InputError(f'Station "{twice}" is listed twice. Give each its own code.')
        vars(self).update(
            x=column("x", finite("x", x), n),
            y=column("y", finite("y", y), n),
            elevation_m=column("elevation_m", finite("elevation_m", elevation_m), n),
            codes=tuple(names),
            projection=projection,
            _numbers=numbers,
        )

    @classmethod
    def from_degrees(
        cls,
        latitude: ArrayLike,
        longitude: ArrayLike,
        elevation_m: ArrayLike = 0.0,
        codes: Iterable[str] | None = None,
        projection: Projection | None = None,
    ) -> "Stations":
        """Stations at real places, on `projection` or else on a map centred on them."""
        projection = projection or Projection.around(latitude, longitude)
        return cls(*projection.to_km(latitude, longitude), elevation_m, codes, projection)

    @property
    def depth(self) -> FloatArray:
        """Kilometres below sea level, as for a source: negative on a hill."""
        return 0.0 - self.elevation_m / 1000

    @property
    def positions(self) -> FloatArray:
        """One row (x, y, depth) a station, in km."""
        return np.column_stack([self.x, self.y, self.depth])

    def index(self, codes: Iterable[str]) -> IntArray:
        """The place of each of `codes` in this network."""
        numbers = vars(self)["_numbers"]
        try:
            return np.array([numbers[code] for code in codes], dtype=np.intp)
        except KeyError as missing:
            known = ", ".join(self.codes[:12]) + (", …" if len(self) > 12 else "")
            raise InputError(
                f'Station "{missing.args[0]}" is not in the network. It has {known}.'
            ) from None

    def select(self, which: Sequence[str] | ArrayLike) -> "Stations":
        """Some of the stations, chosen by code, by index or by a True/False mask."""
        by_code = not isinstance(which, slice) and np.asarray(which).dtype.kind in "UO"
        keep = self.index(np.atleast_1d(which).tolist()) if by_code else chosen(which, len(self))
        codes = [self.codes[i] for i in keep]
        return Stations(self.x[keep], self.y[keep], self.elevation_m[keep], codes, self.projection)

    def __len__(self) -> int:
        return len(self.codes)

    def __repr__(self) -> str:
        return f"<{len(self)} stations>"

    def _repr_html_(self) -> str:
        rows = zip(self.codes, self.x, self.y, self.elevation_m, strict=True)
        return html_table(
            ([code, f"{x:z.2f}", f"{y:z.2f}", f"{height:z.0f}"] for code, x, y, height in rows),
            header=["station", "x (km)", "y (km)", "elevation (m)"],
        )
