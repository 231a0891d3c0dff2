//! An MRS as a table of predications and as a DMRS graph. Whatever stands for a variable has its
//! class, so that they light up together.

use grimoire_formats::tdl::mrs::{Constraint, Mrs, Relation, Value, VariableId};

use super::{card, graph};
use crate::view::markup::Escaped;

pub(super) fn section(mrs: &Mrs) -> String {
    let graph = format!("<div class=\"dmrs\">{}</div>\n", graph::drawing(mrs));
    let tables = format!("<div class=\"tables\">{}{}</div>\n", predications(mrs), summary(mrs));
    let text = card("SimpleMRS", false, &format!("<pre>{}</pre>", Escaped(&mrs.to_string())));
    card("MRS", true, &format!("<div class=\"mrs\">{graph}{tables}</div>\n{text}"))
}

pub(super) fn name(mrs: &Mrs, variable: VariableId) -> String {
    format!("{}{variable}", mrs.variables[variable].sort)
}

fn properties(mrs: &Mrs, variable: VariableId) -> String {
    let all = mrs.variables[variable].properties.iter();
    all.map(|(name, value)| format!("{name} {value}")).collect::<Vec<_>>().join(", ")
}

/// A variable with its properties.
pub(super) fn described(mrs: &Mrs, variable: VariableId) -> String {
    format!("{} {}", name(mrs, variable), properties(mrs, variable)).trim_end().into()
}

fn variable(mrs: &Mrs, id: VariableId) -> String {
    let (name, hint) = (name(mrs, id), described(mrs, id));
    let [name, hint] = [&name, &hint].map(|text| Escaped(text));
    format!("<var class=\"v{id}\" tabindex=\"0\" title=\"{hint}\">{name}</var>")
}

/// A row for each predication, and a column for each role that any has.
fn predications(mrs: &Mrs) -> String {
    let all = mrs.relations.iter().flat_map(|relation| &relation.roles);
    let mut roles: Vec<&str> = all.map(|(role, _)| role.as_str()).collect();
    roles.sort_by_key(|&role| (role != "LBL", !role.starts_with("ARG"), role != "RSTR", role));
    roles.dedup();
    let row = |relation: &Relation| {
        let cell = |&role: &&str| match relation.roles.iter().find(|(own, _)| own == role) {
            Some((_, Value::Variable(id))) => format!("<td>{}</td>", variable(mrs, *id)),
            Some((_, Value::Constant(text))) => format!("<td>“{}”</td>", Escaped(text)),
            None => "<td></td>".into(),
        };
        let place = relation.characters.map(|(from, to)| format!(" <small>{from}:{to}</small>"));
        let (predicate, place) = (Escaped(&relation.predicate), place.unwrap_or_default());
        format!(
            "<tr><th>{predicate}{place}</th>{}</tr>\n",
            roles.iter().map(cell).collect::<String>()
        )
    };
    let heading: String = roles.iter().map(|role| format!("<th>{}</th>", Escaped(role))).collect();
    format!(
        "<table class=\"predications\"><thead><tr><th>Predicate</th>{heading}</tr></thead>\n\
         <tbody>{}</tbody></table>\n",
        mrs.relations.iter().map(row).collect::<String>()
    )
}

/// The top, the index, the constraints, and the properties of the variables.
fn summary(mrs: &Mrs) -> String {
    let constraints = |all: &[Constraint]| {
        let line = |&Constraint { left, ref relation, right }: &Constraint| {
            let [left, right] = [left, right].map(|id| variable(mrs, id));
            format!("<div>{left} {} {right}</div>", Escaped(relation))
        };
        all.iter().map(line).collect::<String>()
    };
    let mut rows = vec![
        ("TOP".to_owned(), mrs.top.map(|top| variable(mrs, top)).unwrap_or_default()),
        ("INDEX".into(), mrs.index.map(|index| variable(mrs, index)).unwrap_or_default()),
        ("HCONS".into(), constraints(&mrs.handle_constraints)),
        ("ICONS".into(), constraints(mrs.individual_constraints.as_deref().unwrap_or_default())),
    ];
    for id in 0..mrs.variables.len() {
        rows.push((variable(mrs, id), Escaped(&properties(mrs, id)).to_string()));
    }
    rows.retain(|(_, content)| !content.is_empty());
    let rows =
        rows.iter().map(|(name, content)| format!("<tr><th>{name}</th><td>{content}</td></tr>\n"));
    format!("<table><tbody>{}</tbody></table>\n", rows.collect::<String>())
}
