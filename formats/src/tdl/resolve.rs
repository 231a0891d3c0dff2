//! Makes the signature from the type definitions, and looks up the names in terms.
//!
//! A type's parents are the types at the top of its definition. A feature is introduced by the
//! most general type that has it at the top.

use grimoire_engine::signature::{BuildOptions, Feature, Signature, SignatureBuilder, Type};
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::term::Atom;
use grimoire_engine::{Map, Set};
use serde::{Deserialize, Serialize};

use super::description::{Description, Step};
use super::introduction::{Introductions, Mentions};
use super::reader::Items;
use super::scan::unescape;
use super::settings::Settings;
use super::syntax::{Definition, Kind, ListName, Op};

/// Looking for near misses takes time in proportion to the grammar, so it stops after this many.
const MOST_SUGGESTIONS: usize = 100;

/// Types are lower case in the signature.
pub fn type_name(name: &str) -> Atom {
    Atom::new(&name.to_lowercase())
}

/// Features are upper case in the signature.
pub fn feature_name(name: &str) -> Atom {
    Atom::new(&name.to_uppercase())
}

pub fn find_type(signature: &Signature, name: &str) -> Option<Type> {
    signature.type_named(Atom::existing(&name.to_lowercase())?)
}

pub fn find_feature(signature: &Signature, name: &str) -> Option<Feature> {
    signature.feature_named(Atom::existing(&name.to_uppercase())?)
}

/// A path whose features are separated by dots or spaces.
pub fn find_path(signature: &Signature, path: &str) -> Option<Vec<Feature>> {
    let names = path.split(['.', ' ']).filter(|name| !name.is_empty());
    names.map(|name| find_feature(signature, name)).collect()
}

/// What each [`ListName`] stands for.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct ListNames([Atom; 8]);

impl ListNames {
    pub fn new(settings: &Settings, types: &Items) -> ListNames {
        let of_type = |names: [&str; 2], plain: &str| {
            let starred = format!("*{plain}*");
            let is_plain = types.number_of(&starred).is_none() && types.number_of(plain).is_some();
            let usual = if is_plain { plain } else { &starred };
            type_name(settings.text(&names).as_deref().unwrap_or(usual))
        };
        let of_feature = |usual: &str| {
            let setting = format!("special-name-attr-{usual}");
            feature_name(settings.text(&[&setting]).as_deref().unwrap_or(usual))
        };
        ListNames([
            of_type(["list-type", "special-name-list"], "list"),
            of_type(["cons-type", "special-name-cons"], "cons"),
            of_type(["null-type", "special-name-nil"], "null"),
            of_type(["diff-list-type", "special-name-difflist"], "diff-list"),
            of_feature("first"),
            of_feature("rest"),
            of_feature("list"),
            of_feature("last"),
        ])
    }

    pub fn get(&self, name: ListName) -> Atom {
        self.0[name as usize]
    }
}

/// Parents that are not defined are left out here, and reported when their user is resolved.
pub fn signature(
    types: &Items,
    settings: &Settings,
    lists: &ListNames,
    report: &mut Vec<Diagnostic>,
) -> Result<Signature, Vec<Diagnostic>> {
    let named = |names: &[&str], usual| type_name(settings.text(names).as_deref().unwrap_or(usual));
    let top = named(&["top-type", "special-name-top"], "*top*");
    let mut builder = SignatureBuilder::new(top);
    let names: Vec<Atom> = types.names().map(type_name).collect();
    let defined: Set<Atom> = names.iter().copied().chain([top]).collect();
    let mut introductions = Introductions::default();
    let mut lacks_parents = false;
    for (item, &name) in types.items.iter().zip(&names) {
        builder.declare(name, Some(item.name()));
        for (part, op) in item.parts.iter().flat_map(|p| p.top_level().map(move |op| (p, op))) {
            let (text, span) = (part.text_of(op), part.span_of(op));
            let (parent, feature) = match op.kind {
                Kind::Type => (Some(type_name(text)), None),
                Kind::ListType(list) => (Some(lists.get(list)), None),
                Kind::Down => (None, Some(feature_name(text))),
                Kind::ListDown(list) => (None, Some(lists.get(list))),
                _ => (None, None),
            };
            match (parent, feature) {
                (Some(parent), _) if !defined.contains(&parent) => lacks_parents = true,
                (Some(parent), _) => {
                    builder.add_subtype(parent, name, Some(&span));
                    introductions.add_parent(name, parent);
                }
                (_, Some(feature)) => {
                    builder.add_feature(name, feature, top, Some(&span));
                    introductions.add_feature(name, feature, span);
                }
                _ => {}
            }
        }
    }
    for (feature, rivals) in introductions.rivals() {
        let mut names =
            (1..).map(|primes| type_name(&format!("has-{feature}{}", "'".repeat(primes))));
        let bearer = names.find(|name| !defined.contains(name)).unwrap_or(top);
        builder.add_feature(bearer, feature, top, Some(&rivals[0].1));
        for (rival, span) in &rivals {
            builder.add_subtype(bearer, *rival, Some(span));
        }
        // A missing parent may be the type that was meant to introduce it.
        if !lacks_parents {
            let (one, (other, span)) = (rivals[0].0, &rivals[1]);
            let message =
                format!("the feature `{feature}` is introduced by both `{one}` and `{other}`");
            let help = format!("they get the common supertype `{bearer}`, which introduces it");
            report.push(Diagnostic::warning(message).at(span).with_help(help));
        }
    }
    let string = named(&["special-name-string"], "string");
    if defined.contains(&string) {
        builder.admit_atoms(string);
    }
    builder.build(BuildOptions { close_under_joins: true, ..BuildOptions::default() })
}

