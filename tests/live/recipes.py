from types import ModuleType

from tests.test_docs import ROOT, blocks

RECIPES = dict(blocks(ROOT / "docs" / "live.md", "python"))


def recipe(title):
    """A fresh module of the manual's block of this title."""
    module = ModuleType(title.removesuffix(".py"))
    exec(RECIPES[title], vars(module))
    return module
