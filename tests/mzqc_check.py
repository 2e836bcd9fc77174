"""Checks an mzQC file against the schema, and with pymzqc. The arguments are the file and their folder."""

import gzip
import json
import sys
import tempfile
from datetime import datetime
from pathlib import Path

import jsonschema
from mzqc.MZQCFile import JsonSerialisable
from mzqc.SemanticCheck import SemanticCheck

document, folder = json.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2])
schema = json.loads((folder / "mzqc_schema.json").read_text())
jsonschema.validate(document, schema, format_checker=jsonschema.FormatChecker())
assert datetime.strptime(document["mzQC"]["creationDate"], "%Y-%m-%dT%H:%M:%S%z").year > 2000

with tempfile.TemporaryDirectory() as scratch:
    # The checker would fetch the vocabulary from the address in the file.
    vocabulary = Path(scratch, "psi-ms.obo")
    vocabulary.write_bytes(gzip.decompress((folder / "psi-ms.obo.gz").read_bytes()))
    document["mzQC"]["controlledVocabularies"][0]["uri"] = str(vocabulary)
    check = SemanticCheck(JsonSerialisable.from_json(json.dumps(document)))
    check.validate(load_local=True)

issues = [issue for found in check.values() for issue in found]
# It warns of each term that does not repeat its definition, which the format leaves optional.
faults = [issue for issue in issues if issue.name != "Used CVTerm without definition"]
assert issues, "the check did not reach the terms"
assert not faults, faults