/// Turns ops into steps. Each unknown name is reported once, with the places of its uses.
pub struct Resolver<'a> {
    signature: &'a Signature,
    lists: &'a ListNames,
    /// By whether the name is a feature's, and its spelling. An unknown one may have an error.
    known: Map<(bool, &'a str), Result<Step, Option<usize>>>,
    reports_features: bool,
    /// Each with the places that it stands for.
    errors: Vec<(Diagnostic, Vec<Span>)>,
    mentions: Mentions,
}

impl<'a> Resolver<'a> {
    pub fn new(signature: &'a Signature, lists: &'a ListNames, reports_features: bool) -> Self {
        let (known, errors, mentions) = (Map::default(), Vec::new(), Mentions::default());
        Resolver { signature, lists, known, reports_features, errors, mentions }
    }

    /// The conjunction of the parts, a step for each op. It is of no use if there were errors.
    pub fn description(&mut self, parts: &'a [Definition]) -> Description {
        let mut steps = Vec::with_capacity(parts.iter().map(|part| part.ops.len()).sum());
        let mut tags: Map<(usize, Result<String, u32>), u32> = Map::default();
        for (number, part) in parts.iter().enumerate() {
            let mut tag = |key| {
                let next = tags.len() as u32;
                Some(Step::Tag(*tags.entry((number, key)).or_insert(next)))
            };
            steps.extend(part.ops.iter().filter_map(|op| match op.kind {
                Kind::Up => Some(Step::Up),
                Kind::Text => Some(Step::Text(Atom::new(&unescape(part.text_of(op))))),
                Kind::Tag => tag(Ok(part.text_of(op).to_lowercase())),
                Kind::ListTag => tag(Err(op.start)),
                Kind::Type => self.name(false, part.text_of(op), part, op),
                Kind::Down => self.name(true, part.text_of(op), part, op),
                Kind::ListType(list) => self.name(false, self.lists.get(list).name(), part, op),
                Kind::ListDown(list) => self.name(true, self.lists.get(list).name(), part, op),
                Kind::Regex => Some(Step::Regex(Atom::new(part.text_of(op)))),
            }));
        }
        Description(steps.into())
    }

    /// The unknown names, after the warnings of misspelt features, which may be their cause.
    pub fn errors(self) -> impl Iterator<Item = Diagnostic> + use<> {
        let errors = self.errors.into_iter().map(|(mut error, places)| {
            if places.len() > 1 {
                error.message += &format!(" (it is used in {} places)", places.len());
                let others: Vec<_> = places[1..].iter().map(Span::to_string).collect();
                let others = format!("it is also used at {}", others.join(", "));
                error.help = Some(error.help.map_or(others.clone(), |it| it + "\n" + &others));
            }
            error
        });
        self.mentions.misspellings(self.signature).into_iter().chain(errors)
    }

    fn name(
        &mut self,
        is_feature: bool,
        name: &'a str,
        part: &Definition,
        op: &Op,
    ) -> Option<Step> {
        let signature = self.signature;
        let known = *self.known.entry((is_feature, name)).or_insert_with(|| {
            let step = if is_feature {
                find_feature(signature, name).map(Step::Down)
            } else {
                find_type(signature, name).map(Step::Type)
            };
            step.ok_or_else(|| {
                if is_feature && !self.reports_features {
                    return None;
                }
                let suggest = self.errors.len() < MOST_SUGGESTIONS;
                let unknown = if is_feature { unknown_feature } else { unknown_type };
                let error = unknown(suggest.then_some(signature), name).at(&part.span_of(op));
                self.errors.push((error, Vec::new()));
                Some(self.errors.len() - 1)
            })
        });
        match known {
            Ok(Step::Down(feature)) => self.mentions.add(feature, part, op),
            Err(Some(error)) => self.errors[error].1.push(part.span_of(op)),
            _ => {}
        }
        known.ok()
    }
}

fn unknown_type(known: Option<&Signature>, name: &str) -> Diagnostic {
    let names = known.into_iter().flat_map(|all| all.types().map(|of| all.info(of).name.name()));
    Diagnostic::error(format!("the type `{name}` is not defined")).suggesting(name, names)
}

pub fn unknown_feature(known: Option<&Signature>, name: &str) -> Diagnostic {
    let names =
        known.into_iter().flat_map(|all| all.features().map(|f| all.feature(f).name.name()));
    Diagnostic::error(format!("no type introduces the feature `{name}`")).suggesting(name, names)
}
