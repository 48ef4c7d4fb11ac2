"""Random rules over random data, and their links by scoring every pair with the plain operators."""

import json
import math
import random
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import partial

from sparqlsilk import SpecBuilder
from sparqlsilk.operators import Aggregator, Measure, create
from sparqlsilk.spec import meaning
from sparqlsilk.spec.curves import Curve
from sparqlsilk.spec.meaning import Tagged
from sparqlsilk.spec.model import Compare, comparisons, paths
from tests.support import EX

WORDS = ["", "a", "ab", "ba", "bern", "Bern", "berne", "Zürich", "ZÜRICH", "zurich", "Straße", "STRASSE", "İzmir"]
WORDS += ["i̇zmir", "ΟΔΟΣ", "οδος", "東京", "a😀b", "a😁b", "𐐀", "𐐨", "new york", "New  York ", "york (new)", "x\ny"]
WORDS += ['q"\\', "http://e.org/a_b", "http://e.org/%61+b", "a b", "a-1", "#a"]
NUMBERS = [
    "0",
    "1",
    "2",
    "3",
    "-1",
    "-2.5",
    "2.0",
    " 4 ",
    "1e1",
    "0.1",
    "0.3",
    "100",
    "NaN",
    "Infinity",
    "",
    "٣",
    "1e300",
]
DATES = ["1969-12-31", "1970-01-01", "1970", "1970-01-03", "2000-12-31", "2001-01-01T00:30:00+01:00", "2001-01"]
DATES += ["2001-01-01T00:00:30Z", "2001-02-30", "-0044-03-15", "10:00:00", "", "20010503"]
POINTS = ["47 8", "47.01 8", "47,8.01", "POINT(8 47)", "Point(8.02 47.02)", "0 179.99", "0 -179.99", "-0.01 180"]
POINTS += ["89.99 0", "89.99 180", "90.01 0", "47 368", "-33.4 -70.6", "-33.41, -70.6", "", "Zürich", "4.7e1 8"]
POOLS = {"name": WORDS, "alias": WORDS, "code": ["x", "X", "y", "é"], "number": NUMBERS, "date": DATES, "point": POINTS}
TEXT_MEASURES = {
    "equality": [0, 0, 0.4, 0.5, 1],
    "inequality": [0, 0.5],
    "levenshteinDistance": [0, 1, 2, 3, 1.5],
    "levenshtein": [0, 0.2, 0.25, 1 / 3, 0.5, 1],
    "jaro": [0, 0.1, 1 / 6, 0.3, 0.7],
    "jaroWinkler": [0, 0.05, 0.1, 0.2, 0.5],
    "qGrams": [0, 0.25, 0.5, 0.8, 1],
    "jaccard": [0, 0.5, 2 / 3],
    "dice": [0, 1 / 3, 0.5],
    "tokenwiseDistance": [0, 0.3],
    "damerauLevenshteinDistance": [1],
}
OTHER_MEASURES = {
    "num": ("number", [0, 0.2, 1, 2, 50]),
    "date": ("date", [0, 1, 2, 365]),
    "dateTime": ("date", [0, 30, 1830, 86400]),
    "wgs84": ("point", [0, 1, 3, 10, 20000]),
}
TRANSFORMS = [(name, {}) for name in ("lowerCase", "lowerCase", "upperCase", "trim", "removeBlanks", "stripUriPrefix")]
TRANSFORMS += [(name, {}) for name in ("removeSpecialChars", "alphaReduce", "numReduce", "removeParentheses")]
TRANSFORMS += [
    ("replace", {"search": "e", "replace": "."}),
    ("regexReplace", {"regex": "[^a-z0-9]+", "replace": ""}),
    ("regexReplace", {"regex": r"^(\w)(.*)$", "replace": "$2-$1"}),
    ("stripPrefix", {"prefix": "b"}),
    ("stripPostfix", {"postfix": "e"}),
]
PYTHON_TRANSFORMS = [
    ("tokenize", {}),
    ("removeEmptyValues", {}),
    ("stem", {}),
    ("count", {}),
    ("concatMultiValues", {}),
]
PYTHON_TRANSFORMS += [("substring", {"endIndex": 2}), ("defaultValue", {"value": "a"})]
PYTHON_TRANSFORMS += [("replace", {"search": "ß", "replace": "ss"})]


