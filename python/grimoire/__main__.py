"""`python -m grimoire` is the `grimoire` command."""

from ._commands import grimoire

raise SystemExit(grimoire())
