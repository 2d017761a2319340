//! Follows `docs/tutorial.md` from top to bottom.

use crate::support::Folder;

/// A `physex` block is saved as `ball.phx`. In a `console` block, what follows a command must be in its output.
#[test]
fn every_step_gives_what_the_page_shows() {
    let folder = Folder::new();
    let (mut status, mut commands) = (0, 0);
    for block in include_str!("../../docs/tutorial.md").split("```").skip(1).step_by(2) {
        let (kind, text) = block.split_once('\n').unwrap();
        if kind != "console" {
            folder.write("ball.phx", text);
            status = i32::from(kind == "physex,error");
            continue;
        }
        for step in text.split("$ physex ").skip(1) {
            let (line, shown) = step.split_once('\n').unwrap();
            let ran = folder.physex(line);
            assert_eq!(ran.status, Some(status), "{line}\n{}", ran.stderr);
            let output = ran.stdout + &ran.stderr;
            assert!(output.contains(shown) && !output.contains("warning"), "{line}\n{output}");
            commands += 1;
        }
    }
    assert!(commands >= 10);
}
