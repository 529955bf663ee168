"""The sign-in cookies that stand for the tokens."""

import secrets
import threading
from pathlib import Path

from floatlab.service.tokens import Role, Tokens, is_same, signature
from labio.writing import write_text

SESSION_S = 90 * 86400  # long, because a wall screen has no keyboard


class Sessions:
    """A cookie lasts through restarts, until it expires, is signed out or its token is changed.

    It is `EXPIRY-NONCE.SIGNATURE`. The file `signed_out` lists the part before the dot.
    """

    def __init__(self, tokens: Tokens, signed_out: Path) -> None:
        self._tokens, self._file = tokens, signed_out
        self._lock = threading.Lock()
        listed = signed_out.read_text("ascii", "replace") if signed_out.exists() else ""
        self._ended = frozenset(listed.split())

    def begin(self, role: Role, now_s: float) -> str:
        return self._signed(role, f"{int(now_s + SESSION_S)}-{secrets.token_hex(8)}")

    def role_of(self, cookie: str, now_s: float) -> Role | None:
        session = cookie.partition(".")[0]
        role = next((role for role in Role if is_same(cookie, self._signed(role, session))), None)
        return role if session not in self._ended and _is_current(session, now_s) else None

    def end(self, cookie: str, now_s: float) -> None:
        """Refuse this cookie from now on, wherever a copy of it is."""
        if self.role_of(cookie, now_s) is None:
            return
        with self._lock:
            current = (session for session in self._ended if _is_current(session, now_s))
            self._ended = frozenset({*current, cookie.partition(".")[0]})
            write_text(self._file, "".join(f"{session}\n" for session in sorted(self._ended)))

    def _signed(self, role: Role, session: str) -> str:
        claim = f"{role} {self._tokens.by_role[role]} {session}"
        return f"{session}.{signature(self._tokens.signing_key, claim)}"


def _is_current(session: str, now_s: float) -> bool:
    try:
        return now_s < int(session.partition("-")[0])
    except ValueError:
        return False
