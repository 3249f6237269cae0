//! A warm event never calls the allocator. This test has a binary to itself, to count the calls.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use monk_event::{Definition, DelimiterList, Event, Key, ParserTiers, Plan, Step};
use monk_syntax::{Sources, read_all};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps the contract of `alloc`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the contract of `dealloc`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Parses `input`, appends to the node at `path`, and writes the event out, until it is warm and then twice more.
fn check(source: &str, path: &[usize], input: &str, output: &str) {
    let data = read_all(source.as_bytes(), Sources::default().add("test", source.as_bytes()).0).unwrap();
    let plan = Plan::new(&Definition::new(&data[1], &[]).unwrap(), &DelimiterList::new(&data[0]).unwrap()).unwrap();
    let steps: Vec<_> = path.iter().map(|&slot| Step { key: Key::Position(slot), indexed: false }).collect();
    let route = plan.route(&steps).unwrap();
    let mut event = Event::new(plan, ParserTiers::interpreted());
    let mut translate = || {
        event.parse(input.as_bytes()).unwrap();
        event.append(&route, &[], b"z").unwrap();
        assert_eq!(event.bytes().unwrap(), output.as_bytes());
        ALLOCATIONS.get()
    };
    translate();
    let warm = translate();
    assert_eq!([translate(), translate()], [warm; 2]);
}

#[test]
fn cut_nodes_allocate_nothing_once_warm() {
    let source = r#"(("\r" endofrec) (1) ("~" array) ("^"))
        (m ON 1 1 und und und -1
          (s AS 1 1 und und und -1 (P ON 0 INF "P" "P" und -1) (Q ON 1 1 "Q" "Q" und -1)))"#;
    check(source, &[0, 0, 1, 1, 2], "P|1\rQ|a^b~c\rP|2\r", "P|1\rQ|a^b^z~c\rP|2\r");
}

#[test]
fn streamed_nodes_allocate_nothing_once_warm() {
    let source = r#"(("\n" endofrec))
        (m AN 1 1 und und und -1
          (P ON 0 INF "P" und und -1 (kind OF 1 1 und und und 1) (rest OF 1 1 und und und -1))
          (Q ON 1 1 "Q" und und -1 (kind OF 1 1 und und und 1)))"#;
    check(source, &[0, 0, 1], "P1\nQ\nP2\n", "P1z\nQ\nP2\n");
}
