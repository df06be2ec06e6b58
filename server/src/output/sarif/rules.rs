//! What a log says of each kind of result.

use serde_json::{Value, json};

use super::message;

pub fn rule(kind: &str) -> Value {
    let [short, more, help] = texts(kind);
    json!({
        "id": kind,
        "shortDescription": message(short),
        "fullDescription": message(&format!("{short} {more}")),
        "help": message(help),
    })
}

/// What it is in one sentence, what more there is to know, and what to do.
fn texts(kind: &str) -> [&'static str; 3] {
    const FAULT: &str = "An error comes with a run that Sepal has executed; a warning has neither a run nor a proof.";
    const STATIC: &str = "The file is invalid, and nothing in it is verified.";
    const UNDECIDED: &str = "The analysis ended with neither a proof nor a run.";
    match kind {
        "assertion" => {
            ["An assertion may not hold.", FAULT, "Follow the run to where it departs from what the `assert` expects."]
        }
        "nil-dereference" => {
            ["A nil pointer may be dereferenced.", FAULT, "Test the pointer first, or exclude `nil` in `requires`."]
        }
        "dangling-dereference" => [
            "A cell that is freed, or outside the contract, may be accessed.",
            FAULT,
            "Use the cell before it is freed, or add it to `requires`.",
        ],
        "invalid-free" => [
            "A cell that is freed, or outside the contract, may be freed.",
            FAULT,
            "Free each cell once, and only if the procedure owns it.",
        ],
        "leak" => [
            "A cell may become unreachable without being freed.",
            FAULT,
            "Free the cell before the last pointer to it is lost, or hand it back in `ensures`.",
        ],
        "precondition" => [
            "A call may not satisfy its callee's precondition.",
            FAULT,
            "Establish the callee's `requires` before the call, or weaken it.",
        ],
        "postcondition" => [
            "A procedure may not satisfy its postcondition.",
            FAULT,
            "Mend the body, weaken `ensures`, or strengthen `requires`.",
        ],
        "invariant" => [
            "A written loop invariant may not hold.",
            FAULT,
            "Make it hold each time the condition is tested, or remove it: no loop needs one.",
        ],
        "io" => ["The file cannot be read.", STATIC, "Check that the path names a text file that may be read."],
        "syntax" => ["The file cannot be parsed.", STATIC, "Mend the first error; the later ones may follow from it."],
        "name" => [
            "A name cannot be resolved.",
            STATIC,
            "Declare each name once, and assign a local on every path to a read.",
        ],
        "type" => [
            "The program is not well typed.",
            STATIC,
            "Convert explicitly, as in `n != 0`, and keep arithmetic linear.",
        ],
        "limit" => {
            ["The input is past a limit.", STATIC, "Split the file, the formula or the nested code into smaller parts."]
        }
        "not-checked" => [
            "Code is not reached from any entry point.",
            "No verdict says anything about it.",
            "Call the procedure from code that is checked, or give it a contract.",
        ],
        "vacuous" => [
            "No state satisfies a procedure's `requires`.",
            "The procedure is verified whatever its body does.",
            "Look for clauses that contradict each other. Repeated ones are joined by `*`, so describe each list once.",
        ],
        "unreachable" => [
            "No run reaches a check.",
            "The check is proved whatever it says.",
            "Mend the `assume`, the loop or the `ensures` at which every run stops.",
        ],
        "free-logical" => [
            "A logical variable says less than it seems to.",
            "It makes a fact true whatever the program does, or only shares its name with one of `requires`.",
            "Check its spelling, and tie it to a value of the program. Only `ensures` shares the variables of `requires`.",
        ],
        "hidden-global" => [
            "A local still hides a global after its block.",
            "Unlike in C, a local lives until its procedure returns.",
            "Give the local another name.",
        ],
        "empty-body" => [
            "A `;` is the body of an `if` or a loop.",
            "The next statement looks meant as the body, but is not part of it.",
            "Remove the `;`, or write an empty block if no body is meant.",
        ],
        "denied-warnings" => [
            "A proved file has warnings.",
            "Under --deny-warnings its verdict is `unknown`.",
            "Mend the cause of each warning, or silence it with `// sepal: allow KIND`.",
        ],
        "spurious" => [
            "An abstract counter-example was refined away.",
            "No run takes this path; the analysis now tracks the fact that rules it out.",
            "Nothing needs to change.",
        ],
        "recursion" => [UNDECIDED, "A recursive procedure has no contract.", "Give it a `requires` and an `ensures`."],
        "timeout" | "memory-budget" => [
            UNDECIDED,
            "It ran out of time or memory.",
            "Follow the advice in the message. A helper that has a contract is verified only once.",
        ],
        "internal" => [UNDECIDED, "The cause is a bug in Sepal.", "Please report the program."],
        _ => [UNDECIDED, "The program may be correct or not.", "Follow the advice in the message; --paths shows more."],
    }
}
