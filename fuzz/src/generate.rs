//! Turns a string of choices into a Monk program that ends.
//!
//! Expressions mostly have the type that is wanted, so that code runs on and
//! guesses are made, and sometimes not, so that guesses fail and errors arise.
//! Procedures call only earlier ones and loops are counted. Data grows by one
//! part at a time, so it cannot explode.

mod pieces;

use arbitrary::Unstructured;
use pieces::*;

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Number,
    Truth,
    Text,
    List,
    Any,
}

use Sort::*;

const SORTS: [Sort; 5] = [Number, Truth, Text, List, Any];
const DEPTH: usize = 5;
const ROUNDS: usize = 3;
/// About how many expressions one call of a procedure may evaluate.
const MOST_WORK: usize = 600;

struct Generator<'a> {
    choices: Unstructured<'a>,
    variables: Vec<(String, Sort)>,
    /// The sorts of each procedure's parameters and result, and the work of one call.
    procedures: Vec<(Vec<Sort>, Sort, usize)>,
    names: usize,
    /// How often the expression that is being written runs, and the work so far.
    repeats: usize,
    work: usize,
}

pub fn program(choices: &[u8]) -> String {
    let globals = SORTS.iter().enumerate().map(|(index, sort)| (format!("g{index}"), *sort));
    let choices = Unstructured::new(choices);
    let mut generator =
        Generator { choices, variables: globals.collect(), procedures: Vec::new(), names: 0, repeats: 1, work: 0 };
    let mut text = format!("{PRELUDE}(define i 0)\n");
    for _ in 0..=generator.below(4) {
        text += &generator.procedure();
    }
    text + "($event->string out)"
}

