//! The images carry the licences of what they hold.

use std::fs;
use std::path::Path;
use std::process::Command;

use headroom_tests::{repository, run};

use crate::compose::docker;

/// Unpacks an image's files, since it may have no shell to read them with.
fn unpack(image: &str, folder: &Path) {
    let (container, archive) = (docker(&["create", image]), folder.join("image.tar"));
    docker(&["export", "--output", archive.to_str().unwrap(), &container]);
    docker(&["rm", &container]);
    run(Command::new("tar").args(["-x", "--exclude=dev", "-f"]).arg(archive).current_dir(folder));
}

#[test]
fn each_image_has_the_notices_of_its_program_and_of_its_libraries() {
    let generated = fs::read_to_string(repository().join("deploy/bin/THIRD-PARTY-NOTICES.txt")).unwrap();
    assert!(generated.contains("HiGHS/LICENSE.txt"));
    for image in ["headroom-gas", "headroom-power"] {
        let root = tempfile::tempdir().unwrap();
        unpack(image, root.path());
        let read = |path: &str| fs::read_to_string(root.path().join(path.trim_start_matches('/')));
        assert!(read("/usr/share/doc/headroom/THIRD-PARTY-NOTICES.txt").unwrap() == generated);

        // A base with a system of its own, given by `BASE`, answers for its own notices.
        if root.path().join("etc/os-release").is_symlink() || read("/etc/os-release").is_ok() {
            continue;
        }
        let list = read("/usr/share/doc/libraries.txt").unwrap();
        let libraries = run(Command::new("find").args([".", "-name", "*.so*"]).current_dir(&root));
        assert!(libraries.contains("libc.so") && libraries.contains("libstdc++.so"), "{libraries}");
        for library in libraries.lines() {
            let row = list.lines().find_map(|row| row.strip_prefix(&format!("{} ", &library[1..])));
            let notice = row.unwrap_or_else(|| panic!("{library} is not listed")).split(' ').next().unwrap();
            assert!(read(notice).unwrap().contains("General Public License"), "{notice}");
        }
        for licence in ["GPL-3", "LGPL-2.1"] {
            assert!(read(&format!("/usr/share/common-licenses/{licence}")).unwrap().contains("NO WARRANTY"));
        }
    }
}
