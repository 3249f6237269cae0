//! Running commands.

use super::shell::Shell;
use crate::checks::{BAD_KEYWORD, KEYWORD_WITHOUT_VALUE, NOT_PROCEDURE, must_be, named_or_given, procedure, text};
use crate::ports::{InputPort, open_producer};
use monk_runtime::{Result, Root, Value, Vm, builtins};

/// What `system` makes of the status.
enum Answer {
    Success,
    Status,
    Call(Root),
}

fn answer(vm: &mut Vm, option: Option<Value>, function: Option<Value>) -> Result<Answer> {
    let is_func = option == Some(Value::keyword(vm.symbol(":func")));
    match (option, function) {
        (None | Some(Value::FALSE), None) => Ok(Answer::Success),
        (Some(Value::TRUE), None) => Ok(Answer::Status),
        (_, Some(function)) if is_func => vm.root(procedure(vm, 2, named_or_given(vm, function))?).map(Answer::Call),
        _ if is_func => Err(must_be(KEYWORD_WITHOUT_VALUE, 1, "followed by a procedure")),
        _ => Err(must_be(BAD_KEYWORD, 1, "#t alone, or :func and a procedure")),
    }
}

#[builtins(External)]
pub mod table {
    use super::*;

    /// Runs `command` in `/bin/sh`, waits for it, and tells whether it succeeded. With the `option` `#t` it gives the
    /// status, which is 256 times the exit code, or else the number of a fatal signal. With `:func` it gives what
    /// `function`, a procedure or its name, makes of the status.
    ///
    /// The command reads nothing, and what it prints is displayed. The shell reads all of `command` as code, so pass
    /// an event's data through `putenv`.
    #[builtin(name = "system",
        example(r#"(list (system "true") (system "false") (system "exit 3" #t))"#, gives = "(#t #f 768)"),
        example(r#"(putenv "NAME=O'Hara; 2") (display "<") (system "printf %s \"$NAME\"") (display ">")"#, prints = "<O'Hara; 2>"),
        example(r#"(list (system "exit 2" :func (lambda (status) (/ status 256))) (system "true" :func 'zero?))"#, gives = "(2 #t)"),
        example(r#"(system "true" :func 0)"#, raises = NOT_PROCEDURE),
        example(r#"(system "true" :func)"#, raises = KEYWORD_WITHOUT_VALUE),
        example(r#"(system "true" :wait)"#, raises = BAD_KEYWORD))]
    fn system(vm: &mut Vm, command: Value, option: Option<Value>, function: Option<Value>) -> Result<Value> {
        let (command, answer) = (text(vm, 0, command)?.to_vec(), answer(vm, option, function)?);
        let status = i64::from(Shell::start(vm, &command)?.finish(vm)?);
        match answer {
            Answer::Success => Ok((status == 0).into()),
            Answer::Status => Ok(vm.int(status)),
            Answer::Call(function) => vm.call(vm.rooted(function), &[vm.int(status)]),
        }
    }

    /// Starts `command` as `system` does, and gives a port that reads what it prints to its standard output.
    #[builtin(
        name = "open-pipe",
        example(
            r#"(define pipe (open-pipe "echo b; echo a")) (list (read-line pipe 80) (read pipe 80) (read pipe 80))"#,
            gives = r#"("b" "a\n" {MONK_EOF})"#
        )
    )]
    fn open_pipe(vm: &Vm, command: &[u8]) -> Result<Value> {
        Ok(open_producer(vm, Shell::start(vm, command)?))
    }

    /// Closes `pipe`, and waits for its command to end. Gives `#f` unless it is an open port from `open-pipe`.
    #[builtin(name = "close-pipe",
        example(r#"(define pipe (open-pipe "while echo more; do :; done")) (map close-pipe (list pipe pipe (current-input-port) "pipe"))"#,
            gives = "(#t #f #f #f)"))]
    fn close_pipe(vm: &Vm, pipe: Value) -> Result<bool> {
        InputPort::of(vm, pipe).map_or(Ok(false), |port| port.close_producer(vm))
    }
}
