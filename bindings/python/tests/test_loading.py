"""What a user reads when the engine cannot be loaded, and the ways around a sandbox."""

import pytest

import polyperm
from support import needs_fork, needs_library, run_script

FORKED = """
    e = polyperm.Enforcer("model.conf", "policy.csv")
    if os.fork() == 0:
        try:
            print(e.enforce("cyd", "ledger", "write"), e.enforce("ana", "ledger", "write"), flush=True)
        except polyperm.PolypermError as error:
            print(error, flush=True)
        os._exit(0)
    os.wait()
"""
REFUSE = """
    import os, tempfile, polyperm
    def refuse(*_arguments, **_options):
        raise PermissionError(1, "Operation not permitted")
"""


def test_a_library_that_cannot_load_gives_one_sentence_with_the_cure(tmp_path):
    with pytest.raises(polyperm.PolypermError, match="install this platform's own wheel, or else") as caught:
        polyperm._native.Library(str(tmp_path / polyperm._native.NAME))
    assert "\n" not in str(caught.value)


@needs_fork
@pytest.mark.parametrize(
    "sandbox",
    [
        "os.memfd_create = refuse",
        "os.memfd_create = lambda name: os.open(os.devnull, os.O_RDWR)",  # A file from which no code runs.
    ],
)
def test_a_child_does_without_memfd_create(folder, sandbox):
    assert run_script(folder, REFUSE, sandbox, FORKED) == "True False"


@needs_fork
@needs_library
def test_a_child_with_nowhere_to_put_its_copy_is_told_the_cure(folder):
    told = run_script(folder, REFUSE, "os.memfd_create = tempfile.NamedTemporaryFile = refuse", FORKED)
    assert "(" + str(PermissionError(1, "Operation not permitted")) + "): set TMPDIR" in told
