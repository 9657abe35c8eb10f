//! Rules in the single-graph form of 5.4.1, where every node and edge has a role.

use soil_source::{Diagnostic, Guard, Location, Span};

use crate::notation::{Form, Item, Items, Role, parse_items};

/// Matching recurses once for each element of a rule.
const MOST_ELEMENTS: usize = 1000;

/// A node of a rule's pattern. Its labels are [`RuleEdge`]s to itself.
#[derive(Clone, Debug)]
pub struct RuleNode {
    /// What the rule's text calls it.
    pub name: String,
    /// Whether it is matched, deleted, created or forbidden.
    pub role: Role,
}

/// An edge between two positions in [`Rule::nodes`].
#[derive(Clone, Debug, PartialEq)]
pub struct RuleEdge {
    /// Where it starts.
    pub source: usize,
    /// As text, since a rule belongs to no one graph.
    pub label: String,
    /// Where it ends: `source` again for a label on a node.
    pub target: usize,
    /// Whether it is matched, deleted, created or forbidden.
    pub role: Role,
}

/// A graph rule as it was written. A [`Production`](crate::Production) makes it ready for one
/// graph.
#[derive(Clone, Debug, Default)]
pub struct Rule {
    /// Labels its transitions.
    pub name: String,
    /// The comment above the rule in a rule file.
    pub description: String,
    /// The source of its items.
    pub text: String,
    /// All other fields name a node by its position here.
    pub nodes: Vec<RuleNode>,
    /// With the labels on nodes among them.
    pub edges: Vec<RuleEdge>,
    /// Pairs that become one node. The first of a pair lives on.
    pub merges: Vec<(usize, usize)>,
    /// Pairs that must match different nodes.
    pub distinct: Vec<(usize, usize)>,
    /// Places where the text may not say what its writer meant.
    pub warnings: Vec<Diagnostic>,
}

impl Rule {
    /// Reads the items of one rule. What is doubtful but legal goes to [`Rule::warnings`].
    pub fn parse(name: &str, text: &Location, guard: &Guard) -> Result<Rule, Diagnostic> {
        let items = parse_items(text, guard)?;
        items.refuse_clauses(text, "a plain rule has no `test`, `let` or `priority`")?;
        Rule::build(name, &items, text)
    }

    /// Makes a rule of the nodes and edges among the items.
    pub(crate) fn build(name: &str, items: &Items, text: &Location) -> Result<Rule, Diagnostic> {
        let (clauses, items) = (items.clauses.len(), &items.elements);
        let size = |item: &Item| {
            if let Form::Node(_, labels) = &item.form {
                labels.len().max(1)
            } else {
                1
            }
        };
        if items.iter().map(size).sum::<usize>() + clauses > MOST_ELEMENTS {
            return Err(Diagnostic::error(format!(
                "a rule has at most {MOST_ELEMENTS} nodes and edges"
            ))
            .located(text));
        }
        let rule = Rule {
            name: name.to_owned(),
            text: text.text().trim_matches('\n').to_owned(),
            ..Rule::default()
        };
        let mut builder = Builder { rule, items, text };
        items.iter().try_for_each(|item| builder.add(item))?;
        builder.warn_of_loose_nodes();
        Ok(builder.rule)
    }

    /// Reads a rule file. A line `rule NAME` starts a rule, and the comment lines just above it
    /// describe it.
    pub fn parse_file(file: &Location, guard: &Guard) -> Result<Vec<Rule>, Diagnostic> {
        let mut found: Vec<(&str, String, Span)> = Vec::new();
        let mut comment = Vec::new();
        let mut offset = file.span.start as usize;
        for line in file.text().split_inclusive('\n') {
            let span = Span::new(offset, offset + line.len());
            offset += line.len();
            if let Some(words) = line.strip_prefix("--") {
                comment.push(words.trim());
                continue;
            }
            if let Some(name) = line.strip_prefix("rule ") {
                found.push((name.trim(), comment.join(" "), Span::new(offset, offset)));
            } else if !line.trim().is_empty() {
                let outside = || Diagnostic::error("expected `rule NAME`").at(&file.source, span);
                found.last_mut().ok_or_else(outside)?.2.end = span.end;
            }
            comment.clear();
        }
        let parse = |(name, description, body)| {
            Ok(Rule {
                description,
                ..Rule::parse(name, &file.source.at(body), guard)?
            })
        };
        found.into_iter().map(parse).collect()
    }

    /// The position of the node with this name.
    pub fn node(&self, name: &str) -> Option<usize> {
        self.nodes.iter().position(|node| node.name == name)
    }
}

struct Builder<'a> {
    rule: Rule,
    items: &'a [Item<'a>],
    text: &'a Location,
}

