"""Checks a rule, and rewrites it in terms that SPARQL has."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from sparqlsilk.errors import unknown
from sparqlsilk.inference.relations import TRIPLE, Clause, Counted, Match, Pattern, Relation
from sparqlsilk.inference.syntax import Atom, Call, Constant, Count, Rule, Term, Variable, variables

# The test that a value must pass, and the function that gives the second argument.
LITERALS = {"literal_number": ("is_number", ""), "literal_symbol": ("is_symbol", "to_string")}


class Name(NamedTuple):
    """What a relation's name stands for."""

    relation: Relation
    columns: tuple[str, ...]
    # Only for the subjects of this class.
    within: Relation | None = None


def matching(patterns: Iterable[Pattern], prefix: str) -> Match:
    """Literals and expressions become tests, because stores differ on which literals are one term.

    So does a variable that comes twice in a pattern, which Virtuoso can overlook.
    """
    numbers, tests = count(), []

    def plain(terms: tuple[Term, ...]) -> Iterator[Term]:
        for at, term in enumerate(terms):
            if term.kind == "iri" or (isinstance(term, Variable) and term not in terms[:at]):
                yield term
            else:
                tests.append(Call("=", (variable := Variable(f"{prefix}{next(numbers)}"), term)))
                yield variable

    return Match(tuple(replace(pattern, terms=tuple(plain(pattern.terms))) for pattern in patterns), tuple(tests))


