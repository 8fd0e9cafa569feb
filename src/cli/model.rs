//! The arguments that every command takes to read a model.