impl Generator<'_> {
    fn below(&mut self, count: usize) -> usize {
        self.choices.choose_index(count).unwrap_or(0)
    }

    fn pick<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.below(all.len())].clone()
    }

    /// A definition, and calls of it with several arguments.
    fn procedure(&mut self) -> String {
        let (number, result) = (self.procedures.len(), self.pick(&SORTS));
        let sorts: Vec<Sort> = (0..self.below(7)).map(|_| self.pick(&[Number, Number, Text, List, Any])).collect();
        // Compiled code takes a global for a constant only until it is assigned, so each procedure gets a new one.
        let held = self.pick(&SORTS);
        let (global, value) = (self.bind(held), self.pick(literals(held)));
        let names: Vec<String> = sorts.iter().map(|sort| self.bind(*sort)).collect();
        self.work = 0;
        let body = self.expression(result, DEPTH);
        let mut text = format!("(define {global} {value})\n(define (p{number} {}) {body})\n", names.join(" "));
        self.variables.truncate(SORTS.len());
        for _ in 0..5 {
            let arguments: Vec<String> = sorts.iter().map(|sort| self.expression(*sort, 0)).collect();
            let shown = format!("(show (lambda () (p{number} {})))", arguments.join(" "));
            text +=
                &if self.below(8) == 0 { format!("(do ((n 0 (+ n 1))) ((= n 14)) {shown})\n") } else { shown + "\n" };
        }
        self.procedures.push((sorts, result, self.work));
        text
    }

    fn bind(&mut self, sort: Sort) -> String {
        self.names += 1;
        self.variables.push((format!("v{}", self.names), sort));
        format!("v{}", self.names)
    }

    fn variable(&mut self, sort: Sort) -> String {
        let fitting: Vec<String> =
            self.variables.iter().filter(|(_, own)| *own == sort).map(|(name, _)| name.clone()).collect();
        // The newest are the likeliest, so that values flow.
        let position = self.below(fitting.len()).max(self.below(fitting.len()));
        fitting[position].clone()
    }

    fn expression(&mut self, wanted: Sort, depth: usize) -> String {
        self.work += self.repeats;
        let sort = if wanted == Any || self.below(40) == 39 { self.pick(&SORTS) } else { wanted };
        if depth == 0 || self.work > MOST_WORK {
            return if self.below(3) == 0 { self.pick(literals(sort)).to_owned() } else { self.variable(sort) };
        }
        let template = match self.below(10) {
            0 => return self.expression(sort, 0),
            1..=4 => self.pick(templates(sort)),
            5 | 6 => self.pick(ANY_SORT),
            _ => return self.scoped(sort, depth - 1),
        };
        self.fill(template, sort, depth - 1)
    }

    fn fill(&mut self, template: &str, sort: Sort, depth: usize) -> String {
        let mut parts = template.split('$');
        let mut text = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let (hole, rest) = part.split_at(1);
            text += &match (hole, "NBSLA".find(hole)) {
                (_, Some(position)) => self.expression(SORTS[position], depth),
                ("T", _) => self.expression(sort, depth),
                ("I", _) => self.pick(&["0", "1", "i", "i", "2", "3", "-1"]).to_owned(),
                ("P", _) => self.pick(PATHS).to_owned(),
                _ => format!("${hole}"),
            };
            text += rest;
        }
        text
    }

    /// An expression that binds, assigns, loops or calls.
    fn scoped(&mut self, sort: Sort, depth: usize) -> String {
        let (outer, repeats, bound) = (self.variables.len(), self.repeats, self.pick(&SORTS));
        let (old, init) = (self.variable(bound), self.expression(bound, depth));
        let name = self.bind(bound);
        let forms = [
            ("(let ((NAME INIT)) $A $T)", 1),
            ("(let ((NAME INIT)) (set! OLD NAME) $T)", 1),
            ("(let ((NAME INIT)) (if $B (set! NAME STEP)) $T)", 1),
            ("(let* ((NAME INIT) (f (lambda () (set! NAME STEP)))) (f) $A (f) $T)", 2),
            ("(let ((NAME INIT)) (try (set! NAME STEP) $A (set! NAME OLD) (catch (otherwise 0))) $T)", 1),
            ("(let ((NAME INIT)) (let () (if $B (define NAME OLD)) $T))", 1),
            ("(let ((NAME INIT)) (let ((NAME OLD)) (if $B (undefine NAME)) $T))", 1),
            ("(let ((NAME INIT)) (eval '(set! NAME STEP)) (set 'OLD NAME) $T)", 1),
            ("(do ((i 0 (+ i 1)) (NAME INIT STEP)) ((>= i ROUNDS) $T) $A)", ROUNDS),
            ("(do* ((i 0 (+ i 1)) (NAME INIT STEP)) ((>= i ROUNDS) $T))", ROUNDS),
            // By default a loop turns native after 1,000 rounds, which is between these steps.
            ("(do ((n 0 (+ n 1)) (NAME INIT (if (> n 998) STEP NAME))) ((= n 1002) $T))", ROUNDS),
            ("(let loop ((i 0) (NAME INIT)) (if (< i ROUNDS) (loop (+ i 1) STEP) $T))", ROUNDS),
            ("(let loop ((i 0) (NAME INIT)) (if (< i ROUNDS) (let ((r (loop (+ i 1) STEP))) $A r) $T))", ROUNDS),
        ];
        let text = match forms.get(self.below(forms.len() + 3)) {
            Some((form, rounds)) => {
                self.repeats *= rounds;
                let step = form.replace("STEP", &format!("${}", &"NBSLA"[bound as usize..][..1]));
                let named = step.replace("NAME", &name).replace("OLD", &old).replace("ROUNDS", &ROUNDS.to_string());
                self.fill(&named, sort, depth).replacen("INIT", &init, 1)
            }
            None => format!("(let (({name} {init})) {})", self.call(sort, depth)),
        };
        self.variables.truncate(outer);
        self.repeats = repeats;
        text
    }

    fn call(&mut self, sort: Sort, depth: usize) -> String {
        let number = self.below(self.procedures.len());
        match self.procedures.get(number).cloned() {
            Some((sorts, result, work)) if (result == sort || sort == Any) && work * self.repeats < MOST_WORK => {
                self.work += work * self.repeats;
                let arguments: Vec<String> = sorts.iter().map(|sort| self.expression(*sort, depth.min(1))).collect();
                format!("(p{number} {})", arguments.join(" "))
            }
            _ => self.expression(sort, depth),
        }
    }
}
