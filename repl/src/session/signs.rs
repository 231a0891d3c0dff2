//! The commands that show, unify and compare the signs of the last parse.

use grimoire_api::comparison::{self, Difference, Unified};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Frozen};

use super::inspect::{print_parts, scratch_heap};
use super::references::{self, Operand};
use super::{Session, print, print_line};
use crate::failure::{Failure, Result, counted};

/// `:tree`: a reading's tree, with the name of each node.
pub fn tree(session: &mut Session, text: &str) -> Result<()> {
    let number = match text {
        "" => references::last_shown(session)?,
        _ => references::reading_number(text).ok_or_else(|| {
            Failure::new(format!("expected a reading such as `r1`, not `{text}`"))
        })?,
    };
    let reading = references::reading(session, number)?;
    let mut view = session.viewer.tree(&reading);
    for (node, position) in view.nodes.iter_mut().filter(|node| !node.is_word).zip(1..) {
        node.label = format!("r{number}.{position} {}", node.label);
    }
    print(view)
}

/// `:show`: a sign, or the value at a path in it.
pub fn show(session: &mut Session, text: &str) -> Result<()> {
    let (name, path) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    let sign = references::sign(session, name)?;
    let steps: Vec<_> = path.split([':', '.', '|', ' ']).filter(|step| !step.is_empty()).collect();
    match comparison::value_at(&mut scratch_heap(session), &sign, &steps) {
        Ok(value) => print(session.viewer.structure(&value)),
        Err(end) => {
            let step = steps[end.taken];
            let place = match end.taken {
                0 => format!("`{name}`"),
                taken => format!("`{}`", steps[..taken].join(session.viewer.style.path_separator)),
            };
            let choices: Vec<_> = end.choices.iter().map(|choice| choice.name()).collect();
            let help = match choices[..] {
                [] => "nothing lies below it".into(),
                _ => format!("it has {}", choices.join(", ")),
            };
            Err(Diagnostic::error(format!("{place} has no `{step}`")).with_help(help).into())
        }
    }
}

pub fn mrs(session: &mut Session, name: &str) -> Result<()> {
    if !session.loaded.grammar.notation.has_mrs() {
        return Err(Failure::new("this grammar's signs have no MRS"));
    }
    let sign = references::sign(session, name)?;
    let mrs = session.viewer.mrs(&sign);
    print_line(mrs.ok_or_else(|| Failure::new(format!("`{name}` has no MRS")))?)
}

fn two_names(text: &str) -> Result<[&str; 2]> {
    let names: Vec<_> = text.split_whitespace().collect();
    names.try_into().map_err(|_| Failure::new("expected two signs, such as `e1 r1.2`"))
}

/// `:unify`: two signs, or a sign and a part of a rule. Each rule of that name is tried.
pub fn unify(session: &mut Session, text: &str) -> Result<()> {
    let mut names = two_names(text)?;
    if references::is_part_of_rule(names[1]) {
        names.reverse();
    }
    let other = references::sign(session, names[1])?;
    for operand in references::operands(session, names[0])? {
        unify_at(session, &operand, &other, names)?;
    }
    Ok(())
}

fn unify_at(
    session: &mut Session,
    operand: &Operand,
    other: &Frozen,
    names: [&str; 2],
) -> Result<()> {
    let (mut heap, forbids_cycles) =
        (scratch_heap(session), session.loaded.grammar.notation.forbids_cycles());
    match comparison::unify(&mut heap, (&operand.whole, operand.part), other, forbids_cycles) {
        Unified::Result { whole, has_goals } => {
            match operand.part {
                Some(_) => print_parts(&mut session.viewer, &whole)?,
                None => print(session.viewer.structure(&whole))?,
            }
            if has_goals || operand.has_goals {
                print_line("Goals and constraints have not been run, and may still fail.")?;
            }
            Ok(())
        }
        Unified::Cycle => print_line("they do not unify: the result would contain itself"),
        Unified::Clashes(clashes) if clashes.is_empty() => {
            print_line("they do not unify: a type that results has a constraint that fails")
        }
        Unified::Clashes(clashes) => {
            print_line("they do not unify:")?;
            clashes.iter().try_for_each(|clash| {
                let values = [clash.left, clash.right].map(|it| heap.signature().name_of_head(it));
                print_values(session, &clash.path, names, values)
            })
        }
    }
}

/// `:diff`: where two signs have different values, or share differently.
pub fn diff(session: &mut Session, text: &str) -> Result<()> {
    let names = two_names(text)?;
    let signs = [references::sign(session, names[0])?, references::sign(session, names[1])?];
    let differences = comparison::differences(&mut scratch_heap(session), [&signs[0], &signs[1]]);
    print_line(counted(differences.len(), "difference"))?;
    differences.into_iter().try_for_each(|difference| match difference {
        Difference::Values { path, values } => {
            let values = values.map(|it| session.viewer.structure(&it).to_string());
            print_values(session, &path, names, values.map(|text| text.trim_end().into()))
        }
        Difference::Sharing { paths, side } => {
            let [first, second] = paths.map(|path| path_text(session, &path));
            print_line(format_args!("  {second}: shared with {first} only in {}", names[side]))
        }
    })
}

fn print_values(
    session: &Session,
    path: &[Atom],
    [first, second]: [&str; 2],
    [left, right]: [String; 2],
) -> Result<()> {
    let path = path_text(session, path);
    print_line(format_args!("  {path}: {left} in {first}, {right} in {second}"))
}

fn path_text(session: &Session, path: &[Atom]) -> String {
    if path.is_empty() {
        return "the top".into();
    }
    let steps: Vec<_> = path.iter().map(|step| step.name()).collect();
    steps.join(session.viewer.style.path_separator)
}
