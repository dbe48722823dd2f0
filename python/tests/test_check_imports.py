"""Runs scripts/check-imports on small made-up crates."""

import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "scripts" / "check-imports"


def check(folder: Path, second_file: str) -> subprocess.CompletedProcess[str]:
    """Checks a crate in which first.rs imports second.rs through a re-export."""
    files = {
        "lib.rs": "mod first; mod inner; pub use first::First;",
        "first.rs": "use crate::{inner::{self, Renamed}}; pub struct First(Renamed);",
        "inner/mod.rs": "mod second; pub(crate) use self::second::Second as Renamed;",
        "inner/second.rs": f"pub struct Second; {second_file}",
    }
    (folder / "src/inner").mkdir(parents=True)
    for name, text in files.items():
        (folder / "src" / name).write_text(text)
    return subprocess.run([sys.executable, SCRIPT, "src"], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize(
    "code",
    [
        "use crate::First;",
        "fn make() { super::super::first::First::new(); }",
        "use crate::first; fn take(_: first::First) {}",
        "use crate::first::*; fn take(_: First) {}",
        "pub use crate::First; fn take(_: First) {}",
        "#[cfg(test)] fn skipped<A, B>() {} mod nested { use crate::First; }",
    ],
)
def test_a_circle_is_named(tmp_path: Path, code: str) -> None:
    outcome = check(tmp_path, code)
    assert outcome.returncode == 1
    assert "src/first.rs imports crate::inner::Renamed from src/inner/second.rs" in outcome.stdout
    assert "First from src/first.rs" in outcome.stdout.replace("::new", "")


@pytest.mark.parametrize(
    "code",
    [
        "pub use crate::First;",
        "#[cfg(test)] mod tests { use crate::First; }",
        "pub(in crate::first) struct Third;",
        '// crate::First\nconst TEXT: (char, &str) = (\'"\', r#"" crate::First"#);',
    ],
)
def test_re_exports_tests_comments_and_strings_are_no_imports(tmp_path: Path, code: str) -> None:
    outcome = check(tmp_path, code)
    assert (outcome.returncode, outcome.stdout, outcome.stderr) == (0, "", "")
