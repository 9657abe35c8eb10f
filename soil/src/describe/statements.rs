//! Statements as USE wants them: with semicolons, and with every variable declared.

use soil_ocl::syntax::Ast;
use soil_source::{Source, deeper};

use crate::syntax::{Participant, Rhs, Statement, StatementKind};

pub(super) struct Writer<'a> {
    pub source: &'a Source,
}

impl Writer<'_> {
    fn expression(&self, ast: &Ast) -> &str {
        self.source.slice(ast.span)
    }

    fn rhs(&self, rhs: &Rhs) -> String {
        let Rhs::New {
            class,
            name,
            between,
            ..
        } = rhs
        else {
            return self.source.slice(rhs.span()).to_owned();
        };
        let literal = |name: &Ast| {
            name.as_string()
                .map_or_else(|| self.expression(name).to_owned(), soil_ocl::quote)
        };
        let name = name
            .as_ref()
            .map(|name| format!("({})", literal(name)))
            .unwrap_or_default();
        let between = between
            .as_ref()
            .map(|all| format!(" between {}", self.participants(all)))
            .unwrap_or_default();
        format!("new {}{name}{between}", class.text)
    }

    fn participants(&self, participants: &[Participant]) -> String {
        let list = |keys: &Vec<Ast>| {
            format!(
                "{{{}}}",
                keys.iter()
                    .map(|key| self.expression(key))
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        };
        let one = |it: &Participant| {
            deeper(|| self.rhs(&it.value)) + &it.keys.as_ref().map(list).unwrap_or_default()
        };
        format!(
            "({})",
            participants.iter().map(one).collect::<Vec<_>>().join(", ")
        )
    }

    /// The lines inside a block, a branch or a loop. `declared` adds variables to its own.
    pub(super) fn inside(
        &self,
        statement: &Statement,
        mut declared: Vec<String>,
        indent: &str,
    ) -> String {
        let statements =
            match &statement.kind {
                StatementKind::Block(own, inner) => {
                    declared.extend(own.iter().map(|(name, ty)| {
                        format!("{} : {}", name.text, self.source.slice(ty.span))
                    }));
                    inner
                }
                _ => std::slice::from_ref(statement),
            };
        let inner = format!("{}  ", &indent[..indent.len().min(60)]);
        let declaration = if declared.is_empty() {
            String::new()
        } else {
            format!("{inner}declare {};\n", declared.join(", "))
        };
        let lines: Vec<_> = statements
            .iter()
            .map(|it| format!("{inner}{}", deeper(|| self.statement(it, &inner))))
            .collect();
        format!(
            "\n{declaration}{}{}{indent}",
            lines.join(";\n"),
            if lines.is_empty() { "" } else { "\n" }
        )
    }

    fn statement(&self, statement: &Statement, indent: &str) -> String {
        let inside = |statement| self.inside(statement, Vec::new(), indent);
        match &statement.kind {
            StatementKind::Block(..) => format!("begin{}end", inside(statement)),
            StatementKind::Several(all) => all
                .iter()
                .map(|it| self.statement(it, indent))
                .collect::<Vec<_>>()
                .join("; "),
            StatementKind::Assign(name, None, rhs) => format!("{} := {}", name.text, self.rhs(rhs)),
            StatementKind::Insert(all, name) => {
                format!("insert {} into {}", self.participants(all), name.text)
            }
            StatementKind::Delete(all, name) => {
                format!("delete {} from {}", self.participants(all), name.text)
            }
            StatementKind::If(condition, then, otherwise) => {
                let otherwise = otherwise
                    .as_ref()
                    .map(|it| format!("else{}", inside(it)))
                    .unwrap_or_default();
                format!(
                    "if {} then{}{otherwise}end",
                    self.expression(condition),
                    inside(then)
                )
            }
            StatementKind::For(name, source, body) => {
                format!(
                    "for {} in {} do{}end",
                    name.text,
                    self.expression(source),
                    inside(body)
                )
            }
            StatementKind::While(condition, body) => {
                format!("while {} do{}end", self.expression(condition), inside(body))
            }
            _ => self.source.slice(statement.span).to_owned(),
        }
    }
}
