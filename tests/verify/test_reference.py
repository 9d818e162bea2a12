from verify import reference


def test_the_reference_page_matches_the_registry():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), "run `python -m verify reference`"
