import pytest

from tests.guards import CHECKOUT, GUARDS


@pytest.mark.parametrize("fault", GUARDS)
def test_the_list_of_guards_names_code_and_tests_that_exist(fault):
    guard = GUARDS[fault]
    assert guard["text"] in (CHECKOUT / "edge/wakebelt" / guard["file"]).read_text()
    file, name = guard["test"].split("::")
    assert f"def {name}(" in (CHECKOUT / "tests" / file).read_text()
