//! The Sepal language: from text to a typed tree.
