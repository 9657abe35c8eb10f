//! Expressions and types as they were written.

use soil_source::Span;

use crate::{Kind, Name};

/// A name as it stands in a text.
#[derive(Clone, Debug)]
pub struct Ident {
    /// In Unicode's composed form.
    pub text: Name,
    /// Where it is written.
    pub span: Span,
}

/// A type as it is written.
#[derive(Clone, Debug)]
pub struct TypeAst {
    pub(crate) kind: TypeKind,
    /// Where it is written.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum TypeKind {
    Named(Ident),
    Collection(Kind, Box<TypeAst>),
    Tuple(Vec<(Ident, TypeAst)>),
}

/// An expression as it is written.
#[derive(Clone, Debug)]
pub struct Ast {
    pub(crate) kind: AstKind,
    /// Where it is written.
    pub span: Span,
    /// Left-leaning chains are parsed in a loop, so their depth is counted here.
    pub(super) chain: u32,
}

#[derive(Clone, Debug)]
pub(crate) enum AstKind {
    /// Where an unfinished text ends.
    Missing,
    Literal(Literal),
    Undefined(Option<TypeAst>),
    Empty(TypeAst),
    /// A collection or tuple type, as a value.
    Type(TypeAst),
    /// `E::a`, or `#a` without the enumeration; or a classifier in its package.
    Path(Option<Ident>, Ident),
    /// `@name`.
    Object(Ident),
    Collection(Kind, Option<TypeAst>, Vec<(Ast, Option<Ast>)>),
    Tuple(Vec<(Variable, Ast)>),
    /// A value of a data type, as it prints.
    Data(Ident, Vec<(Variable, Ast)>),
    Unary(&'static str, Box<Ast>),
    Binary(Binary, Box<[Ast; 2]>),
    If(Box<[Ast; 3]>),
    /// A variable or, with parameters, a function; then its value and the body.
    Let(Box<Variable>, Option<Vec<Variable>>, Box<[Ast; 2]>),
    Member(Box<Member>),
}

#[derive(Clone, Debug)]
pub(crate) enum Literal {
    Boolean(bool),
    Integer(i64),
    Real(f64),
    String(String),
    Unlimited,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: Ident,
    pub declared: Option<TypeAst>,
}

/// A name, with whatever stands before and after it. Only the checker can tell what it means.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub source: Option<Ast>,
    pub arrow: bool,
    pub safe: bool,
    pub name: Ident,
    pub brackets: Vec<Vec<Ast>>,
    pub pre: bool,
    pub arguments: Option<Vec<Ast>>,
    /// For iterators, whose body is the one argument.
    pub variables: Vec<Variable>,
    pub accumulator: Option<(Variable, Ast)>,
    /// For type operations.
    pub target: Option<TypeAst>,
}

/// Declares an enum together with the one spelling of each variant.
macro_rules! spelled {
    ($visibility:vis $name:ident { $($variant:ident $text:literal $help:literal,)* }) => {
        /// Each variant has one spelling in OCL.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $visibility enum $name { $(#[doc = $help] $variant,)* }

        impl $name {
            pub(crate) const ALL: &[$name] = &[$($name::$variant),*];

            pub(crate) fn text(self) -> &'static str {
                [$($text),*][self as usize]
            }

            pub(crate) fn help(self) -> &'static str {
                [$($help),*][self as usize]
            }

            pub(crate) fn spelled(text: &str) -> Option<$name> {
                match text { $($text => Some($name::$variant),)* _ => None }
            }
        }
    };
}

spelled!(pub Binary {
    Implies "implies" "False only if the left side holds and the right side does not.",
    Or "or" "True if either side is, even if the other is undefined.",
    Xor "xor" "True if exactly one side is.",
    And "and" "False if either side is, even if the other is undefined.",
    Equal "=" "Whether both sides are the same. Two undefined values are.",
    Unequal "<>" "Whether the sides differ.",
    Less "<" "Compares numbers or strings.",
    AtMost "<=" "Compares numbers or strings.",
    Greater ">" "Compares numbers or strings.",
    AtLeast ">=" "Compares numbers or strings.",
    Plus "+" "Adds numbers or joins strings.",
    Minus "-" "Subtracts numbers or sets.",
    Times "*" "Multiplies numbers.",
    Divide "/" "Divides, giving a Real; undefined for zero.",
    Div "div" "Divides integers, rounding towards zero; undefined for zero.",
});

