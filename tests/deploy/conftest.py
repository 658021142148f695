import pytest

from tests.support.fleet import Deployed, Fleet, make_credentials


@pytest.fixture(scope="session")
def credentials(tmp_path_factory):
    folder = tmp_path_factory.mktemp("credentials")
    make_credentials(folder)
    return folder


@pytest.fixture
def fleet(tmp_path, credentials):
    broker = Fleet(tmp_path / "fleet", credentials)
    broker.start()
    yield broker
    broker.close()


@pytest.fixture
def local(tmp_path):
    """The vehicle's broker, not yet configured or started."""
    broker = Deployed(tmp_path / "local")
    yield broker
    broker.close()
