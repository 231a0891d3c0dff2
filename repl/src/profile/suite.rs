//! Test items with their phenomena, from an items file, a grammar or a skeleton.

use std::path::Path;

use grimoire_api::items::{self, Expected, Item};
use grimoire_api::load::Loaded;
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::{Map, Set};
use grimoire_formats::profile::{Database, Record};

use crate::failure::{Failure, Result};

pub struct Suite {
    /// A profile that has the items and no run yet.
    pub database: Database,
    pub cases: Vec<Case>,
}

pub struct Case {
    pub id: u64,
    pub item: Item,
    /// `None` if the skeleton does not say.
    pub is_well_formed: Option<bool>,
    pub phenomena: Vec<String>,
}

impl Suite {
    /// A directory is a skeleton. Without a path, the items are the grammar's own.
    pub fn open(loaded: &Loaded, path: Option<&Path>) -> Result<Suite> {
        match path {
            Some(directory) if directory.is_dir() => Suite::of_skeleton(directory),
            _ => Ok(Suite::of_items(items::for_grammar(loaded, path)?, path.is_some())),
        }
    }

    fn of_items(items: Vec<Item>, has_sections: bool) -> Suite {
        let mut database = Database::from_skeleton(Database::default());
        let (mut cases, mut numbers) = (Vec::<Case>::new(), Map::default());
        for (id, item) in (1..).zip(items) {
            let previous = cases.last();
            let start = previous.map_or(0, |previous| previous.item.span.end);
            let heading = has_sections.then(|| heading(&item.span, start)).flatten();
            let phenomenon = heading.or_else(|| previous?.phenomena.first().cloned());
            let is_well_formed = item.expected != Expected::Exactly(0.into());
            let (mark, length) =
                (u8::from(is_well_formed), item.sentence.split_whitespace().count());
            database.add(
                "item",
                &[
                    ("i-id", &id),
                    ("i-input", &item.sentence),
                    ("i-wf", &mark),
                    ("i-length", &length),
                ],
            );
            if let Some(name) = &phenomenon {
                let next = numbers.len() + 1;
                let number = *numbers.entry(name.clone()).or_insert(next);
                if number == next {
                    database.add("phenomenon", &[("p-id", &number), ("p-name", name)]);
                }
                database
                    .add("item-phenomenon", &[("ip-id", &id), ("i-id", &id), ("p-id", &number)]);
            }
            let phenomena = Vec::from_iter(phenomenon);
            cases.push(Case { id, item, is_well_formed: Some(is_well_formed), phenomena });
        }
        Suite { database, cases }
    }

    fn of_skeleton(directory: &Path) -> Result<Suite> {
        let database = Database::from_skeleton(Database::read(directory)?);
        let names: Map<_, _> =
            database.records("phenomenon").map(|it| (it.text("p-id"), it.text("p-name"))).collect();
        let mut phenomena = Map::<&str, Vec<String>>::default();
        for link in database.records("item-phenomenon") {
            let name = names.get(link.text("p-id")).map(ToString::to_string);
            let known = phenomena.entry(link.text("i-id")).or_default();
            known.extend(name.filter(|name| !known.contains(name)));
        }
        let (mut cases, mut ids) = (Vec::new(), Set::default());
        for record in database.records("item") {
            let phenomena = phenomena.remove(record.text("i-id")).unwrap_or_default();
            cases.push(skeleton_case(&record, phenomena, &mut ids)?);
        }
        if cases.is_empty() {
            return Err(Failure::new(format!("{} has no items", directory.display())));
        }
        Ok(Suite { database, cases })
    }
}

fn skeleton_case(record: &Record, phenomena: Vec<String>, ids: &mut Set<u64>) -> Result<Case> {
    let span = record.span().expect("a skeleton comes from files").clone();
    let id = record.number("i-id")?.filter(|&id| ids.insert(id));
    let id = id.ok_or_else(|| Diagnostic::error("an item needs an `i-id` of its own").at(&span))?;
    let is_well_formed = record.number::<u32>("i-wf")?.filter(|&mark| mark < 2).map(|it| it == 1);
    let expected = match is_well_formed {
        Some(false) => Expected::Exactly(0.into()),
        _ => Expected::AtLeastOne,
    };
    let item =
        Item { sentence: record.text("i-input").into(), tokens: None, root: None, expected, span };
    Ok(Case { id, item, is_well_formed, phenomena })
}

/// The last heading between `start` and an item. A heading is a `#` comment that is neither a
/// sentence, with a full stop, nor an item, with a tab.
fn heading(item: &Span, start: u32) -> Option<String> {
    let lines = item.source.text.get(start as usize..item.start as usize)?.lines();
    let comments = lines.filter_map(|line| line.trim().strip_prefix('#'));
    let mut texts = comments.map(|comment| comment.trim_matches(['#', ',', ';']).trim());
    let is_heading = |text: &&str| {
        text.contains(char::is_alphanumeric) && !text.ends_with('.') && !text.contains('\t')
    };
    texts.rfind(is_heading).map(String::from)
}