class _Compiler:
    def __init__(self, rule: Rule, names: Mapping[str, Name]) -> None:
        self._rule, self._names, self._error = rule, names, rule.place.error
        self._values: dict[Variable, Term] = {}

    def _patterns(self, atom: Atom) -> list[Pattern]:
        name = self._names.get(atom.relation)
        arity = 2 if atom.relation in LITERALS else len(name.columns) if name else None
        if arity is None:
            raise self._error(unknown("relation", atom.relation, [*self._names, *LITERALS]) + " (.decl declares one)")
        if arity != len(atom.arguments):
            raise self._error(f'"{atom.relation}" has {arity} column{"s" * (arity != 1)}, not {len(atom.arguments)}')
        if name is None:
            return []
        return [
            Pattern.of(name.relation, atom.arguments),
            *([Pattern(name.within, atom.arguments[:1])] if name.within else ()),
        ]

    def _filled(self, term: Term) -> Term:
        if isinstance(term, Call):
            return Call(term.name, tuple(map(self._filled, term.arguments)))
        if isinstance(term, Constant):
            return term
        if term not in self._values:
            name = "_" if term.is_wildcard else term.name.removeprefix("?")
            raise self._error(f'the rule is unsafe: "{name}" gets no value from a relation that is not negated')
        return self._values[term]

    def _matching(self, patterns: Sequence[Pattern], prefix: str, *, has_own: bool = False) -> Match:
        def filled(term: Term) -> Term:
            is_own = isinstance(term, Variable) and term not in self._values and (has_own or term.is_wildcard)
            return term if is_own else self._filled(term)

        return matching((Pattern.of(p.relation, tuple(map(filled, p.terms))) for p in patterns), prefix)

    @staticmethod
    def _literal_tests(atom: Atom) -> list[Call]:
        (test, function), (node, value) = LITERALS[atom.relation], atom.arguments
        if isinstance(value, Variable) and value.is_wildcard:
            return [Call(test, (node,))]
        return [Call(test, (node,)), Call("=", (value, Call(function, (node,)) if function else node))]

    def _assign(self, tests: list[Call]) -> list[Call]:
        """An equation gives its unbound variable a value. Returns the other tests."""
        for test in tests:
            for variable, value in (test.arguments, test.arguments[::-1]) if test.name == "=" else ():
                if (
                    isinstance(variable, Variable)
                    and variable not in self._values
                    and all(v in self._values for v in variables(value))
                ):
                    self._values[variable] = self._filled(value)
                    return self._assign([other for other in tests if other is not test])
        return tests

    def _counted(self, counting: Count, number: int, tests: Sequence[Call]) -> Counted:
        if any(atom.relation in LITERALS for atom in counting.atoms):
            raise self._error("only relations can be counted, and no literal_number or literal_symbol")
        inner = list(dict.fromkeys(variables(*counting.atoms)))
        if any(self._values.get(variable, variable) != variable for variable in inner):
            raise self._error("a count cannot use a variable that is computed")
        match = self._matching(
            [p for atom in counting.atoms for p in self._patterns(atom)], f"#c{number}_", has_own=True
        )
        lower_bounds = (t.arguments[1] for t in tests if t.name == ">" and t.arguments[0] == counting.result)
        above = max((int(b.text) for b in lower_bounds if isinstance(b, Constant) and b.kind == "integer"), default=-1)
        groups, own = (tuple(v for v in inner if (v in self._values) == is_outer) for is_outer in (True, False))
        return Counted(Variable(f"#n{number}"), match, groups, own, above)

    def _head(self) -> Pattern:
        head = self._rule.head
        patterns = self._patterns(head)
        if not patterns or patterns[0].relation.is_asserted:
            raise self._error(f'"{head.relation}" comes from the data, so no rule can add to it')
        return Pattern.of(patterns[0].relation, tuple(map(self._filled, patterns[0].terms)))

    def clause(self) -> Clause:
        body = self._rule.body
        atoms = [condition for condition in body if isinstance(condition, Atom)]
        positive = [pattern for atom in atoms for pattern in self._patterns(atom) if not atom.is_negated]
        self._values = {term: term for pattern in positive for term in pattern.terms if isinstance(term, Variable)}
        tests = [condition for condition in body if isinstance(condition, Call)]
        literals = [atom for atom in atoms if atom.relation in LITERALS]
        for atom in (atom for atom in literals if not atom.is_negated):
            tests += self._literal_tests(atom)
            is_computed = any(
                test.name == "=" and atom.arguments[0] in test.arguments for test in body if isinstance(test, Call)
            )
            if isinstance(node := atom.arguments[0], Variable) and node not in self._values and not is_computed:
                positive.append(
                    Pattern(
                        replace(TRIPLE, is_asserted=True),
                        (Variable(f"_s{node.name}"), Variable(f"_p{node.name}"), node),
                    )
                )
                self._values[node] = node
        counts = []
        for number, counting in enumerate(condition for condition in body if isinstance(condition, Count)):
            counts.append(self._counted(counting, number, tests))
            value = counts[-1].result if counts[-1].is_positive else Call("or_zero", (counts[-1].result,))
            tests.append(Call("=", (counting.result, value)))
        self._values |= {counted.result: counted.result for counted in counts}
        tests += [Call("!", (Call("all", tuple(self._literal_tests(atom))),)) for atom in literals if atom.is_negated]
        tests = [Call(test.name, tuple(map(self._filled, test.arguments))) for test in self._assign(tests)]

        joined, present, bound = list[Pattern](), [], set[Variable]()
        for number, pattern in enumerate(positive):
            own = {term for term in pattern.terms if isinstance(term, Variable) and not term.is_wildcard} - bound
            if own or not joined or pattern.relation.kind != "class":
                joined.append(pattern)
                bound |= own
            else:
                present.append(self._matching([pattern], f"#p{number}_"))
        negated = [self._patterns(atom) for atom in atoms if atom.is_negated and atom.relation not in LITERALS]
        absent = tuple(self._matching(patterns, f"#a{number}_") for number, patterns in enumerate(negated))
        match = self._matching(joined, "#m")
        match = replace(match, tests=(*match.tests, *tests))
        return Clause(self._head(), match, tuple(counts), tuple(present), absent, self._rule.place)


def compiled(rule: Rule, names: Mapping[str, Name]) -> Clause:
    """Raises `InputError` for an unknown relation or an unsafe rule."""
    return _Compiler(rule, names).clause()
