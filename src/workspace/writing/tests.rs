use super::*;

fn deliver(guard: &Guard, folder: &Path, text: &str) -> Result<()> {
    let drafts = ["a.csv", "b.csv"].map(|name| Draft::of(&folder.join(name), text.as_bytes()).unwrap());
    guard.deliver(drafts.into())
}

fn text(path: PathBuf) -> String {
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn our_own_files_are_replaced_and_an_edited_one_stops_everything() {
    let (folder, guard) = (tempfile::tempdir().unwrap(), Guard::without_inputs());
    let folder = folder.path();
    deliver(&guard, folder, "first").unwrap();
    deliver(&guard, folder, "second").unwrap();
    std::fs::write(folder.join("b.csv"), "second, with my notes").unwrap();
    let refusal = deliver(&guard, folder, "third").unwrap_err();
    assert!(matches!(refusal, Error::WouldReplace { paths } if paths == [folder.join("b.csv")]));
    assert_eq!([text(folder.join("a.csv")), text(folder.join("b.csv"))], ["second", "second, with my notes"]);
    assert_eq!(folder.read_dir().unwrap().count(), 3, "no draft is left behind");
    deliver(&guard.overwriting(true), folder, "third").unwrap();
    assert_eq!(text(folder.join("b.csv")), "third");
}

#[cfg(unix)]
#[test]
fn an_input_is_refused_by_any_link_or_spelling_even_with_leave_to_overwrite() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    std::fs::write(at("a.csv"), "samples").unwrap();
    std::fs::create_dir(at("inner")).unwrap();
    std::os::unix::fs::symlink(at("a.csv"), at("soft")).unwrap();
    std::os::unix::fs::symlink(folder.path(), at("inner/back")).unwrap();
    std::fs::hard_link(at("a.csv"), at("hard")).unwrap();
    let guard = Guard::without_inputs().protecting([at("inner/../a.csv")]).overwriting(true);
    for name in ["a.csv", "./a.csv", "soft", "hard", "inner/back/a.csv"] {
        assert!(guard.write(&at(name), b"lost").unwrap_err().to_string().contains("never overwritten"), "{name}");
    }
    assert!(deliver(&guard, &at("inner/back"), "lost").is_err());
    assert!(text(at("a.csv")) == "samples" && !at("b.csv").exists());
}

#[test]
fn a_failed_save_leaves_the_old_file_whole() {
    let (folder, guard) = (tempfile::tempdir().unwrap(), Guard::without_inputs());
    let path = folder.path().join("p.ron");
    guard.write(&path, b"old").unwrap();
    let mut locked = path.metadata().unwrap().permissions();
    locked.set_readonly(true);
    std::fs::set_permissions(&path, locked).unwrap();
    assert!(guard.write(&path, b"new").unwrap_err().to_string().contains("read-only"));
    assert!(guard.write(&path.join("inside a file"), b"new").unwrap_err().to_string().contains("nothing was changed"));
    assert_eq!((text(path), folder.path().read_dir().unwrap().count()), ("old".into(), 1));
}

#[test]
fn a_file_that_only_looks_like_ours_is_copied_before_it_is_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    std::fs::write(at("result.json"), r#"{"software":"Eigenscope 0.1.0"}"#).unwrap();
    std::fs::write(at("a.csv"), "from an earlier version, with my notes").unwrap();
    for content in ["first", "second"] {
        deliver(&Guard::without_inputs(), folder.path(), content).unwrap();
        assert_eq!(
            [text(at("a.csv")), text(at("replaced/a.csv"))],
            [content, "from an earlier version, with my notes"]
        );
    }
    assert_eq!(at("replaced").read_dir().unwrap().count(), 1);
}
