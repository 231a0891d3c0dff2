//! The library and the machine, tested by goals and their answers.

mod cases;
mod files;
mod machine;
mod on_demand;
mod session;
