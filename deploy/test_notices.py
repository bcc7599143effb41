"""Usage: test_notices.py FOLDER

Checks the notices in an unpacked release archive, and that notices.py refuses a crate whose terms it cannot find.
"""

import re
import sys
import tempfile
import unittest
from pathlib import Path

import notices


class Archive(unittest.TestCase):
    folder: Path

    def setUp(self) -> None:
        self.text = (self.folder / "THIRD-PARTY-NOTICES.txt").read_text(encoding="utf-8")

    def notices_of(self, part: str) -> str:
        entry = re.search(rf"(?m)^{re.escape(part)}(?: \S+)?\n((?:  .*\n)+)", self.text)
        assert entry, f"{part} is not listed"
        texts = re.split(r"(?m)^=+ Notice \d+ =+$", self.text)
        return "".join(texts[int(number)] for number in re.findall(r"Notice (\d+):", entry[1])).strip()

    def test_every_crate_that_the_programs_name_has_a_notice(self) -> None:
        # The messages of a crate's panics hold its name and version, so this list owes nothing to cargo.
        source = re.compile(rb"/registry/src/[^/]+/([\w-]+?)-(\d+\.\d+\.\d+[^/]*)/src/")
        for program in ["ngs-operator", "eps-operator", "headroom-study"]:
            crates = set(source.findall((self.folder / "bin" / program).read_bytes()))
            self.assertGreater(len(crates), 30)
            for name, version in crates:
                self.assertTrue(self.notices_of(f"{name.decode()} {version.decode()}"))

    def test_bundled_code_and_the_standard_library_have_theirs(self) -> None:
        for part, words in [
            ("highs-sys", "HiGHS\n\nPermission is hereby granted"),
            ("highs-sys", "Orson Peters"),
            ("libsqlite3-sys", "The author disclaims copyright"),
            ("aws-lc-sys", "Copyright Amazon.com"),
            ("aws-lc-sys", "Stephan Mueller"),
            ("faer", "Mozilla Public License"),
            ("faer", "Permission is hereby granted"),
            ("The Rust standard library", "The Rust Project Developers"),
        ]:
            self.assertTrue(words in self.notices_of(part), f"{part}: {words}")
        self.assertTrue("IANA Time Zone Database" in self.text)

    def test_what_only_builds_or_tests_is_left_out(self) -> None:
        self.assertIsNone(re.search(r"(?m)^(bindgen|serde_derive|libtest-mimic) \d", self.text))

    def test_nothing_tells_of_the_build_machine(self) -> None:
        for words in [f"{Path.home()}/", ".cargo/", ".rustup/", "/registry/", "crates.io"]:
            self.assertFalse(words in self.text, words)


class Refusals(unittest.TestCase):
    def assert_refused(self, name: str, licence: str, files: dict[str, str], words: str) -> None:
        with tempfile.TemporaryDirectory() as folder:
            for file, text in files.items():
                Path(folder, file).write_text(text)
            crate = notices.Crate(name, "1.0.0", licence, [], "", Path(folder))
            with self.assertRaisesRegex(SystemExit, words):
                notices.texts_of(crate, [crate], Path(folder))

    def test_a_crate_with_no_licence_of_its_own(self) -> None:
        self.assert_refused("new", "MIT", {}, "new 1.0.0 .* has no licence text")
        self.assert_refused("new", "MIT", {"COPYING.BORROWED": "terms"}, "has no licence text")
        self.assert_refused("new", "MIT", {"LICENSE": "\n"}, "missing or empty")

    def test_a_known_crate_that_has_left_the_mit_licence(self) -> None:
        self.assert_refused("faer", "GPL-3.0-only", {}, "has no licence text")

    def test_c_code_that_nobody_has_looked_at(self) -> None:
        self.assert_refused("new-sys", "MIT", {"LICENSE": "terms", "new.c": ""}, "holds C")


if __name__ == "__main__":
    Archive.folder = Path(sys.argv.pop())
    unittest.main()
