//! The mistakes. The first that lies at an error wins, so the more special ones come first.

use super::Part::{Attributes, Code, Ends, Heading, Literals, Operations};
use super::{FixIt, Part};

/// Characters of typeset text, and what is typed for them.
#[rustfmt::skip]
pub(super) const TYPESET: &[(&str, &str)] = &[
    ("‘’‚“”„´«»′", "'"), ("−–—‐‑", "-"), ("→➔⟶", "->"), ("≤⩽", "<="), ("≥⩾", ">="), ("≠", "<>"), ("≔←", ":="),
    ("×·∗", "*"), ("÷", "/"), ("∣│", "|"), ("…", ".."), ("∧", " and "), ("∨", " or "), ("¬", "not "),
    ("⇒⟹", " implies "), ("\u{ad}\u{200c}\u{200d}\u{2060}", ""),
];

const MEMBERS: &[Part] = &[Attributes, Operations];
const CLASS: &[Part] = &[Heading, Attributes, Operations];
/// An expression may also be an initial value, a body or a derivation.
const ANYWHERE: &[Part] = &[Code, Attributes, Operations, Ends];

const fn fixit(
    parts: &'static [Part],
    pattern: &'static str,
    replacement: &'static str,
    advice: &'static str,
) -> FixIt {
    FixIt {
        parts,
        pattern,
        replacement: Some(replacement),
        advice,
        is_certain: false,
        message: None,
    }
}

const fn certain(
    parts: &'static [Part],
    pattern: &'static str,
    replacement: &'static str,
    advice: &'static str,
) -> FixIt {
    FixIt {
        is_certain: true,
        ..fixit(parts, pattern, replacement, advice)
    }
}

const fn note(parts: &'static [Part], pattern: &'static str, advice: &'static str) -> FixIt {
    FixIt {
        replacement: None,
        ..fixit(parts, pattern, "", advice)
    }
}

impl FixIt {
    /// It parses, and the checker then says this.
    const fn after(self, message: &'static str) -> FixIt {
        FixIt {
            message: Some(message),
            ..self
        }
    }
}

pub(super) const NO_TYPE: &str = "there is no type";
const NO_OPERATION: &str = "no operation";
const NO_NAME: &str = "is not defined";
const NO_VISIBILITY: &str = "there is no visibility: everything is public";
const TYPE_LAST: &str = "the type follows the name, after a colon";
const INHERITANCE: &str = "inheritance is written with `<`";
const IMPLICIT: &str = "a variable needs no declaration, and is assigned with `:=`";
const LINKS: &str = "a link is made by `insert (a, b) into Association`, and removed by `delete (a, b) from Association`";
const ITERATOR: &str = "the variable of an iterator is followed by `|`";
const BLOCK_OF_IF: &str = "the statements of an `if` stand between `then` and `end`";
const BLOCK_OF_LOOP: &str = "the statements of a loop stand between `do` and `end`";
const RANGE: &str = "a range is a sequence, and includes both its ends";
const MULTIPLICITY: &str =
    "each end has its multiplicity in square brackets, such as `[1]`, `[0..1]` or `[*]`";

