//! The protocol as a front end sees it, over real sockets.

mod front_end;
mod mishaps;
mod requests;
mod toy;
