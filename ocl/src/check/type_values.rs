//! Types as values: `x.oclType() = Tin`, `Set(Tin).allSupertypes()`.

use soil_source::{Diagnostic, Span};

use super::Checker;
use crate::Kind;
use crate::library::Intrinsic;
use crate::model::{ClassifierId, Type};
use crate::syntax::{Iteration, TypeAst};
use crate::tree::{Expr, ExprKind};
use crate::value::Value;

pub(super) fn type_value(ty: &Type, span: Span) -> Expr {
    if ty.mentions(&mut |part| *part == Type::Unknown) {
        return Expr::invalid(span);
    }
    ExprKind::Constant(Value::of_type(ty)).typed(Type::Meta, span)
}

impl Checker<'_> {
    /// Whether the text deals in types. In any other, a type in place of a value is a slip.
    pub(super) fn takes_type_values(&mut self) -> bool {
        let asks_for_types = |text: &str| {
            [Intrinsic::OclType, Intrinsic::AllSupertypes]
                .iter()
                .any(|it| text.contains(it.entry().name()))
        };
        self.has_met_types = self.has_met_types || asks_for_types(self.source.text());
        self.has_met_types
    }

    pub(super) fn written_type_value(&mut self, ast: &TypeAst) -> Expr {
        let ty = self.type_(ast);
        if self.takes_type_values() {
            return type_value(&ty, ast.span);
        }
        let written = self.source.slice(ast.span);
        let hint = match ty.kind() {
            Some(_) => format!("the elements follow in braces, as in `{written}{{}}`"),
            None => "a tuple is written `Tuple{a = 1}`".into(),
        };
        self.fail(
            ast.span,
            Diagnostic::error(format!("`{written}` is a type, not a value")).hint(hint),
        )
    }

    /// `x.oclType().allInstances()`, where `x` is known to be of `class`: those of its objects that
    /// conform.
    pub(super) fn instances_like(
        &mut self,
        type_of_x: Expr,
        class: ClassifierId,
        pre: bool,
        span: Span,
    ) -> Expr {
        let wanted = self.implicit_iterator(Type::Meta);
        let object = self.implicit_iterator(Type::Object(class));
        let call = |intrinsic: Intrinsic, receiver, arguments, ty| {
            ExprKind::library(intrinsic.entry(), receiver, arguments).typed(ty, span)
        };
        let own_type = call(
            Intrinsic::OclType,
            self.read(object, span),
            Vec::new(),
            Type::Meta,
        );
        let conforms = call(
            Intrinsic::ConformsTo,
            own_type,
            vec![self.read(wanted, span)],
            Type::Boolean,
        );
        let ty = Type::collection(Kind::Set, Type::Object(class));
        let mut all = ExprKind::AllInstances { classifier: class }.typed(ty.clone(), span);
        all.pre = pre;
        let select = ExprKind::iterator(Iteration::Select, all, vec![self.local(object)], conforms);
        let binding = ExprKind::Let {
            variable: self.local(wanted),
            value: type_of_x.into(),
            body: select.typed(ty.clone(), span).into(),
        };
        binding.typed(ty, span)
    }
}
