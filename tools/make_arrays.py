"""Write the arrays that spare the lessons ObsPy: ``python -m tools.make_arrays``."""

from pathlib import Path

import numpy as np
import obspy

from eqcourse.lessons.datasets import rhine
from eqcourse.locator.ak135 import ak135

DATA = Path(__file__).resolve().parents[1] / "data"


def waveforms(event: str) -> dict[str, np.ndarray]:
    """The records of one Rhine earthquake. Changes from sample to sample compress best."""
    stream = obspy.read(rhine.waveform_file(event), format="MSEED")
    minute = min(trace.stats.starttime for trace in stream).replace(second=0, microsecond=0)
    codes = sorted({trace.stats.station for trace in stream})
    traces = [[stream.select(station=code, component=c)[0] for c in "ZNE"] for code in codes]
    changes = np.diff([[trace.data for trace in three] for three in traces], prepend=0)
    return {
        "minute": np.array(minute.datetime.isoformat() + "Z"),
        "codes": np.array(codes),
        "starts": np.array([three[0].stats.starttime - minute for three in traces]),
        "rates": np.array([three[0].stats.sampling_rate for three in traces]),
        "changes": changes.astype(np.int32),
    }


def layers() -> dict[str, np.ndarray]:
    """TauP's layers of ak135 above the core, and the ray parameters that it samples."""
    model = ak135().model
    arrays = {"ray_parameters": model.ray_params}
    for wave, rows in ("P", model.s_mod.p_layers), ("S", model.s_mod.s_layers):
        rows = rows[(rows["top_depth"] < rows["bot_depth"]) & (rows["top_depth"] < model.cmb_depth)]
        radii = [model.radius_of_planet - rows[end] for end in ("top_depth", "bot_depth")]
        arrays[wave] = np.column_stack([*radii, rows["top_p"], rows["bot_p"]])
    return arrays


def files() -> dict[Path, dict[str, np.ndarray]]:
    """The arrays of each file."""
    made = {DATA / "rhine" / f"{event}.npz": waveforms(event) for event in rhine.EVENTS}
    return made | {DATA / "ak135" / "layers.npz": layers()}


if __name__ == "__main__":
    for path, arrays in files().items():
        np.savez_compressed(path, **arrays)  # type: ignore[arg-type]
