use std::{fs, path::Path};

/// As GitHub makes one from a heading.
fn anchor(heading: &str) -> String {
    let kept = heading.trim_start_matches('#').trim().chars().filter(|c| c.is_alphanumeric() || " -_".contains(*c));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

#[test]
fn every_link_of_the_manual_leads_somewhere_and_the_readme_lists_every_page() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let readme = fs::read_to_string(root.join("README.md")).unwrap();
    let files = [root.to_owned(), root.join("docs")].into_iter().flat_map(|folder| folder.read_dir().unwrap());
    let mut faults = Vec::new();
    for page in files.map(|file| file.unwrap().path()).filter(|path| path.extension().is_some_and(|kind| kind == "md"))
    {
        let name = page.strip_prefix(root).unwrap().display().to_string();
        if name != "README.md" && !readme.contains(&format!("({name})")) {
            faults.push(format!("{name} is not in the README"));
        }
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = |text: String| text.lines().any(|line| line.starts_with('#') && anchor(line) == wanted);
            if !target.exists() || !(wanted.is_empty() || fs::read_to_string(target).is_ok_and(has_heading)) {
                faults.push(format!("{name}: {link}"));
            }
        }
    }
    assert_eq!(faults, [""; 0]);
}
