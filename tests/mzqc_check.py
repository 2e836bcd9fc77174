"""Checks an mzQC file against the schema and the vocabulary. The arguments are the file and their folder."""

import gzip
import json
import re
import sys
from datetime import datetime
from pathlib import Path

import jsonschema

document, folder = json.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2])
schema = json.loads((folder / "mzqc_schema.json").read_text())
jsonschema.validate(document, schema, format_checker=jsonschema.FormatChecker())
assert datetime.strptime(document["mzQC"]["creationDate"], "%Y-%m-%dT%H:%M:%S%z").year > 2000

vocabulary = gzip.decompress((folder / "psi-ms.obo.gz").read_bytes()).decode()
names = dict(re.findall(r"^id: (\S+)\nname: (.*)$", vocabulary, re.MULTILINE))


def terms(node):
    if isinstance(node, dict) and "accession" in node:
        yield node
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else []:
        yield from terms(child)


for term in terms(document):
    assert names[term["accession"]] == term["name"], term
qualities = document["mzQC"]["runQualities"] + document["mzQC"]["setQualities"]
assert len({quality["metadata"]["label"] for quality in qualities}) == len(qualities)
for quality in qualities:
    accessions = [metric["accession"] for metric in quality["qualityMetrics"]]
    assert len(set(accessions)) == len(accessions)
