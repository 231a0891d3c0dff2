//! Collects declarations in any order, checks them, and makes a [`Signature`].

use super::appropriateness::{self, Declaration};
use super::closure::{Closure, Gap};
use super::hierarchy::Hierarchy;
use super::{Signature, Traits, Type, TypeInfo};
use crate::source::{Diagnostic, Span};
use crate::term::Atom;
use crate::{Map, Set};

/// Closure can be exponential. The largest grammars need a few thousand types.
const MOST_ADDED_TYPES: usize = 50_000;

#[derive(Clone, Copy, Debug, Default)]
pub struct BuildOptions {
    /// Add a type `glbtypeN` wherever a join is missing, instead of reporting it.
    pub close_under_joins: bool,
    /// Unrelated types may each introduce a feature of the same name.
    pub local_features: bool,
}

#[derive(Clone, Debug)]
struct Declared {
    name: Atom,
    span: Option<Span>,
    extensional: Option<Option<Span>>,
    admits_atoms: bool,
}

/// Any mention of a type creates it. A type without a parent goes under the root.
#[derive(Clone, Debug)]
pub struct SignatureBuilder {
    types: Vec<Declared>,
    numbers: Map<Atom, usize>,
    /// Parent and child.
    edges: Vec<(usize, usize)>,
    edge_spans: Map<(usize, usize), Option<Span>>,
    features: Vec<(usize, Atom, usize, Option<Span>)>,
}

pub(super) fn error(message: String, span: Option<&Span>) -> Diagnostic {
    Diagnostic { span: span.cloned(), ..Diagnostic::error(message) }
}

impl SignatureBuilder {
    pub fn new(root_name: Atom) -> SignatureBuilder {
        let mut builder = SignatureBuilder {
            types: Vec::new(),
            numbers: Map::default(),
            edges: Vec::new(),
            edge_spans: Map::default(),
            features: Vec::new(),
        };
        builder.admit_atoms(root_name);
        builder
    }

    fn mention(&mut self, name: Atom, span: Option<&Span>) -> usize {
        *self.numbers.entry(name).or_insert_with(|| {
            let span = span.cloned();
            self.types.push(Declared { name, span, extensional: None, admits_atoms: false });
            self.types.len() - 1
        })
    }

    /// Messages about the type point here rather than at its first mention.
    pub fn declare(&mut self, name: Atom, span: Option<&Span>) {
        let number = self.mention(name, None);
        if span.is_some() {
            self.types[number].span = span.cloned();
        }
    }

    pub fn add_subtype(&mut self, parent: Atom, child: Atom, span: Option<&Span>) {
        let edge = (self.mention(parent, span), self.mention(child, span));
        self.edge_spans.entry(edge).or_insert_with(|| {
            self.edges.push(edge);
            span.cloned()
        });
    }

    /// Introduces a feature, or narrows the restriction of an inherited one.
    pub fn add_feature(&mut self, of: Atom, feature: Atom, restriction: Atom, span: Option<&Span>) {
        let (of, restriction) = (self.mention(of, span), self.mention(restriction, span));
        self.features.push((of, feature, restriction, span.cloned()));
    }

    pub fn set_extensional(&mut self, of: Atom, span: Option<&Span>) {
        let number = self.mention(of, span);
        self.types[number].extensional = Some(span.cloned());
    }

    /// Lets nodes of this type and of its supertypes be bound to atoms.
    pub fn admit_atoms(&mut self, of: Atom) {
        let number = self.mention(of, None);
        self.types[number].admits_atoms = true;
    }

    pub fn build(mut self, options: BuildOptions) -> Result<Signature, Vec<Diagnostic>> {
        let with_parent: Set<usize> = self.edges.iter().map(|&(_, child)| child).collect();
        let orphans = (1..self.types.len()).filter(|number| !with_parent.contains(number));
        self.edges.extend(orphans.map(|orphan| (0, orphan)));
        let hierarchy = self.hierarchy_with_joins(options)?;
        let mut errors = self.misplaced_extensionality(&hierarchy);
        let spans: Vec<_> = hierarchy.order.iter().map(|&n| self.types[n].span.as_ref()).collect();
        let declarations = self.declarations(&hierarchy);
        let mut signature = self.featureless(hierarchy);
        errors.extend(appropriateness::assign(&mut signature, &declarations, &spans, options));
        if errors.is_empty() { Ok(signature) } else { Err(errors) }
    }

