"""Completes an endpoint from the options and the environment."""

import os
from collections.abc import Sequence
from dataclasses import replace

from sparqlsilk.errors import InputError
from sparqlsilk.linker.options import Options
from sparqlsilk.planner.plan import Role
from sparqlsilk.stores.access import Endpoint, Login, split_login


def _login(prefix: str, user: str | None = None, password: str | None = None, token: str | None = None) -> Login | None:
    """What is not given comes from the environment variables with this prefix."""
    token = token or (None if user else os.environ.get(f"{prefix}_TOKEN"))
    if token:
        return Login("", token.strip())
    user = user or os.environ.get(f"{prefix}_USER")
    password = os.environ.get(f"{prefix}_PASSWORD") if password is None else password
    if user and password is None:
        raise InputError(f'no password for "{user}"; set {prefix}_PASSWORD')
    return Login(user, password or "") if user else None


def side_login(role: Role, own: Login | None) -> Login | None:
    if own and own.password:
        return own
    prefix = f"SPARQLSILK_{role.upper()}"
    return _login(prefix, own.user if own else None, os.environ.get(f"{prefix}_PASSWORD", "" if own else None))


def working_endpoint(address: str, options: Options, declared: Sequence[Endpoint]) -> Endpoint:
    """A spec's login serves only its own address. One that the caller gives serves both that the caller gives."""
    url, in_address = split_login(address)
    other = Endpoint(url, patience=declared[0].patience) if declared else Endpoint(url)
    same = next((endpoint for endpoint in declared if endpoint.url == url), other)
    given = _login("SPARQLSILK", options.user, options.password, options.token)
    update_url, update_login = split_login(options.update_endpoint) if options.update_endpoint else (None, None)
    return replace(
        same, login=in_address or given or same.login, update_url=update_url, update_login=update_login or given
    )


def with_options(endpoint: Endpoint, options: Options) -> Endpoint:
    usual = endpoint.patience
    patience = replace(
        usual,
        retries=usual.retries if options.retries is None else options.retries,
        timeout=options.timeout or usual.timeout,
        deadline=usual.deadline if options.deadline is None else options.deadline,
    )
    return replace(endpoint, patience=patience, ca_file=None if options.ca_file is None else os.fspath(options.ca_file))
