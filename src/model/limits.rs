//! The limits of this layer, each with its reason.
