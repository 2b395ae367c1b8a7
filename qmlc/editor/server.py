"""The protocol's messages, translated to questions about an `Analysis` and back."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

from lsprotocol import types as lsp
from pygls import uris
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from qmlc import __version__
from qmlc.api.analysis import Analysis
from qmlc.api.formatting import format_text
from qmlc.api.loading import dialect_of
from qmlc.api.occurrences import Occurrence, Role
from qmlc.api.problems import Edit, Place, Problem, Severity, place_of
from qmlc.api.renaming import references, renamed
from qmlc.base.errors import QmlError
from qmlc.base.limits import Limits
from qmlc.base.source import decode
from qmlc.editor.documents import Document, Documents
from qmlc.editor.positions import Lines, with_plain_line_ends

_SEVERITIES = {Severity.ERROR: lsp.DiagnosticSeverity.Error, Severity.WARNING: lsp.DiagnosticSeverity.Warning}
_KINDS = {
    Role.VARIABLE: (lsp.SymbolKind.Variable, lsp.CompletionItemKind.Variable),
    Role.DEFINITION: (lsp.SymbolKind.Function, lsp.CompletionItemKind.Function),
    Role.CONSTRUCTOR: (lsp.SymbolKind.EnumMember, lsp.CompletionItemKind.EnumMember),
    Role.TYPE: (lsp.SymbolKind.Class, lsp.CompletionItemKind.Class),
    Role.MODULE: (lsp.SymbolKind.Module, lsp.CompletionItemKind.Module),
    Role.TEST: (lsp.SymbolKind.Event, lsp.CompletionItemKind.Event),
}
_Request = (
    lsp.HoverParams | lsp.DefinitionParams | lsp.ReferenceParams | lsp.DocumentHighlightParams
    | lsp.PrepareRenameParams | lsp.RenameParams
)  # fmt: skip


class Server(LanguageServer):
    def __init__(self) -> None:
        super().__init__("qmlc", __version__, text_document_sync_kind=lsp.TextDocumentSyncKind.Full)
        self.documents = Documents(self.publish, self.refresh_costs)
        self._marked_imports: set[str] = set()  # closed files that have diagnostics
        self._lines: dict[str, Lines] = {}

    def document(self, uri: str) -> Document:
        if document := self.documents.by_file.get(_file_of(uri)):
            return document
        raise _refusal(f"{uri} is not open")

    def lines(self, file: str) -> Lines:
        text = document.text if (document := self.documents.by_file.get(file)) else _saved_text(file)
        if file not in self._lines or self._lines[file].text != text:
            self._lines[file] = Lines(text, self.workspace.position_codec)
        return self._lines[file]

    def range(self, place: Place) -> lsp.Range:
        return self.lines(place.file).range(place.start, place.end)

    def uri(self, file: str) -> str:
        return document.uri if (document := self.documents.by_file.get(file)) else Path(file).absolute().as_uri()

    def location(self, place: Place) -> lsp.Location:
        return lsp.Location(self.uri(place.file), self.range(place))

    def edit(self, edits: list[Edit]) -> lsp.WorkspaceEdit:
        changes: dict[str, list[lsp.TextEdit]] = {}
        for place, text in edits:
            changes.setdefault(self.uri(place.file), []).append(lsp.TextEdit(self.range(place), text))
        return lsp.WorkspaceEdit(changes=changes)

    def diagnostic(self, problem: Problem) -> lsp.Diagnostic:
        message = f"{problem.message}\nhelp: {problem.hint}" if problem.hint else problem.message
        notes = [lsp.DiagnosticRelatedInformation(self.location(place), note) for place, note in problem.notes]
        severity, place = _SEVERITIES[problem.severity], self.range(problem.place)
        return lsp.Diagnostic(place, message, severity, problem.kind, source="qmlc", related_information=notes)

    def publish(self, document: Document) -> None:
        """An open file gets its own problems, and a closed one those that the files importing it found there."""
        own = [self.diagnostic(problem) for problem in document.problems if problem.place.file == document.file]
        self.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(document.uri, own, document.version))
        opened = self.documents.by_file
        others = [found for each in opened.values() for found in each.problems if found.place.file not in opened]
        marked = {problem.place.file for problem in others}
        for file in (marked | self._marked_imports) - opened.keys():
            found = [self.diagnostic(problem) for problem in dict.fromkeys(others) if problem.place.file == file]
            self.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(self.uri(file), found))
        self._marked_imports = marked

    def refresh_costs(self) -> None:
        workspace = self.client_capabilities.workspace
        if workspace and workspace.code_lens and workspace.code_lens.refresh_support:
            self.workspace_code_lens_refresh(None)

    async def name_at(self, params: _Request) -> tuple[Analysis, Occurrence | None]:
        document = self.document(params.text_document.uri)
        offset = self.lines(document.file).offset(params.position)
        analysis = await self.documents.analysis(document)
        return analysis, analysis.occurrence_at(offset)

    async def users(self, analysis: Analysis, name: Occurrence) -> list[Analysis]:
        """The files that may use a name: those that are open, beside its file, or in the workspace."""
        if name.role is Role.VARIABLE or name.target is None:
            return [analysis]
        opened, home = self.documents.by_file, place_of(name.target).file
        found = [await self.documents.analysis(document) for document in list(opened.values())]
        roots = [self.workspace.root_path, *map(uris.to_fs_path, self.workspace.folders)]
        files = {file for root in roots if root for file in _programs(root)}
        files |= {str(path.resolve()) for path in Path(analysis.draft.file).parent.glob("*.q[ml][lc]")}
        for file in sorted({*files, home} - opened.keys()):
            text, dialect = _saved_text(file), dialect_of(Path(file))
            if dialect and name.span.text in text and (file == home or "import" in text):
                found.append(await self.documents.analysis_of_closed(self.documents.draft(file, text, dialect)))
        return found


def _file_of(uri: str) -> str:
    """The URI itself for a text that was never saved."""
    path = uris.to_fs_path(uri) if uri.startswith("file:") else None
    return os.path.realpath(path) if path else uri


def _saved_text(file: str) -> str:
    try:
        with open(file, "rb") as stream:
            return with_plain_line_ends(decode(stream.read(4 * Limits().size)))
    except OSError:
        return ""


def _programs(root: str) -> Iterator[str]:
    for folder, inner, names in os.walk(root):
        inner[:] = [name for name in inner if not name.startswith(".") and name != "node_modules"]
        yield from [os.path.realpath(Path(folder, name)) for name in names if dialect_of(Path(name))]


def _refusal(message: str) -> JsonRpcException:
    return JsonRpcException(message, lsp.LSPErrorCodes.RequestFailed.value)


server = Server()


@server.feature(lsp.TEXT_DOCUMENT_DID_OPEN)
def _open(params: lsp.DidOpenTextDocumentParams) -> None:
    item = params.text_document
    file = _file_of(item.uri)
    dialect = dialect_of(Path(file)) or ("qml" if item.language_id.endswith("qml") else "qlc")
    server.documents.by_file[file] = Document(item.uri, file, dialect, with_plain_line_ends(item.text), item.version)
    server.documents.changed(file)


@server.feature(lsp.TEXT_DOCUMENT_DID_CHANGE)
def _change(params: lsp.DidChangeTextDocumentParams) -> None:
    document = server.document(params.text_document.uri)
    for change in params.content_changes:
        text = with_plain_line_ends(change.text)
        if isinstance(change, lsp.TextDocumentContentChangePartial):
            start, end = map(server.lines(document.file).offset, (change.range.start, change.range.end))
            text = document.text[:start] + text + document.text[end:]
        document.text = text
    document.version = params.text_document.version
    server.documents.changed(document.file)


@server.feature(lsp.TEXT_DOCUMENT_DID_CLOSE)
def _close(params: lsp.DidCloseTextDocumentParams) -> None:
    document = server.document(params.text_document.uri)
    server.documents.close(document)
    document.problems = []
    server.publish(document)


@server.feature(lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def _saved_elsewhere(params: lsp.DidChangeWatchedFilesParams) -> None:
    for file in {_file_of(change.uri) for change in params.changes} - server.documents.by_file.keys():
        server.documents.changed(file)


@server.feature(lsp.SHUTDOWN)
async def _shutdown(_: None) -> None:
    await server.documents.stop()


@server.feature(lsp.TEXT_DOCUMENT_HOVER)
async def _hover(params: lsp.HoverParams) -> lsp.Hover | None:
    analysis, name = await server.name_at(params)
    if name is None or (found := analysis.describe(name)) is None:
        return None
    text = "\n\n".join([f"```qlc\n{found.signature}\n```", *found.paragraphs])
    return lsp.Hover(lsp.MarkupContent(lsp.MarkupKind.Markdown, text), server.range(place_of(name.span)))


@server.feature(lsp.TEXT_DOCUMENT_DEFINITION)
async def _definition(params: lsp.DefinitionParams) -> lsp.Location | None:
    _, name = await server.name_at(params)
    return server.location(place_of(name.target)) if name and name.target else None


@server.feature(lsp.TEXT_DOCUMENT_REFERENCES)
async def _references(params: lsp.ReferenceParams) -> list[lsp.Location]:
    analysis, name = await server.name_at(params)
    found = references(name, await server.users(analysis, name)) if name else []
    wanted = [each for each in found if params.context.include_declaration or not each.is_binder]
    return [server.location(place) for place in dict.fromkeys(place_of(each.span) for each in wanted)]


@server.feature(lsp.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT)
async def _highlights(params: lsp.DocumentHighlightParams) -> list[lsp.DocumentHighlight]:
    analysis, name = await server.name_at(params)
    found = references(name, [analysis]) if name else []
    return [lsp.DocumentHighlight(server.range(place_of(each.span))) for each in found]


@server.feature(lsp.TEXT_DOCUMENT_PREPARE_RENAME)
async def _prepare_rename(params: lsp.PrepareRenameParams) -> lsp.Range | None:
    _, name = await server.name_at(params)
    return server.range(place_of(name.span)) if name and name.can_be_renamed else None


@server.feature(lsp.TEXT_DOCUMENT_RENAME)
async def _rename(params: lsp.RenameParams) -> lsp.WorkspaceEdit | None:
    analysis, name = await server.name_at(params)
    try:
        return server.edit(renamed(name, params.new_name, await server.users(analysis, name))) if name else None
    except QmlError as error:
        raise _refusal(error.message) from None


@server.feature(lsp.TEXT_DOCUMENT_COMPLETION, lsp.CompletionOptions(trigger_characters=["."]))
async def _completion(params: lsp.CompletionParams) -> list[lsp.CompletionItem]:
    document = server.document(params.text_document.uri)
    offset = server.lines(document.file).offset(params.position)
    analysis = await server.documents.recent_analysis(document)
    symbols = analysis.completions(document.text, offset)
    return [lsp.CompletionItem(symbol.name, kind=_KINDS[symbol.role][1], detail=symbol.type) for symbol in symbols]


@server.feature(lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
async def _outline(params: lsp.DocumentSymbolParams) -> list[lsp.DocumentSymbol]:
    analysis = await server.documents.analysis(server.document(params.text_document.uri))
    return [
        lsp.DocumentSymbol(symbol.name, _KINDS[symbol.role][0], server.range(extent), server.range(name), symbol.type)
        for symbol, name, extent in analysis.outline()
    ]


@server.feature(lsp.TEXT_DOCUMENT_CODE_LENS)
async def _costs(params: lsp.CodeLensParams) -> list[lsp.CodeLens]:
    document = server.document(params.text_document.uri)
    analysis = await server.documents.analysis(document)
    return [
        lsp.CodeLens(server.range(extent._replace(end=extent.start)), lsp.Command(cost, ""))
        for symbol, _, extent in analysis.outline()
        if symbol.role is Role.DEFINITION and (cost := document.costs.get(symbol.name))
    ]


@server.feature(lsp.TEXT_DOCUMENT_FORMATTING)
def _format(params: lsp.DocumentFormattingParams) -> list[lsp.TextEdit]:
    document = server.document(params.text_document.uri)
    try:
        text = format_text(document.file, document.text, Limits())
    except QmlError:
        return []
    whole = server.range(Place(document.file, 0, len(document.text)))
    return [] if text == document.text else [lsp.TextEdit(whole, text)]


@server.feature(lsp.TEXT_DOCUMENT_CODE_ACTION, lsp.CodeActionOptions([lsp.CodeActionKind.QuickFix]))
async def _quick_fixes(params: lsp.CodeActionParams) -> list[lsp.CodeAction]:
    document = server.document(params.text_document.uri)
    start, end = map(server.lines(document.file).offset, (params.range.start, params.range.end))
    return [
        lsp.CodeAction(fix.title, lsp.CodeActionKind.QuickFix, [server.diagnostic(each)], edit=server.edit([fix.edit]))
        for each in (await server.documents.analysis(document)).problems
        if (fix := each.fix)
        and each.place.file == document.file
        and each.place.start <= end
        and start <= each.place.end
    ]
