import os

import pytest

from relaygis.errors import ProgramError
from relaygis.model import Monitor
from relaygis.radio import ns3 as runner


@pytest.fixture(scope="session")
def ns3(tmp_path_factory):
    """The real ns-3, compiled into a cache of the tests' own."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        try:
            with runner.compiled(Monitor()) as program:
                pass
        except ProgramError as error:
            if os.environ.get("CI"):
                raise
            pytest.skip(str(error))
        yield program
