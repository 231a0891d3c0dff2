//! Reads an MRS off a sign, as ACE does.

use grimoire_engine::Map;
use grimoire_engine::signature::{Feature, Signature};
use grimoire_engine::source::{Diagnostic, Files};
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms};
use grimoire_magic::chart::ReadingFilter;
use serde::{Deserialize, Serialize};

use super::idioms::{Idioms, Parts};
use super::simple::is_symbol;
use super::vpm::Vpm;
use super::{Constraint, Mrs, Relation, Value, Variable, VariableId};
use crate::tdl::description::{ListFeatures, follow, follow_path, scratch};
use crate::tdl::resolve::{find_feature, find_path};
use crate::tdl::settings::Settings;

/// `None` if the grammar lacks one of the features.
type Path = Option<Vec<Feature>>;

const USUAL_DELETED_ROLES: &str = "IDIOMP LNK CFROM CTO --PSV WLINK PARAMS";

/// Where the parts of the MRS are in a sign.
#[derive(Serialize, Deserialize)]
pub struct Semantics {
    content: Path,
    top: Path,
    index: Path,
    relations: Path,
    /// From the mother of a rule to the list of the relations that the rule adds.
    relations_of_rules: Path,
    predicate: Path,
    /// `CARG`, the role whose value is a string.
    pub(super) constant: Option<Feature>,
    /// `INSTLOC`, where a variable has its Skolem constant in generation.
    pub(super) identity: Option<Feature>,
    /// The list, and the two sides of an element.
    pub(super) handle_constraints: [Path; 3],
    individual_constraints: Option<[Path; 3]>,
    label: Option<Feature>,
    last: Option<Feature>,
    lists: Option<ListFeatures>,
    deleted_roles: Vec<Feature>,
    invent_top: bool,
    /// Where a relation starts and ends in the text, if the grammar has tokens to say so.
    characters: Option<[Feature; 2]>,
    /// Whether predicates are written as in a semantic interface: without quotes or `_rel`.
    shortens_predicates: bool,
    pub(super) vpm: Vpm,
    idioms: Option<Idioms>,
}

impl Semantics {
    pub(in crate::tdl) fn new(
        settings: &Settings,
        signature: &Signature,
        lists: Option<ListFeatures>,
        has_tokens: bool,
        files: &mut Files,
    ) -> Result<Semantics, Diagnostic> {
        let path = |name: &str, usual: &str| find_path(signature, &settings.words(&[name], usual));
        let in_hook =
            |name| Some([path("hook-path", "HOOK")?, find_path(signature, name)?].concat());
        let content = settings.words(&["semantics-path", "mrs-path"], "SYNSEM LOCAL CONT");
        let deleted = settings.words(&["mrs-deleted-roles"], USUAL_DELETED_ROLES) + " PRED";
        let vpm = settings.files(&["variable-property-mapping", "vpm"], ".vpm", files)?;
        let [harg, larg, predicate] =
            ["HARG", "LARG", "PRED"].map(|name| find_path(signature, name));
        let characters = find_feature(signature, "CFROM").zip(find_feature(signature, "CTO"));
        Ok(Semantics {
            content: find_path(signature, &content),
            top: in_hook("LTOP"),
            index: in_hook("INDEX"),
            relations: path("mrs-rels-list", "RELS LIST"),
            relations_of_rules: path("rule-rels-path", "C-CONT RELS").and_then(|wrapper| {
                let list = path("mrs-rels-list", "RELS LIST")?;
                Some([&wrapper, list.get(1..)?].concat())
            }),
            predicate,
            constant: find_feature(signature, "CARG"),
            identity: find_feature(signature, "INSTLOC"),
            handle_constraints: [path("mrs-hcons-list", "HCONS LIST"), harg, larg],
            individual_constraints: settings.is_on("enable-icons").then(|| {
                let list = path("mrs-icons-list", "ICONS LIST");
                [list, path("icons-left", "IC-LEFT"), path("icons-right", "IC-RIGHT")]
            }),
            label: find_feature(signature, "LBL"),
            last: find_feature(signature, "LAST"),
            lists,
            deleted_roles: deleted
                .split(' ')
                .filter_map(|role| find_feature(signature, role))
                .collect(),
            invent_top: settings.switch("invent-ltop").unwrap_or(has_tokens),
            characters: if has_tokens { characters.map(Into::into) } else { None },
            shortens_predicates: has_tokens
                && !settings.values(&["semantic-interface-2016"]).is_empty(),
            idioms: None,
            vpm: Vpm::new(vpm.first(), signature)?,
        })
    }

