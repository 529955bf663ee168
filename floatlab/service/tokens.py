"""The two access tokens."""

import hmac
import re
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from labio.errors import InputError
from labio.text import read_text
from labio.writing import atomic_path

MIN_NETWORK_TOKEN_LENGTH = 16


class Role(StrEnum):
    OPERATOR = "operator"
    VIEWER = "viewer"


VARIABLES = {Role.OPERATOR: "FLOATLAB_TOKEN", Role.VIEWER: "FLOATLAB_READ_TOKEN"}


@dataclass(frozen=True)
class Tokens:
    """A token for each role. `generated` are the roles whose token nobody chose."""

    by_role: Mapping[Role, str] = field(repr=False)
    generated: frozenset[Role]
    signing_key: str = field(repr=False)

    def role_of(self, token: str) -> Role | None:
        return next((role for role, known in self.by_role.items() if is_same(token, known)), None)

    def require_strong(self) -> None:
        for role, token in self.by_role.items():
            if len(token) < MIN_NETWORK_TOKEN_LENGTH:
                raise InputError(
                    "this token is too short for a service that other computers can reach",
                    source=VARIABLES[role],
                    remedy=f"use {MIN_NETWORK_TOKEN_LENGTH} characters or more, or unset it",
                )


def load_tokens(secret_file: Path, environment: Mapping[str, str]) -> Tokens:
    """Tokens from the environment, or else derived from a secret that is made on first use."""
    secret = _secret(secret_file)
    chosen = {role: environment.get(name, "").strip() for role, name in VARIABLES.items()}
    for role, token in chosen.items():
        if not re.fullmatch("[ -~]*", token):
            remedy = "use ASCII letters, digits and punctuation"
            raise InputError("HTTP cannot carry this token", source=VARIABLES[role], remedy=remedy)
    by_role = {role: token or _derived(secret, role) for role, token in chosen.items()}
    if by_role[Role.OPERATOR] == by_role[Role.VIEWER]:
        raise InputError(
            "the read-only token is the same as the full one",
            source=VARIABLES[Role.VIEWER],
            remedy="choose another",
        )
    generated = frozenset(role for role, token in chosen.items() if not token)
    return Tokens(by_role, generated, _derived(secret, "cookies"))


def _secret(path: Path) -> str:
    if not path.exists():
        with atomic_path(path) as scratch:
            scratch.touch(mode=0o600)
            scratch.write_text(secrets.token_hex(32), encoding="ascii")
    secret = read_text(path).strip()
    if len(secret) < 64:
        raise InputError("the secret is cut short", source=path, remedy="delete it for a new one")
    return secret


def _derived(secret: str, purpose: str) -> str:
    return signature(secret, purpose)[:32]


def signature(key: str, text: str) -> str:
    return hmac.new(key.encode(), text.encode(errors="replace"), "sha256").hexdigest()


def is_same(given: str, known: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), known.encode())
