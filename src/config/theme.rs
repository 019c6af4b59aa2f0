//! The operator's own styles and words, from a folder.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{Source, read_text};
use crate::{
    base::error::Result,
    content::locale::{Wording, Words},
};

pub struct Theme {
    pub css: String,
    /// With the built-in ones.
    pub words: Arc<Words>,
}

impl Theme {
    pub fn read(source: &Source) -> Result<Self> {
        let themed = source.optional("theme", |folder| Self::of(Path::new(folder)))?;
        Ok(themed.unwrap_or_else(|| Self { css: String::new(), words: Arc::default() }))
    }

    fn of(folder: &Path) -> Result<Self, String> {
        let (styles, locales) = (folder.join("theme.css"), folder.join("locales"));
        if !styles.exists() && !locales.exists() {
            return Err("give a folder that has theme.css, or locales/LANGUAGE/*.ftl".into());
        }
        let text = |path: &Path| read_text(path).map_err(|error| error.to_string());
        let mut wordings = Vec::new();
        for folder in entries(&locales)? {
            let language = folder.file_name().unwrap_or_default().to_string_lossy().replace('_', "-");
            let is_part =
                |part: &str| (2..=8).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
            if !folder.is_dir() || !language.split('-').all(is_part) {
                return Err(format!("{} is not a folder named for a language, such as de or pt-BR", folder.display()));
            }
            for path in entries(&folder)?.iter().filter(|path| path.extension().is_some_and(|kind| kind == "ftl")) {
                wordings.push(Wording {
                    language: language.clone(),
                    path: path.display().to_string(),
                    source: text(path)?,
                });
            }
        }
        let css = if styles.exists() { text(&styles)? } else { String::new() };
        if let Some(line) = unmatched_brace(&css) {
            return Err(format!("{}, line {line}: this brace or comment has no partner", styles.display()));
        }
        Ok(Self { css, words: Words::with(&wordings)?.into() })
    }
}

/// In order of name, without the hidden ones that file managers and container mounts leave.
fn entries(folder: &Path) -> Result<Vec<PathBuf>, String> {
    if !folder.exists() {
        return Ok(Vec::new());
    }
    let all = folder.read_dir().map_err(|error| format!("cannot read {}: {error}", folder.display()))?.flatten();
    let mut paths: Vec<_> =
        all.filter(|entry| !entry.file_name().to_string_lossy().starts_with('.')).map(|entry| entry.path()).collect();
    paths.sort();
    Ok(paths)
}

/// A browser passes over any other fault in CSS, but after this one it drops the rest of the file in silence.
pub fn unmatched_brace(css: &str) -> Option<usize> {
    let (mut open, mut rest) = (Vec::new(), css);
    let line = |rest: &str| css.matches('\n').count() - rest.matches('\n').count() + 1;
    while let Some(next) = rest.chars().next() {
        rest = &rest[next.len_utf8()..];
        match next {
            '/' if rest.starts_with('*') => match rest[1..].split_once("*/") {
                Some((_, after)) => rest = after,
                None => return Some(line(rest)),
            },
            '\\' => rest = rest.strip_prefix(|_| true).unwrap_or(rest),
            '"' | '\'' => {
                let mut is_escaped = false;
                let ends = |c| {
                    !std::mem::replace(&mut is_escaped, false) && {
                        is_escaped = c == '\\';
                        c == next || c == '\n'
                    }
                };
                rest = rest.split_once(ends).map_or("", |(_, after)| after);
            }
            '{' => open.push(rest),
            '}' if open.pop().is_none() => return Some(line(rest)),
            _ => {}
        }
    }
    open.pop().map(line)
}
