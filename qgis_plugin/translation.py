"""Strings for users go through `tr`. It uses gettext, so that the code without Qt is translated too."""

import gettext
from pathlib import Path

_catalogue = gettext.NullTranslations()


def use_language(language: str, folder: Path = Path(__file__).parent / "i18n") -> None:
    """Translate from `folder`/LANGUAGE/LC_MESSAGES/relaygis.mo, where there is one."""
    global _catalogue
    _catalogue = gettext.translation("relaygis", folder, [language], fallback=True)


def tr(text: str) -> str:
    """`text` in the user's language."""
    return _catalogue.gettext(text) if text else text
