from polyperm import _options, util
from polyperm.rbac.default_role_manager import DomainManager, RoleManager


def test_a_standalone_manager_anchors_its_regexes():
    manager = RoleManager()
    manager.add_matching_func(util.regex_match_func)
    manager.add_link("ops", "admin")
    assert manager.has_link("ops-1", "admin")
    assert not manager.has_link("devops", "admin")


def test_it_anchors_domains_and_the_branches_of_routes():
    manager = DomainManager()
    manager.add_matching_func(util.key_match2_func)
    manager.add_domain_matching_func(util.regex_match_func)
    manager.add_link("/a|/b", "pages", "eu")
    assert manager.has_link("/b", "pages", "eu-north")
    assert not manager.has_link("/x/b", "pages", "eu")
    assert not manager.has_link("/b", "pages", "non-eu")


def test_it_follows_an_installed_option_that_says_otherwise(monkeypatch):
    monkeypatch.setattr(_options, "defaults", [{"anchorRegex": False}])
    manager = RoleManager()
    manager.add_matching_func(util.regex_match_func)
    manager.add_link("ops", "admin")
    assert manager.has_link("devops", "admin")
