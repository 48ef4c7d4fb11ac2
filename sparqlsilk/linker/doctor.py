"""Examines the endpoint that the options name."""

from typing import Unpack

from sparqlsilk.errors import InputError
from sparqlsilk.linker.options import Options, StoreArguments
from sparqlsilk.linker.workspace import Workspace
from sparqlsilk.stores.health import DoctorReport, examine
from sparqlsilk.stores.remote import RemoteStore


def doctor(**store: Unpack[StoreArguments]) -> DoctorReport:
    """Say what kind of store `endpoint` is, and what it offers. Nothing in it is changed."""
    with Workspace(Options(**store)) as workspace:
        if not isinstance(workspace.working, RemoteStore):
            raise InputError("give --endpoint URL")
        return examine(workspace.working)