spelled!(pub Iteration {
    Select "select" "The elements for which the condition is true.",
    Reject "reject" "The elements for which the condition is not true.",
    Collect "collect" "The value for each element, flattened by one level.",
    CollectNested "collectNested" "The value for each element, not flattened.",
    Exists "exists" "Whether the condition is true for some element. Takes several variables.",
    ForAll "forAll" "Whether the condition is true for every element. Takes several variables.",
    One "one" "Whether the condition is true for exactly one element, or one choice of several variables.",
    Any "any" "An element for which the condition is true, or null.",
    IsUnique "isUnique" "Whether the value differs for every element.",
    SortedBy "sortedBy" "The elements in the order of a number or a string.",
    Closure "closure" "The elements, and all that repeating the step reaches from them; null too, if a step gives it.",
    Iterate "iterate" "Folds the elements: `iterate(e; total : Integer = 0 | total + e)`.",
});

spelled!(pub TypeTest {
    AsType "oclAsType" "The value seen as the type, or null if it is not of that type.",
    IsKindOf "oclIsKindOf" "Whether the value is of the type or a subtype.",
    IsTypeOf "oclIsTypeOf" "Whether the value is of exactly the type.",
    SelectByKind "selectByKind" "The elements of the type or a subtype.",
    SelectByType "selectByType" "The elements of exactly the type.",
});

impl Binary {
    /// Higher binds tighter.
    pub(crate) fn precedence(self) -> u8 {
        match self {
            Binary::Implies => 1,
            Binary::Or => 2,
            Binary::Xor => 3,
            Binary::And => 4,
            Binary::Equal | Binary::Unequal => 5,
            Binary::Less | Binary::AtMost | Binary::Greater | Binary::AtLeast => 6,
            Binary::Plus | Binary::Minus => 7,
            Binary::Times | Binary::Divide | Binary::Div => 8,
        }
    }
}

impl Ast {
    pub(crate) fn new(kind: AstKind, span: Span) -> Ast {
        Ast {
            kind,
            span,
            chain: 0,
        }
    }

    /// The expression that reads a variable.
    pub fn variable(name: Ident) -> Ast {
        let span = name.span;
        Ast::new(AstKind::Member(Box::new(Member::plain(None, name))), span)
    }

    /// The expression for a string.
    pub fn string(text: &str, span: Span) -> Ast {
        Ast::new(AstKind::Literal(Literal::String(text.to_owned())), span)
    }

    fn dotted(&self) -> Option<&Member> {
        match &self.kind {
            AstKind::Member(member)
                if !member.arrow && !member.pre && member.brackets.is_empty() =>
            {
                Some(member)
            }
            _ => None,
        }
    }

    /// `name` or `source.name`: what an assignment may have on its left.
    pub fn as_place(&self) -> Option<(Option<&Ast>, &Ident)> {
        let member = self
            .dotted()
            .filter(|member| member.arguments.is_none() && member.target.is_none())?;
        Some((member.source.as_ref(), &member.name))
    }

    /// `name`, alone.
    pub(crate) fn as_name(&self) -> Option<&Ident> {
        self.as_place()
            .and_then(|(source, name)| source.is_none().then_some(name))
    }

    /// `name` or `package::name`, as the name of a type.
    pub(crate) fn as_type_name(&self) -> Option<Name> {
        match &self.kind {
            AstKind::Path(Some(package), name) => Some(package.qualifying(name).text),
            _ => self.as_name().map(|name| name.text.clone()),
        }
    }

    /// `name(arguments)` or `source.name(arguments)`.
    pub fn as_call(&self) -> Option<(Option<&Ast>, &Ident, &[Ast])> {
        let member = self.dotted()?;
        Some((
            member.source.as_ref(),
            &member.name,
            member.arguments.as_deref()?,
        ))
    }

    /// `source.name(argument)` or `source->name(argument)`.
    pub fn as_call_with_one(&self) -> Option<(&Ast, &Ident, &Ast)> {
        let AstKind::Member(member) = &self.kind else {
            return None;
        };
        let [argument] = member.arguments.as_deref()? else {
            return None;
        };
        Some((member.source.as_ref()?, &member.name, argument))
    }

    /// The text, if this is a string literal.
    pub fn as_string(&self) -> Option<&str> {
        match &self.kind {
            AstKind::Literal(Literal::String(text)) => Some(text),
            _ => None,
        }
    }
}

impl Member {
    /// Whether no brackets of any kind follow the name.
    pub(crate) fn is_plain(&self) -> bool {
        self.arguments.is_none() && self.target.is_none() && self.brackets.is_empty()
    }

    pub(crate) fn plain(source: Option<Ast>, name: Ident) -> Member {
        Member {
            source,
            arrow: false,
            safe: false,
            name,
            brackets: Vec::new(),
            pre: false,
            arguments: None,
            variables: Vec::new(),
            accumulator: None,
            target: None,
        }
    }
}