@dataclass
class Case:
    """With `exact`, every comparison is `equality`, so that a store can often join."""

    seed: int
    exact: bool = False
    dialect: str = "2.7"

    def __post_init__(self):
        self.random = random.Random(self.seed)
        self.build = SpecBuilder({"ex": EX}, dialect="2.7" if self.dialect == "2.3" else self.dialect)
        self.source = self._entities("a")
        self.target = self._entities("b")

    def _entities(self, side):
        pick = self.random
        sparse = {name: pick.choice([0, 0, 0.2, 0.6]) for name in POOLS}
        names = [f"{side}{n}{pick.choice(['', '', '', 'é', ',x'])}" for n in range(pick.randint(1, 24))]
        if side == "b":
            # Entities that are on both sides, so that there are self links and mirrored ones.
            names += pick.sample([name.removeprefix(EX) for name in self.source], len(self.source) // 2)
        if pick.random() < 0.2:
            names += [f"{side}😀", f"{side}Ａ"]
        return {
            EX + name: {
                key: [
                    Tagged(self._value(pool), pick.choice(["", "", "", "en", "en-gb", "de"]))
                    for _ in range(pick.choice([1, 1, 1, 2, 3]))
                ]
                for key, pool in POOLS.items()
                if pick.random() >= sparse[key]
            }
            for name in names
        }

    def _value(self, pool):
        value = self.random.choice(pool)
        if pool is WORDS and self.random.random() < 0.2:
            at = self.random.randint(0, len(value))
            return value[:at] + self.random.choice("aeü ") + value[at + self.random.randint(0, 1) :]
        return value

    def turtle(self, entities):
        lines = [f"<{iri}> a :Thing ." for iri in entities]
        for iri, properties in entities.items():
            for name, values in properties.items():
                tags = [f"@{v.tag}" if v.tag else self.random.choice(["", "", "^^xsd:string"]) for v in values]
                literals = [json.dumps(v, ensure_ascii=False) + tag for v, tag in zip(values, tags, strict=True)]
                lines.append(f"<{iri}> :{name} {', '.join(literals)} .")
        return "\n".join(lines)

    def _text(self, depth=0):
        pick, dice = self.random, self.random.random()
        if depth > 2 or dice < 0.45:
            return pick.choice(["ex:name", "ex:name", "ex:alias", "ex:code", "ex:code"] + [""] * (dice < 0.03))
        if dice < 0.5:
            second = self._text(depth + 2) if dice < 0.49 else self.build.transform("constant", value="x")
            return self.build.transform("concat", self._text(depth + 1), second, glue=pick.choice(["", " "]))
        if dice < 0.54 and not self.exact:
            return self.build.transform("merge", self._text(depth + 1), self._text(depth + 1))
        name, params = pick.choice(TRANSFORMS + ([] if self.exact else PYTHON_TRANSFORMS * 2))
        return self.build.transform(name, self._text(depth + 1), **params)

    def _compare(self, **options):
        pick = self.random
        metric = "equality" if self.exact else pick.choice([*TEXT_MEASURES, *OTHER_MEASURES, "equality"])
        if metric in OTHER_MEASURES:
            name, thresholds = OTHER_MEASURES[metric]
            inputs = [f"ex:{name}"] * 2
        else:
            thresholds, first = [0] if self.exact else TEXT_MEASURES[metric], self._text()
            inputs = [first, first if pick.random() < 0.7 else self._text()]
        params = {"q": pick.randint(1, 3)} if metric == "qGrams" else {}
        params["same_language"] = not self.exact and pick.random() < 0.15
        build = partial(self.build.compare, metric, *inputs, **options, **params)
        compare = build(threshold=pick.choice(thresholds))
        if self.exact or pick.random() < 0.6:
            return compare
        # A threshold that some pair hits exactly, or exactly twice.
        a, b = (by_path(compare, pick.choice(list(side.items()))) for side in (self.source, self.target))
        distance = meaning.distance(compare, a, b)
        usable = distance is not None and math.isfinite(distance) and distance < 1e9
        return build(threshold=distance / pick.choice([1, 1, 2])) if usable else compare

    def rule(self, depth=0):
        pick = self.random
        options = {"weight": pick.choice([1, 1, 2, 3, 7]), "required": pick.random() < 0.25}
        if depth >= (1 if self.exact else 3) + (pick.random() < 0.2) or pick.random() < (0.6 if depth else 0.25):
            return self._compare(**options)
        kinds = ["min", "min", "max"] + ([] if self.exact else ["average"] * 4 + ["quadraticMean", "geometricMean"])
        if self.dialect == "3" and pick.random() < 0.25:
            kind, params = pick.choice(
                [
                    ("negate", {}),
                    ("scale", {"factor": 0.5}),
                    ("handleMissingValues", {"defaultValue": pick.choice([-1, 0, 0.5, 1])}),
                ]
            )
            return self.build.aggregate(kind, self.rule(depth + 1), **options, **params)
        kinds += ["firstNonEmpty"] * (self.dialect == "3")
        children = [self.rule(depth + 1) for _ in range(pick.choice([1, 2, 2, 2, 3, 3 if self.exact else 4]))]
        return self.build.aggregate(pick.choice(kinds), *children, **options)

    def _of_similarities(self, rule):
        if isinstance(rule, Compare):
            curve = self.random.choice([Curve.LINEAR] * 4 + [Curve.STEP, Curve.LOGISTIC])
            measure = create(Measure, rule.measure.id, rule.measure.arguments(), "2.3")
            reach = 1 if measure.normalised else 4 * rule.threshold
            return replace(rule, measure=measure, threshold=reach, curve=curve, own_cutoff=rule.threshold)
        aggregator = create(Aggregator, rule.aggregator.id, {}, "2.3")
        return replace(rule, aggregator=aggregator, children=tuple(map(self._of_similarities, rule.children)))

    def spec(self, source="source.ttl", target="target.ttl"):
        pick, build = self.random, SpecBuilder({"ex": EX})
        return build.interlink(
            "random",
            source=build.entities(source, "?a a ex:Thing"),
            target=build.entities(target, pick.choice(["?a a ex:Thing", ""])),
            rule=self._of_similarities(self.rule()) if self.dialect == "2.3" else self.rule(),
            min_confidence=pick.choice([0.1, 0.5, 0.75, 0.9, 1] if self.dialect == "2.3" else [0, 0, 0, 0.25, 0.5, 1]),
            one_to_one=pick.random() < 0.1,
            per_target=pick.random() < 0.15,
            dedupe=pick.random() < 0.15,
            limit=pick.choice([None, None, None, None, 1, 1, 2]),
            unambiguous=pick.random() < 0.08,
        ).spec()

    def expected(self, spec):
        """{(source, target): confidence}"""
        rule, link_filter = spec.interlinks[0].rule, spec.interlinks[0].filter
        sources, targets = ([(e[0], by_path(rule, e)) for e in side.items()] for side in (self.source, self.target))
        found = {}
        for source, a in sources:
            for target, b in targets:
                score = meaning.score(rule, partial(meaning.distance, source=a, target=b))
                if score is not None and score >= 0 and score >= link_filter.threshold:
                    found[source, target] = score
        found = {pair: score for pair, score in found.items() if not (link_filter.dedupe and pair[0] == pair[1])}
        candidates = Counter(source for source, _ in found)
        found = {
            pair: score for pair, score in found.items() if not link_filter.unambiguous or candidates[pair[0]] == 1
        }
        ranked, taken = defaultdict(list), set()
        for (source, target), score in sorted(found.items(), key=lambda link: (-link[1], link[0])):
            if not link_filter.dedupe or (target, source) not in taken:
                ranked[source].append((-score, target))
                taken.add((source, target))
        if link_filter.unambiguous:
            kept = ranked
        else:
            kept = {
                source: sorted(links)[: None if link_filter.one_to_one else link_filter.limit]
                for source, links in ranked.items()
            }
            if link_filter.per_target and not link_filter.one_to_one:
                rivals = [(-found[s, t], s, t) for s, t in taken]
                kept = defaultdict(list)
                for target in {t for _, _, t in rivals}:
                    for score, source, _ in sorted(link for link in rivals if link[2] == target)[: link_filter.limit]:
                        kept[source].append((score, target))
        links, taken = {}, set()
        for score, source, target in sorted((s, source, t) for source, pairs in kept.items() for s, t in pairs):
            ends = {source, target} if link_filter.dedupe else {("source", source), ("target", target)}
            if not (link_filter.one_to_one and ends & taken):
                links[source, target] = -score
                taken |= ends
        return links


def by_path(rule, entity):
    iri, properties = entity
    inputs = [node for compare in comparisons(rule) for node in (compare.source, compare.target)]

    def values(path):
        found = {(str(value), value.tag) for value in properties.get(path.steps[0].property.removeprefix(EX), [])}
        return [Tagged(*value) for value in sorted(found)]

    return {path: values(path) if path.steps else [Tagged(iri, "")] for node in inputs for path in paths(node)}
