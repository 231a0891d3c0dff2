//! Matrices whose features fold, and whose tags link to their values.

use std::collections::BTreeSet;

use grimoire_engine::Map;
use unicode_width::UnicodeWidthStr;

use super::Page;
use crate::view::markup::Escaped;
use crate::view::{Picture, Shape, Value};

/// A picture starts with as many levels unfolded as show no more values than this.
const MAX_UNFOLDED: usize = 70;

/// The number in the class of each tag.
pub(super) type Tags = Map<String, usize>;

struct Writer<'a> {
    html: String,
    /// Unique in the page.
    name: usize,
    unfolded_levels: usize,
    tags: &'a mut Tags,
    /// The tags whose value has been written.
    anchored: BTreeSet<usize>,
}

impl Page {
    /// With `shared` tags, it is part of a larger scope, and also says which of them it holds.
    pub(super) fn picture(
        &mut self,
        picture: &Picture,
        shared: Option<&mut Tags>,
    ) -> (String, BTreeSet<usize>) {
        let (is_scope, mut own) = (shared.is_none(), Tags::default());
        let mut writer = Writer {
            html: format!("<div class=\"picture{}\">", if is_scope { " scope" } else { "" }),
            name: self.fresh_name(),
            unfolded_levels: unfolded_levels(picture),
            tags: shared.unwrap_or(&mut own),
            anchored: BTreeSet::new(),
        };
        for (position, (opening, value)) in picture.rows().iter().enumerate() {
            writer.html += "<div class=\"v\">";
            match picture.parts.get(position).and_then(|part| part.name.as_ref()) {
                Some(name) => {
                    writer.tag(name, true);
                    writer.html += "=";
                }
                None if opening.is_empty() => {}
                None => writer.html += &format!("<b>{}</b>", Escaped(opening)),
            }
            writer.value(value, 0);
            writer.html += "</div>";
        }
        (writer.html + "</div>", if is_scope { BTreeSet::new() } else { writer.anchored })
    }
}

fn unfolded_levels(picture: &Picture) -> usize {
    let (mut level, mut shown, mut levels): (Vec<_>, _, _) = (picture.values().collect(), 0, 0);
    while !level.is_empty() && shown + level.len() <= MAX_UNFOLDED {
        shown += level.len();
        level = level.iter().filter(|it| !it.is_flat()).flat_map(|it| it.inner()).collect();
        levels += 1;
    }
    levels
}

impl Writer<'_> {
    fn tag(&mut self, tag: &str, has_value: bool) {
        let next = self.tags.len();
        let number = *self.tags.entry(tag.into()).or_insert(next);
        let anchor = format!("m{}-{number}", self.name);
        let link = if has_value && self.anchored.insert(number) {
            format!("id=\"{anchor}\" tabindex=\"0\"")
        } else {
            format!("href=\"#{anchor}\"")
        };
        let text = Escaped(tag.trim_start_matches('#'));
        self.html += &format!("<a class=\"tag t{number}\" {link}>{text}</a>");
    }

    fn value(&mut self, value: &Value, level: usize) {
        if let Some(tag) = &value.tag {
            self.tag(tag, !matches!(value.shape, Shape::Reference));
        }
        match &value.shape {
            Shape::Reference => {}
            Shape::Term(text) => self.term(text),
            Shape::Matrix { of, features } => self.matrix(of, features, level),
            Shape::List { items, rest } => {
                self.list(items, rest.as_deref(), value.is_flat(), level)
            }
        }
    }

    fn term(&mut self, text: &str) {
        self.html += &format!("<code>{}</code>", Escaped(text));
    }

    fn matrix(&mut self, of: &str, features: &[(String, Value)], level: usize) {
        let of = format!("<i>{}</i>", Escaped(of));
        let Some(widest) = features.iter().map(|(name, _)| name.width()).max() else {
            return self.html += &of;
        };
        self.html += &format!("<div class=\"m\" style=\"--w:{}ch\">{of}", widest + 1);
        for (name, value) in features {
            let name = Escaped(name);
            let end = if value.is_flat() {
                self.html += &format!("<div><span>{name}</span>");
                "</div></div>"
            } else {
                let open = if level + 2 < self.unfolded_levels { " open" } else { "" };
                let hint = hint(value);
                let hint = Escaped(&hint);
                self.html += &format!(
                    "<details{open}><summary data-hint=\"{hint}\"><span>{name}</span></summary>"
                );
                "</div></details>"
            };
            self.html += "<div class=\"v\">";
            self.value(value, level + 1);
            self.html += end;
        }
        self.html += "</div>";
    }

    fn list(&mut self, items: &[Value], rest: Option<&Value>, is_flat: bool, level: usize) {
        self.html += if is_flat { "<div class=\"l flat\">" } else { "<div class=\"l\">" };
        for (position, item) in items.iter().chain(rest).enumerate() {
            self.html +=
                if position < items.len() { "<div class=\"v\">" } else { "<div class=\"v\">|" };
            self.value(item, level + 1);
            self.html += if position + 1 < items.len() {
                "<span class=\"comma\">,</span></div>"
            } else {
                "</div>"
            };
        }
        self.html += "</div>";
    }
}

/// What stands for a folded value.
fn hint(value: &Value) -> String {
    match &value.shape {
        Shape::Matrix { of, .. } => format!("[{of} …]"),
        _ => "⟨…⟩".into(),
    }
}
