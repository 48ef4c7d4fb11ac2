"""`validate` on made-up people, beside pySHACL with shapes that say the same."""

import tempfile
import time
from pathlib import Path
from random import Random

import sparqlsilk
from benchmarks.runs import header, row

_EX = "http://example.org/"
_SCHEMA = f"""id: {_EX}people
name: people
imports: [linkml:types]
prefixes: {{linkml: "https://w3id.org/linkml/", ex: "{_EX}"}}
default_prefix: ex
default_range: string
classes:
  Person:
    attributes:
      id: {{identifier: true}}
      name: {{required: true}}
      age: {{range: integer, minimum_value: 0, maximum_value: 150}}
      email: {{pattern: '^[a-z0-9]+@[a-z.]+$'}}
      status: {{range: Status}}
      knows: {{range: Person, multivalued: true}}
enums:
  Status:
    permissible_values: {{active: , retired: }}
"""
_SHAPES = f"""@prefix : <{_EX}> . @prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
:Shape a sh:NodeShape ; sh:targetClass :Person ; sh:property
  [ sh:path :name ; sh:minCount 1 ; sh:maxCount 1 ; sh:datatype xsd:string ] ,
  [ sh:path :age ; sh:maxCount 1 ; sh:datatype xsd:integer ; sh:minInclusive 0 ; sh:maxInclusive 150 ] ,
  [ sh:path :email ; sh:maxCount 1 ; sh:datatype xsd:string ; sh:pattern "^[a-z0-9]+@[a-z.]+$" ] ,
  [ sh:path :status ; sh:maxCount 1 ; sh:in ("active" "retired") ] ,
  [ sh:path :knows ; sh:class :Person ] .
"""
_FAULTS = {"name": '"A", "B"', "age": "200", "email": '"nowhere"', "status": '"gone"', "knows": '"someone"'}
_SHARE_FAULTY = 0.01


def _people(file: Path, count: int) -> set[str]:
    """Writes them, and gives those that have a fault."""
    random, faulty, lines = Random(0), set(), [f"@prefix : <{_EX}> ."]
    for number in range(count):
        values = {
            "name": f'"Person {number}"',
            "age": str(random.randrange(100)),
            "email": f'"p{number}@example.org"',
            "status": random.choice(['"active"', '"retired"']),
            "knows": f":p{random.randrange(count)}",
        }
        if random.random() < _SHARE_FAULTY:
            values |= [random.choice(list(_FAULTS.items()))]
            faulty.add(f"{_EX}p{number}")
        lines.append(f":p{number} a :Person ; {' ; '.join(f':{slot} {value}' for slot, value in values.items())} .")
    file.write_text("\n".join(lines), "utf-8")
    return faulty


def _ours(schema: Path, data: Path) -> set[str]:
    found = sparqlsilk.validate(schema, data)
    return {found.iris[result.subject] for result in found.results}


def _theirs(shapes: Path, data: Path) -> set[str]:
    import pyshacl
    from rdflib import SH

    return set(map(str, pyshacl.validate(str(data), shacl_graph=str(shapes))[1].objects(None, SH.focusNode)))


def validation(root: Path, size: int) -> None:
    header("Objects", "Invalid", "`validate`, s", "pySHACL, s", "Times faster")
    with tempfile.TemporaryDirectory() as folder:
        schema, shapes, data = (Path(folder) / name for name in ("schema.yaml", "shapes.ttl", "people.ttl"))
        schema.write_text(_SCHEMA, "utf-8")
        shapes.write_text(_SHAPES, "utf-8")
        # The first size only loads both libraries.
        for count in (1, size // 20, size // 2):
            faulty, seconds = _people(data, count), []
            for check, constraints in ((_ours, schema), (_theirs, shapes)):
                started = time.perf_counter()
                assert check(constraints, data) == faulty
                seconds.append(time.perf_counter() - started)
            if count > 1:
                row(count, len(faulty), *seconds, seconds[1] / seconds[0])
