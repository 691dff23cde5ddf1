//! The sclang classes and the help against real-time servers. A program of its own, so that no
//! offline render competes with them.

mod display;
mod installing;
mod manual;
mod stage;
