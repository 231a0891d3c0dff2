//! Which evaluator parses a grammar's sentences, and the program that it runs.

use grimoire_engine::Map;
use grimoire_engine::source::Diagnostic;

use crate::chart::{Chart, ClauseChart};
use crate::passes::backbone::{Obstacle, Obstacles, Reason, backbone};
use crate::passes::{self, PositionalClauses};
use crate::{Grammar, Options, Solver, Strategy};

const ON_LISTS: &str = "\
% What follows keeps its lists. It runs for queries, for goals inside the clauses above, and for a
% sentence on which the edges of the chart keep growing.";

/// How a grammar's sentences are parsed.
pub(crate) enum Method {
    Rules(Box<Chart>),
    Backbone(Box<ClauseChart>),
    /// By proving the parse goal as a query is. If a backbone was looked for, this says why there is none.
    ParseGoal(Option<Obstacles>),
}

impl Method {
    pub fn new(
        solver: &mut Solver,
        grammar: &Grammar,
        options: &Options,
        strategy: Strategy,
    ) -> Result<Method, Diagnostic> {
        if let Some(phrases) = grammar.phrases.clone() {
            return Ok(Method::Rules(Box::new(Chart::new(solver, phrases, options, strategy)?)));
        }
        let plan = solver.plan().clone();
        let has_parse_types = plan.relations().any(|(_, treatment)| treatment.is_parse_relation);
        let goal = grammar.parse_goal.as_ref().and_then(|goal| Some((goal, goal.typed_lists?)));
        let (Some((goal, lists)), true) = (goal, options.backbone && has_parse_types) else {
            return Ok(Method::ParseGoal(None));
        };
        let chart = backbone(&mut solver.machine, &plan, (goal, lists)).and_then(|backbone| {
            ClauseChart::new(solver, (backbone, lists), options, strategy).map_err(|error| {
                Obstacles {
                    of_goal: Obstacle { span: error.span, reason: Reason::EndlessEmpties },
                    of_relations: Map::default(),
                }
            })
        });
        Ok(match chart {
            Ok(chart) => Method::Backbone(Box::new(chart)),
            Err(obstacles) => Method::ParseGoal(Some(obstacles)),
        })
    }

    pub fn spans(&self) -> Option<&Chart> {
        match self {
            Method::Rules(chart) => Some(chart),
            Method::Backbone(clauses) => clauses.spans(),
            Method::ParseGoal(_) => None,
        }
    }

    pub fn spans_mut(&mut self) -> Option<&mut Chart> {
        match self {
            Method::Rules(chart) => Some(chart),
            Method::Backbone(clauses) => clauses.spans_mut(),
            Method::ParseGoal(_) => None,
        }
    }

    /// The clauses over positions that the chart runs, if there is a chart.
    pub fn positional_clauses<'a>(&'a self, grammar: &'a Grammar) -> Option<PositionalClauses<'a>> {
        let (grammar, backbone) = match self {
            Method::Rules(_) => (grammar.phrases.as_deref()?, None),
            Method::Backbone(chart) => (&*chart.grammar, Some(&chart.backbone)),
            Method::ParseGoal(_) => return None,
        };
        let prediction = self.spans().and_then(Chart::prediction);
        Some(PositionalClauses { grammar, backbone, prediction })
    }

    /// The output of the passes, in the syntax of the source.
    pub fn listing(&self, solver: &Solver, grammar: &Grammar) -> String {
        let (program, plan) = (solver.machine.program(), solver.plan());
        let mut sections = vec![match self {
            Method::Backbone(chart) => passes::backbone_listing(program, plan, &chart.backbone),
            Method::ParseGoal(Some(obstacles)) => {
                passes::obstacle_listing(program, plan, obstacles)
            }
            _ => String::new(),
        }];
        if let Some(clauses) = self.positional_clauses(grammar) {
            sections.push(passes::clause_listing(program, &clauses));
        }
        if matches!(self, Method::Backbone(_)) {
            sections.push(ON_LISTS.into());
        }
        sections.push(passes::listing(solver.pass_input(), plan.relations().map(|(id, _)| id)));
        sections.retain(|section| !section.is_empty());
        let paragraphs: Vec<_> = sections.iter().map(|it| format!("{}\n", it.trim_end())).collect();
        paragraphs.join("\n")
    }
}
