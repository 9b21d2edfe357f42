"""Puts what is known of a railway of several boxes into one box's own names."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from stellwerk._describing.diagram.stretches import Span
from stellwerk._describing.layout.model import Layout
from stellwerk._operating.clients.events import Event
from stellwerk._simulating.rig.post import Post

# Every signaller may see these. All others are one box's.
_OF_THE_RAILWAY = ("train", "fault")


def in_own_names(post: Post, value: Any) -> Any:  # noqa: ANN401
    """Of JSON, whose text is names and sentences."""
    if not post.title:
        return value
    if isinstance(value, str):
        return post.own_words(f" {value}").removeprefix(f"{post.title} ")
    if isinstance(value, dict):
        renamed = {in_own_names(post, key): in_own_names(post, each) for key, each in value.items()}
        # A joint that two boxes share has the name that the first gave it.
        return renamed | {key: post.own_name(value[key]) for key in value.keys() & {"heading"}}
    if isinstance(value, list | tuple):
        return [in_own_names(post, each) for each in value]
    return value


def event_for(post: Post, posts: Iterable[Post], event: Event) -> Event | None:
    """None if it is another box's."""
    title = next((p.title for p in posts if p.title and event.text.startswith(p.title)), "")
    if title != post.title and (title or event.kind not in _OF_THE_RAILWAY):
        return None
    return replace(event, text=in_own_names(post, event.text.removeprefix(title)))


def on_own_track(post: Post, own: Layout, train: dict[str, Any]) -> dict[str, Any] | None:
    """The part of a train that this box's diagram has room for, if any."""
    spans: list[Span] = []
    outside_m = train["outside_m"]
    for way, start_m, end_m in train["spans"]:
        if post.layout.pieces.get(way.piece.name) == way.piece:
            ways = own.pieces[post.own_name(way.piece.name)].passages
            spans.append((ways[way.piece.passages.index(way)], start_m, end_m))
        elif spans:
            outside_m += end_m - start_m
    return train | {"spans": spans, "outside_m": outside_m} if spans else None
