"""Locate the earthquakes in a file of picks."""

import argparse

from eqcourse.commands import _output


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments, which `docs/locate.md` explains."""
    add = parser.add_argument
    add("picks", metavar="PICKS", help="a table, .xlsx, QuakeML, Nordic, hypoDD or NonLinLoc file")
    add("--stations", metavar="FILE", help="a table, StationXML or station.dat")
    add("--vp", type=float, metavar="V", help="P speed of a half-space, km/s")
    add_s = parser.add_mutually_exclusive_group().add_argument
    add_s("--vs", type=float, metavar="V", help="S speed of a half-space, km/s")
    add_s("--vpvs", type=float, metavar="R", help="ratio of P speed to S speed (default: 1.73)")
    add("--model", metavar="FILE", help="layers: top_km, vp_km_s and, if known, vs_km_s")
    add("--fix-depth", type=float, metavar="KM", help="hold the depth below sea level")
    add("--loss", choices=["l2", "cauchy"], default="l2", help="cauchy resists a few bad picks")
    add(
        "--model-error",
        type=float,
        default=0.0,
        metavar="S",
        help="seconds added in quadrature to each pick's uncertainty",
    )
    add("--ignore-elevation", action="store_true", help="put every station at sea level")
    add(
        "--km-per-degree",
        type=float,
        nargs=2,
        metavar=("LAT", "LON"),
        help="use a flat map with these scales",
    )
    add(
        "--columns",
        nargs="+",
        action="extend",
        metavar="ROLE=HEADING",
        help="name the columns that are not recognised, as in time=peak_time",
    )
    _output.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    """Read, locate and write."""
    from eqcourse.locator._locating import choose_model, locate_all
    from eqcourse.locator.files import read_bulletin, read_model

    layers = None if arguments.model is None else read_model(arguments.model)
    bulletin = read_bulletin(
        arguments.picks,
        arguments.stations,
        km_per_degree=arguments.km_per_degree,
        ignore_elevation=arguments.ignore_elevation,
        columns=arguments.columns,
    )
    _output.check(arguments, bulletin.events)
    model = choose_model(bulletin, layers, arguments.vp, arguments.vs, arguments.vpvs)
    locations = locate_all(
        bulletin.events, model, arguments.fix_depth, arguments.loss, arguments.model_error
    )
    return _output.write(arguments, locations)
