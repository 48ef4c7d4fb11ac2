"""What is amiss with the values of one side. The findings of its parts add up."""

import json
from dataclasses import dataclass, field

from sparqlsilk.matching.columns import Columns
from sparqlsilk.matching.engine import Engine
from sparqlsilk.planner.plan import Side

LONGEST_SHOWN = 80


def quoted(value: str) -> str:
    return json.dumps(value[:LONGEST_SHOWN] + "…" * (len(value) > LONGEST_SHOWN), ensure_ascii=False)


@dataclass
class Findings:
    side: Side
    # Inputs in words, which fitting does not change.
    with_values: set[str] = field(default_factory=set)
    # For an input and what its values must be: how many are not, the measure, and an example.
    unread: dict[tuple[str, str], tuple[int, str, str]] = field(default_factory=dict)
    # For a transform: how many entities it gave no value, and the first cause.
    rejected: dict[str, tuple[int, str]] = field(default_factory=dict)

    @classmethod
    def of(cls, side: Side, columns: Columns, engine: Engine) -> "Findings":
        found = cls(side)
        found.with_values = {str(read.input) for read in side.reads if len(columns.values(read.input))}
        for compare, comparison in engine.comparisons.items():
            items, node = getattr(comparison, side.role), side.input_of(compare)
            found.with_values.update([str(node)] * bool(items.counts.any()))
            for count, examples in comparison.unread()[side.role == "target" :][:1]:
                if count:
                    found.unread[str(node), compare.measure.reads] = count, compare.measure.id, examples[0]
        found.rejected = {str(node): (r.entities, r.causes[0]) for node, r in columns.rejections.items()}
        return found

    def add(self, other: "Findings") -> None:
        self.with_values |= other.with_values
        for key, (count, measure, example) in other.unread.items():
            earlier, measure, example = self.unread.get(key, (0, measure, example))
            self.unread[key] = earlier + count, measure, example
        for node, (count, cause) in other.rejected.items():
            earlier, cause = self.rejected.get(node, (0, cause))
            self.rejected[node] = earlier + count, cause

    @property
    def unread_values(self) -> int:
        return sum(count for count, _, _ in self.unread.values())

    def warnings(self) -> list[str]:
        role = self.side.role
        rejected = [
            f"{node} gave {count:,} of the {role}'s entities no value: {cause[:200]}"
            for node, (count, cause) in self.rejected.items()
        ]
        return rejected + [
            f"{measure} could not read {count:,} {role} value{'s' * (count > 1)} of {node},"
            f" such as {quoted(example)}; it needs {needed}"
            for (node, needed), (count, measure, example) in self.unread.items()
        ]
