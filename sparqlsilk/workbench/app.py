"""The routes of the page."""

from collections.abc import Awaitable, Callable
from pathlib import Path
from secrets import compare_digest
from typing import Annotated, Any, Literal

import polars as pl

from sparqlsilk.errors import InputError, SparqlSilkError, missing_extra
from sparqlsilk.links.verdict_log import Verdict
from sparqlsilk.spec.editing import Edit
from sparqlsilk.workbench import review, views
from sparqlsilk.workbench.session import Session

with missing_extra("workbench", "the workbench"):
    from fastapi import Body, FastAPI, Query, Request, Response
    from fastapi.responses import JSONResponse
    from fastapi.staticfiles import StaticFiles

PAGE_SIZE = 25
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
_SHOWN = {
    "links": pl.col("is_link"),
    "near": ~pl.col("is_link") & pl.col("confidence").is_not_null(),
    "gained": pl.col("change") == "gained",
    "lost": pl.col("change") == "lost",
}
Text = Annotated[str, Body(embed=True)]
Json = dict[str, Any]


def _refusal(request: Request, port: int, token: str) -> str | None:
    """Another site can make the browser send requests here, also under a name of its own that points to loopback."""
    host = request.headers.get("host")
    if host not in (f"127.0.0.1:{port}", f"localhost:{port}"):
        return "The workbench answers only at its own address."
    if request.headers.get("origin", f"http://{host}") != f"http://{host}":
        return "The workbench answers only its own page."
    if request.url.path.startswith("/api/") and not compare_digest(
        request.headers.get("x-token", "").encode(), token.encode()
    ):
        return "This page lacks the token of the running workbench. Open the address that it printed at its start."
    return None


def _guard(app: FastAPI, port: int, token: str) -> None:
    @app.middleware("http")
    async def guarded(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        refusal = _refusal(request, port, token)
        response = JSONResponse({"error": refusal}, 403) if refusal else await answer(request)
        response.headers.update(_HEADERS)
        return response

    @app.exception_handler(SparqlSilkError)
    def in_plain_words(request: Request, error: SparqlSilkError) -> Response:
        return JSONResponse({"error": str(error)}, 400 if isinstance(error, InputError) else 502)


def _reading(app: FastAPI, session: Session) -> None:
    @app.get("/api/state")
    def state() -> Json:
        with session.lock:
            return session.state()

    @app.get("/api/job")
    def job() -> Json:
        return session.job.as_dict()

    @app.get("/api/operators")
    def operators() -> Json:
        return views.operators(session.draft.spec.dialect)

    @app.get("/api/links")
    def links(
        show: Literal["links", "near", "gained", "lost"] = "links",
        search: str = "",
        page: Annotated[int, Query(ge=0, lt=10**9)] = 0,
        lowest_first: bool = False,
    ) -> Json:
        with session.lock:
            rows = session.judged().filter(_SHOWN[show])
        text = pl.concat_str(
            *views.ENDS, "source_text", "target_text", separator=" ", ignore_nulls=True
        ).str.to_lowercase()
        for word in search.lower().split():
            rows = rows.filter(text.str.contains(word, literal=True))
        page = min(page, max(len(rows) - 1, 0) // PAGE_SIZE)
        shown = (rows.reverse() if lowest_first else rows).slice(page * PAGE_SIZE, PAGE_SIZE)
        return {"total": len(rows), "page": page, "size": PAGE_SIZE, "rows": shown.drop("^.*_text$").to_dicts()}

    @app.get("/api/pair")
    def pair(source: str, target: str) -> Json:
        with session.lock:
            scoring, rows = session.scored(), session.judged().filter(source=source, target=target)
        return views.pair(scoring, source, target, session.names) | {
            "row": rows.row(0, named=True) if len(rows) else None
        }

    @app.get("/api/next")
    def next_pair(order: Literal["random", "doubtful"]) -> Json:
        with session.lock:
            waiting = review.queue(session.judged(), order, session.scored().task.plan.interlink.filter.level)
        return {"left": len(waiting), "next": next(iter(waiting.head(1).select(views.ENDS).to_dicts()), None)}

    @app.get("/api/download")
    def download(what: Literal["links", "spec"] = "links") -> Response:
        return Response(
            session.download if what == "links" else session.draft.content, media_type="application/octet-stream"
        )


def _changing(app: FastAPI, session: Session) -> None:
    def done(action: Callable[[], object]) -> Json:
        with session.lock:
            action()
            return session.state()

    plain = {"retry": session.retry, "undo-edit": session.undo_edit, "save": session.save}
    plain |= {"learn": session.learn, "apply-learned": session.apply_learned, "cancel": lambda: session.job.cancel()}

    def route(action: Callable[[], object]) -> Callable[[], Json]:
        return lambda: done(action)

    for name, action in plain.items():
        app.post(f"/api/{name}")(route(action))

    @app.post("/api/edit")
    def edit(edit: Edit) -> Json:
        return done(lambda: session.edit(edit))

    @app.post("/api/verdict")
    def verdict(
        source: Text,
        target: Text,
        verdict: Annotated[Literal["accept", "reject", "skip"], Body()],
        drawn: Annotated[Literal["random", "doubtful", "chosen"], Body()] = "chosen",
    ) -> Json:
        is_match = {"accept": True, "reject": False, "skip": None}[verdict]
        return done(lambda: session.log.record((source, target), Verdict(is_match, drawn)))

    @app.post("/api/undo-verdict")
    def undo_verdict() -> Json:
        with session.lock:
            return {"undone": session.log.undo()} | session.state()

    @app.post("/api/publish")
    def publish(graph: Text, replace: Annotated[bool, Body()] = False) -> Json:
        return done(lambda: session.publish(graph.strip(), replace_graph=replace))

    @app.post("/api/export")
    def export(extension: Text) -> Json:
        return done(lambda: session.prepare_download(extension))


def create_app(session: Session, port: int, token: str) -> FastAPI:
    app = FastAPI(docs_url=None, redoc_url=None, openapi_url=None)
    _guard(app, port, token)
    _reading(app, session)
    _changing(app, session)
    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    return app
