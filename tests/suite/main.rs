//! The tests of the library and the command, in one binary so that they link once.

mod bad_input;
mod batch;
mod batch_files;
mod command;
mod enumeration;
mod examples;
mod flows;
mod layers;
mod library;
mod matpower;
mod mutation;
mod nodal;
mod operator;
mod oracle;
mod outputs;
mod pandapower;
mod real_networks;
mod released_api;
mod reports;
mod saved_by_people;
mod studies;
mod support;
mod thesis;
mod validation;
mod workbooks;
mod writing;
