"""Station files that ObsPy reads as they are: SEED, XML-SEED, ArcLink and SeisComP XML."""

from eqcourse.locator.files._decode import Source
from eqcourse.locator.files._formats.stationxml import sites_of
from eqcourse.locator.files._formats.through_obspy import inventory_in, safe_xml, xml_root
from eqcourse.locator.files._sites import Sites

NAME = "an inventory of stations"
_ROOTS = {"xseed": "XSEED", "inventory": "INVENTORYXML", "seiscomp": "SCML"}


def fits(source: Source) -> bool:
    return source.is_seed or xml_root(source) in _ROOTS


def stations(source: Source) -> Sites:
    format = "SEED" if source.is_seed else _ROOTS[xml_root(source)]
    content = source.data if source.is_seed else safe_xml(source, format).lstrip()
    return sites_of(source, inventory_in(content, format, source.name, format))
