"""The state behind the page: the draft of the spec, its links, the verdicts and the running job."""

import difflib
import threading
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl
from lxml import etree

from sparqlsilk.discovery.names import Names
from sparqlsilk.discovery.probing import Probe
from sparqlsilk.discovery.writing import rule_element
from sparqlsilk.errors import InputError, SparqlSilkError, unknown
from sparqlsilk.linker.options import Options
from sparqlsilk.linker.report import Progress
from sparqlsilk.linker.tuning import Scoring, Tuning
from sparqlsilk.links import formats
from sparqlsilk.links.files import PendingFile, check_not_read
from sparqlsilk.links.verdict_log import VerdictLog
from sparqlsilk.spec.editing import Draft, Edit
from sparqlsilk.stores.csv_files import is_table
from sparqlsilk.stores.input_files import open_input
from sparqlsilk.workbench import review, views
from sparqlsilk.workbench.jobs import Job


class Session:
    def __init__(self, file: Path, verdicts: Path, options: Options) -> None:
        given = [Path(data) for data in (options.source, options.target) if isinstance(data, str | PathLike)]
        with open_input(file) as stream:
            self._saved = self.draft = Draft(
                file, stream.read(), options.interlink, options.dialect, any(map(is_table, given))
            )
        if self.draft.interlink not in (known := [interlink.id for interlink in self.draft.spec.interlinks]):
            raise InputError(unknown("interlink", self.draft.interlink, known), file)
        self.draft.outline()
        check_not_read(verdicts, file, *given)
        self._file, self._options = file, replace(options, interlink=self.draft.interlink)
        self.log, self.names = VerdictLog(verdicts), Names(self.draft.spec.prefixes)
        self.tuning = Tuning(self.draft.spec, self._options)
        # Requests come on several threads.
        self.lock = threading.RLock()
        self.scoring: Scoring | None = None
        self._rows = self._saved_links = pl.DataFrame()
        self._history: list[Draft] = []
        self._paths: list[list[str]] = [[], []]
        self._proposed: Draft | None = None
        self.download = b""
        self.job = Job("Reading the data", self._first_scoring)

    def _start(self, title: str, work: Callable[[Progress], Any]) -> None:
        self.job.check_finished()
        self.job = Job(title, work)

    def _first_scoring(self, progress: Progress) -> None:
        scoring = self.tuning.score(self.draft.spec, progress)
        found = [probe.paths(side.iris) for probe, side in zip(self._probes(scoring), scoring.sides, strict=True)]
        texts = [[self.names.path(steps).text for steps in side] for side in found]
        self._paths = [
            [f"?{variable}/{text}".replace("/\\", "\\", 1) for text in side]
            for variable, side in zip(self.draft.variables, texts, strict=True)
        ]
        self._saved_links = scoring.links
        self._show(self.draft, scoring, self._history)

    def _probes(self, scoring: Scoring) -> list[Probe]:
        return [Probe(scoring.task.store(side), side, self.names, self.tuning.pool) for side in scoring.task.plan.sides]

    def _show(self, draft: Draft, scoring: Scoring, history: list[Draft]) -> None:
        rows = views.rows(scoring, self._saved_links)
        with self.lock:
            self.draft, self.scoring, self._rows, self._history = draft, scoring, rows, history

    def _adopt(self, draft: Draft, history: list[Draft]) -> None:
        """A draft that cannot be scored is not taken, unless nothing could be scored yet."""
        if self.scoring is None:
            self.job.check_finished()
            self.draft, self._history = draft, history
            self.retry()
        else:
            self._start("Scoring", lambda progress: self._show(draft, self.tuning.score(draft.spec, progress), history))

    def retry(self) -> None:
        if self.scoring is None:
            self._start("Reading the data", self._first_scoring)

    def edit(self, edit: Edit) -> None:
        self._adopt(self.draft.edited(edit, self.names.prefixes), [*self._history, self.draft])

    def undo_edit(self) -> None:
        if self._history:
            self._adopt(self._history[-1], self._history[:-1])

    def save(self) -> None:
        self.job.check_finished()
        with PendingFile(self._file) as pending:
            pending.write_bytes([self.draft.content])
            if not self._file.is_file() or self._file.read_bytes() != self._saved.content:
                raise InputError(
                    "has changed on disk since it was read, so it is not overwritten. Download your version instead",
                    self._file,
                )
            pending.commit()
        self._saved = self.draft
        if self.scoring:
            self._saved_links = self.scoring.links
            self._show(self.draft, self.scoring, self._history)

    def scored(self) -> Scoring:
        if self.scoring is None:
            raise SparqlSilkError("the data has not been read yet")
        return self.scoring

    def judged(self) -> pl.DataFrame:
        self.scored()
        return review.with_verdicts(self._rows, self.log.frame)

    def state(self) -> dict[str, Any]:
        working, spec = self.tuning.workspace.working, self.draft.spec
        return {
            "job": self.job.as_dict(),
            "file": self._file.name,
            "verdict_file": str(self.log.file),
            "interlink": self.draft.interlink,
            "interlinks": len(spec.interlinks),
            "dialect": spec.dialect,
            "store": working and working.name,
            "rule": self.draft.outline(),
            "paths": self._paths,
            "is_changed": self.draft.content != self._saved.content,
            "can_undo_edit": bool(self._history),
            "can_undo_verdict": self.log.can_undo,
            "scoring": self.scoring and views.summary(self.scoring, self._rows),
            "review": self.scoring and review.progress(self.judged(), self.log.frame),
        }

    def learn(self) -> None:
        scoring, labels, draft = self.scored(), self.log.frame.drop_nulls(), self.draft
        if draft.spec.dialect != "2.7":
            raise InputError(
                "learning here keeps the dialect, which must be 2.7; the `learn` command rewrites any spec"
            )

        def work(progress: Progress) -> dict[str, Any]:
            from sparqlsilk.discovery.learning import fit_to

            progress("learn", None)
            proposal, found = fit_to(labels, scoring.task, self._probes(scoring), self._options, progress=progress)
            self._proposed, lines = None, list[str]()
            if proposal:
                element = rule_element(proposal, draft.variables, self._file.parent, depth=1)
                etree.indent(element, "  ", level=0)
                parts = [
                    etree.tostring(part, encoding="unicode", with_tail=False).replace("\n  ", "\n") for part in element
                ]
                self._proposed = draft.with_rule(parts, self.names.prefixes)
                lines = list(
                    difflib.unified_diff(draft.text.splitlines(), self._proposed.text.splitlines(), lineterm="", n=1)
                )[2:]
            qualities = {"given": found.given, "learned": found.cross_validated}
            return {"diff": lines} | {
                name: {"precision": q.precision, "recall": q.recall, "f1": q.f1} for name, q in qualities.items()
            }

        self._start("Learning", work)

    def apply_learned(self) -> None:
        if self._proposed is None:
            raise InputError("no rule has been learned")
        self._adopt(self._proposed, [*self._history, self.draft])

    def publish(self, graph: str, *, replace_graph: bool) -> None:
        spec, labels = self.draft.spec, self.log.frame

        def work(progress: Progress) -> dict[str, Any]:
            return {"links": self.tuning.publish(spec, labels, graph, progress, replace_graph=replace_graph)}

        self._start("Publishing", work)

    def prepare_download(self, extension: str) -> None:
        spec, labels = self.draft.spec, self.log.frame
        file_format = formats.FORMATS[formats.for_path(Path(f"links.{extension}"))]

        def work(progress: Progress) -> dict[str, Any]:
            outcome = self.tuning.all_links(spec, labels, progress)
            links = outcome.triples if file_format.has_inverses else outcome.links
            self.download = "".join(file_format.write(links)).encode()
            return {"links": links.count}

        self._start("Linking all the data", work)
