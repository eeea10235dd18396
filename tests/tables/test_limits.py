import gzip
import io
import struct
import zipfile

import pytest
import xlsxwriter

from engine.base.errors import InputError
from engine.case.schema import BRIDGES
from engine.importers.importing import import_region
from engine.tables import limits
from engine.tables.checking import read_table
from engine.tables.files import read_files
from engine.tables.writing import zip_bytes
from tests.own_files import osm

ZEROS = bytes(limits.SMALL_BYTES + 1)


@pytest.mark.parametrize("name", ["../link.csv", "/link.csv", "a/../../link.csv", "..\\link.csv", "C:/link.csv"])
def test_a_zip_that_points_outside_its_folder(name):
    with pytest.raises(InputError, match="outside"):
        read_files(zip_bytes({name: b"x"}))


def test_files_that_expand_hugely():
    bomb = zip_bytes({"link.csv": ZEROS})
    with pytest.raises(InputError, match="would unpack to 20 MB"):
        read_files(bomb)
    with pytest.raises(InputError, match="unpacks to over"):
        import_region({"roads.osm.gz": gzip.compress(ZEROS)})
    with pytest.raises(InputError, match="would unpack"):
        read_table(zip_bytes({"[Content_Types].xml": b"", "xl/workbook.xml": ZEROS}), "book.xlsx")
    with pytest.raises(InputError, match="damaged"):
        read_files(bomb.replace(struct.pack("<I", len(ZEROS)), struct.pack("<I", 10)))


def test_packing_that_cannot_be_bounded():
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("link.csv", "x")
    with pytest.raises(InputError, match="unusual packing"):
        read_files(output.getvalue())


def test_a_workbook_with_one_far_cell():
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "id")
        sheet.write("XFD20000", 1)
    with pytest.raises(InputError, match="cells, and the limit"):
        read_table(output.getvalue(), "book.xlsx")


def test_xml_entities():
    with pytest.raises(InputError, match="entities"):
        import_region({"roads.osm": osm().replace(b"<osm ", b'<!DOCTYPE osm [<!ENTITY a "aaaa">]><osm ')})


def test_counts_and_sizes(tmp_path):
    with pytest.raises(InputError, match="25,001 rows, and the limit is 25,000"):
        read_table(b"bridge_id\n" + b"a\n" * (limits.MOST_BRIDGES + 1), "bridge.csv", BRIDGES)
    with pytest.raises(InputError, match="1,001 files"):
        read_files(zip_bytes({str(number): b"" for number in range(limits.MOST_FILES + 1)}))
    with (tmp_path / "link.csv").open("wb") as sparse:
        sparse.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(InputError, match="501 MB"):
        read_files(tmp_path)
