//! Showing the definition and the data of an event map, a line for each node.

use crate::ports::{OutputPort, write_to};
use monk_event::{Event, Listing};
use monk_runtime::{Result, Vm, builtins};
use std::cell::RefCell;

fn list(vm: &Vm, event: &RefCell<Event>, listing: Listing, port: Option<OutputPort>) -> Result<()> {
    event.borrow_mut().list(listing, &mut |line| write_to(vm, port, line))
}

#[builtins]
pub mod table {
    use super::*;

    /// Prints the data of `event`: a line for each node that has some, and below it one for each of its repetitions.
    #[builtin(
        name = "display-event-data",
        example(
            r#"(display-event-data ($make-event-map '((",") (";" array))
  '(row ON 1 1 und und und -1 (id ONA 1 2 und und und -1)) "7;8,x"))"#,
            prints = "\
(Depth:Length:Children:FLAGS(Rep,Data,ChildData))
(0:5:1:DB) :7;8,x
  (1:5:2:RDB) :7;8,x
    (2:3:2:DB) :7;8
      (3:1:0:RD) :7
      (3:1:0:RD) :8
    (2:1:1:DB) :x
      (3:1:0:RD) :x
"
        )
    )]
    fn data(vm: &Vm, event: &RefCell<Event>, port: Option<OutputPort>) -> Result<()> {
        list(vm, event, Listing::Data, port)
    }

    /// Prints the definition of `event`: a line for each node, with the undefined levels below each leaf.
    #[builtin(
        name = "display-event-map",
        example(
            r#"(display-event-map ($make-event-map '(("\r" endofrec) (3))
  '(file AN 1 1 und und und -1 ((Nt) note ON 0 INF "H" "N" und -1) (sum OF 1 1 und und 4 2))))"#,
            prints = r#"((Modifiers):Name:Type:MinRep:MaxRep:Tag:Def:Offset:(Length|Encoding):Delim:BitFlags)
(():file:AN:1:1:::-1:(-1)::RNu,Dc,Ao
  ((Nt):note:ON:0:INF:"H":"N":-1:(-1):"\r":Su
    (():undefined:ON:1:1:::0:(0):(3 1):Bdm,Nu))
  (():sum:OF:1:1:::4:(2)::RNu))
"#
        )
    )]
    fn map(vm: &Vm, event: &RefCell<Event>, port: Option<OutputPort>) -> Result<()> {
        list(vm, event, Listing::Definition, port)
    }

    /// As `display-event-data`, with the definition of its node above each line.
    #[builtin(
        name = "display-event-dump",
        example(
            r#"(display-event-dump ($make-event-map '() '(code OF 1 1 und und und 2) "OK"))"#,
            prints = "\
((Modifiers):Name:Type:MinRep:MaxRep:Tag:Def:Offset:(Length|Encoding):Delim:BitFlags)
(Depth:Length:Children:FLAGS(Rep,Data,ChildData))
(():code:OF:1:1:::-1:(2)::RNu)
(0:2:1:DB) :OK
  (():code:OF:1:1:::-1:(2)::RNu)
  (1:2:0:RD) :OK
"
        )
    )]
    fn dump(vm: &Vm, event: &RefCell<Event>, port: Option<OutputPort>) -> Result<()> {
        list(vm, event, Listing::Both, port)
    }
}
