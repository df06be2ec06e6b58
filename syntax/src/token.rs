//! Tokens.

use crate::span::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    pub kind: Kind,
    pub span: Span,
    pub starts_line: bool,
}

/// Keywords, infix operators and assignments each stand together, since they are recognised by range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Name,
    /// `n'`
    Logical,
    Underscore,
    Number,

    Assert,
    Assume,
    Bool,
    Break,
    Const,
    Continue,
    Do,
    Else,
    Ensures,
    False,
    For,
    If,
    Int,
    Invariant,
    Nil,
    Requires,
    Return,
    Struct,
    True,
    Void,
    While,

    // Names that the outline turns into keywords where they can be nothing else.
    Check,
    Free,
    New,

    OpenParen,
    CloseParen,
    OpenBrace,
    CloseBrace,
    // The braces of a multiset, which the outline tells from those of a block.
    OpenSet,
    CloseSet,
    Comma,
    Semicolon,
    Dot,
    Arrow,
    Question,
    Colon,
    Plus,
    Minus,
    Star,
    Slash,
    Percent,
    Not,
    And,
    Or,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Assign,
    PlusAssign,
    MinusAssign,
    StarAssign,
    SlashAssign,
    PercentAssign,
    Increment,
    Decrement,

    /// Has no text. The outline puts one before each struct and procedure, and no recovery skips it.
    Definition,
    Comment,
    UnclosedComment,
    /// Text that is no part of the language.
    Unknown,
}

impl Kind {
    pub fn of_word(word: &str) -> Kind {
        match word {
            "_" => Kind::Underscore,
            "assert" => Kind::Assert,
            "assume" => Kind::Assume,
            "bool" => Kind::Bool,
            "break" => Kind::Break,
            "const" => Kind::Const,
            "continue" => Kind::Continue,
            "do" => Kind::Do,
            "else" => Kind::Else,
            "ensures" => Kind::Ensures,
            "false" => Kind::False,
            "for" => Kind::For,
            "if" => Kind::If,
            "int" => Kind::Int,
            "invariant" => Kind::Invariant,
            "nil" | "NULL" | "null" => Kind::Nil,
            "requires" => Kind::Requires,
            "return" => Kind::Return,
            "struct" => Kind::Struct,
            "true" => Kind::True,
            "void" => Kind::Void,
            "while" => Kind::While,
            _ => Kind::Name,
        }
    }

    pub fn of_symbol(symbol: &str) -> Kind {
        match symbol {
            "(" => Kind::OpenParen,
            ")" => Kind::CloseParen,
            "{" => Kind::OpenBrace,
            "}" => Kind::CloseBrace,
            "," => Kind::Comma,
            ";" => Kind::Semicolon,
            "." => Kind::Dot,
            "->" => Kind::Arrow,
            "?" => Kind::Question,
            ":" => Kind::Colon,
            "+" => Kind::Plus,
            "-" => Kind::Minus,
            "*" => Kind::Star,
            "/" => Kind::Slash,
            "%" => Kind::Percent,
            "!" => Kind::Not,
            "&&" => Kind::And,
            "||" => Kind::Or,
            "==" => Kind::Eq,
            "!=" => Kind::Ne,
            "<" => Kind::Lt,
            "<=" => Kind::Le,
            ">" => Kind::Gt,
            ">=" => Kind::Ge,
            "=" => Kind::Assign,
            "+=" => Kind::PlusAssign,
            "-=" => Kind::MinusAssign,
            "*=" => Kind::StarAssign,
            "/=" => Kind::SlashAssign,
            "%=" => Kind::PercentAssign,
            "++" => Kind::Increment,
            "--" => Kind::Decrement,
            _ => Kind::Unknown,
        }
    }

    /// Whether this is a word that can never be a name.
    pub fn is_reserved(self) -> bool {
        (Kind::Assert as u8..=Kind::While as u8).contains(&(self as u8))
    }

    pub fn is_type_keyword(self) -> bool {
        matches!(self, Kind::Int | Kind::Bool | Kind::Void)
    }

    /// Whether this stands between two operands, given that one precedes it.
    pub fn is_infix(self) -> bool {
        self != Kind::Not && (Kind::Question as u8..=Kind::PercentAssign as u8).contains(&(self as u8))
    }

    /// Whether this changes the operand before it.
    pub fn assigns(self) -> bool {
        (Kind::Assign as u8..=Kind::Decrement as u8).contains(&(self as u8))
    }

    /// Whether this is the last token of an operand. A `*` is one unless it follows one.
    pub fn ends_operand(self, after_operand: bool) -> bool {
        use Kind::*;
        match self {
            Star => !after_operand,
            _ => matches!(self, Name | Logical | Underscore | Number | Nil | True | False | CloseParen | CloseSet),
        }
    }

    /// Whether a statement, and nothing else, starts with this.
    pub fn starts_statement(self) -> bool {
        use Kind::*;
        matches!(self, If | While | For | Do | Return | Break | Continue | Assert | Assume | Free | Const | Check)
    }
}

/// The tokens that start within `span`.
pub(crate) fn within(tokens: &[Token], span: Span) -> &[Token] {
    let rest = &tokens[tokens.partition_point(|token| token.span.start < span.start)..];
    &rest[..rest.partition_point(|token| token.span.start < span.end)]
}
