"""Checks mzML files with the semantic validator of OpenMS. The arguments are the files."""

import sys

import pyopenms

for path in sys.argv[1:]:
    is_valid, errors, _ = pyopenms.MzMLFile().isSemanticallyValid(path)
    assert is_valid, (path, sorted(set(errors))[:5])
