"""A large file that holds no orbit is refused from its first part, and so at once."""

import gzip
import re

import pytest
from orbit_files.samples import TLE, oem, omm_csv, opm, opm_xml

from formation_guidance.core.errors import InputError
from formation_guidance.formats.orbit_files.catalogue import read_orbits
from formation_guidance.formats.orbit_files.lines import MAX_IDLE

SIZE = 2_000_000
NONSENSE = {
    "words": ("", "lorem ipsum\n"),
    "blank lines": ("CCSDS_OEM_VERS = 2.0", "\n"),
    "remarks": ("", "#\n"),
    "comments": ("CCSDS_OEM_VERS = 2.0\n", "COMMENT\n"),
    "empty messages": ("", "CCSDS_OMM_VERS = 2.0\n"),
    "empty keywords": (opm(), "MASS =\n"),
    "a covariance": (oem() + "COVARIANCE_START\n", "x\n"),
    "elements": ("<ndm><COMMENT>", "<a/>\n"),
    "XML comments": (opm_xml().partition("<stateVector>")[0], "<COMMENT/>\n"),
    "broken TLEs": ("", f"1 1 {20 * 'x'}\n2 1 {20 * 'x'}\n"),
    "words after a TLE": (TLE, "x\n"),
    "a JSON wrapper": ('{"data": [', "{},\n"),
    "other JSON": ("[", "{},\n"),
    "empty CSV rows": (omm_csv(), ",,\n"),
    "words below a header": (omm_csv().splitlines()[0], "\nx"),
    "a CSV title": ("", "EPOCH,a,b\n"),
}


@pytest.mark.parametrize("kind", NONSENSE)
def test_it_is_not_read_to_its_end(tmp_path, kind):
    head, filler = NONSENSE[kind]
    (tmp_path / "orbit").write_text(head + filler * (SIZE // len(filler)))
    with pytest.raises(InputError) as caught:
        read_orbits(tmp_path / "orbit")
    line = re.search(r"orbit(?::(\d+):| is not a TLE file)", str(caught.value))[1]
    assert int(line or 0) < MAX_IDLE + 100


def test_a_compressed_file_is_named_as_such(tmp_path):
    (tmp_path / "orbit").write_bytes(gzip.compress(TLE.encode()))
    with pytest.raises(InputError, match="is compressed"):
        read_orbits(tmp_path / "orbit")
