//! Positional constraints, such as `I1<I2, O1@I1, O1@I2`.

use serde::{Deserialize, Serialize};

use super::graph::{Graph, Stretch};

/// How many items of each kind a rule has.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Arity {
    pub inputs: usize,
    pub contexts: usize,
    pub outputs: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operand {
    /// One of the inputs and then the contexts, from 0.
    Argument(usize),
    Output(usize),
    Start,
    End,
}

impl Arity {
    /// Reads a name such as `I1`, `C2`, `O1`, `^` or `$` at the start of a text.
    pub fn operand(self, text: &str) -> Result<(Operand, &str), String> {
        let mut letters = text.chars();
        let (kind, rest) = (letters.next().map(|it| it.to_ascii_uppercase()), letters.as_str());
        let after = rest.trim_start_matches(|letter: char| letter.is_ascii_digit());
        let number: usize = rest[..rest.len() - after.len()].parse().unwrap_or(0);
        let (count, operand) = match (kind, number.checked_sub(1)) {
            (Some('^'), _) => return Ok((Operand::Start, rest)),
            (Some('$'), _) => return Ok((Operand::End, rest)),
            (Some('I'), Some(at)) => (self.inputs, Operand::Argument(at)),
            (Some('C'), Some(at)) => {
                (self.contexts, Operand::Argument(at.saturating_add(self.inputs)))
            }
            (Some('O'), Some(at)) => (self.outputs, Operand::Output(at)),
            _ => return Err(format!("expected a name such as `I1`, `C1` or `O1` at `{text}`")),
        };
        if number > count {
            return Err(format!("there is no `{}`", &text[..text.len() - after.len()]));
        }
        Ok((operand, after))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Relation {
    /// `<`: the left ends where the right starts.
    Meets,
    /// `<<`: a path leads from the left to the right.
    Precedes,
    /// `@`: the right lies within the left.
    Covers,
}

#[derive(Serialize, Deserialize)]
pub struct Positions(Vec<(Operand, Relation, Operand)>);

/// Each symbol, its relation, and whether its sides are swapped.
const SYMBOLS: [(&str, Relation, bool); 5] = [
    ("<<", Relation::Precedes, false),
    (">>", Relation::Precedes, true),
    ("<", Relation::Meets, false),
    (">", Relation::Meets, true),
    ("@", Relation::Covers, false),
];

impl Positions {
    pub fn read(text: &str, arity: Arity) -> Result<Positions, String> {
        let text: String = text.split_whitespace().collect();
        let mut constraints = Vec::new();
        for chain in text.split(',').filter(|chain| !chain.is_empty()) {
            let (mut left, mut rest) = arity.operand(chain)?;
            while !rest.is_empty() {
                let symbol = SYMBOLS.iter().find(|(symbol, ..)| rest.starts_with(symbol));
                let &(symbol, relation, is_swapped) =
                    symbol.ok_or_else(|| format!("expected `<`, `<<` or `@` at `{rest}`"))?;
                let (right, after) = arity.operand(&rest[symbol.len()..])?;
                let [first, second] = if is_swapped { [right, left] } else { [left, right] };
                constraints.push((first, relation, second));
                left = right;
                rest = after;
            }
        }
        let positions = Positions(constraints);
        let mut trial = Graph::new(1);
        let arguments = vec![Stretch { from: 0, to: 1 }; arity.inputs + arity.contexts];
        match positions.place(arity.outputs, &arguments, &mut trial) {
            Some(_) => Ok(positions),
            None => Err("the positions do not say where each output starts and ends".into()),
        }
    }

    /// Whether the constraints between arguments hold, as far as `stretch_of` knows those.
    pub fn hold(&self, stretch_of: impl Fn(usize) -> Option<Stretch>, graph: &mut Graph) -> bool {
        self.0.iter().all(|&(left, relation, right)| {
            let [left, right] = [left, right].map(|operand| match operand {
                Operand::Argument(number) => stretch_of(number),
                Operand::Output(_) => None,
                Operand::Start => Some(Stretch { from: 0, to: 0 }),
                Operand::End => Some(Stretch { from: graph.end, to: graph.end }),
            });
            let (Some(left), Some(right)) = (left, right) else { return true };
            match relation {
                Relation::Meets => left.to == right.from,
                Relation::Precedes => graph.leads(left.to, right.from),
                Relation::Covers => {
                    graph.leads(left.from, right.from) && graph.leads(right.to, left.to)
                }
            }
        })
    }

    /// Where the outputs go. Two outputs that meet do so at a new vertex.
    pub fn place(
        &self,
        outputs: usize,
        arguments: &[Stretch],
        graph: &mut Graph,
    ) -> Option<Vec<Stretch>> {
        let mut ends: Vec<[Option<usize>; 2]> = vec![[None; 2]; outputs];
        for &(left, relation, right) in &self.0 {
            let [left_ends, right_ends] = [left, right].map(|operand| match operand {
                Operand::Argument(at) => [Some(arguments[at].from), Some(arguments[at].to)],
                Operand::Output(at) => ends[at],
                Operand::Start => [Some(0); 2],
                Operand::End => [Some(graph.end); 2],
            });
            match (left, relation, right) {
                (Operand::Output(first), Relation::Meets, Operand::Output(second)) => {
                    let between = Some(graph.new_vertex());
                    ends[first][1] = between;
                    ends[second][0] = between;
                }
                (Operand::Output(at), Relation::Meets, _) => ends[at][1] = right_ends[0],
                (_, Relation::Meets, Operand::Output(at)) => ends[at][0] = left_ends[1],
                (Operand::Output(at), Relation::Covers, _) => {
                    let [Some(from), Some(to)] = right_ends else { continue };
                    if left_ends[0].is_none_or(|own| graph.leads(from, own)) {
                        ends[at][0] = Some(from);
                    }
                    if left_ends[1].is_none_or(|own| graph.leads(own, to)) {
                        ends[at][1] = Some(to);
                    }
                }
                (_, Relation::Covers, Operand::Output(at)) => {
                    ends[at] = [0, 1].map(|side| right_ends[side].or(left_ends[side]));
                }
                _ => {}
            }
        }
        ends.into_iter().map(|[from, to]| Some(Stretch { from: from?, to: to? })).collect()
    }
}