    fn hierarchy(&self) -> Result<Hierarchy, Vec<Diagnostic>> {
        if let Some(excess) = self.types.get(Type::LIMIT) {
            let message = format!("`{}` is over the limit of {} types", excess.name, Type::LIMIT);
            return Err(vec![error(message, excess.span.as_ref())]);
        }
        Hierarchy::new(self.types.len(), &self.edges).map_err(|cycle| {
            let parents = cycle.iter().cycle().skip(1);
            let span = parents
                .zip(&cycle)
                .find_map(|(&parent, &child)| self.edge_spans.get(&(parent, child))?.as_ref());
            let names = self.names(cycle.iter().chain(&cycle[..1]).copied(), " < ");
            vec![error(format!("the subtypes form a cycle: {names}"), span)]
        })
    }

    fn names(&self, numbers: impl Iterator<Item = usize>, separator: &str) -> String {
        let names: Vec<_> = numbers.map(|n| format!("`{}`", self.types[n].name)).collect();
        names.join(separator)
    }

    fn hierarchy_with_joins(
        &mut self,
        options: BuildOptions,
    ) -> Result<Hierarchy, Vec<Diagnostic>> {
        let hierarchy = self.hierarchy()?;
        let mut closure = Closure::new(&hierarchy);
        let gaps = closure.gaps();
        if gaps.is_empty() {
            return Ok(hierarchy);
        }
        if !options.close_under_joins {
            return Err(gaps.iter().map(|gap| self.missing_join(&hierarchy, gap)).collect());
        }
        let added = closure.additions(&gaps, MOST_ADDED_TYPES).ok_or_else(|| {
            let help = format!("adding all missing joins takes over {MOST_ADDED_TYPES} types");
            vec![self.missing_join(&hierarchy, &gaps[0]).with_help(help)]
        })?;
        self.edges.extend(closure.edges_for(&added));
        let names = (1..).map(|number| Atom::new(&format!("glbtype{number}")));
        let unused = names.filter(|name| !self.numbers.contains_key(name));
        for (addition, name) in added.iter().zip(unused).collect::<Vec<_>>() {
            let span = self.types[hierarchy.order[addition.most_general[0]]].span.clone();
            self.mention(name, span.as_ref());
        }
        self.hierarchy()
    }

    fn missing_join(&self, hierarchy: &Hierarchy, gap: &Gap) -> Diagnostic {
        let between = gap.between.map(|position| hierarchy.order[position]);
        let rivals = gap.rivals.iter().map(|&position| hierarchy.order[position]);
        let message = format!(
            "{} have no single most general common subtype: there are {}",
            self.names(between.into_iter(), " and "),
            self.names(rivals, ", ")
        );
        error(message, self.types[between[1]].span.as_ref())
            .with_help("add a type below the two and above all their common subtypes")
    }

    fn misplaced_extensionality(&self, hierarchy: &Hierarchy) -> Vec<Diagnostic> {
        let check = |(&number, children): (&usize, &Vec<usize>)| {
            let Declared { name, extensional, .. } = &self.types[number];
            let child = self.types[hierarchy.order[*children.first()?]].name;
            let message = format!("`{name}` cannot be extensional: it has the subtype `{child}`");
            Some(error(message, extensional.as_ref()?.as_ref()))
        };
        let types = hierarchy.order.iter().zip(&hierarchy.children);
        types.filter(|(n, _)| self.types[**n].extensional.is_some()).filter_map(check).collect()
    }

    /// The feature declarations of each type.
    fn declarations(&self, hierarchy: &Hierarchy) -> Vec<Vec<Declaration<'_>>> {
        let mut position = vec![0; self.types.len()];
        hierarchy.order.iter().enumerate().for_each(|(at, &number)| position[number] = at);
        let mut declarations = vec![Vec::new(); self.types.len()];
        for (of, name, restriction, span) in &self.features {
            let (restriction, span) = (Type(position[*restriction] as u32), span.as_ref());
            declarations[position[*of]].push(Declaration { name: *name, restriction, span });
        }
        declarations
    }

    fn featureless(&self, hierarchy: Hierarchy) -> Signature {
        let Hierarchy { order, parents, children, codes } = hierarchy;
        let mut traits = vec![Traits::default(); order.len()];
        for (position, &number) in order.iter().enumerate().rev() {
            traits[position].admits_atoms = self.types[number].admits_atoms
                || children[position].iter().any(|&child| traits[child].admits_atoms);
        }
        let as_types = |positions: &[usize]| positions.iter().map(|&at| Type(at as u32)).collect();
        let info = |(position, code): (usize, _)| {
            let declared: &Declared = &self.types[order[position]];
            TypeInfo {
                name: declared.name,
                parents: as_types(&parents[position]),
                children: as_types(&children[position]),
                features: Vec::new(),
                extensional: declared.extensional.is_some(),
                code,
            }
        };
        let types: Vec<TypeInfo> = codes.into_iter().enumerate().map(info).collect();
        Signature {
            type_names: types.iter().map(|info| info.name).zip((0..).map(Type)).collect(),
            templates: vec![None; types.len()],
            types,
            traits,
            ..Signature::default()
        }
    }
}