#[rustfmt::skip]
pub(super) const FIX_ITS: &[FixIt] = &[
    // Declarations.
    fixit(&[Code], r"\b(?:public\s+)?interface\s+(NAME)", "abstract class $1", "there are no interfaces; a class may have several parents"),
    fixit(&[Code], r"\b(?:public|private|final)\s+((?:abstract\s+)?(?:class|enum)\b)", "$1", NO_VISIBILITY),
    fixit(&[Code], r"\b(?:enumeration|Enum(?:eration)?)\s+(NAME)", "enum $1", "the keyword is `enum`"),
    fixit(&[Code], r"^(\s*)(Class|Association|Context|Abstract|Composition|Aggregation)(\s+NAME)", "$1↓$2$3", "keywords are in lower case"),
    fixit(&[Code], r"\b(?:struct|record|datatype)\s+(NAME)", "dataType $1", "a type of values is declared with `dataType`"),
    certain(&[Heading], r"\b(class\s+NAME)\s*(?:\b(?:extends|inherits|implements)\b|:)\s*([A-Z]\w*)", "$1 < $2", INHERITANCE),
    certain(&[Heading], r"\s+implements\s+", ", ", INHERITANCE),
    fixit(&[Heading], r"\b(class\s+NAME)\s*\(([^)]+)\)\s*:?", "$1 < $2 ... end", INHERITANCE),
    fixit(&[Heading], r"\b(class\s+NAME)\s*\{([^{}(]+)\}", "$1 attributes $2 end", "a class has no braces, and closes with `end`"),
    fixit(&[Heading], r"\b(class\s+[^{:]*?)\s*(?:\{.*|:\s*$)", "$1 attributes ... operations ... end", "a class has no braces and no colon, and closes with `end`"),
    fixit(CLASS, r"\b(?:methods|functions)\b:?|\boperations\s*:", "operations", "the section is called `operations`, with no colon"),
    fixit(CLASS, r"\b(?:fields|properties)\b:?|\battributes\s*:", "attributes", "the section is called `attributes`, with no colon"),
    certain(CLASS, r"\b(?:private|public|protected|final)\s+(NAME)", "$1", NO_VISIBILITY),
    fixit(CLASS, r"(^\s*|\b(?:attributes|operations)\s+)[-+#~]\s*(NAME)", "$1$2", NO_VISIBILITY),
    note(CLASS, r"\bstatic\s+NAME", "there are no static members: keep the value in one object, or ask `Class.allInstances`"),
    fixit(&[Attributes], r"/\s*(NAME\s*:\s*NAME(?:\([^)]*\))?)(?:\s*=)?", "$1 derived = ...", "a derived attribute has `derived` and its expression after the type"),
    fixit(&[Attributes], r"(NAME\s*:\s*NAME)\s*:?=\s*", "$1 init = ", "an initial value is written `init = value`"),
    fixit(&[Attributes], r"(:\s*NAME(?:\([^)]*\))?)\s*,", "$1;", "attributes are set apart by a line break or `;`"),
    certain(MEMBERS, r":\s*(NAME)\s*\[(?:0\.\.)?1\]", ": $1", "any attribute may be null; an invariant can forbid that"),
    certain(MEMBERS, r":\s*(NAME)\s*\[(?:\w+\.\.)?(?:\*|\d+|n)\]\s*\{ordered\}", ": OrderedSet($1)", "several values make a collection"),
    certain(MEMBERS, r":\s*(NAME)\s*\[(?:\w+\.\.)?(?:\*|\d+|n)\]", ": Set($1)", "several values make a collection: a `Set`, `Bag`, `OrderedSet` or `Sequence`"),
    certain(MEMBERS, r":\s*(NAME)\s*\[\]", ": Sequence($1)", "an array is a `Sequence`"),
    note(ANYWHERE, r"\b(?:(?:Hash|Tree)?Map|Dictionary|[Dd]ict)\s*[<\[(]", "there are no maps: use `Set(Tuple(key : K, value : V))`, or an association with a `qualifier`"),
    certain(MEMBERS, r"\b(?:(?:Array|Linked)?List|list|Array)\s*[<\[(]\s*(NAME)\s*[>\])]", "Sequence($1)", "a list is a `Sequence`"),
    certain(MEMBERS, r"\b(?:Hash)?(Set|Bag|Sequence|OrderedSet|Collection)\s*[<\[]\s*(NAME)\s*[>\]]", "$1($2)", "the type of the elements stands in round brackets"),
    fixit(&[Operations], r"\)\s*(?::|->)\s*(?:void|None)\b", ")", "an operation without a result has no type").after(NO_TYPE),
    fixit(&[Operations], r"\bvoid\s+(NAME\s*\()", "$1", "an operation without a result has no type"),
    fixit(&[Operations], r"\bdef\s+(NAME)\s*\(\s*(?:self\s*,?\s*)?([^)]*)\)\s*:?", "$1($2) begin ... end", "inside a class, an operation has no `def` and no `self` among its parameters"),
    fixit(&[Operations], r"\)\s*->\s*([A-Z]\w*)", ") : $1", "the type of the result follows a colon"),
    fixit(&[Operations], r"\b([A-Z]\w*|int|boolean|double)\s+(NAME\s*\([^)]*\))", "$2 : $1", TYPE_LAST),
    certain(&[Operations], r"([(,]\s*)([A-Z]\w*|int|boolean|double)\s+(NAME)\s*([,)])", "$1$3 : $2$4", TYPE_LAST),
    fixit(&[Operations], r"\(\s*(NAME)\s*\)", "($1 : ...)", "each parameter needs its type"),
    fixit(&[Operations], r"(\)(?:\s*:\s*NAME)?)\s*\{(.*)\}", "$1 begin $2 end", "a body stands between `begin` and `end`"),
    fixit(&[Operations], r"(\)(?:\s*:\s*NAME)?)\s*\{\s*$", "$1 begin", "a body stands between `begin` and `end`"),
    fixit(&[Operations], r"(^\s*|\boperations\s+)(NAME)\s*:\s*([A-Z]\w*)", "$1$2() : $3", "an operation has brackets even without parameters; an attribute belongs under `attributes`"),
    certain(&[Attributes], r"(^\s*|\battributes\s+|;\s*)([A-Z]\w*(?:\(\w+\))?|int|boolean|double|float)\s+([a-z]\w*)\b", "$1$3 : $2", TYPE_LAST),
    note(&[Attributes], r"\{\s*(?:unique|id|key)\s*\}", "say it in an invariant: `context C inv: C.allInstances->isUnique(attribute)`"),
    note(&[Attributes], r"\{\s*(?:readOnly|frozen|ordered)\s*\}", "attributes have no properties in braces; an ordered collection is a `Sequence` or an `OrderedSet`"),
    certain(MEMBERS, r"([:(]\s*)(?:int|long|short)\b", "${1}Integer", "whole numbers have the type `Integer`").after(NO_TYPE),
    certain(MEMBERS, r"([:(]\s*)(?:float|double|Float|Double|decimal)\b", "${1}Real", "numbers with a fraction have the type `Real`").after(NO_TYPE),
    certain(MEMBERS, r"([:(]\s*)(?:str|string|char)\b", "${1}String", "text has the type `String`").after(NO_TYPE),
    certain(MEMBERS, r"([:(]\s*)(?:bool|boolean)\b", "${1}Boolean", "truth values have the type `Boolean`").after(NO_TYPE),
    fixit(&[Literals], r"(enum\s+NAME)\s+([^{}]+?)\s*\bend\b", "$1 { $2 }", "the literals stand in braces"),
    certain(&[Literals], r";\s*(NAME)", ", $1", "the literals are set apart by commas"),
    certain(&[Literals], r"'(NAME)'", "$1", "a literal is a name, without quotes"),

    // Associations.
    certain(&[Ends], r"\s*\{\s*(ordered|union|(?:subsets|redefines)\s+NAME)\s*\}", " $1", "the properties of an end have no braces"),
    note(&[Ends], r"\{\s*(?:unique|nonunique|bag|readOnly|frozen|seq\w*)\s*\}", "an end can be `ordered`, `union`, `derived`, or have `subsets`, `redefines` or a `qualifier`"),
    fixit(&[Ends], r"\bassociation\s+between\b", "association Name between", "an association needs a name"),
    fixit(&[Ends], r"\b(association|aggregation|composition)(\s+NAME)\s+([A-Z]\w*\s*\[)", "$1$2 between $3", "the ends follow the word `between`"),
    fixit(&[Ends], r"(\]|\brole\s+NAME)\s*(?:,|\band\b|\bto\b)\s*([A-Z]\w*\s*\[)", "$1 $2", "nothing stands between two ends"),
    certain(&[Ends], r"\[(\d+)\.\.[nNmM]\]", "[$1..*]", "any number is written `*`"),
    certain(&[Ends], r"\[[nNmM]\]", "[*]", "any number is written `*`"),
    certain(&[Ends], r"\[(\d+)\s*(?:-|\.\.\.|\.|:)\s*(\d+|\*)\]", "[$1..$2]", "a range is written with two dots"),
    fixit(&[Ends], r"\]\s*(?:as|:)\s+(NAME)", "] role $1", "the name of an end follows the word `role`"),
    fixit(&[Ends], r"\]\s+([a-z]\w*)(\s+(?:[A-Z]|end\b|ordered\b)|\s*$)", "] role $1$2", "the name of an end follows the word `role`"),
    fixit(&[Ends], r#"\b([A-Z]\w*)\s*[("]?\s*((?:\d+\.\.)?(?:\d+|\*))\s*[)"]?(\s|$)"#, "$1[$2]$3", MULTIPLICITY),
    note(&[Ends], r"(?:^|\bbetween|\])\s*[A-Z]\w*(?:\s+[A-Za-z]|\s*$)", MULTIPLICITY),
    fixit(&[Code], r#"^\s*(NAME)\s+"([\d.*]+)"\s*[-.<>o*]+\s*"([\d.*]+)"\s*(NAME).*"#, "association Name between $1[$2] $4[$3] end", "this is PlantUML; here an association is a declaration"),
    fixit(&[Code], r"^\s*([A-Z]\w*)\s*--\|>\s*(NAME)", "class $1 < $2 end", INHERITANCE).after(NO_NAME),
    fixit(&[Code], r"^\s*([A-Z]\w*)\s*<\|--\s*(NAME)", "class $2 < $1 end", INHERITANCE),

    // Constraints and operations outside a class.
    fixit(&[Code], r"\b(context\s+NAME\s+)invariant\b", "${1}inv", "the keyword is `inv`"),
    fixit(&[Code], r"\b(context\s+NAME)\s*:\s*(NAME\s*[<>=.-])", "$1 inv: $2", "an invariant begins with `inv:`"),
    fixit(&[Code], r"\binv\s+(PATH\s*(?:[<>=]|->))", "inv: $1", "`inv` and its name end with a colon"),
    fixit(&[Code], r"\b(context\s+NAME)\.(NAME\s*\()", "$1::$2", "an operation is named with `::`"),
    fixit(&[Code], r"\b(context\s+NAME)\s+(pre|post)\b", "$1::operation(...) $2", "a condition belongs to an operation"),
    fixit(&[Code], r"^(\s*)(inv\b\s*(?:NAME)?\s*:)", "${1}context Class $2", "an invariant is written `context Class inv name: ...`"),
    fixit(&[Code], r"^\s*(?:def|function|fun|func)\s+(NAME)\s*\(.*", "def Class::$1(...) ... end", "an operation belongs to a class: `def Class::name(...) ... end`"),
    fixit(&[Code], r"(def\s+NAME::NAME\s*\([^)]*\))\s*:\s*(?:return\s+)?(self\b.*)", "$1 : Type = $2", "a query has its type, then `=` and its expression"),
    certain(&[Code, Operations], r"\breturn\s+([^\s;])", "result := $1", "an operation gives its value with `result := ...`"),
    note(&[Code], r"^\s*import\s+PATH\s*;?\s*$", "the library needs no import; another model is read with `import * from \"file.use\"`"),
    fixit(&[Code], r"^(\s*)#\s+(.*)", "$1-- $2", "a comment starts with `--`"),
    fixit(&[Code], r"^\s*help\s*\(.*\)", "%help", "`%help` lists the topics, and Shift+Tab explains the name at the cursor").after(NO_OPERATION),

    // Statements.
    fixit(&[Code], r"^(\s*)(?:var|val|const|int|double|float|boolean|[A-Z]\w*(?:<[\w, ]*>)?)\s+(NAME)\s*(?::\s*NAME\s*)?:?=\s*", "$1$2 := ", IMPLICIT),
    fixit(&[Code], r"^(\s*)(NAME)\s*:\s*NAME(?:\([^)]*\))?\s*:?=\s*", "$1$2 := ", IMPLICIT),
    fixit(&[Code], r"(^\s*!?\s*|;\s*|\b(?:do|then|else|begin|set)\s+)(PATH)\s*=\s*(new\s+NAME)", "$1$2 := $3", "an assignment is written `:=`"),
    fixit(&[Code], r"^(\s*)(NAME)\s*:?=\s*([A-Z]\w*)\(\)", "$1$2 := new $3", "an object is made with `new`, and assigned with `:=`").after(NO_OPERATION),
    fixit(&[Code], r"^(\s*!?\s*)(?:new\s+([A-Z]\w*)\s+([a-z]\w*)|([a-z]\w*)\s*:\s*([A-Z]\w*))\s*;?\s*$", "${1}new $2$5('$3$4')", "an object gets its name in brackets after the class"),
    fixit(&[Code], r"\bcreate\s+([A-Z]\w*)\s*$", "new $1", "an object is made with `new`"),
    fixit(&[Code], r"(PATH)\s*([-+*/])=\s*(PATH|[\d.]+)(\s*(?:;|$|end\b))", "$1 := $1 $2 $3$4", "write it out, as in `n := n + 1`"),
    fixit(&[Code], r"(PATH)\s*([-+*/])=\s*([^;]+)", "$1 := $1 $2 ($3)", "write it out, as in `n := n + 1`"),
    fixit(&[Code], r"(PATH)\.set([A-Z]\w*)\(([^()]*)\)", "$1.↓$2 := $3", "attributes are assigned directly").after(NO_OPERATION),
    fixit(ANYWHERE, r"\.get([A-Z]\w*)\(\)", ".↓$1", "attributes and roles are read directly").after(NO_OPERATION),
    fixit(&[Code], r"^(\s*!?\s*)(?:del|delete|remove)\s+(PATH)\s*;?\s*$", "${1}destroy $2", "`delete` removes a link; `destroy` removes an object"),
    fixit(&[Code], r"\b(?:destroy|remove|unlink)\s*(\([^)]*,[^)]*\)\s*from)", "delete $1", LINKS),
    fixit(&[Code], r"\b(insert|delete)\s+(PATH\s*,\s*PATH)\s+(into|from)", "$1 ($2) $3", LINKS),
    fixit(&[Code], r"\b(insert\s*\([^)]*\))\s*(?:in|to)\b", "$1 into", LINKS),
    fixit(&[Code], r"^(\s*!?\s*)(?:insert|link|connect)\s*(\([^)]*,[^)]*\))\s*;?\s*$", "${1}insert $2 into Association", LINKS).after(NO_OPERATION),
    fixit(&[Code], r"\b(?:System\.out\.print(?:ln)?|console\.log|Console\.WriteLine)\s*\(", "WriteLine(", "`WriteLine(x)` prints a value").after(NO_NAME),
    fixit(&[Code], r"\bfor\s*\(\s*(?:\w+\s+)?(NAME)\s*=\s*(\w+)\s*;\s*NAME\s*<=\s*([^;]+);.*", "for $1 in Sequence{$2..$3} do ... end", RANGE),
    fixit(&[Code], r"\bfor\s*\(\s*(?:\w+\s+)?(NAME)\s*=\s*(\w+)\s*;\s*NAME\s*<\s*([^;]+);.*", "for $1 in Sequence{$2..$3 - 1} do ... end", RANGE),
    fixit(&[Code], r"\bfor\s*\(\s*(?:NAME\s+)?(NAME)\s*(?::|\bin\b|\bof\b)\s*([^{]+)\)\s*(?:\{.*)?$", "for $1 in $2 do ... end", BLOCK_OF_LOOP),
    fixit(&[Code], r"\bin\s+range\(\s*([^,()]+)\)\s*(?::|do\b)\s*(.*?)(?:\s*\bend)?$", "in Sequence{0..$1 - 1} do $2 end", RANGE),
    fixit(&[Code], r"\bin\s+range\(\s*([^,()]+),\s*([^,()]+)\)\s*(?::|do\b)\s*(.*?)(?:\s*\bend)?$", "in Sequence{$1..$2 - 1} do $3 end", RANGE),
    fixit(&[Code], r"\b(for\s+NAME)\s*(?::?=\s*(\S+)\s+to\s+|in\s+(\w+)\s*\.\.\s*)(\S+)", "$1 in Sequence{$2$3..$4}", RANGE),
    fixit(&[Code], r"\b(for\s+NAME\s+in\s+[A-Z]\w*)\s+do\b", "$1.allInstances do", "the objects of a class are its `allInstances`").after(NO_NAME),
    fixit(&[Code], r"^(\s*(?:for|while)\b.*?)\s*(?:\{\s(.*)\}|:\s+(.+))\s*$", "$1 do $2$3 end", BLOCK_OF_LOOP),
    fixit(&[Code], r"^(\s*(?:for|while)\b.*?)\s*[{:]\s*$", "$1 do", BLOCK_OF_LOOP),
    fixit(&[Code], r"\b(?:elif|elsif|elseif)\b(.*)", "else if$1 end", "there is no `elif`: write `else if`, and close each `if` with an `end` of its own"),
    fixit(&[Code], r"^(\s*if\b.*?)\s*(?:\{\s(.*)\}|:\s+(.+))\s*$", "$1 then $2$3 end", BLOCK_OF_IF),
    fixit(&[Code], r"^(\s*if\b.*?)\s*[{:]\s*$", "$1 then", BLOCK_OF_IF),
    fixit(&[Code], r"^(\s*if\s*\([^()]*\))\s+(PATH\s*(?:\(|:=).*?);?\s*$", "$1 then $2 end", BLOCK_OF_IF),
    fixit(&[Code], r"\belse\s+if\b.*\bthen\b.*\bend\s*$", "$0 end", "each `if` closes with an `end` of its own, also after `else`"),
    fixit(ANYWHERE, r"\bif\b.*\bthen\s+(?:PATH|[\d.]+|'[^']*')\s+else\s+(?:PATH|[\d.]+|'[^']*')\s*$", "$0 endif", "an `if` that gives a value ends with `endif`"),

    // Expressions.
    fixit(ANYWHERE, r"\((?:\s*lambda\s+(NAME)\s*:|\s*\(?(NAME)\)?\s*=>)\s*", "($1$2 | ", ITERATOR),
    fixit(ANYWHERE, r"\(\s*(NAME)\s*->\s*(NAME\s*[.<>=])", "($1 | $2", ITERATOR).after(NO_NAME),
    fixit(ANYWHERE, r"\[\s*(.+?)\s+for\s+(NAME)\s+in\s+(.+?)\s+if\s+(.+)\]", "$3->select($2 | $4)->collect($2 | $1)", "a comprehension is `select` and `collect`"),
    fixit(ANYWHERE, r"\[\s*(.+?)\s+for\s+(NAME)\s+in\s+(.+)\]", "$3->collect($2 | $1)", "a comprehension is `collect`"),
    fixit(&[Code], r"(^\s*\??|:=\s*|\bin\s+|[(=]\s*)\[([^\]]*)\]", "${1}Sequence{$2}", "a list is a `Sequence`, with braces"),
    fixit(&[Code], r"(^\s*\??|:=\s*|\bin\s+|[(=]\s*)\{([^{}:]*)\}", "${1}Set{$2}", "a collection begins with its kind"),
    fixit(&[Code], r"\b(Set|Bag|Sequence|OrderedSet)\s*(?:\(((?:\d|')[^()]*)\)|\[([^\]]*)\])", "$1{$2$3}", "the elements of a collection stand in braces"),
    fixit(&[Code], r"([\w})])\[0\]", "$1->first()", "positions count from 1, and are read with `->at(position)`"),
    fixit(&[Code], r"([})])\[([^\]]+)\]", "$1->at($2 + 1)", "positions count from 1, and are read with `->at(position)`"),
    fixit(ANYWHERE, r"(^\s*|:=\s*)([^?:]+?)\s\?\s([^:]+?)\s*:\s*([^;]+)", "${1}if $2 then $3 else $4 endif", "a choice of values is an `if` with `endif`"),
    fixit(ANYWHERE, r"(^\s*|:=\s*)(PATH|[\d.]+|'[^']*')\s+if\s+(.+?)\s+else\s+([^;]+)", "${1}if $3 then $2 else $4 endif", "a choice of values is an `if` with `endif`"),
    fixit(ANYWHERE, r"\s+is\s+not\s+(?:None|null|undefined)\b", " <> null", "compare with `null`"),
    fixit(ANYWHERE, r"\s+is\s+(?:None|null|undefined)\b", " = null", "compare with `null`"),
    fixit(ANYWHERE, r"(PATH)\s+instanceof\s+(NAME)|\bisinstance\(\s*(PATH)\s*,\s*(NAME)\s*\)", "$1$3.oclIsKindOf($2$4)", "the test of a class is `oclIsKindOf`"),
    fixit(ANYWHERE, r"(^\s*|:=\s*|\(\s*)\(([A-Z]\w*)\)\s*(PATH)", "$1$3.oclAsType($2)", "a cast is `oclAsType`"),
    fixit(&[Code], r"(^\s*\??|\b(?:if|and|or|not)\s+|[|(]\s*|:\s+)(PATH|\d+|'[^']*')\s+not\s+in\s+(PATH)", "$1$3->excludes($2)", "the test for an element is `includes` or `excludes`"),
    fixit(&[Code], r"(^\s*\??|\b(?:if|and|or|not)\s+|[|(]\s*|:\s+)(PATH|\d+|'[^']*')\s+in\s+(PATH)", "$1$3->includes($2)", "the test for an element is `includes` or `excludes`"),
    fixit(ANYWHERE, r"(PATH|\d+)\s*(?:\*\*|\^)\s*(PATH|\d+)", "$1.pow($2)", "a power is `pow`"),
    fixit(ANYWHERE, r"(PATH|\d+)\s*(?:%|\bmod\b)\s*(PATH|\d+)", "$1.mod($2)", "the remainder is written `a.mod(b)`"),
    note(ANYWHERE, r"\)\s*%", "the remainder is written `a.mod(b)`"),
    fixit(ANYWHERE, r"\bstr\(\s*(PATH|\d+)\s*\)", "$1.toString()", "a value becomes text with `toString()`").after(NO_OPERATION),
    fixit(ANYWHERE, r"(PATH|[\d.]+)\s*(<=?)\s*(PATH)\s*(<=?)\s*(PATH|[\d.]+)", "$1 $2 $3 and $3 $4 $5", "comparisons do not chain").after("does not apply to Boolean"),
    fixit(&[Code], r"(PATH)\s*\+\+\s*(;|$|end\b)", "$1 := $1 + 1 $2", "write it out, as in `n := n + 1`"),
    fixit(ANYWHERE, r"\s\+\+\s", " + ", "strings are joined with `+`").after("operand"),
    fixit(&[Code], r"(:=\s*\d+),(\d+)", "$1.$2", "a fraction follows a point"),
    fixit(ANYWHERE, r"=>\s*(-?\d+\s*(?:$|\)|and\b|or\b))", ">= $1", "at least is written `>=`"),
    certain(ANYWHERE, r"=<", "<=", "at most is written `<=`"),
    certain(ANYWHERE, r"\s*=?=>\s*", " implies ", "implication is written `implies`"),
    certain(ANYWHERE, r"!==?", "<>", "inequality is written `<>`"),
    certain(ANYWHERE, r"===?", "=", "equality is written `=`"),
    certain(ANYWHERE, r"\s*&&?\s*", " and ", "conjunction is written `and`"),
    certain(ANYWHERE, r"\s*\|\|\s*", " or ", "disjunction is written `or`"),
    certain(ANYWHERE, r"([:(|=]\s*|\b(?:if|while|and|or|implies)\s+)!\s*([\w(])", "${1}not $2", "negation is written `not`"),
    certain(&[Code], r#"(^|[(:=+,{>]\s*)"([^"']*)""#, "$1'$2'", "a string takes single quotes"),
    note(ANYWHERE, r"∀", "for all is an iterator: `Class.allInstances->forAll(x | ...)`"),
    note(ANYWHERE, r"∃", "there exists is an iterator: `Class.allInstances->exists(x | ...)`"),
    note(ANYWHERE, r"[∈∉]", "the test for an element is `collection->includes(x)` or `->excludes(x)`"),
    note(ANYWHERE, r"[∪∩⊆∅]", "sets have `->union(s)`, `->intersection(s)` and `->includesAll(s)`; the empty one is `Set{}`"),
    note(&[Code], r"\w\s*\.\.\s*\w", "a range stands inside a collection, as in `Sequence{1..3}`"),
];

/// What to declare for a type that other languages have built in.
pub(super) fn missing_type(name: &str) -> Option<String> {
    let parts = match name {
        "Date" | "LocalDate" | "date" => "year : Integer, month : Integer, day : Integer",
        "Time" | "LocalTime" | "time" => "hour : Integer, minute : Integer",
        "DateTime" | "LocalDateTime" | "datetime" | "Timestamp" | "Duration" => "seconds : Integer",
        "Money" | "Currency" => "cents : Integer",
        _ => return None,
    };
    Some(format!(
        "it is not built in: use Integer or String, or declare `dataType {name} operations {name}({parts}) end`"
    ))
}
