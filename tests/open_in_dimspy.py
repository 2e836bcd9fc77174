"""Load peak lists and a matrix with DIMSpy, and write what it sees as text."""

import sys
from pathlib import Path

from dimspy.portals import hdf5_portal


def main(lists_path: str, matrix_path: str) -> None:
    lists = hdf5_portal.load_peaklists_from_hdf5(lists_path)
    assert [one.metadata["replicate"] for one in lists] == [1, 2, 1, 2, 1]
    assert lists[0].metadata["mz_range"][0] == [70.0, 170.0]
    Path("their_list.txt").write_text(lists[0].to_str("\t"), encoding="utf-8")
    matrix = hdf5_portal.load_peak_matrix_from_hdf5(matrix_path)
    text = matrix.to_str(delimiter="\t", samples_in_rows=True, comprehensive=True)
    Path("their_matrix.txt").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
