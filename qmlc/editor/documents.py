"""The open files, and the work that each edit sets off.

An edit is answered in up to three rounds: the edited definitions alone if the file is large, then the types of the
whole file, then what needs evaluation. A later edit cancels the rounds that are left.
"""

from __future__ import annotations

import asyncio
import contextlib
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from qmlc.api.analysis import Analysis, Draft
from qmlc.api.loading import Dialect
from qmlc.api.problems import Problem
from qmlc.editor import background

_QUICK_SECONDS = 0.08  # a file that is typed in this time needs no first round
_TYPING_PAUSE_SECONDS = 0.4
_SECONDS_BETWEEN_COSTS = 1.0


@dataclass(eq=False)
class Document:
    uri: str
    file: str
    dialect: Dialect
    text: str = ""
    version: int = 0
    problems: list[Problem] = field(default_factory=list)  # those in the files that it imports too
    costs: dict[str, str] = field(default_factory=dict)
    analysis: Analysis | None = None  # the latest that was finished, perhaps of an earlier text
    seconds: float = 0.0  # that it took
    pending: asyncio.Future[Analysis] | None = None  # of the present text
    rounds: asyncio.Task[None] | None = None


class Documents:
    def __init__(self, on_problems: Callable[[Document], None], on_costs: Callable[[], None]) -> None:
        self.by_file: dict[str, Document] = {}
        self._on_problems, self._on_costs = on_problems, on_costs
        self._checker = ThreadPoolExecutor(1)
        self._evaluating = asyncio.Lock()  # one process at a time

    def draft(self, file: str, text: str, dialect: Dialect) -> Draft:
        return Draft(file, text, dialect, {Path(each.file): each.text for each in self.by_file.values()})

    def changed(self, file: str) -> None:
        """The file was opened, edited, closed or written from outside."""
        for document in self.by_file.values():
            if document.file == file or not document.analysis or document.analysis.may_import(file):
                self._cancel(document)
                document.rounds = asyncio.create_task(self._rounds(document, is_edited=document.file == file))

    def close(self, document: Document) -> None:
        self._cancel(document)
        del self.by_file[document.file]
        self.changed(document.file)

    async def stop(self) -> None:
        tasks = [document.rounds for document in self.by_file.values() if document.rounds]
        for document in self.by_file.values():
            self._cancel(document)
        await asyncio.gather(*tasks, return_exceptions=True)

    async def analysis(self, document: Document) -> Analysis:
        """Of the present text."""
        if document.pending is None:
            draft = self.draft(document.file, document.text, document.dialect)
            document.pending = asyncio.wrap_future(self._checker.submit(_analyse, document, draft))
        return await asyncio.shield(document.pending)

    async def recent_analysis(self, document: Document) -> Analysis:
        """Of an earlier text, if that saves a wait."""
        if document.analysis and document.seconds > _QUICK_SECONDS:
            return document.analysis
        return await self.analysis(document)

    async def analysis_of_closed(self, draft: Draft) -> Analysis:
        return await asyncio.wrap_future(self._checker.submit(Analysis, draft))

    def _cancel(self, document: Document) -> None:
        if document.rounds:
            document.rounds.cancel()
        document.pending = None

    async def _rounds(self, document: Document, *, is_edited: bool) -> None:
        if document.analysis and document.seconds > _QUICK_SECONDS:
            if is_edited and (problems := document.analysis.problems_after_edit(document.text)) is not None:
                self._report(document, problems)
            await asyncio.sleep(_TYPING_PAUSE_SECONDS)
        analysis = await self.analysis(document)
        self._report(document, analysis.problems)
        await asyncio.sleep(_TYPING_PAUSE_SECONDS)
        async with self._evaluating:
            await self._evaluate(document, analysis)

    async def _evaluate(self, document: Document, analysis: Analysis) -> None:
        names = analysis.sound_names()
        document.costs = {name: cost for name, cost in document.costs.items() if name in names}
        shown = time.monotonic()
        async with contextlib.aclosing(background.findings(analysis.draft, names)) as findings:
            async for name, cost, problems in findings:
                if problems:
                    self._report(document, [*analysis.problems, *problems])
                if name:
                    document.costs[name] = cost
                if time.monotonic() > shown + _SECONDS_BETWEEN_COSTS:
                    shown = time.monotonic()
                    self._on_costs()
        self._on_costs()

    def _report(self, document: Document, problems: list[Problem]) -> None:
        document.problems = problems
        self._on_problems(document)


def _analyse(document: Document, draft: Draft) -> Analysis:
    start = time.thread_time()
    analysis = document.analysis = Analysis(draft)
    document.seconds = time.thread_time() - start
    return analysis
