//! The whole program's tests, in one binary so that it is linked once.

mod bad_input;
mod battery;
mod closed_forms;
mod command_line;
mod conformance;
mod damage;
mod drx;
mod engines;
mod field_faults;
mod files;
mod generator;
mod handset_faults;
mod idle_mode;
mod life;
mod messages;
mod misses;
mod network;
mod osmocom;
mod scheduling;
mod support;
mod tshark;
mod tshark_umts;
mod umts_handset;
mod umts_network;
mod umts_scheduling;