    pub(in crate::tdl) fn with_idioms(self, idioms: Option<Idioms>) -> Semantics {
        Semantics { idioms, ..self }
    }

    pub fn has_idioms(&self) -> bool {
        self.idioms.is_some()
    }

    pub(super) fn content_of(&self, sign: Cell, heap: &mut Heap) -> Option<Cell> {
        follow_path(heap, sign, self.content.as_ref()?)
    }

    /// A difference list ends at its `LAST`.
    fn elements(&self, content: Cell, path: &Path, heap: &mut Heap) -> Option<Vec<Cell>> {
        let list = follow_path(heap, content, path.as_ref()?)?;
        let wrapper = follow_path(heap, content, path.as_ref()?.split_last()?.1)?;
        let end = self.last.and_then(|last| follow(heap, wrapper, last));
        Some(self.lists?.elements(heap, list, end))
    }

    /// The relations and the handle constraints of an MRS on the heap.
    pub fn parts(&self, content: Cell, heap: &mut Heap) -> Parts {
        [&self.relations, &self.handle_constraints[0]]
            .map(|path| self.elements(content, path, heap).unwrap_or_default())
    }

    pub fn list_elements(&self, list: Cell, heap: &mut Heap) -> Vec<Cell> {
        self.lists.map_or(Vec::new(), |lists| lists.elements(heap, list, None))
    }

    /// The elements of a list that count as relations, since they have labels.
    fn labelled(&self, mut elements: Vec<Cell>, heap: &mut Heap) -> Vec<Cell> {
        elements.retain(|&it| self.label.is_some_and(|label| follow(heap, it, label).is_some()));
        elements
    }

    pub fn relations_of_sign(&self, sign: Cell, heap: &mut Heap) -> Vec<Cell> {
        let content = self.content_of(sign, heap);
        let elements = content.and_then(|content| self.elements(content, &self.relations, heap));
        self.labelled(elements.unwrap_or_default(), heap)
    }

    /// The relations that a rule adds to those of its daughters.
    pub fn relations_of_rule(&self, mother: Cell, heap: &mut Heap) -> Vec<Cell> {
        let elements = self.elements(mother, &self.relations_of_rules, heap);
        self.labelled(elements.unwrap_or_default(), heap)
    }

    /// Where a relation has its constant, if its type has one.
    pub fn constant_place(&self, relation: Cell, heap: &mut Heap) -> Option<Cell> {
        follow(heap, relation, self.constant?)
    }

    pub fn constant_of(&self, relation: Cell, heap: &mut Heap) -> Option<Atom> {
        self.constant_place(relation, heap).and_then(|place| heap.atom_of(place))
    }

    pub fn index_of(&self, sign: Cell, heap: &mut Heap) -> Option<Cell> {
        let content = self.content_of(sign, heap)?;
        follow_path(heap, content, self.index.as_ref()?)
    }

    /// The paths from a sign to the Skolem constants of its top and its index.
    pub fn hook_identities(&self) -> Vec<Vec<Feature>> {
        let whole = |path: &Path| {
            Some([self.content.as_ref()?, path.as_ref()?, &[self.identity?][..]].concat())
        };
        [&self.index, &self.top].into_iter().filter_map(whole).collect()
    }

    /// The sort of a variable on the heap, such as `e`.
    pub fn sort_of(&self, variable: Cell, heap: &Heap) -> String {
        self.vpm.sort(variable, heap)
    }

    /// A relation without a predicate goes by its own type.
    pub fn predicate_of(&self, relation: Cell, heap: &mut Heap) -> Cell {
        let predicate = self.predicate.as_ref().and_then(|path| follow_path(heap, relation, path));
        predicate.unwrap_or(relation)
    }

    /// The label of a relation, then its arguments, then its other roles.
    pub fn roles(&self, relation: Cell, heap: &Heap) -> Vec<Feature> {
        let (signature, head) = (heap.signature(), heap.head(relation));
        let features =
            if head.is_node() { &signature.info(head.to_type()).features[..] } else { &[] };
        let mut roles: Vec<Feature> = features.iter().map(|&(feature, _)| feature).collect();
        roles.retain(|role| !self.deleted_roles.contains(role));
        roles.sort_by_key(|&role| {
            let is_argument = signature.feature(role).name.name().starts_with("ARG");
            (Some(role) != self.label, !is_argument, role)
        });
        roles
    }

    /// `None` if the sign has no list of relations.
    pub fn extract(&self, sign: &Frozen, heap: &mut Heap) -> Option<Mrs> {
        scratch(heap, |heap| {
            let sign = heap.thaw(sign);
            Extractor { semantics: self, heap, mrs: Mrs::default(), ids: Map::default() }.sign(sign)
        })
    }
}