impl Builder<'_> {
    fn add(&mut self, item: &Item) -> Result<(), Diagnostic> {
        match &item.form {
            Form::Node(name, labels) => {
                let node = self.node(name);
                if labels.is_empty()
                    && item.role != self.rule.nodes[node].role
                    && item.role != Role::Reader
                {
                    let message = format!(
                        "`{} {name}` contradicts another item about `{name}`",
                        item.role.keyword()
                    );
                    return Err(self.error(message, item));
                }
                labels
                    .iter()
                    .try_for_each(|label| self.edge(node, label, node, item))?;
            }
            Form::Edge(source, label, target) => {
                let (source, target) = (self.node(source), self.node(target));
                self.edge(source, label, target, item)?;
            }
            Form::Merge(kept, absorbed) => {
                let pair = self.pair(
                    [kept, absorbed],
                    [Role::Eraser, Role::Embargo],
                    "merged",
                    item,
                )?;
                self.rule.merges.push(pair);
            }
            Form::Distinct(left, right) => {
                let pair = self.pair([left, right], [Role::Creator; 2], "compared", item)?;
                self.rule.distinct.push(pair);
            }
        }
        Ok(())
    }

    fn pair(
        &mut self,
        names: [&str; 2],
        barred: [Role; 2],
        verb: &str,
        item: &Item,
    ) -> Result<(usize, usize), Diagnostic> {
        let nodes = names.map(|name| self.node(name));
        match nodes
            .iter()
            .map(|&node| &self.rule.nodes[node])
            .find(|node| barred.contains(&node.role))
        {
            Some(RuleNode { name, role }) => Err(self.error(
                format!(
                    "`{name}` is a `{}` node, so it cannot be {verb}",
                    role.keyword()
                ),
                item,
            )),
            None => Ok((nodes[0], nodes[1])),
        }
    }

    fn node(&mut self, name: &str) -> usize {
        self.rule.node(name).unwrap_or_else(|| {
            self.rule.nodes.push(RuleNode {
                name: name.to_owned(),
                role: self.role_of(name),
            });
            self.rule.nodes.len() - 1
        })
    }

    /// A prefix applies to the node, unless the node is also declared in a way that keeps it: then
    /// it applies to the label, as in `del c: Empty; new c: Full`.
    fn role_of(&self, name: &str) -> Role {
        let declared = |role| {
            self.items.iter().any(|item| {
                item.role == role && matches!(item.form, Form::Node(node, _) if node == name)
            })
        };
        match [Role::Reader, Role::Eraser, Role::Creator, Role::Embargo].map(declared) {
            [false, true, false, _] => Role::Eraser,
            [false, false, true, false] => Role::Creator,
            [false, false, false, true] => Role::Embargo,
            _ => Role::Reader,
        }
    }

    fn edge(
        &mut self,
        source: usize,
        label: &str,
        target: usize,
        item: &Item,
    ) -> Result<(), Diagnostic> {
        let mut role = item.role;
        // An erased end comes last, since an edge to it may well be forbidden by its other end.
        let mut ends = [&self.rule.nodes[source], &self.rule.nodes[target]];
        ends.sort_by_key(|end| end.role == Role::Eraser);
        for RuleNode { name, role: end } in ends {
            let word = end.keyword();
            match (*end, role) {
                (Role::Reader, _) | (Role::Eraser, Role::Embargo) => {}
                _ if *end == role => {}
                (Role::Eraser, Role::Reader) => role = Role::Eraser,
                (_, Role::Reader) => {
                    role = *end;
                    let warning = Diagnostic::warning(format!(
                        "`{name}` is a `{word}` node, so this edge is `{word}` too"
                    ))
                    .at(&self.text.source, item.span)
                    .hint(format!(
                        "to apply `{word}` to the label alone, add `{name}` as an item of its own"
                    ));
                    self.rule.warnings.push(warning);
                }
                _ => {
                    let message = format!(
                        "a `{}` edge cannot touch the `{word}` node `{name}`",
                        role.keyword()
                    );
                    let hint = format!(
                        "to apply `{word}` to the label alone, add `{name}` as an item of its own"
                    );
                    return Err(self.error(message, item).hint(hint));
                }
            }
        }
        let edge = RuleEdge {
            source,
            label: label.to_owned(),
            target,
            role,
        };
        if !self.rule.edges.contains(&edge) {
            self.rule.edges.push(edge);
        }
        Ok(())
    }

    /// A node that nothing declares or looks for matches any node at all, which is most often a
    /// slip.
    fn warn_of_loose_nodes(&mut self) {
        for (index, RuleNode { name, .. }) in self.rule.nodes.iter().enumerate() {
            let touches = |edge: &&RuleEdge| edge.source == index || edge.target == index;
            let sought = self
                .rule
                .edges
                .iter()
                .filter(touches)
                .any(|edge| matches!(edge.role, Role::Reader | Role::Eraser));
            let declared = self
                .items
                .iter()
                .any(|item| matches!(item.form, Form::Node(node, _) if node == name));
            let mention = self.items.iter().find(|item| match item.form {
                Form::Edge(a, _, b) | Form::Merge(a, b) | Form::Distinct(a, b) => {
                    a == name || b == name
                }
                Form::Node(..) => false,
            });
            if let Some(item) = mention.filter(|_| !sought && !declared) {
                let mut warning =
                    Diagnostic::warning(format!("`{name}` is read, and matches any node"))
                        .at(&self.text.source, item.span)
                        .suggest(name, self.rule.nodes.iter().map(|node| &node.name));
                if item.role != Role::Reader {
                    let word = item.role.keyword();
                    warning = warning.hint(format!(
                        "if `{word}` should apply to it too, add `{word} {name}`"
                    ));
                }
                self.rule.warnings.push(warning);
            }
        }
    }

    fn error(&self, message: String, item: &Item) -> Diagnostic {
        Diagnostic::error(message).at(&self.text.source, item.span)
    }
}