impl ReadingFilter for Semantics {
    fn admits(&self, sign: Cell, heap: &mut Heap) -> bool {
        self.idioms.as_ref().is_none_or(|idioms| idioms.admit(sign, self, heap))
    }
}

struct Extractor<'a> {
    semantics: &'a Semantics,
    heap: &'a mut Heap,
    mrs: Mrs,
    ids: Map<Cell, VariableId>,
}

impl Extractor<'_> {
    fn at(&mut self, node: Cell, path: &Path) -> Option<Cell> {
        follow_path(self.heap, node, path.as_ref()?)
    }

    fn sign(mut self, sign: Cell) -> Option<Mrs> {
        let semantics = self.semantics;
        let content = semantics.content_of(sign, self.heap)?;
        let top = self.at(content, &semantics.top);
        if let Some(top) = top.filter(|_| semantics.invent_top) {
            self.mrs.variables.push(Variable { sort: "h".into(), properties: Vec::new() });
            let right = self.variable(top);
            self.mrs.handle_constraints.push(Constraint { left: 0, relation: "qeq".into(), right });
        }
        self.mrs.top = top.map(|top| if semantics.invent_top { 0 } else { self.variable(top) });
        self.mrs.index = self.at(content, &semantics.index).map(|index| self.variable(index));
        let relations = semantics.elements(content, &semantics.relations, self.heap)?;
        self.mrs.relations = relations.into_iter().filter_map(|node| self.relation(node)).collect();
        let handle_constraints = self.constraints(content, &semantics.handle_constraints);
        self.mrs.handle_constraints.extend(handle_constraints);
        self.mrs.individual_constraints =
            semantics.individual_constraints.as_ref().map(|paths| self.constraints(content, paths));
        Some(self.mrs)
    }

    fn variable(&mut self, node: Cell) -> VariableId {
        // Filling a node moves it, so that is done before its address is taken as its identity.
        let head = self.heap.head(node);
        if head.is_node() {
            self.heap.open(node, head.to_type());
        }
        *self.ids.entry(self.heap.resolve(node)).or_insert_with(|| {
            self.mrs.variables.push(self.semantics.vpm.variable(node, self.heap));
            self.mrs.variables.len() - 1
        })
    }

    fn name(&self, node: Cell) -> String {
        self.heap.signature().name_of_head(self.heap.head(node))
    }

    fn relation(&mut self, node: Cell) -> Option<Relation> {
        let semantics = self.semantics;
        follow(self.heap, node, semantics.label?)?;
        let mut roles = Vec::new();
        for role in semantics.roles(node, self.heap) {
            let name = self.heap.signature().feature(role).name.name();
            let value = follow(self.heap, node, role)?;
            roles.push((name.to_owned(), self.value(name, value)));
        }
        let characters = semantics.characters.and_then(|ends| {
            let [start, end] = ends.map(|end| {
                let value = follow(self.heap, node, end)?;
                self.heap.atom_of(value)?.name().parse().ok()
            });
            start.zip(end)
        });
        let value = semantics.predicate_of(node, self.heap);
        let mut predicate = self.name(value);
        let mut is_quoted = self.heap.head(value).is_atom();
        if semantics.shortens_predicates {
            predicate.truncate(predicate.strip_suffix("_rel").unwrap_or(&predicate).len());
            is_quoted = !is_symbol(&predicate) || predicate.contains([';', '\'']);
        }
        Some(Relation { predicate, is_quoted, characters, roles })
    }

    fn value(&mut self, role: &str, node: Cell) -> Value {
        if role == "CARG" {
            return Value::Constant(self.name(node));
        }
        let id = self.variable(node);
        // Readers of MRS allow a constant only in CARG, so elsewhere a variable carries its words.
        if self.heap.head(node).is_atom() {
            let name = self.name(node);
            let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
            let symbol = words.collect::<Vec<_>>().join("_");
            let property = (!symbol.is_empty()).then(|| ("STRING".into(), symbol));
            self.mrs.variables[id].properties = Vec::from_iter(property);
        }
        Value::Variable(id)
    }

    fn constraints(&mut self, content: Cell, [list, left, right]: &[Path; 3]) -> Vec<Constraint> {
        let elements = self.semantics.elements(content, list, self.heap).unwrap_or_default();
        let constraint = |node| {
            let (left, right) = (self.at(node, left)?, self.at(node, right)?);
            let (left, right) = (self.variable(left), self.variable(right));
            Some(Constraint { left, relation: self.name(node), right })
        };
        elements.into_iter().filter_map(constraint).collect()
    }
}
